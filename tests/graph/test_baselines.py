"""The event graph against the paper's two baselines."""

import random

import pandas as pd
import pytest

from benchmarks.baselines import causal_graph, event_list
from infrastructure.base.errors import DeadlockError
from scenarios.plan import make_plan
from scenarios.plan.disturbances import disturbance_of, given_delays
from scenarios.reading.load import load_scenario
from simulator.graph.stations.live import LiveGraph
from simulator.graph.weights import Weights
from tests.feasible import feasible_scenario

BASELINES = (event_list, causal_graph)


@pytest.mark.parametrize("baseline", BASELINES)
def test_the_overtake(cases, baseline):
    plan = make_plan(load_scenario(cases / "overtake" / "scenario.yaml"))
    times = baseline(plan, Weights(plan.scenario), given_delays(plan))
    assert times == LiveGraph(plan).dag.times.tolist()
    index = {(visit.train.id, visit.station): visit.index for visit in plan.visits}
    for row in pd.read_csv(cases / "overtake" / "expected.csv").itertuples():
        for n, expected in enumerate((row.arrival_s, row.departure_s)):
            assert pd.isna(expected) or times[2 * index[row.train, row.station] + n] == expected


def ruled_plan(seed):
    """A random railway with random rules, delays, observed times and connections."""
    scenario, rng = feasible_scenario(seed, trains=10), random.Random(seed)
    visits = [v for v in make_plan(load_scenario(scenario)).visits if v.row is not None]
    stations, services = sorted({v.station for v in visits}), {v.train.service for v in visits}

    def rows(count, most, **choices):
        return [
            {key: rng.choice([None, *sorted(values)]) for key, values in choices.items()}
            | {"seconds": rng.randrange(most)}
            for _ in range(rng.randrange(count))
        ]

    def event():
        visit = rng.choice(visits)
        kind = "arrival" if visit.arriving and (not visit.leaving or rng.random() < 0.5) else None
        return visit, {"train": visit.train.id, "station": visit.station} | (
            {"event": kind} if kind else {}
        )

    kinds = ("arrival", "departure", "platform")
    scenario["rules"] = {
        "running": [{"seconds": 100}, *rows(3, 250, service=services)],
        "dwell": rows(4, 90, station=stations, service=services),
        "turnaround": rows(3, 500, station=stations),
        "headway": rows(9, 200, kind=kinds, station=stations, leader=services, follower=services),
        "section_trains": [{"trains": rng.randint(1, 3)}] * rng.randrange(2),
    }
    for row in scenario["rules"]["headway"][::2]:
        row.update(unhindered_s=rng.randrange(400), loss_share=rng.uniform(0.1, 1))
    scenario["delays"] = [
        event()[1] | {"seconds": rng.randrange(900), "mode": rng.choice(["late", "extra"])}
        for _ in range(4)
    ]
    visit, seen = event()
    scenario["observed"] = [seen | {"time": round(visit.departure) + rng.randrange(300)}]
    pairs = {
        (f.station, f.train.id, c.train.id)
        for f in visits
        for c in visits
        if f.stop and c.stop and f.arriving and c.leaving and f.train is not c.train
        if f.station == c.station and -60 < c.departure - f.arrival < 900
    }
    scenario["connections"] = [
        {"station": station, "feeder": feeder, "connecting": connecting}
        | {"transfer_s": rng.randrange(300), "max_wait_s": rng.choice([None, 0, 120, 600])}
        for station, feeder, connecting in rng.sample(sorted(pairs), min(len(pairs), 6))
    ]
    return make_plan(load_scenario(scenario))


@pytest.mark.parametrize("seed", range(25))
def test_both_agree_with_the_graph_on_random_railways(seed):
    plan = ruled_plan(seed)
    delays, given = disturbance_of(plan, seed), given_delays(plan)
    drawn = {event: delays.extra[event] - given.extra.get(event, 0.0) for event in delays.drawn}
    try:
        expected = LiveGraph(plan, drawn=drawn).dag.times.tolist()
    except DeadlockError:
        expected = None
    for baseline in BASELINES:
        if expected is None:
            with pytest.raises(DeadlockError):
                baseline(plan, Weights(plan.scenario), delays)
        else:
            assert baseline(plan, Weights(plan.scenario), delays) == pytest.approx(
                expected, abs=1e-6
            )
