"""Generated signals are spaced by the block length of each stretch."""

import pytest

import railmicro
from scenarios import limits


def three_stretches():
    stations = [{"id": name, "position_m": 6000 * n} for n, name in enumerate("ABCD")]
    steps = [{"from_m": 12000, "length_m": 500}, {"from_m": 6000, "length_m": 2000}]
    line = {"id": "L", "stations": stations, "block_length_m": 1000, "block_lengths": steps}
    stock = {"id": "s", "length_m": 100, "mass_t": 200, "max_speed_kmh": 80, "max_force_kn": 200}
    stock["stop_braking_kmh_per_s"] = 3
    calls = [
        {"train": "1", "station": "A", "departure": "8:00"},
        {"train": "1", "station": "D", "arrival": "8:20"},
    ]
    return {"lines": [line], "rolling_stock": [stock], "timetable": calls}


def test_each_stretch_has_its_own_spacing():
    signals = railmicro.run(three_stretches())["signals"].distance_m
    counts = [signals.between(6000 * n + 100, 6000 * n + 5900).sum() for n in range(3)]
    assert counts == [5, 2, 11]  # between the starters of 6, 3 and 12 blocks


def test_the_limit_on_blocks_counts_each_stretch_by_its_own_spacing(monkeypatch):
    monkeypatch.setitem(limits.COUNTS, "blocks", 41)
    with pytest.raises(railmicro.InputError, match="42"):
        railmicro.run(three_stretches())
