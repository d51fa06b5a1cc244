"""The scores are what they claim to be, and the engines are fed the delays that `run` is."""

import json

import numpy as np
import pandas as pd
import pytest

import simulator
from scenarios.plan import make_plan
from scenarios.plan.disturbances import given_delays
from simulator.cli import main
from simulator.studies.validation import scores
from simulator.studies.validation.engines import carried_forward
from tests.railways import line, railway, train

STATIONS = {"A": 500, "B": 3500, "C": 6500}
TRAINS = [
    train(name, ("A", None, t), ("B", t + 190, t + 220), ("C", t + 410, None))
    for name, t in (("T1", 0), ("T2", 240))
]
GIVEN = [{"train": "T1", "station": "A", "seconds": 300}]
RANDOM = [{"probability": 0.5, "distribution": "uniform", "min_s": 20, "max_s": 300}]


def two_trains(**keys):
    return railway(line(STATIONS), *TRAINS, **keys)


def test_the_baseline_keeps_a_trains_delay_and_passes_none_on():
    more = [
        {"train": "T1", "station": "B", "event": "arrival", "seconds": 100},
        {"train": "T1", "station": "B", "seconds": 40, "mode": "extra"},
    ]
    plan = make_plan(simulator.load_scenario(two_trains(delays=GIVEN + more)))
    delays = carried_forward(plan, given_delays(plan)) - scores.due_times(plan)
    assert delays[np.isfinite(delays)].tolist() == [300, 300, 340, 340, 0, 0, 0, 0]


def test_only_events_that_either_engine_finds_late_count():
    times = {"simulated": [9, 10, 0, 100, 0], "station": [9, 4, 12, 100, 0]}
    times |= {"block": [0] * 5, "baseline": [0, 0, 0, 0, 50]}
    events = scores.late_events(np.zeros(5), {k: np.array(v, float) for k, v in times.items()})
    assert scores.score(scores.errors_of(events, "station")["error_s"]) == pytest.approx(
        {"events": 3, "mae_s": 6, "p95_s": 11.4, "bias_s": 2, "max_s": 12}
    )


def test_given_delays_are_scored_as_run_and_predict_give_them():
    scenario, columns = two_trains(delays=GIVEN), ["arrival_s", "departure_s"]
    summary, run = simulator.validate(scenario).summary, simulator.run(scenario)["events"]
    assert (summary["replications"], summary["delays"], summary["events"]) == (1, "given", 8)
    planned = run[[f"planned_{column}" for column in columns]].to_numpy()
    for level in ("station", "block"):
        predicted = simulator.predict(scenario, level=level)["events"][columns].to_numpy()
        late = np.maximum(predicted, run[columns].to_numpy()) - planned >= 10
        errors = (predicted - run[columns].to_numpy())[late]
        assert summary[level]["events"] == late.sum() > 4
        assert summary[level]["mae_s"] == pytest.approx(np.abs(errors).mean())
        assert summary[level]["bias_s"] == pytest.approx(errors.mean())


def test_a_seed_gives_one_result_and_more_replications_extend_it():
    scenario = two_trains(random_delays=RANDOM)
    few, many = (simulator.validate(scenario, replications=n, seed=4) for n in (2, 4))
    first = many["late_events"].query("replication <= 2")
    pd.testing.assert_frame_equal(few["late_events"], first)
    assert many["late_events"].groupby("replication")["simulated_s"].sum().is_unique
    for name in ("by_station", "by_delay", "by_replication"):
        for engine, groups in many[name].groupby("engine"):
            mean = np.average(groups["mae_s"], weights=groups["events"])
            assert mean == pytest.approx(many.summary[engine]["mae_s"])


def test_a_scenario_with_no_delays_is_given_some_and_told_so(tmp_path, capsys):
    simulator.save_scenario(simulator.load_scenario(two_trains()), tmp_path)
    arguments = ["validate", str(tmp_path), "--replications", "60", "-o", str(tmp_path / "out")]
    assert main([*arguments, "--json", "--no-report"]) == 0
    out, err = capsys.readouterr()
    assert "2% of departures" in err
    for level in ("station", "block"):
        assert None not in (json.loads(out)[level][k] for k in ("mae_s", "p95_s", "speedup"))


def test_nothing_late_gives_no_score_rather_than_a_perfect_one(tmp_path):
    result = simulator.validate(two_trains(delays=[GIVEN[0] | {"seconds": 1}]))
    assert (result.summary["station"]["events"], result.summary["station"]["mae_s"]) == (0, None)
    simulator.save_result(result, tmp_path)
    assert "nothing to score" in (tmp_path / "report.html").read_text("utf-8")


def test_no_physics_and_no_replications_are_refused_together(cases):
    with pytest.raises(simulator.InputError) as refusal:
        simulator.validate(cases / "overtake", replications=0)
    assert len(refusal.value.problems) == 2


def test_the_single_track_example_keeps_time_until_it_is_disturbed():
    calm = simulator.load_scenario("single-track").model_copy(update={"random_delays": ()})
    assert simulator.check(calm).summary["warnings"] == []
    assert simulator.run(calm).summary["max_arrival_delay_s"] < 1


def test_arrival_delays_and_incidents_are_scored_apart_with_the_whole_cost(tmp_path, capsys):
    simulator.save_scenario(simulator.load_scenario(two_trains(random_delays=RANDOM)), tmp_path)
    out = tmp_path / "out"
    assert main(["validate", str(tmp_path), "--replications", "4", "-o", str(out)]) == 0
    summary = json.loads((out / "summary.json").read_text("utf-8"))
    assert summary["arrival_delays"]["replications"] == summary["incidents"]["replications"] == 4
    incidents = summary["incidents"]  # a breakdown of 5 minutes or more, which no delay foretells
    assert incidents["baseline"]["max_s"] > 200
    assert incidents["block"]["mae_s"] < 1
    assert summary["station"]["whole_s"] > summary["station"]["pass_s"]
    for shown in capsys.readouterr().out, (out / "report.html").read_text("utf-8"):
        assert "Set-up and first day" in shown
        assert "consistent" in shown
