import json
from pathlib import Path

import pytest
from pytest import approx

# The example's connections are taken away, so the advice is to keep one for a train a minute late.
LATE = """extends: crossing
random_delays: []
connections: []
delays: [{train: N1, station: X, event: arrival, seconds: 60}]
"""


@pytest.fixture
def late(railmicro):
    Path("late.yaml").write_text(LATE)
    return "late.yaml"


def test_evaluate_writes_inf_as_null_and_leaves_no_checkpoint(railmicro):
    options = "--thresholds", "0, 420,inf", "--replications", 10, "--no-report"
    summary = json.loads(railmicro("connections", "evaluate", "crossing", *options, "--json").out)
    assert [row["max_wait_s"] for row in summary["thresholds"]] == [0, 420, None]
    assert {path.name for path in Path("results").iterdir()} == {"summary.json", "thresholds.csv"}


def test_evaluate_says_when_nothing_is_random(railmicro, cases):
    done = railmicro("connections", "evaluate", cases / "crossing", "--thresholds", "0,inf")
    assert "no random delays" in done.out


@pytest.mark.parametrize("thresholds", ["0,2min", "", "-60", "nan"])
def test_a_bad_list_of_thresholds_is_refused(railmicro, thresholds):
    done = railmicro("connections", "evaluate", "crossing", f"--thresholds={thresholds}")
    assert (done.status, "--thresholds" in done.err, Path("results").exists()) == (2, True, False)


def test_the_microsimulation_replays_the_advice(railmicro, late):
    done = railmicro("connections", "improve", late, "--method", "optimal", "--no-report")
    assert "Hold W1 at X for 60 s" in done.out
    assert "Proved best" in done.out
    advised = json.loads(Path("results/summary.json").read_text())
    replay = railmicro("run", late, "--edits", "results/edits.yaml", "--json", "--no-report")
    total = json.loads(replay.out)["passengers"]["total_disutility_min"]
    assert total == approx(advised["disutility_after_min"], abs=30)
    assert total < advised["disutility_before_min"] - 1000


def test_advice_replaces_only_earlier_advice_and_all_of_it_or_none(railmicro, late, contents):
    improve = "connections", "improve", late, "--no-report", "--out"
    assert [railmicro(*improve, "again").status for _ in range(2)] == [0, 0]
    for name in ("edits.yaml", "advice.csv"):
        (folder := Path(name.replace(".", "-"))).mkdir()
        (folder / name).write_text("mine")
        assert railmicro(*improve, folder).status == 2
        assert contents(folder) == {folder / name: b"mine"}


def test_an_unknown_experiment_is_refused_with_the_known_ones(railmicro):
    done = railmicro("experiment", "nothing")
    assert (done.status, "crossing" in done.err) == (2, True)
