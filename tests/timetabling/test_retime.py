"""New running times, and the two guides as a new user follows them."""

import json
import re
from math import ceil
from pathlib import Path

import pytest

import railmicro
from tests.feasible import feasible_scenario
from tests.manual import ROOT, Command, steps
from tests.railways import UNIT, line, railway, train


def stops(scenario):
    return [(call.train, call.station) for call in scenario.timetable if call.stop]


def undelayed(scenario):
    day = railmicro.run({"extends": scenario, "random_delays": []})
    assert not (day["holds"]["seconds"] > 1).any()
    return day


def one_run(kmh):
    scenario = railway(
        line({"A": 0, "B": 6000}, kmh=kmh),
        train("T", ("A", None, 0), ("B", 400, None), rolling_stock="emu"),
    )
    scenario["rolling_stock"].append(UNIT | {"id": "fast", "max_speed_kmh": 144})
    return scenario


def least(speed):
    return 6000 / speed + speed / (2 * 0.8) + speed / (2 * 1.0)


def test_a_faster_train_keeps_the_allowance_of_the_old_one():
    summary = railmicro.retime(one_run(160), stock="fast").summary
    assert summary["mean_journey_s"] == pytest.approx(400 * least(40) / least(30), abs=1.2)
    assert not any("limit" in warning for warning in summary["warnings"])


def test_a_limit_that_wastes_the_train_is_told_with_its_cost():
    result = railmicro.retime(one_run(90), stock="fast", allowance_percent=0)
    assert result.summary["journey_time_change_percent"] == pytest.approx(ceil(least(25)) / 4 - 100)
    assert result["limits"]["lost_s"][0] == pytest.approx(least(25) - least(40), abs=0.1)
    assert re.search("wastes fast.*144 km/h.*90 km/h", result.summary["warnings"][0])


def test_single_track_keeps_its_stops_crossings_and_units():
    old = railmicro.load_scenario("single-track")
    result = railmicro.retime(old)
    assert stops(result.scenario) == stops(old)
    assert result.summary["units"] == 4 and result.summary["journey_time_change_percent"] < 0
    days = railmicro.run({"extends": old, "random_delays": []}), undelayed(result.scenario)
    before, after = (
        day["events"].query("station == 'Broad Oak'").sort_values("arrival_s").train.tolist()
        for day in days
    )
    assert before == after and result.summary["order_changes"] == 0


@pytest.mark.parametrize(
    "seed", [1, 3, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(4, 40))]
)
def test_random_timetables_are_retimed_free_of_conflicts(seed):
    old = railmicro.load_scenario(feasible_scenario(seed, delays=False))
    new = railmicro.retime(old, stock="a", allowance_percent=seed % 4 * 5).scenario
    assert set(stops(old)) <= set(stops(new))
    undelayed(new)


@pytest.mark.thorough
def test_caltrain_is_quicker_with_an_electric_unit(shared):
    old = railmicro.import_timetable(shared / "data" / "gtfs" / "caltrain_2017.zip")
    result = railmicro.retime(old, stock="typical-emu", allowance_percent=10)
    assert result.summary["journey_time_change_percent"] < -10
    assert "wastes typical-emu" in result.summary["warnings"][0]
    assert undelayed(result.scenario).summary["trains"] == 92


def follow(guide, *options):
    for step in steps(ROOT / "docs" / "guides" / guide, console=True):
        if isinstance(step, Command):
            step.arguments += options
        step.take({})


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text(encoding="utf-8"))


def test_the_guide_goes_from_six_stations_to_headway_and_energy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("timetable.md", "--no-report")
    assert (summary_in("metro")["trains"], summary_in("metro-extra")["trains"]) == (30, 31)
    assert summary_in("results")["traction_energy_kwh"] > 0


@pytest.mark.thorough
def test_the_guide_electrifies_an_imported_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("electrify.md")
    assert summary_in("electric")["conflicts"] == summary_in("faster")["conflicts"] == 0
    for folder in ("comparison", "gain"):
        assert summary_in(folder)["change"]["mean_planned_journey_time_s"] < 0
