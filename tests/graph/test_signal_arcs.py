"""The station level where headways between neighbours fall short, against the microsimulation."""

import random
from contextlib import suppress

import numpy as np
import pytest

import railmicro
from railmicro import InputError, OperationError, Predictor
from scenarios.plan import make_plan
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.luck import Luck
from simulator.engines.choice import make_engine
from simulator.engines.interface import Draw
from simulator.engines.rules import derived_rules
from simulator.graph.stations.live import LiveGraph
from tests.drawn_tracks import random_scenario
from tests.feasible import feasible_scenario
from tests.graph.random_edits import random_edit
from tests.railways import LOOP, at, line, railway, train


def both(described, *event):
    return at(railmicro.run(described), *event), at(railmicro.predict(described), *event)


def test_a_train_that_stands_just_beyond_a_platform_keeps_the_next_out():
    """The second leaves B and stands at S3700 with its tail in B's block, while C is full."""
    main = line({"A": 500, "B": 3500, "C": 4500}, signals=[700, 2000, 3200, 3700], end_m=5000)
    trains = [
        train(str(n), ("A", None, t), ("B", t + 200, t + 230), ("C", t + 330, t + 360))
        for n, t in enumerate((0, 400, 800))
    ]
    delay = {"train": "0", "station": "C", "event": "arrival", "seconds": 1500}
    simulated, predicted = both(
        railway(main, *trains, stock={"length_m": 300}, delays=[delay]), "2", "B", "arrival_s"
    )
    assert simulated > 1830
    assert predicted == pytest.approx(simulated, abs=5)


def test_a_train_that_waits_beyond_a_station_for_single_track_passes_it_on_time():
    main = line({"A": 500, "B": 3500, "C": 6500}, tracks=1, platforms=dict.fromkeys("ABC", LOOP))
    down = train("down", ("A", None, 200), ("B", 400, 400, {"stop": False}), ("C", 600, None))
    up = train("up", ("C", None, 0), ("B", 200, 500), ("A", 700, None))
    described = railway(main, down, up, delays=[{"train": "up", "station": "C", "seconds": 900}])
    simulated, predicted = both(described, "down", "B", "departure_s")
    assert simulated < 450
    assert predicted == pytest.approx(simulated, abs=15)
    simulated, predicted = both(described, "down", "C", "arrival_s")
    assert simulated > 1100
    assert predicted == pytest.approx(simulated, abs=2)


def test_points_in_an_overlap_keep_an_arriving_train_out():
    keys = feasible_scenario(66)
    keys["signalling"]["overlap_locks_points"] = True
    assert keys["signalling"]["overlap_m"]
    assert railmicro.validate(keys, replications=4).summary["station"]["mae_s"] < 5


@pytest.mark.parametrize("seed", [2, 233])
def test_every_kind_of_pass_gives_the_same_day(seed):
    plan = make_plan(railmicro.load_scenario(feasible_scenario(seed, trains=8, within_s=1800)))
    engine, draw = make_engine("station", plan), Draw.of(plan, 3)
    whole = LiveGraph(plan, derived_rules(plan), luck=Luck(3)).dag.times
    assert engine.run(Draw(Disturbance(), draw.events, draw.seconds)).times == pytest.approx(whole)
    events, times, _ = engine.changes(draw.events, draw.seconds)
    sparse = engine.base.copy()
    sparse[events] = times
    assert sparse == pytest.approx(whole)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(2, 24))]
)
def test_edits_and_undos_leave_the_graph_that_a_fresh_build_gives(seed):
    rng = random.Random(seed)
    keys = random_scenario(seed) if seed % 2 else feasible_scenario(seed, trains=8, within_s=1800)
    predictor = Predictor(keys, seed=seed)
    graph = predictor._graph
    count, history = graph.dag.count, [graph.dag.times.copy()]
    for _ in range(20):
        with suppress(InputError, OperationError):
            predictor.apply(random_edit(rng, graph.edited))
            history.append(graph.dag.times[:count].copy())
        graph.edited.signals._forget()
        assert np.allclose(graph.afresh().times, graph.dag.times)
    assert len(history) > 3
    for before in history[-2::-1]:
        predictor.undo()
        assert np.array_equal(graph.dag.times[:count], before)
