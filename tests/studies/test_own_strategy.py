"""Driving strategies added from outside the packages: a function, and a row of the table."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import simulator
from tests.railways import at, line, railway, train

LENGTH, MASS, ACCELERATION, BRAKING = 3000, 250e3, 0.8, 1.0  # as in tests.railways.UNIT


def time_at_speed(speed):
    """Accelerate evenly, hold `speed` in m/s, and brake evenly."""
    return LENGTH / speed + speed / (2 * ACCELERATION) + speed / (2 * BRAKING)


def one_train(due=300, **keys):
    return railway(
        line({"A": 1000, "B": 1000 + LENGTH}), train("T", ("A", None, 0), ("B", due, None)), **keys
    )


def hold(run, kmh):
    return [{"distance_m": 0, "action": "hold", "speed_kmh": kmh}]


def steady(run):
    return hold(run, 54)


def arrival(result, name="T"):
    return at(result, name, "B", "arrival_s")


@pytest.mark.parametrize("due", [100, 300])
def test_a_function_drives_the_train_whether_it_is_late_or_early(due):
    result = simulator.run(one_train(due), strategy=steady)
    assert arrival(result) == pytest.approx(time_at_speed(15), abs=0.01)
    assert result.summary["traction_energy_kwh"] == pytest.approx(MASS * 15**2 / 2 / 3.6e6, 1e-4)
    assert result.summary["strategy"] == "steady"


def test_the_speed_limit_holds_whatever_the_function_says():
    result = simulator.run(one_train(), strategy=partial(hold, kmh=300))
    assert arrival(result) == pytest.approx(time_at_speed(25), abs=0.01)
    assert result.summary["strategy"] == "hold"


def test_the_signals_hold_whatever_the_function_says():
    scenario = railway(
        line({"A": 0, "B": LENGTH, "C": 6000}, signals=(1000, 2000)),
        train("Ahead", ("A", None, 0), ("B", 200, 900), ("C", 1100, None)),
        train("T", ("A", None, 300), ("B", 1000, 1200), ("C", 1400, None)),
    )
    result = simulator.run(scenario, strategy=lambda run: [])
    assert arrival(result) > at(result, "Ahead", "B", "departure_s") >= 900
    assert result.summary["strategy"] == "custom"


def test_a_function_is_told_of_the_run_and_can_try_operations():
    seen = []
    simulator.run(one_train(), strategy=lambda run: seen.append(run) or [])
    (run,) = seen
    assert (run.rolling_stock, run.length_m, run.time_s) == ("emu", pytest.approx(LENGTH), 300)
    assert run.fastest_s == pytest.approx(time_at_speed(25), abs=0.01)
    assert run.limit_kmh(500) == pytest.approx(90)
    assert run.running_time_s(hold(run, 36)) == pytest.approx(time_at_speed(10), abs=0.01)
    assert run.traction_energy_kwh(hold(run, 36)) == pytest.approx(MASS * 50 / 3.6e6, 1e-4)
    assert run.running_time_s([{"distance_m": 500, "action": "brake"}]) == float("inf")


def test_distances_count_from_the_stop_in_the_direction_of_travel():
    seen = []
    slopes = [{"from_m": 0, "permille": 0}, {"from_m": 3000, "permille": 10}]
    scenario = railway(
        line({"A": 1000, "B": 4000}, gradients=slopes), train("T", ("B", None, 0), ("A", 300, None))
    )
    simulator.run(scenario, strategy=lambda run: seen.append(run) or [])
    assert [seen[0].gradient_permille(d) for d in (500, 2000)] == pytest.approx([-10, 0])


def test_a_delay_to_the_arrival_adds_to_the_functions_own_time():
    delay = {"train": "T", "station": "B", "event": "arrival", "seconds": 40, "mode": "extra"}
    result = simulator.run(one_train(delays=[delay]), strategy=steady)
    assert arrival(result) == pytest.approx(time_at_speed(15) + 40, abs=0.02)


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (None, "gave None, which is not a list"),
        ({"distance_m": 0, "action": "coast"}, "not a list"),
        (["coast"], "operation 1: 'coast' is not a mapping"),
        ([{"action": "coast"}], "distance_m is missing"),
        ([{"distance_m": float("nan"), "action": "coast"}], "distance_m is nan"),
        ([{"distance_m": 0, "action": "fly"}], "action is 'fly'"),
        ([{"distance_m": 0, "action": "hold", "speed": 5}], "unknown key 'speed'"),
        ([{"distance_m": 0, "action": "hold", "speed_kmh": -5}], "speed_kmh is -5"),
        ([{"distance_m": 0, "action": "power", "share": 2}], "share is 2"),
    ],
)
def test_a_bad_return_value_is_refused_by_the_functions_name(returned, words):
    def faulty(run):
        return returned

    with pytest.raises(simulator.InputError, match=f"strategy faulty.*{words}"):
        simulator.run(one_train(), strategy=faulty)


def test_operations_that_stop_the_train_short_say_where():
    with pytest.raises(simulator.OperationError, match=r"Train T stalls at \d+ m.*operations"):
        simulator.run(one_train(), strategy=lambda run: [{"distance_m": 500, "action": "brake"}])


def test_the_other_studies_take_a_function():
    scenario, work = one_train(), MASS * 15**2 / 2 / 3.6e6
    energy = simulator.energy(scenario, strategy=steady)
    days = simulator.robustness(scenario, replications=1, engine="micro", strategy=steady)
    for result in (energy, days):
        assert result.summary["traction_energy_kwh"] == pytest.approx(work, 1e-4)
    headway = simulator.headway(scenario, "T", strategy=steady)
    assert headway["curves"]["speed_kmh"].max() == pytest.approx(54)
    capacity = simulator.capacity(scenario, "A", "B", strategy=steady)
    assert {r.summary["strategy"] for r in (energy, days, headway, capacity)} == {"steady"}


def test_a_checkpoint_is_refused_because_it_cannot_tell_that_a_function_has_changed(tmp_path):
    with pytest.raises(simulator.InputError, match="checkpoint"):
        simulator.robustness(
            one_train(), replications=1, engine="micro", strategy=steady, checkpoint=tmp_path / "c"
        )


CRUISE = """
from rollingstock.driving.strategies import Instruction, drive

def planner(conditions):
    return lambda start, stop, duration, payload: drive(
        conditions.course, start, stop, [Instruction(start, 15.0, 15.0)], payload=payload
    )
"""
WITH_ROW = """
import json, runpy, sys
from rollingstock.driving.table import STRATEGIES, Strategy

STRATEGIES["cruise"] = Strategy("cruise", "at 54 km/h", "cruise", keeps_time=False)
import simulator

compared = simulator.compare("ruled.yaml", "T", "A", "B")
simulator.save_result(compared, "compared")
sys.argv[1:] = ["run", "plain.yaml", "--strategy", "cruise", "--no-report", "--out", "ran"]
runpy.run_module("simulator", run_name="__main__")
"""


def test_one_module_and_one_row_reach_the_schema_the_command_line_and_the_report(tmp_path):
    (tmp_path / "cruise.py").write_text(CRUISE)
    for name, rules in (("plain", []), ("ruled", [{"train": "T", "strategy": "cruise"}])):
        scenario = one_train(driving=rules)
        scenario["timetable"] = [
            {"train": "T", "station": "A", "departure": "8:00"},
            {"train": "T", "station": "B", "arrival": "8:05"},
        ]
        (tmp_path / f"{name}.yaml").write_text(json.dumps(scenario))
    env = os.environ | {"PYTHONPATH": str(Path(simulator.__file__).parents[1])}
    subprocess.run([sys.executable, "-c", WITH_ROW], cwd=tmp_path, env=env, check=True)

    expected = pytest.approx(time_at_speed(15), abs=0.01)
    assert arrival(simulator.load_result(tmp_path / "ran")) == expected
    compared = simulator.load_result(tmp_path / "compared").summary["strategies"]
    assert compared["cruise"]["running_time_s"] == expected
    assert "cruise" in (tmp_path / "compared" / "report.html").read_text(encoding="utf-8")
