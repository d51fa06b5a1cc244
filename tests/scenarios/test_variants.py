"""A variant's `changes` give what editing the base by hand would give."""

import copy

import pytest
import yaml

import railmicro

BASE = {
    "rolling_stock": [
        {"id": "emu", "like": "typical-emu", "max_power_kw": 2000},
        {"id": "long", "like": "emu", "length_m": 240},
    ],
    "signalling": {"sighting_m": 250},
    "lines": [
        {
            "id": "main",
            "stations": [
                {"id": "a", "name": "St. Ives", "position_m": 0},
                {"id": "b", "position_m": 4000},
            ],
            "speed_limits": [{"from_m": 0, "speed_kmh": 100}, {"from_m": 2400, "speed_kmh": 55}],
        }
    ],
    "timetable": [
        {"train": "010", "rolling_stock": "emu", "station": "a", "departure": "8:00"},
        {"train": "010", "station": "b", "arrival": "8:04"},
    ],
}
LIMITS = "lines.main.speed_limits"


def limits(raw):
    return raw["lines"][0]["speed_limits"]


@pytest.fixture
def variant(tmp_path):
    """Loads the given text as a variant. The base is in another folder, with its limits in CSV."""
    raw = copy.deepcopy(BASE)
    raw["lines"][0]["speed_limits"] = "limits.csv"
    (tmp_path / "base").mkdir()
    (tmp_path / "base/limits.csv").write_text("from_m,speed_kmh\n0,100\n2400,55\n")
    (tmp_path / "base/scenario.yaml").write_text(yaml.safe_dump(raw))

    def load(*changes, name="variant.yaml", top="extends: base"):
        (tmp_path / name).write_text("\n  ".join((f"{top}\nchanges:", *changes)))
        return railmicro.load_scenario(tmp_path / name)

    return load


@pytest.mark.parametrize(
    ("change", "by_hand"),
    [
        ("rolling_stock.emu.mass_t: 210", lambda r: r["rolling_stock"][0].update(mass_t=210)),
        (
            "rolling_stock.emu: {mass_t: 210, max_power_kw: ~}",
            lambda r: r["rolling_stock"][0].update(mass_t=210, max_power_kw=None),
        ),
        (
            "rolling_stock.long.resistance.a_kn: 9",
            lambda r: r["rolling_stock"][1].update(resistance={"a_kn": 9}),
        ),
        (
            "rolling_stock.typical-dmu.load_t: 1",
            lambda r: r["rolling_stock"].append({"id": "typical-dmu", "load_t": 1}),
        ),
        ("signalling.overlap_m: 100", lambda r: r["signalling"].update(overlap_m=100)),
        ("signalling.sighting_m: null", lambda r: r["signalling"].clear()),
        (
            "lines.main.signalling.overlap_m: 9",
            lambda r: r["lines"][0].update(signalling={"overlap_m": 9}),
        ),
        (f"{LIMITS}[from_m=2400.0].speed_kmh: 70", lambda r: limits(r)[1].update(speed_kmh=70)),
        (f"{LIMITS}.*.speed_kmh: 70", lambda r: [x.update(speed_kmh=70) for x in limits(r)]),
        (f"{LIMITS}[speed_kmh=55]: null", lambda r: limits(r).pop()),
        (
            f"{LIMITS}.+: {{from_m: 900, speed_kmh: 40}}",
            lambda r: limits(r).insert(1, {"from_m": 900, "speed_kmh": 40}),
        ),
        (
            "lines.*.stations[St. Ives].position_m: 50",
            lambda r: r["lines"][0]["stations"][0].update(position_m=50),
        ),
        (
            "timetable[train=010, station=St. Ives, departure=8:00].departure: 8:01",
            lambda r: r["timetable"][0].update(departure="8:01"),
        ),
        (
            "delays.+: [{train: 010, station: St. Ives, seconds: 60}]",
            lambda r: r.update(delays=[{"train": "010", "station": "a", "seconds": 60}]),
        ),
    ],
)
def test_a_change_is_the_edit_by_hand(variant, change, by_hand):
    raw = copy.deepcopy(BASE)
    by_hand(raw)
    assert variant(change) == railmicro.load_scenario(raw) != railmicro.load_scenario(BASE)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("rolling_stock.emuu.mass_t: 1", "nearest known id is 'emu'"),
        ("rolling_stock.emu.mas_t: 1", "'mass_t'"),
        ("rolling_stock.emu.mass_t: heavy", "mass_t"),
        ("rolling_stock.emu.mass_t.x: 1", "End the path at mass_t"),
        ("rolling_stock.emu: 3", "whole record"),
        (f"{LIMITS}[from_m=2500].speed_kmh: 70", "0, 2400"),
        (f"{LIMITS}.1.speed_kmh: 70", "speed_limits[from_m=0]"),
        (f"{LIMITS}[from_m=0].speed_kmh: null", "speed_kmh"),
        (f"{LIMITS}.+: {{from_m: 5}}", "speed_kmh"),
        (f"{LIMITS}.+: {{from_m: 0, speed_kmh: 9}}", "speed_limits"),
        ("lines.main.gradients.*.permille: 0", "gradients.+"),
        ("timetable[station=b].station: c", "unknown station 'c'"),
        ("lines..main: 1", "not a path"),
    ],
)
def test_a_bad_change_is_reported_at_its_own_line(variant, change, words):
    with pytest.raises(railmicro.InputError) as refusal:
        variant(change)
    assert "variant.yaml line 3" in str(refusal.value)
    assert words in str(refusal.value)


def test_changes_pass_down_until_their_key_is_replaced(variant, tmp_path):
    (tmp_path / "slow.csv").write_text("from_m,speed_kmh\n0,30\n")
    first = variant(f"{LIMITS}: slow.csv", "signalling.overlap_m: 100")
    top = "extends: variant.yaml\nsignalling: {sighting_m: 99}"
    second = variant(f"- {LIMITS}.*.speed_kmh: 35", name="second.yaml", top=top)
    assert [step.speed_kmh for step in first.lines[0].speed_limits] == [30]
    assert [step.speed_kmh for step in second.lines[0].speed_limits] == [35]
    assert second.signalling.model_dump(exclude_unset=True) == {"sighting_m": 99}


def test_records_keep_their_rows_when_others_come_and_go(variant):
    scenario = variant(f"{LIMITS}.+: {{from_m: 900, speed_kmh: 40}}", f"{LIMITS}[from_m=0]: null")
    places = [scenario.where("lines", 0, "speed_limits", n) for n in (0, 1)]
    assert places[0] == "variant.yaml line 3"
    assert "limits.csv" in places[1] and places[1].endswith("3")


def test_a_scenario_in_memory_can_be_extended():
    base = railmicro.load_scenario(BASE)
    new = railmicro.load_scenario({"extends": base, "changes": {"rolling_stock.emu.mass_t": 99}})
    assert (new.rolling_stock[0].mass_t, base.rolling_stock[0].mass_t) == (99, 220)
    assert new.lines == base.lines
