"""What must hold for any passengers on any railway, checked from the result's tables alone."""

import heapq
import random
from itertools import count

import numpy as np
import pytest
from pytest import approx

from simulator import predict, run
from tests.feasible import feasible_scenario
from tests.invariants import assert_no_shared_section
from tests.railways import EIGHT

LIMIT, WALK = 40, 45


def with_demand(seed, *, delays, limit=None, **settings):
    rng, scenario = random.Random(seed), feasible_scenario(seed, delays=delays)
    stations = sorted({s["id"] for line in scenario["lines"] for s in line["stations"]})
    for stock in scenario["rolling_stock"]:
        stock |= {"capacity": 25, "max_passengers": limit, "doors": 2}
    scenario["demand"] = [
        dict(zip(("origin", "destination"), rng.sample(stations, 2), strict=True))
        | {"start": EIGHT - 600, "end": EIGHT + 3000, "passengers": rng.choice([5, 30, 90])}
        for _ in range(12)
    ]
    return scenario | {
        "transfers": [{"seconds": WALK}],
        "passengers": {"arrivals": "random", **settings},
    }


@pytest.fixture(scope="module", params=range(9))
def day(request):
    types = {"least_disutility": 3, "earliest_arrival": 1, "crowd_avoiding": request.param % 2}
    scenario = with_demand(request.param, delays=True, limit=LIMIT, dwell="flow", types=types)
    if request.param % 3:
        return predict(scenario, level=("block", "station")[request.param % 3 - 1], seed=1)
    result = run(scenario, seed=1)
    assert_no_shared_section(result)
    return result


def test_everyone_arrives_or_is_stranded(day):
    people, legs, totals = day["passengers"], day["legs"], day.summary["passengers"]
    assert len(people) == sum(row.passengers for row in day.scenario.demand)
    ends = legs.sort_values("arrival_s").groupby("passenger").last().reindex(people.passenger)
    there = ends["to"].astype(object).to_numpy() == people.destination.astype(object).to_numpy()
    assert (there == ~people.stranded).all()
    assert (totals["arrived"], totals["stranded"]) == (there.sum(), (~there).sum())
    assert totals["total_disutility_min"] == approx(people.disutility_min.sum())


def test_each_history_is_a_journey_that_can_be_made(day):
    people = day["passengers"].set_index("passenger")
    for number, legs in day["legs"].sort_values("departure_s").groupby("passenger"):
        assert [people.origin[number], *legs["to"]][:-1] == list(legs["from"])
        ready = [people.appears_s[number], *(legs.arrival_s + WALK)][:-1]
        assert (legs.departure_s >= np.array(ready) - 1e-5).all()


def test_loads_add_up_and_keep_the_limit(day):
    events = day["events"]
    assert events.load.between(0, LIMIT).all()
    assert ((events.boarded - events.alighted).groupby(events.train).cumsum() == events.load).all()
    assert events.boarded.sum() == len(day["legs"])
    assert (events.load[events.left_behind > 0] == LIMIT).all()


def test_nobody_boards_ahead_of_an_earlier_arrival_with_the_same_journey(day):
    firsts = day["legs"].groupby("passenger").departure_s.min()
    people = day["passengers"].assign(leaves=lambda p: p.passenger.map(firsts).fillna(1e9))
    for _, alike in people.groupby(["origin", "destination", "type"], observed=True):
        assert alike.sort_values("appears_s").leaves.is_monotonic_increasing


def dijkstra(stops, origin, destination, appears, wait, transfer):
    """Over (call, aboard as it arrives), in minutes. `stops` are in each train's order."""
    heap, tie, seen = [], count(), set()

    def take_trains(cost, station, time, walk):
        for n, stop in enumerate(stops[:-1]):
            goes_on = stops[n + 1].train == stop.train
            if stop.station == station and goes_on and stop.departure_s >= time + walk - 1e-6:
                ride = stops[n + 1].arrival_s - stop.departure_s
                total = cost + wait * (stop.departure_s - time) + ride
                heapq.heappush(heap, (total, next(tie), n + 1))

    take_trains(0.0, origin, appears, 0)
    while heap:
        cost, _, n = heapq.heappop(heap)
        if stops[n].station == destination:
            return cost / 60
        if n not in seen:
            seen.add(n)
            take_trains(cost + 60 * transfer, stops[n].station, stops[n].arrival_s, WALK)
            if n + 1 < len(stops) and stops[n + 1].train == stops[n].train:
                onwards = cost + stops[n + 1].arrival_s - stops[n].arrival_s
                heapq.heappush(heap, (onwards, next(tie), n + 1))
    return np.nan


@pytest.mark.parametrize("seed", range(8))
def test_route_choice_equals_dijkstra(seed):
    weights = {
        "wait": [1, 1.6][seed % 2],
        "transfer_min": [0, 4.5, 1][seed % 3],
        "crowding": "none",
    }
    scenario = with_demand(seed, delays=False, weights=weights, look_ahead=50)
    result = predict(scenario | {"rolling_stock": [{"id": "a"}, {"id": "b"}], "rules": {}})
    stops = list(result["events"].query("stop").itertuples())
    people = result["passengers"][::4]
    best = [
        dijkstra(
            stops, p.origin, p.destination, p.appears_s, weights["wait"], weights["transfer_min"]
        )
        for p in people.itertuples()
    ]
    assert people.disutility_min.mask(people.stranded).tolist() == approx(
        best, abs=0.01, nan_ok=True
    )
