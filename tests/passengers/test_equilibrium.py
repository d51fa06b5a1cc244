"""User equilibrium against a search over its own events, a convex solver and a linear programme."""

import random
from collections import defaultdict
from itertools import pairwise, permutations
from math import inf

import numpy as np
import pytest
from scipy.optimize import linprog, minimize
from scipy.sparse import dok_array
from scipy.sparse.csgraph import dijkstra

import simulator
from scenarios.plan import make_plan
from scenarios.plan.transfers import Transfers
from simulator.passengers.equilibrium import Overloaded, equilibrium
from simulator.passengers.population import populate
from tests.feasible import feasible_scenario
from tests.railways import EIGHT, line, railway, train

WAIT, TRANSFER_S, STAIRS_S = 1.6, 270, 90
TABLE = [{"load": 0.5, "cost": 0}, {"load": 1, "cost": 0.2}, {"load": 2, "cost": 1.2}]
CROWDING = {
    "pole": ({}, lambda r: 0.26 * r / (3.15 - r)),
    "power": ({"alpha": 0.3, "exponent": 3}, lambda r: 0.3 * r**3),
    "table": ({"table": TABLE}, lambda r: max(0, 0.4 * (r - 0.5), r - 0.8)),
}


def trips(origin, destination, start, end, passengers):
    keys = {"origin": origin, "destination": destination, "passengers": passengers}
    return keys | {"start": EIGHT + start, "end": EIGHT + end}


def prepared(scenario):
    plan = make_plan(simulator.load_scenario(scenario))
    return plan, populate(plan.scenario, list(plan.network.places), 0)


def test_two_trains(cases):
    result = simulator.assign(cases / "two-trains" / "scenario.yaml")
    loads = result["events"].groupby("train")["load"].max()
    assert [loads["X1"], loads["L1"]] == pytest.approx([1862.8, 1137.2], abs=0.1)
    minutes = 10 * (1 + 0.26 * 1862.8 / (3150 - 1862.8))
    assert result.summary["mean_disutility_min"] == pytest.approx(minutes, abs=1e-3)


def searched(result, cost, capacity):
    """(everybody's least disutility, that felt aboard, the stranded), by Dijkstra's search."""
    plan, people = prepared(result.scenario)
    calls = result["visits"].assign(place=[visit.stay.platform for visit in plan.visits])
    calls = list(calls[calls["stop"]].itertuples())
    transfers, count, aboard = Transfers(plan.scenario), len(calls), 0.0
    ins, outs, graph = defaultdict(list), defaultdict(list), dok_array((2 * count, 2 * count))
    for n, (call, following) in enumerate(pairwise(calls)):
        if call.train != following.train:
            continue
        seconds = following.arrival_s - call.departure_s
        graph[count + n, n + 1] = felt = seconds * (1 + cost(call.load / capacity))
        aboard += felt * call.load
        outs[call.station].append(n)
        ins[following.station].append(n + 1)
        if n in ins[call.station]:
            staying = call.load - call.boarded
            felt = (call.departure_s - call.arrival_s) * (1 + cost(staying / capacity))
            graph[n, count + n] = felt + 1e-9
            aboard += felt * staying
    for station, arrivals in ins.items():
        for off, on in ((off, on) for off in arrivals for on in outs[station]):
            walk, stairs = transfers.between(station, calls[off].place, calls[on].place)
            if (wait := calls[on].departure_s - calls[off].arrival_s) >= walk:
                change = WAIT * wait + TRANSFER_S + STAIRS_S * stairs
                graph[off, count + on] = min(change, graph[off, count + on] or inf)
    least, names = dijkstra(graph.tocsr())[count:, :count], list(plan.network.places)
    best = []
    for origin, destination in set(zip(people.origin, people.destination, strict=True)):
        times = people.time[(people.origin == origin) & (people.destination == destination), None]
        ons, offs = outs[names[origin]], ins[names[destination]]
        rides = least[ons][:, offs]
        if plan.scenario.passengers.timing == "arrive":
            spare, rides = times - [calls[n].arrival_s for n in offs], rides.min(0, initial=inf)
        else:
            spare, rides = [calls[n].departure_s for n in ons] - times, rides.min(1, initial=inf)
        best += np.where(spare >= 0, rides + WAIT * spare, inf).min(1, initial=inf).tolist()
    return sum(each for each in best if each < inf) / 60, aboard / 60, best.count(inf)


def busy_railway(seed, timing, crowding, capacity):
    scenario, rng = feasible_scenario(seed, trains=24, delays=False), random.Random(seed)
    stations = sorted({call["station"] for call in scenario["timetable"]})
    start = 2000 if timing == "arrive" else -600
    scenario["demand"] = [
        trips(*pair, start, start + 3000, rng.randrange(300)) for pair in permutations(stations, 2)
    ]
    scenario["rolling_stock"] = [s | {"capacity": capacity} for s in scenario["rolling_stock"]]
    scenario["transfers"] = [
        {"station": s, "by": rng.choice(["stairs", "cross-platform"]), "seconds": rng.randrange(99)}
        for s in stations[::2]
    ]
    weights = {"crowding": crowding, "stranded_journey_min": 10_000}
    scenario["passengers"] = {"timing": timing, "weights": weights}
    return scenario


@pytest.mark.parametrize("timing", ["arrive", "depart"])
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(2 * list(CROWDING))))
def test_nobody_can_do_better(seed, kind, timing):
    given, cost = CROWDING[kind]
    empty = simulator.assign(busy_railway(seed, timing, "none", 1))
    capacity = round(empty.summary["max_load_factor"] / 3)
    result = simulator.assign(busy_railway(seed, timing, given, capacity))
    least, aboard, stranded = searched(result, cost, capacity)
    parts = result.summary["disutility_parts_min"]
    total = result.summary["total_disutility_min"] - parts["stranded"]
    assert -1e-6 < 1 - least / total < 1e-4
    assert parts["ride"] + parts["crowding"] == pytest.approx(aboard)
    assert result.summary["stranded"] == stranded
    assert parts["stranded"] == pytest.approx((10_000 + 180) * stranded)
    assert parts["crowding"] > 0.05 * parts["ride"]
    carried = result["visits"].groupby("train")[["boarded", "alighted"]].sum()
    assert carried["boarded"].to_numpy() == pytest.approx(carried["alighted"].to_numpy(), abs=1e-3)


def three_stations(seed, scale=1.0, crowding=None):
    """(scenario, routes), where nobody gains by changing. A route is (group, links, waiting)."""
    rng, trains, links, rides = random.Random(seed), [], [], []
    for n in range(5):
        start, run = 400 * n + rng.randrange(60), rng.randrange(200, 300)
        calls = [("A", None, start), ("B", start + run, start + run), ("C", start + 2 * run, None)]
        calls = calls[::2] if n % 2 else calls
        trains.append(train(f"T{n}", *calls, rolling_stock="emu"))
        for first in range(len(calls) - 1):
            for last in range(first + 1, len(calls)):
                used = range(len(links) + first, len(links) + last)
                rides.append((calls[first][0], calls[last][0], calls[last][1], list(used)))
        links += [2 * run] if n % 2 else [run, run]
    groups = [
        (*pair, deadline, round(scale * rng.randrange(200, 900)))
        for pair in ("AB", "AC", "BC")
        for deadline in (1500, 2300)
    ]
    scenario = railway(
        line({"A": 0, "B": 3000, "C": 6000}),
        *trains,
        stock={"capacity": 500},
        demand=[trips(a, b, deadline, deadline, people) for a, b, deadline, people in groups],
        passengers={"timing": "arrive", "weights": {"crowding": crowding or {}}},
    )
    routes = [
        (g, used, WAIT * (deadline - arrival))
        for g, (*pair, deadline, _) in enumerate(groups)
        for *ends, arrival, used in rides
        if ends == pair and arrival <= deadline
    ]
    member = np.array([[route[0] == g for route in routes] for g in range(len(groups))], float)
    uses = np.array([[k in route[1] for route in routes] for k in range(len(links))], float)
    people = np.array([group[3] for group in groups], float)
    return scenario, member, uses, people, np.array(links), np.array([r[2] for r in routes])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["pole", "power"])
def test_loads_minimise_beckmanns_objective(seed, kind):
    scenario, member, uses, people, seconds, waiting = three_stations(seed, 1, CROWDING[kind][0])
    area = {
        "pole": lambda r: 0.26 * (-r - 3.15 * np.log(np.maximum(1 - r / 3.15, 1e-12))),
        "power": lambda r: 0.3 * r**4 / 4,
    }[kind]
    best = minimize(
        lambda x: (seconds @ (uses @ x + area(uses @ x)) + waiting @ x) / 1000,
        (people / 500 / member.sum(1)) @ member,
        method="SLSQP",
        bounds=[(0, None)] * len(waiting),
        constraints={"type": "eq", "fun": lambda x: member @ x - people / 500},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    events = simulator.assign(scenario)["events"]
    loads = events["load"][events["station"] != "C"].to_numpy()
    assert loads == pytest.approx(500 * uses @ best.x, abs=1)


@pytest.mark.parametrize("seed", range(6))
def test_demand_is_infeasible_exactly_when_a_linear_programme_says_so(seed):
    scenario, member, uses, people, *_ = three_stations(seed)
    most = -linprog(
        [0] * uses.shape[1] + [-1],
        np.column_stack([uses, np.zeros(len(uses))]),
        np.full(len(uses), 3.15 * 500),
        np.column_stack([member, -people]),
        np.zeros(len(people)),
    ).fun
    for share in (0.9, 0.99, 0.999):
        assert equilibrium(*prepared(scenario), weight=share * most).relative_gap < 1e-4
    for share in (1.001, 1.01, 3):
        with pytest.raises(Overloaded, match="Infeasible"):
            equilibrium(*prepared(scenario), weight=share * most)


def repeating(periods, first, last, timing):
    """A local and an express every ten minutes, with demand from period `first` up to `last`."""
    local = [("A", None, 0), ("B", 300, 330), ("C", 630, 660), ("D", 960, None)]
    express = [("A", None, 400), ("C", 800, 830), ("D", 1080, None)]
    trains = [
        train(
            f"{name}{n}",
            *((s, *(None if t is None else t + 600 * n for t in times)) for s, *times in calls),
            rolling_stock="emu",
        )
        for n in range(periods)
        for name, calls in (("L", local), ("X", express))
    ]
    demand = [
        trips(*pair, 600 * n, 600 * n + 600, people)
        for n in range(first, last)
        for pair, people in (("AD", 150), ("BD", 120), ("CD", 100), ("AB", 40), ("AC", 60))
    ]
    stations = line({"A": 0, "B": 3000, "C": 6000, "D": 9000})
    keys = {"stock": {"capacity": 80}, "demand": demand, "passengers": {"timing": timing}}
    return prepared(railway(stations, *trains, **keys))


@pytest.mark.parametrize("timing", ["arrive", "depart"])
def test_a_period_stands_for_the_middle_of_a_long_timetable(timing):
    one = equilibrium(*repeating(12, 6, 7, timing), period=600, gap=1e-8)
    long, longer = (equilibrium(*repeating(n + 10, 5, n + 5, timing), gap=1e-8) for n in (40, 41))
    assert one.load[42:49] == pytest.approx(long.load[175:182], abs=0.1)
    assert one.load.max() > 2 * 80
    added = {part: longer.parts[part] - long.parts[part] for part in one.parts}
    assert one.parts == pytest.approx(added, abs=1e-3 * sum(one.parts.values()))
