"""The library of typical vehicles, and vehicles that are `like` another."""

import json
from pathlib import Path

import pytest
import yaml

import railmicro
from simulator.cli import main

VEHICLES = {each["id"]: each for each in railmicro.stock().summary["vehicles"]}


def railway(*trains, **more):
    """A level line of 30 km, with an hour for a train of each vehicle."""
    stations = [{"id": "A", "position_m": 0}, {"id": "B", "position_m": 30_000}]
    timetable = [
        row
        for n, stock in enumerate(trains)
        for row in (
            {"train": f"T{n}", "rolling_stock": stock, "station": "A", "departure": f"{n}:00"},
            {"train": f"T{n}", "station": "B", "arrival": f"{n}:50"},
        )
    ]
    return {"lines": [{"id": "L", "stations": stations}], "timetable": timetable, **more}


def test_every_vehicle_runs_by_name_and_reaches_its_top_speed():
    result = railmicro.run(railway(*VEHICLES), strategy="fastest")
    curves = result["trajectory"].groupby("train")
    assert len(VEHICLES) == 12
    for n, each in enumerate(VEHICLES.values()):
        curve = curves.get_group(f"T{n}")
        assert curve["speed_kmh"].max() == pytest.approx(each["max_speed_kmh"], abs=0.1), each["id"]
        slower = curve[(curve["speed_kmh"] >= 60).cumsum() == 0]
        at_60 = n * 3600 + each["time_to_60_kmh_s"]
        assert slower["time_s"].max() - 0.2 <= at_60 <= curve["time_s"].iloc[len(slower)] + 0.2
    assert any("Typical" in a and "typical-tram" in a for a in result.scenario.assumptions)
    warnings = railmicro.check(result.scenario)["warnings"]
    assert "slip of unit" not in set(warnings["kind"])


def test_overrides_are_laid_over_the_library_and_survive_saving(tmp_path):
    effort = [{"speed_kmh": 0, "force_kn": 900}, {"speed_kmh": 140, "force_kn": 500}]
    stock = [
        {"id": "b", "like": "a", "resistance": {"a_kn": 7}},
        {"id": "a", "like": "typical-emu", "max_speed_kmh": 110},
        {"id": "typical-dmu", "tractive_effort": effort},
    ]
    scenario = railmicro.load_scenario(railway("b", "typical-tram", rolling_stock=stock))
    b, _, dmu, tram = scenario.rolling_stock
    emu = VEHICLES["typical-emu"]
    assert (b.max_speed_kmh, b.mass_t, b.like) == (110, emu["mass_t"], "typical-emu")
    assert b.resistance.model_dump() == emu["resistance"] | {"a_kn": 7}
    assert (dmu.max_force_kn, dmu.length_m) == (None, VEHICLES["typical-dmu"]["length_m"])
    assert tram.id == "typical-tram"
    assert railmicro.load_scenario(railmicro.save_scenario(scenario, tmp_path)) == scenario


def test_a_train_that_names_no_vehicle_keeps_the_only_listed_one():
    stock = [{"id": "own", "like": "typical-dmu"}]
    scenario = railmicro.load_scenario(railway(None, "typical-tram", rolling_stock=stock))
    assert [call.rolling_stock for call in scenario.timetable[::2]] == ["own", "typical-tram"]


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        ([], "'typical-emu'"),
        ([{"id": "emu", "like": "typical-emuu"}], "'typical-emu'"),
        ([{"id": "emu", "like": "emu"}], "depend"),
        ([{"id": "emu", "like": "x"}, {"id": "x", "like": "emu"}], "depend"),
    ],
)
def test_an_unknown_or_circular_name_is_refused(stock, words):
    with pytest.raises(railmicro.InputError, match=words):
        railmicro.load_scenario(railway("emu", rolling_stock=stock))


def test_the_printed_keys_are_the_vehicle_that_stock_names(capsys):
    assert main(["stock", "typical-high-speed"]) == 0
    pasted = yaml.safe_load(capsys.readouterr().out.replace("id: typical-high-speed", "id: mine"))
    own = railmicro.braking(railway(**pasted), "mine", 20_000)
    named = railmicro.braking(railway(), "typical-high-speed", 20_000)
    assert own["curves"].equals(named["curves"])


def test_the_command_and_the_manual_list_the_library(capsys):
    assert main(["stock", "--json"]) == 0
    assert [each["id"] for each in json.loads(capsys.readouterr().out)["vehicles"]] == [*VEHICLES]
    page = (Path(__file__).parents[2] / "docs/stock-library.md").read_text(encoding="utf-8")
    for name, each in VEHICLES.items():
        assert f"| `{name}` | {each['description']} | {each['max_speed_kmh']:g} |" in page
