"""`check` names slips of unit and times that cannot be kept, and groups what it finds."""

import warnings
from pathlib import Path

import pandas as pd
import pytest

import railmicro
from simulator.cli import main
from tests.railways import line, railway, train

ROOT = Path(__file__).parents[2]
IN_KM = ROOT / "tests" / "faults" / "positions-in-km"
ABC = {"A": 0, "B": 4000, "C": 8000}
STOPPER = train("1", ("A", None, 0), ("B", 240, 270), ("C", 510, None))


def found(scenario, kind):
    table = railmicro.check(scenario)["warnings"]
    return table[table["kind"] == kind]["warning"].tolist()


def test_positions_in_km_are_named_by_check_and_by_run():
    (slip,) = railmicro.check(IN_KM).summary["warnings"]
    assert slip.startswith("stations.csv row 2") and "2.15 m apart" in slip and "in km" in slip
    with pytest.warns(UserWarning, match="probably in km"):
        railmicro.run(IN_KM)


def test_far_stations_in_km_show_in_the_speeds():
    far = train("1", ("A", None, 0), ("B", 3600, None))
    (slip,) = found(railway(line({"A": 0, "B": 180}), far), "slip of unit")
    assert "in km" in slip


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        ({"mass_t": 250_000}, "in kg. If so, write 250"),
        ({"load_t": 40_000}, "in kg. If so, write 40"),
        ({"length_m": 0.16}, "in km. If so, write 160"),
        ({"max_speed_kmh": 30}, "in m/s. If so, write 108"),
        ({"max_force_kn": 200_000}, "in N. If so, write 200"),
        ({"max_force_kn": 0.2}, "in MN. If so, write 200"),
        ({"max_power_kw": 3_000_000}, "in W. If so, write 3000"),
        ({"max_power_kw": 3}, "in MW. If so, write 3000"),
        ({"auxiliary_power_kw": 100_000}, "in W. If so, write 100"),
        ({"stop_braking_kmh_per_s": 1}, "in m/s². If so, write 3.6"),
        ({"signal_braking_kmh_per_s": 0.5}, "in m/s². If so, write 1.8"),
        ({"resistance": {"a_kn": 3000}}, "in N. If so, write 3"),
    ],
)
def test_a_slip_in_the_rolling_stock_is_named_once(stock, words):
    (slip,) = found(railway(line(ABC), STOPPER, stock=stock), "slip of unit")
    assert slip.endswith(words) and next(iter(stock)) in slip


def steps(key, *pairs):
    return [{"from_m": position, key: value} for position, value in pairs]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"kmh": 25}, "in m/s. If so, write 90"),
        ({"gradients": steps("permille", (0, 1.5), (3000, -2.5))}, "in percent. If so, write -25"),
        ({"gradients": steps("permille", (0, 0.025))}, "a metre. If so, write 25"),
        ({"gradients": steps("permille", (0, 10), (3.5, -5))}, "in km. If so, write 3500"),
        ({"curves": steps("radius_m", (5000, 1.2))}, "in km. If so, write 1200"),
        ({"block_length_m": 9}, "in km. If so, write 9000"),
    ],
)
def test_a_slip_in_a_line_is_named_once(keys, words):
    (slip,) = found(railway(line(ABC, **keys), STOPPER), "slip of unit")
    assert slip.endswith(words)


def test_a_slip_is_named_even_where_it_causes_an_error():
    steep = line(ABC, gradients=steps("permille", (0, -200)))
    with pytest.warns(UserWarning, match="1 in 200"), pytest.raises(railmicro.InputError):
        railmicro.check(railway(steep, STOPPER))


@pytest.mark.parametrize(("rule", "minutes"), [("dwell", 0.5), ("turnaround", 6), ("headway", 2)])
def test_minutes_for_seconds(rule, minutes):
    scenario = railway(line(ABC), STOPPER, rules={rule: [{"seconds": minutes}]})
    (slip,) = found(scenario, "slip of unit")
    assert slip.endswith(f"in minutes. If so, write {minutes * 60:g}")


def test_a_timetable_in_minutes_and_seconds():
    slow = train("1", ("A", None, 0), ("B", 4 * 3600, None))
    (slip,) = found(railway(line(ABC), slow), "slip of unit")
    assert "minutes and seconds" in slip


def six_km(seconds):
    return railway(line({"A": 0, "B": 6000}), train("1", ("A", None, 0), ("B", seconds, None)))


def test_a_time_is_set_against_the_fastest_run():
    least = 6000 / 25 + 25 / (2 * 0.8) + 25 / (2 * 1.0)
    table = railmicro.check(six_km(60))["warnings"]
    assert table["kind"].tolist() == ["running time too short"]
    assert table["size"].item() == pytest.approx(least - 60, abs=0.1)
    assert "60 s for the 6.0 km from A to B" in table["warning"].item()
    assert found(six_km(262), "running time too short")
    assert not found(six_km(269), "running time too short")


def test_without_physics_a_time_is_set_against_plain_speed():
    bare = {"rolling_stock": []}
    (warning,) = found(six_km(60) | bare, "running time too short")
    assert "90 km/h it needs at least 257 s" in warning  # 6000 / 25 + 25 / 1.5
    unlimited = bare | {"lines": [line({"A": 0, "B": 6000}, speed_limits=[])]}
    assert found(six_km(60) | unlimited, "running time too short")
    assert not found(six_km(180) | unlimited, "running time too short")


@pytest.mark.parametrize(
    ("figures", "spacing", "seconds", "permille"),
    [
        pytest.param((18, 20, 50, 30, 200, 4.3), 220, 50, 60, id="tram"),
        pytest.param((110, 190, 80, 250, 2900, 4.0), 700, 75, 35, id="metro"),
        pytest.param((200, 420, 320, 220, 9300, 1.3), 180_000, 2700, 5, id="high speed"),
        pytest.param((2800, 42_000, 75, 2400, 13_000, 0.4), 90_000, 9000, 1.5, id="ore"),
        pytest.param((700, 2200, 100, 300, 5600, 0.7), 30_000, 2400, 3.3, id="freight"),
        pytest.param((19, 84, 140, 300, 5600, 2.5), 10_000, 400, 12, id="light engine"),
    ],
)
def test_no_false_alarm_for_other_kinds_of_train(figures, spacing, seconds, permille):
    keys = "length_m mass_t max_speed_kmh max_force_kn max_power_kw stop_braking_kmh_per_s"
    stock = dict(zip(keys.split(), figures, strict=True)) | {"signal_braking_kmh_per_s": None}
    slopes = steps("permille", (0, permille), (spacing / 2, -permille / 3))
    plant = line({"A": 0, "B": spacing}, kmh=stock["max_speed_kmh"], gradients=slopes)
    scenario = railway(plant, train("1", ("A", None, 0), ("B", seconds, None)), stock=stock)
    assert railmicro.check(scenario).summary["warnings"] == []


@pytest.mark.parametrize(
    "example", [path.parent.name for path in ROOT.glob("scenarios/examples/*/scenario.yaml")]
)
def test_no_false_alarm_for_the_examples(example):
    assert railmicro.check(example).summary["warnings"] == []


def test_a_sound_run_is_silent():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        railmicro.run(railway(line(ABC), STOPPER))


def test_the_command_shows_the_worst_of_each_kind_and_writes_all(tmp_path, capsys):
    hurried = [
        train(f"T{n}", ("A", None, 1000 * n), ("B", 1000 * n + 170 - n, None)) for n in range(20)
    ]
    scenario = railmicro.load_scenario(railway(line(ABC), *hurried))
    railmicro.save_scenario(scenario, tmp_path / "line")
    arguments = ["check", str(tmp_path / "line"), "--out", str(tmp_path / "out")]
    assert main(arguments) == 0
    shown = capsys.readouterr()
    heading, *worst, _ = shown.err.splitlines()
    assert "running time too short (20)" in heading and "20 warnings" in shown.out
    assert [text.split(": ")[1].split()[0] for text in worst] == ["T19", "T18", "T17"]
    written = pd.read_csv(tmp_path / "out" / "warnings.csv")["warning"].tolist()
    assert written == railmicro.check(tmp_path / "line").summary["warnings"]


def test_words_that_the_manual_gives_as_defaults_may_be_written():
    def loaded(**keys):
        return railmicro.load_scenario(railway(line(ABC) | keys, STOPPER)).lines[0]

    assert loaded(buffer_stops="both") == loaded(buffer_stops=["start", "end"])
    assert loaded(buffer_stops="none") == loaded()
    signal = {"id": "S", "position_m": 2000, "direction": "down"}
    assert loaded(signals=[signal | {"track": "both"}]) == loaded(signals=[signal])
    limit = {"from_m": 1000, "to_m": 2000, "speed_kmh": 40, "direction": "both"}
    limited = railmicro.load_scenario(railway(line(ABC), STOPPER, speed_restrictions=[limit]))
    assert limited.speed_restrictions[0].direction is None
