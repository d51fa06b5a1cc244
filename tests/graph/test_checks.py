"""Headways that check a follower before they hold it."""

import numpy as np
import pytest

from scenarios.reading.load import load_scenario
from simulator import InputError
from simulator.engines.derived_rules import derive_rules
from simulator.engines.travel import Travel
from simulator.graph.longest_path.packed import Packed
from simulator.graph.stations.causes import critical_path
from simulator.graph.stations.live import LiveGraph
from tests.graph.random_edits import ruled_scenario
from tests.graph.test_derived_rules import plan_of, predicted, simulated
from tests.railways import EIGHT, line, railway, train

CHECK = {"kind": "platform", "seconds": 60, "unhindered_s": 100, "loss_share": 0.25}


def following(late, row=CHECK):
    """The leader leaves B at 130 s and `late`. Alone, its follower would be there at 300 s."""
    trains = [
        train(name, ("A", None, t), ("B", t + 100, t + 130), ("C", t + 230, None))
        for name, t in (("1", 0), ("2", 200))
    ]
    return railway(
        line({"A": 500, "B": 2500, "C": 4500}),
        *trains,
        rules={"running": [{"seconds": 100}], "headway": [row | {"station": "B"}]},
        delays=[{"train": "1", "station": "B", "seconds": late}],
    )


@pytest.mark.parametrize(("late", "arrives"), [(1, 300), (70, 300), (110, 310), (210, 400)])
def test_a_follower_runs_free_then_is_checked_then_is_held(late, arrives):
    plan = plan_of(following(late))
    graph, event = LiveGraph(plan), 2 * plan.trains[1].visits[1].index
    assert graph.dag.times[event] == EIGHT + arrives
    assert Packed.of(graph.dag).run(np.empty(0, np.int64), np.empty(0))[event] == EIGHT + arrives


def test_the_critical_path_goes_through_a_check_with_the_headway_kept():
    plan = plan_of(following(110))
    path = critical_path(LiveGraph(plan), 2 * plan.trains[1].visits[1].index)
    assert path[["train", "rule", "seconds"]].to_numpy().tolist() == [
        ["1", "given delay", 0],
        ["2", "platform headway", 310 - 240],
    ]


@pytest.mark.parametrize("share", [0, 1.5])
def test_a_share_out_of_range_is_refused(share):
    with pytest.raises(InputError, match="loss_share"):
        load_scenario(following(1, CHECK | {"loss_share": share}))


@pytest.mark.parametrize("seed", range(4))
def test_with_no_passengers_the_timeline_gives_the_same_times(seed):
    plan = plan_of(ruled_scenario(seed, crossing=True) | {"demand": []})
    drawn = {2 * each.visits[0].index + 1: 300.0 for each in plan.trains[::3]}
    assert Travel(plan).predict(drawn) == pytest.approx(LiveGraph(plan, drawn=drawn).dag.times)


def test_a_long_queue_spreads_out_nearer_to_the_simulation_with_checks():
    names = "ABCDEFGH"
    main = line({s: 500 + 1600 * n for n, s in enumerate(names)}, signals=range(200, 11_900, 400))

    def local(start):
        calls = [(s, start + 150 * n - 30, start + 150 * n) for n, s in enumerate(names)]
        return ("A", None, start), *calls[1:-1], (*calls[-1][:2], None)

    trains = [train(str(n), *local(160 * n)) for n in range(12)]
    delays = [{"train": "1", "station": "C", "seconds": 500}]
    plan = plan_of(railway(main, *trains, rules={"dwell": [{"seconds": 20}]}, delays=delays))
    derived = derive_rules(plan)
    plain = [row.model_copy(update={"unhindered_s": None}) for row in derived.headway]
    ends = [2 * each.visits[-1].index for each in plan.trains]
    with_checks, without = (
        np.abs(predicted(plan, rules) - simulated(plan))[ends].mean()
        for rules in (derived, derived.model_copy(update={"headway": plain}))
    )
    assert with_checks < without / 2
