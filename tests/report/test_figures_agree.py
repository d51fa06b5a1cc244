"""Figures that are shown together belong together."""

import re

import pytest

import railmicro
from simulator.cli import main
from simulator.report.packing import unpack
from simulator.report.pages import connections
from simulator.report.passengers import passenger_panels
from tests.railways import EIGHT, UNIT, line, railway, train

AB = {"A": 0, "B": 4000}


def test_the_parts_of_regeneration_add_up(tmp_path, capsys):
    stock = {"regeneration_efficiency": 0.8, "auxiliary_power_kw": 360}
    scenario = railway(line(AB), train("1", ("A", None, 0), ("B", 180, None)), stock=stock)
    railmicro.save_scenario(railmicro.load_scenario(scenario), tmp_path / "line")
    assert (
        main(["energy", str(tmp_path / "line"), "--out", str(tmp_path / "out"), "--no-report"]) == 0
    )
    printed = capsys.readouterr().out.partition("Regenerated")[2].partition("From the supply")[0]
    whole, *parts = map(float, re.findall(r"([\d.]+) kWh", printed))
    assert whole == pytest.approx(0.8 * 250e3 * 25**2 / 2 / 3.6e6, abs=0.06)
    assert sum(parts) == pytest.approx(whole, abs=0.11)
    # Braking takes 25 s, and gives less than 360 kW only in its last 1.8 s.
    assert parts[0] == pytest.approx(360 * (25 - 1.8 / 2) / 3600, abs=0.1)


def test_the_fullest_train_is_one_train():
    trains = [
        train("long", ("A", None, 0), ("B", 240, None), rolling_stock="long"),
        train("short", ("A", None, 3600), ("B", 3840, None), rolling_stock="short"),
    ]
    stock = [UNIT | {"id": "long", "capacity": 1000}, UNIT | {"id": "short", "capacity": 100}]
    demand = [
        {"origin": "A", "destination": "B", "start": end - 300, "end": end, "passengers": people}
        for end, people in ((EIGHT - 60, 500), (EIGHT + 3540, 150))
    ]
    result = railmicro.run(railway(line(AB), *trains, demand=demand, rolling_stock=stock))
    tiles = str(passenger_panels(result)[0])
    assert re.search(r"Fullest train\W+(value\W+)?150\b.*aboard short, 150% of its capacity", tiles)


def test_lines_with_and_without_advice_differ_only_for_trains_that_it_moves():
    result = railmicro.improve_connections("quadruple-track")
    (diagram,) = (unpack(p.data) for p in connections.panels(result) if p.kind == "diagram")
    advised, unadvised = (day["actual"]["departure"] for day in (diagram, diagram["others"][0]))
    moved = [min(a, b) for a, b in zip(advised, unadvised, strict=True) if abs(a - b) > 0.05]
    assert min(moved) == 28_110  # DL5's planned departure from 20, where it is held
