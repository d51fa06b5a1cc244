"""The calculator, on invented files of both formats and on the published benchmarks."""

import csv
import json

import numpy as np
import pytest
from pytest import approx

from infrastructure.base.errors import InputError, StallError
from scenarios.formats.single_run.files import read_path, read_train
from simulator.studies.curve import curve


def figure(value, unit):
    return {"unit": unit, "value": value}


def table(rows, **units):
    return {"units": {key.replace("_", " "): unit for key, unit in units.items()}, "values": rows}


TRACK = {
    "altitude": figure(100, "m"),
    "stops": {"unit": "km", "values": [0, 2, 5]},
    "speed limits": table([[0, 20]], position="m", velocity="m/s"),
}
# 0.5 m/s² under power, and 1 m/s² under the brake.
TRAIN = {
    "mass": figure(100, "t"),
    "rho": figure(10, "%"),
    "max speed": figure(120, "km/h"),
    "max traction force": figure(55, "kN"),
    "max deceleration": figure(1, "m/s^2"),
    "rolling resistance r0": figure(0, "kN"),
    "rolling resistance r1": figure(0, "kN/(km/h)"),
    "rolling resistance r2": figure(0, "N/(m/s)^2"),
}
PATH_YAML = """\
paths:
  - id: 010
    characteristic_sections:
      - [1e3, 72, 0]
      - [6000, 72, 0]
"""
TRAIN_YAML = """\
trains:
  - {id: pair, formation: [NO, NO]}
vehicles:
  - id: NO
    vehicle_type: multiple unit
    length: 50
    mass: 40
    load_limit: 10
    rotation_mass: 1.1
    a_braking: -1
    tractive_effort: [[0, 27500], [100, 27500]]
"""


@pytest.fixture
def run(tmp_path):
    def run(path=TRACK, train=TRAIN, *, encoding="utf-8", **options):
        for name, content in (("path", path), ("train", train)):
            text = content if isinstance(content, str) else json.dumps(content, indent=1)
            (tmp_path / name).write_text(text, encoding=encoding)
        return curve(tmp_path / "path", tmp_path / "train", **options)

    return run


def sloped(permille):
    return TRACK | {"gradients": table([[0, 0], [1, permille]], position="km", slope="permil")}


@pytest.mark.parametrize("path", [TRACK, PATH_YAML])
@pytest.mark.parametrize("train", [TRAIN, TRAIN_YAML])
def test_any_path_with_any_train(run, path, train):
    summary = run(path, train, encoding="utf-16").summary
    assert summary["running_time_s"] == approx(5000 / 20 + 20 + 10)
    assert summary["traction_energy_kwh"] == approx(110e3 * 200 / 3.6e6)
    assert (summary["notch_changes"], summary["distance_m"]) == (2, 5000)


def test_stops_and_the_table(run):
    assert run(to_stop=1).summary["distance_m"] == 2000
    result = run(sloped(5), from_stop=1, strategy="timed", time_s=240)
    rows = result["curve"]
    assert rows["time_s"].iloc[-1] == result.summary["running_time_s"] == approx(240, abs=0.02)
    assert list(rows["distance_m"].iloc[[0, -1]]) == [0, 3000]
    assert list(rows["height_m"].iloc[[0, -1]]) == approx([105, 120])
    assert list(rows["phase"].iloc[[0, -1]]) == ["power", "brake"]
    assert list(rows["limit_kmh"].unique()) == approx([72])


def test_transition_curves(run, tmp_path):
    rows = [[0, "infinity", "infinity"], [1000, "infinity", -500], [1100, -500, -500]]
    units = {"position": "m", "radius_at_start": "m", "radius_at_end": "m"}
    run(TRACK | {"curvatures": table(rows, **units)})
    curvatures = read_path(tmp_path / "path").profile.curvatures
    assert [curvatures.at(s) for s in (500, 1050, 3000)] == approx([0, 0.001, 0.002])


def test_resistance_of_a_railtoolkit_train(run, tmp_path):
    coach = "  - {id: c, vehicle_type: passenger, length: 20, mass: 30, load_limit: 5,\n"
    terms = "base_resistance: 2, rolling_resistance: 1, air_resistance: 4"
    unit = "    mass_traction: 30\n" + "".join(f"    {term}\n" for term in terms.split(", "))
    run(train=TRAIN_YAML.replace("NO, NO", "NO, c") + f"{unit}{coach}     {terms}}}\n")
    force = np.polyval(read_train(tmp_path / "train").resistance[::-1], 85 / 3.6)
    assert force == approx(9.81 * (2 * 30 + 1 * 10 + 4 * 40 + 35 * (2 + 0.85 + 4)))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"path": TRAIN, "train": TRACK}, "(?s)a train file, not a path.*a path file, not a train"),
        ({"path": ""}, "not a railtoolkit or TTOBench path"),
        ({"path": '{"stops":\n['}, "path line 2: this is not valid JSON"),
        ({"path": PATH_YAML.replace("0]", "0", 1)}, "not valid YAML"),
        ({"path": PATH_YAML.replace("6000", "900")}, "row 2 is at 900"),
        ({"path": PATH_YAML.replace("72", "0", 1)}, "limit at 1000 m is 0"),
        ({"path": PATH_YAML.replace("72", "fast", 1)}, "sections row 1 value 2: 'fast'"),
        ({"path": TRACK | {"gradient": {}}}, "Write 'gradients'"),
        ({"path": {"stops": TRACK["stops"]}}, "speed limits: this is missing"),
        ({"train": TRAIN | {"mass": figure(-1, "lb")}}, "(?s)Use kg or t.*greater than 0"),
        ({"train": TRAIN | {"mass": figure(float("nan"), "t")}}, "mass, value: nan"),
        ({"train": TRAIN | {"max deceleration": figure(0, "m/s^2")}}, "cannot brake"),
        ({"train": TRAIN_YAML.replace("NO]", "coach]")}, "no vehicle 'coach'"),
        ({"train": TRAIN_YAML.replace("multiple unit", "freight")}, "nothing pulls"),
        ({"from_stop": -1, "to_stop": 3}, "(?s)no stop -1.*no stop 3"),
        ({"from_stop": 1, "to_stop": 1}, "has no length"),
        ({"from_stop": 2, "to_stop": 1}, "against the path's direction"),
        ({"strategy": "timed"}, "needs a running time"),
        ({"strategy": "timed", "time_s": 279}, "fastest run takes 280.00 s"),
        ({"strategy": "timed", "time_s": float("nan")}, "no running time"),
        ({"time_s": 300}, "Add strategy='timed'"),
        ({"strategy": "quick"}, "no strategy 'quick'"),
        (
            {"path": sloped(-40), "train": TRAIN | {"max deceleration": figure(0.3, "m/s^2")}},
            "at 1000 m.*gradient of -40‰",
        ),
    ],
)
def test_bad_input_is_named(run, arguments, words):
    with pytest.raises(InputError, match=words):
        run(**arguments)


def test_a_function_drives_the_run_with_or_without_a_time(run):
    def steady(_):
        return [{"distance_m": 0, "action": "hold", "speed_kmh": 36}]

    for time in ({}, {"time_s": 300}):
        summary = run(strategy=steady, **time).summary
        # 5 km at 10 m/s, and v / 2a more for each of starting and stopping.
        assert summary["running_time_s"] == approx(500 + 10 + 5, abs=0.01)
        assert summary["strategy"] == "steady"


def test_a_stall_names_the_train_and_the_place(run):
    weak = TRAIN | {"metadata": {"id": "weak"}, "max traction force": figure(30, "kN")}
    with pytest.raises(StallError, match="weak stalls at 2000 m"):
        run(sloped(35), weak, from_stop=1)


def expected(folder):
    return list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))


def test_railtoolkit_running_times(shared):
    folder = shared / "data" / "railtoolkit"
    rows = expected(folder)
    times = [curve(folder / r["path"], folder / r["train"]).summary["running_time_s"] for r in rows]
    assert times == approx([float(row["running_time_s"]) for row in rows], rel=0.01)


def test_ttobench_times_and_no_less_than_the_least_energy(shared):
    folder = shared / "data" / "ttobench"
    for row in expected(folder):
        summary = curve(
            folder / row["track"],
            folder / "NL_Intercity_VIRM6.json",
            from_stop=int(row["from_stop"]),
            to_stop=int(row["to_stop"]),
            strategy="timed",
            time_s=float(row["time_s"]),
        ).summary
        assert summary["fastest_s"] == approx(float(row["fastest_s"]), rel=0.001)
        assert summary["running_time_s"] == approx(float(row["time_s"]), abs=0.02)
        assert summary["traction_energy_kwh"] > float(row["least_traction_energy_kwh"])
