"""`dispatch` on a problem in DISPLIB's format."""

import gzip
import json
from pathlib import Path

import pytest

from simulator.dispatching.solver.displib import read_problem
from tests.dispatching.problems import checked_cost, single_track


def _train(*steps):
    """A train that stands on the first of some sections at time 0, and runs through the rest."""
    route = [
        {"min_duration": seconds, "successors": [number], "resources": [{"resource": name}]}
        for number, (name, seconds) in enumerate(steps, 1)
    ]
    route[0]["start_ub"] = 0
    return [*route, {"min_duration": 0, "successors": []}]


def _junction():
    """Both want X at 10. The second first costs 25 + 125; the first first, 110 + 125."""
    trains = [_train(("A", 10), ("X", 100)), _train(("B", 10), ("X", 15))]
    costs = [{"type": "op_delay", "train": train, "operation": 2, "coeff": 1} for train in (0, 1)]
    return {"trains": trains, "objective": costs}


def _written():
    solution = json.loads(Path("out/solution.json").read_text())
    events = [(each["time"], each["train"], each["operation"]) for each in solution["events"]]
    return solution["objective_value"], events


def test_the_short_train_goes_first_and_that_is_proved(railmicro):
    Path("p.json.gz").write_bytes(gzip.compress(json.dumps(_junction()).encode()))
    done = railmicro("dispatch", "p.json.gz", "--out", "out", "--json", "--no-report")
    summary, (stated, events) = json.loads(done.out), _written()
    assert done.status == 0 and summary["optimal"]
    assert summary["objective"] == stated == checked_cost(_junction(), events) == 25 + 125


def test_whole_numbers_may_be_written_with_a_point():
    with_points = json.loads(json.dumps(_junction()), parse_int=float)
    assert repr(read_problem(with_points)) == repr(read_problem(_junction()))


def test_a_limit_of_no_time_still_gives_a_solution(railmicro):
    problem = single_track(30, 8)
    Path("p.json").write_text(json.dumps(problem))
    done = railmicro("dispatch", "p.json", "--time-limit", 0, "--out", "out", "--no-report")
    stated, events = _written()
    assert done.status == 0 and "Lower bound" in done.out
    assert stated == checked_cost(problem, events)


def test_trains_that_face_each_other_have_no_solution(railmicro):
    trains = [_train(("A", 5), ("B", 5), ("C", 5)), _train(("C", 5), ("B", 5), ("A", 5))]
    Path("p.json").write_text(json.dumps({"trains": trains, "objective": []}))
    done = railmicro("dispatch", "p.json", "--out", "out")
    assert done.status == 3 and "has no solution" in done.err
    assert not Path("out/solution.json").exists()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"min_duration": 15', '"min_duration": -1', "train 1, operation 1"),
        ('"successors": [2]', '"successors": [0]', "successor 0"),
        ('"start_ub"', '"latest"', '"latest" is unknown'),
        ('"train": 1', '"train": 2', "no train 2"),
        ("op_delay", "late", "op_delay"),
        ("}]}", "}]", "not valid JSON"),
    ],
)
def test_a_malformed_problem_is_refused(railmicro, old, new, words):
    Path("p.json").write_text(json.dumps(_junction()).replace(old, new))
    done = railmicro("dispatch", "p.json", "--out", "out")
    assert done.status == 2 and "p.json" in done.err
    assert words in " ".join(done.err.split())
