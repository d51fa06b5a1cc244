"""Edits and undos: the incremental graph against one built afresh, and against worked cases."""

import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.baselines import causal_graph, event_list
from scenarios.plan import make_plan
from scenarios.plan.disturbances import given_delays
from scenarios.reading.edits import read_edits
from scenarios.reading.load import load_scenario
from simulator import InputError, OperationError, Predictor, predict, run, save_scenario
from simulator.graph.longest_path.packed import Packed
from simulator.graph.stations.live import LiveGraph
from tests.graph.random_edits import random_edit, ruled_scenario
from tests.railways import DOWN_LOOP, EIGHT, LOOP, at, line, railway, train


def state(graph):
    """Every running train's times."""
    trains = graph.edited.trains
    return {
        name: graph.dag.times[
            [2 * v.index + n for v in trains[name].visits for n in (0, 1)]
        ].tolist()
        for name in sorted(trains)
    }


def edited_at_random(seed, *, crossing, steps=40):
    """Yields the graph after each edit, undo or refusal."""
    rng = random.Random(seed)
    graph = LiveGraph(make_plan(load_scenario(ruled_scenario(seed, crossing=crossing))))
    for _ in range(steps):
        if graph.edits and rng.random() < 0.2:
            graph.undo()
        else:
            with suppress(InputError, OperationError):
                edits = [random_edit(rng, graph.edited) for _ in range(rng.choice([1, 1, 1, 2]))]
                graph.apply(read_edits(edits))
        yield graph


@pytest.mark.parametrize("seed", range(12))
def test_the_repaired_graph_equals_one_built_afresh(seed):
    for graph in edited_at_random(seed, crossing=seed % 2):
        afresh = graph.afresh()
        assert graph.dag.times.tolist() == afresh.times.tolist()
        assert graph.dag.arc_count == afresh.arc_count
    nothing = np.empty(0, np.int64), np.empty(0)
    assert Packed.of(graph.dag).run(*nothing).tolist() == afresh.times.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_the_saved_plan_and_both_baselines_give_the_same_times(seed, tmp_path):
    *_, graph = edited_at_random(seed, crossing=False)
    saved = load_scenario(save_scenario(graph.scenario(), tmp_path))
    plan = make_plan(saved)
    fresh = LiveGraph(plan)
    assert state(fresh) == {name: approx(times) for name, times in state(graph).items()}
    weights = fresh.edited.weights  # they know which trains the speed limits bind
    for baseline in (event_list, causal_graph):
        assert baseline(plan, weights, given_delays(plan)) == approx(fresh.dag.times)


def test_the_overtake_case(cases):
    columns = ["train", "station", "arrival_s", "departure_s"]
    expected = pd.read_csv(cases / "overtake" / "expected.csv")
    pd.testing.assert_frame_equal(
        predict(cases / "overtake")["events"][columns],
        expected,
        check_dtype=False,
        check_exact=True,
    )


def test_the_critical_path_leads_back_to_the_delay(cases):
    path = Predictor(cases / "overtake").critical_path("X2", "B")
    assert path[["train", "station", "event", "rule"]].values.tolist() == [
        ["L2", "B", "departure", "given delay"],
        ["X2", "B", "arrival", "platform headway"],
    ]
    causes = predict(cases / "overtake")["causes"].query("train == 'L3'")
    assert set(zip(causes.origin_train, causes.origin_station, strict=True)) == {("L2", "B")}


RULES = {"running": [{"seconds": 100}], "headway": [{"seconds": 60}], "crossing": [{"seconds": 30}]}


def two_trains(**keys):
    return railway(
        line({"A": 0, "B": 2000, "C": 4000}, platforms={"B": DOWN_LOOP}),
        train("L", ("A", None, 0), ("B", 120, 150), ("C", 270, None)),
        train("F", ("A", None, 200), ("B", 320, 350), ("C", 470, None)),
        delays=[{"train": "L", "station": "B", "seconds": 600}],
        **keys,
    )


OVERTAKE = [
    {"edit": "order", "train": "L", "behind": "F", "from": "B"},
    {"edit": "platform", "train": "L", "station": "B", "platform": "3"},
]


def test_an_overtake_needs_its_loop_and_a_refusal_changes_nothing():
    predictor = Predictor(two_trains(rules=RULES, rolling_stock=[]))
    assert predictor.time("F", "C") - EIGHT == 750 + 60 + 100
    with pytest.raises(
        OperationError, match=r"F cannot arrive at B until L has left B.*platform 1"
    ):
        predictor.apply(OVERTAKE[0])
    assert predictor.time("F", "C") - EIGHT == 910
    predictor.apply(*OVERTAKE)
    assert predictor.time("F", "C") - EIGHT == 470
    predictor.undo()
    assert predictor.time("F", "C") - EIGHT == 910
    with pytest.raises(InputError, match="no edit is left"):
        predictor.undo()


def test_an_edited_plan_is_microsimulated_and_predicted_by_blocks():
    result = predict(two_trains(), edits=OVERTAKE)
    for other in (run(result.scenario), predict(two_trains(), level="block", edits=OVERTAKE)):
        assert at(other, "F", "C", "arrival_s") == approx(470, abs=0.1)
        assert at(other, "L", "C", "arrival_s") == approx(
            at(result, "L", "C", "arrival_s"), abs=0.1
        )


def test_an_observed_time_can_bring_times_down():
    predictor = Predictor(two_trains(rules=RULES, rolling_stock=[]))
    predictor.apply({"edit": "observed", "train": "L", "station": "B", "time": "08:05"})
    assert predictor.time("F", "B") - EIGHT == 360


def test_a_connection_that_the_order_makes_impossible():
    connection = {"station": "B", "feeder": "F", "connecting": "L"}
    with pytest.raises(OperationError, match=r"L cannot leave B until F has arrived.*connection"):
        predict(two_trains(rules=RULES, rolling_stock=[], connections=[connection]))


def test_single_track_holds_the_opposing_train_until_the_crossing_is_moved():
    predictor = Predictor(
        railway(
            line({"A": 0, "B": 2000, "C": 4000}, tracks=1, platforms=dict.fromkeys("ABC", LOOP)),
            train("D", ("A", None, 0, {"platform": "2"}), ("B", 120, 200), ("C", 320, None)),
            train("U", ("C", None, 0), ("B", 130, 200), ("A", 320, None, {"platform": "1"})),
            delays=[{"train": "D", "station": "A", "seconds": 900}],
            rules=RULES,
            rolling_stock=[],
        )
    )
    assert predictor.time("U", "B", "departure") - EIGHT == 900 + 100 + 30
    predictor.apply({"edit": "order", "train": "D", "behind": "U"})
    assert predictor.time("U", "A") - EIGHT == 320


def test_moves_that_cross_at_a_flat_junction_wait_for_each_other():
    def leaves(flyover):
        scenario = railway(
            [line({"A": 0, "J": 3000, "C": 6000}), line({"J": 0, "D": 3000}, id="branch")],
            train("L", ("A", None, 0), ("J", 160, 180), ("D", 340, None)),
            train("F", ("C", None, 100), ("J", 260, 280), ("A", 440, None)),
            junctions=[
                {"station": "J", "lines": ["main", "branch"], "side": "up", "flyover": flyover}
            ],
            delays=[{"train": "L", "station": "J", "seconds": 300}],
            rules=RULES,
            rolling_stock=[],
        )
        return at(predict(scenario), "F", "J", "arrival_s")

    assert (leaves(False), leaves(True)) == (480 + 30, 260)
