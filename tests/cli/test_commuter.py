"""The bundled line does what its comments say."""

import pytest

import simulator


@pytest.fixture(scope="module")
def scenario():
    return simulator.load_scenario("commuter")


def lateness(scenario):
    result = simulator.run(scenario)
    assert result.summary["trains_completed"] == 50
    events = result["events"]
    return events.assign(late_s=events["arrival_s"] - events["planned_arrival_s"])


def test_it_has_no_weak_points(scenario):
    summary = simulator.check(scenario).summary
    assert (summary["stations"], summary["warnings"]) == (12, [])


def test_it_runs_to_time_without_its_delay_and_expresses_overtake(scenario):
    events = lateness(scenario.model_copy(update={"delays": ()}))
    assert events["late_s"].max() < 1
    at_loop = events[events["station"] == "Marlbridge"].set_index("train")
    local, express = at_loop.loc["L01"], at_loop.loc["E01"]
    assert local.arrival_s < express.arrival_s < express.departure_s < local.departure_s


def test_its_delay_spreads_and_dies_out(scenario):
    events = lateness(scenario)
    late = events[events["late_s"] > 30]
    assert {"E07", "L07", "B06"} <= set(late["train"])  # the express, the local and the branch
    assert late["arrival_s"].max() < 8.25 * 3600  # the last train arrives after 9:15


def test_the_terminal_names_the_late_train_and_the_report(railmicro, tmp_path):
    done = railmicro("run", "commuter")
    assert (done.status, done.err) == (0, "")
    assert "50 of 50 trains finished" in done.out
    assert "E07" in done.out
    assert (tmp_path / "results/report.html").resolve().as_uri() in done.out
