"""Calibration finds again the rules that made a log, and builds a railway from the log alone."""

import json

import numpy as np
import pandas as pd
import pytest

import railmicro
from scenarios import examples
from simulator.cli import main

LOG = examples.folder("commuter-log") / "log.csv.gz"


def worked(calls, days=30, running=100, dwell=30, headway=0, late=120):
    """A log of trains that take `running` a hop and `dwell` a stop, and never leave early.

    `calls` gives each train's stations and planned departures, 20 s after its planned arrivals.
    """
    chance, rows = np.random.default_rng(1), []
    for day in range(days):
        free = {}
        for train, stops in calls.items():
            time = None
            for n, (station, planned) in enumerate(stops):
                arrival = time and time + running
                ready = arrival + dwell if n else planned + round(chance.exponential(late))
                time = max(ready, planned, free.get(station, 0))
                free[station] = time + headway
                rows += [(day, train, station, "arrival", planned - 20, arrival)] * (n > 0)
                rows += [(day, train, station, "departure", planned, time)] * (n < len(stops) - 1)
    return pd.DataFrame(rows, columns=["day", "train", "station", "event", "planned_s", "actual_s"])


def every(seconds, stations, count, start=28800):
    return {
        f"{stations}{n}": [(s, start + n * seconds + 150 * at) for at, s in enumerate(stations)]
        for n in range(count)
    }


def seconds(rules, **selectors):
    return {r.seconds for r in rules if all(getattr(r, k) == v for k, v in selectors.items())}


def test_running_times_dwells_and_headways_are_found_again():
    log = worked(every(180, "ABCD", 6), days=12, dwell=25, headway=110)
    rules = railmicro.calibrate(log).scenario.rules
    assert seconds(rules.running) == {100}
    assert seconds(rules.dwell, station="B") == seconds(rules.dwell, station="C") == {25}
    assert seconds(rules.headway, station="A", kind="departure") == {110}


def test_trains_that_are_far_apart_show_no_headway():
    assert railmicro.calibrate(worked(every(3600, "ABC", 3), days=8)).scenario.rules.headway == ()


def test_an_hour_in_which_trains_are_slower_has_its_own_running_time():
    usual = worked(every(3600, "AB", 3), days=20, late=600)
    peak = worked({"peak": [("A", 61200), ("B", 61350)]}, days=20, running=140, late=600)
    running = railmicro.calibrate(pd.concat([usual, peak])).scenario.rules.running
    assert (seconds(running, train=None), seconds(running, train="peak")) == ({100}, {140})


def test_a_train_that_is_always_quicker_than_its_service_is_not_held_to_it():
    usual = worked(every(900, "AB", 3), days=12, late=600)
    quick = worked({"quick": [("A", 31800), ("B", 31890)]}, days=12, running=70, late=1)
    running = railmicro.calibrate(pd.concat([usual, quick])).scenario.rules.running
    assert (seconds(running, train=None), seconds(running, train="quick")) == ({100}, {70})


@pytest.mark.parametrize("event", ["arrival", "departure"])
def test_with_one_time_at_each_station_the_prediction_still_takes_the_logged_time(event):
    log = worked(every(3600, "ABCD", 2), days=10, late=900)
    log = log[(log["event"] == event) | log["station"].isin(["A", "D"])]
    late = {"train": "ABCD0", "station": "A", "seconds": 600}
    fitted = railmicro.calibrate(log).scenario
    keys = {key: getattr(fitted, key) for key in ("lines", "rolling_stock", "timetable", "rules")}
    events = railmicro.predict(keys | {"delays": [late]})["events"]
    end = events.query("train == 'ABCD0'")["arrival_s"].iloc[-1]
    assert end == pytest.approx(28800 + 600 + 3 * 100 + 2 * 30, abs=1)


def test_lines_and_branches_come_from_the_order_of_calls():
    express = {"X": [("A", 40000), ("D", 40400)]}
    calls = every(900, "ABCD", 2) | every(900, "DCBA", 2) | every(900, "ABEF", 1, 33000) | express
    scenario = railmicro.calibrate(worked(calls, days=2)).scenario
    lines = {min(s := "".join(x.id for x in line.stations), s[::-1]) for line in scenario.lines}
    assert lines == {"ABCD", "BEF"}
    assert [junction.station for junction in scenario.junctions] == ["B"]
    assert railmicro.check(scenario).summary["trains"] == 6


def test_the_timetable_is_that_of_a_usual_day_unless_one_is_named():
    log = worked(every(900, "ABC", 3), days=3)
    log = log[(log["day"] != 0) | (log["train"] == "ABC0")]
    for day, trains in ((None, 3), ("0", 1)):
        assert (
            len({c.train for c in railmicro.calibrate(log, day=day).scenario.timetable}) == trains
        )
    with pytest.raises(railmicro.InputError, match="no trains on '9'"):
        railmicro.calibrate(log, day="9")


def test_a_log_of_another_railway_is_refused():
    with pytest.raises(railmicro.InputError, match="none of its stations"):
        railmicro.calibrate(worked(every(900, "XYZ", 1), days=1), "commuter")


@pytest.fixture(scope="module")
def fitted():
    return railmicro.calibrate(LOG, "commuter-log")


def test_the_microsimulations_dwells_and_turnarounds_are_found_again(fitted):
    """benchmarks/invented_log.py has the true values."""
    stops = fitted["stops"]
    truth = stops["station"].map({"Ropewalk": 34, "Marlbridge": 40}).fillna(26)
    assert len(stops) > 15 and (stops["least_s"] - truth).abs().median() <= 1
    assert stops.query("station == 'Marlbridge'")["least_s"].between(39, 45).all()
    assert len(fitted["termini"]) and fitted["termini"]["least_s"].between(239, 260).all()


def test_the_microsimulations_running_times_are_those_of_the_physics(fitted):
    physics = railmicro.with_derived_rules("commuter-log").rules.running
    errors = [
        min(abs(rule.seconds - least) for least in seconds(physics, **stops))
        for rule in fitted.scenario.rules.running
        if rule.service == "local"
        for stops in [{"last_stop": rule.from_station, "next_stop": rule.to_station}]
    ]
    assert len(errors) >= 18 and np.median(errors) <= 1


def test_the_command_writes_a_scenario_that_runs(tmp_path, capsys):
    log = worked(every(900, "ABC", 3), days=4).rename(columns={"train": "Zug"})
    log.loc[5, "actual_s"] = 0
    log.to_csv(tmp_path / "log.csv", index=False)
    out = str(tmp_path / "fitted")
    command = ["calibrate", str(tmp_path / "log.csv"), "--column", "train=Zug", "--out", out]
    assert main([*command, "--json", "--no-report"]) == 0
    said = capsys.readouterr()
    summary = json.loads(said.out)
    assert [summary[key] for key in ("days", "trains", "events")] == [4, 12, 47]
    assert "row 7" in said.err and summary["assumptions"]
    for study in (railmicro.run, railmicro.predict):
        assert len(study(out)["events"]) == 9
    assert main([*command, "--no-report"]) == 0  # its own files are replaced, but not once edited
    with (tmp_path / "fitted/scenario.yaml").open("a") as file:
        file.write("# mine\n")
    assert main([*command, "--no-report"]) == 2
