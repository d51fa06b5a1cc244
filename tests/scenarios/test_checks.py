"""Each case changes a sound scenario in one way, and must give that one fault and no other."""

# ruff: noqa: E501

import pytest
import yaml

from infrastructure.base.errors import InputError
from scenarios.reading.load import load_scenario

SOUND = """
rolling_stock:
  - {id: emu, length_m: 160, tractive_effort: [{speed_kmh: 0, force_kn: 9}, {speed_kmh: 50, force_kn: 5}]}
signalling: {aspects: [{name: R, speed_kmh: 0}, {name: Y, speed_kmh: 45}, {name: G}]}
lines:
  - id: main
    start_m: 0
    end_m: 3000
    tracks: [{from: Ash, tracks: 2}, {from_m: 1500, tracks: 1}]
    speed_limits: [{from_m: 0, speed_kmh: 80}, {from_m: 900, speed_kmh: 60}]
    stations:
      - {id: Ash, position_m: 100}
      - {id: Birch, position_m: 1000, platforms: [{id: a, length_m: 160}, {id: b, loop: yes, length_m: 159}]}
      - {id: Cedar, position_m: 2000}
    signals:
      - {id: S1, position_m: 500, direction: down}
      - {id: S2, position_m: 500, direction: up}
  - {id: branch, stations: [{id: Cedar, position_m: 0}, {id: Elm, position_m: 900}]}
junctions: [{station: Cedar, lines: [main, branch]}]
timetable:
  - {train: T1, station: Ash, departure: 23:50, platform: 2}
  - {train: T2, station: Cedar, departure: 0:15, line: main}
  - {train: T1, station: Birch, arrival: 23:59, departure: 0:01, platform: a, rolling_stock: emu}
  - {train: T1, station: Cedar, arrival: 24:05, next_train: T2}
  - {train: T2, station: Ash, arrival: 0:30}
  - {train: T3, station: Elm, departure: 9:00}
  - {train: T3, station: Cedar, arrival: 9:05}
rules:
  running: [{from: Ash, to: Birch, seconds: 60}]
  dwell: [{station: Birch, rolling_stock: emu, seconds: 20}]
  section_trains: [{trains: 2}]
delays: [{train: T1, station: Birch, seconds: 60}]
random_delays: [{trains: [T1], stations: [Ash], distribution: uniform, min_s: 0, max_s: 9}]
transfers: [{station: Cedar, seconds: 60}]
connections: [{station: Cedar, feeder: T3, connecting: T2}]
demand: [{origin: Ash, destination: Elm, start: 8:00, end: 9:00, passengers: 5}]
"""
ELM = ", {id: Elm, position_m: 900}"
BRANCH = "  - {id: branch"
T3 = "  - {train: T3, station: Cedar, arrival: 9:05}\n"


def load(old="", new=""):
    assert old in SOUND
    return load_scenario(yaml.load(SOUND.replace(old, new, 1), yaml.BaseLoader))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        ("departure: 0:15", "departure: 24:05"),
        (
            "down}\n      - {id: S2, position_m: 500, direction: up}",
            "down, track: slow}\n      - {id: S2, position_m: 500, direction: down, track: fast}",
        ),
        (
            "{id: Elm, position_m: 900}]",
            "{id: Elm, lon: 1, lat: 1}], geometry: [{lon: 0, lat: 0}, {lon: 1, lat: 1}]",
        ),
        (T3, T3 + "  - {train: T3, station: Elm, arrival: 9:15}\n"),
    ],
)
def test_sound_scenarios_pass(old, new):
    assert len(load(old, new).lines) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rolling_stock:\n", "rolling_stock:\n  - {id: emu}\n", "'emu' is listed twice"),
        ("speed_kmh: 50", "speed_kmh: 0", "rising speed"),
        ("{name: R, speed_kmh: 0}, {name: Y, speed_kmh: 45}, {name: G}", "{name: R, speed_kmh: 0}", "fewer than two"),
        ("R, speed_kmh: 0", "R, speed_kmh: 5", "does not mean stop"),
        ("Y, speed_kmh: 45", "Y", "'Y' has no speed_kmh"),
        ("Y, speed_kmh: 45", "Y, speed_kmh: fast", "not a number"),
        ("{name: G}", "{name: G, speed_kmh: 45}", "no faster than 'Y'"),
        (BRANCH, "  - {id: x, stations: [{id: Q, position_m: 0}]}\n" + BRANCH, "fewer than two stations"),
        (ELM, ELM + ", {id: Cedar, position_m: 2000}", "a ring is two lines"),
        (ELM, ", {id: Elm}", "'Elm' has no position_m"),
        (ELM, ", {id: Elm, lon: 1, lat: 1}", "'Elm' has no position_m"),
        (ELM, ", {id: Elm, position_m: 0}", "'Cedar' and 'Elm' .* zero length"),
        (ELM, ", {position_m: 900}", "id is missing"),
        ("id: branch, ", "", "id is missing"),
        ("end_m: 3000", "end_m: 1999", "station 'Cedar' .* beyond"),
        ("end_m: 3000", "end_m: 0", "greater than start_m"),
        ("S1, position_m: 500", "S1, position_m: -1", "signal 'S1' .* before"),
        ("direction: up", "direction: down, track: fast", "'S1' and 'S2'"),
        ("id: S2", "id: S1", "signal 'S1' is listed twice"),
        ("id: b,", "id: a,", "platform 'a' is listed twice"),
        ("from_m: 900", "from_m: 0", "two different speed_limits"),
        ("{from: Ash, tracks", "{from: Elm, tracks", "unknown station 'Elm' on line 'main'"),
        ("from_m: 1500, ", "", "needs one place"),
        ("[main, branch]", "[main, brunch]", "unknown line 'brunch'.*'branch'"),
        ("[main, branch]", "[main]", "two lines or more"),
        ("{station: Cedar, lines", "{station: Ash, lines", "'Ash' is not on line 'branch'"),
        ("T1, station: Birch, arr", "T1, station: birch, arr", "nearest known station is 'Birch'"),
        ("line: main", "line: mian", "unknown line"),
        ("departure: 9:00", "departure: 9:00, line: main", "'Elm' is not on line 'main'"),
        ("platform: 2", "platform: 3", "unknown platform '3' at 'Ash'"),
        ("platform: a", "platform: 1", "unknown platform '1' at 'Birch'"),
        ("platform: a", "platform: b", "160 m long, but platform 'b' at 'Birch' is 159 m"),
        ("rolling_stock: emu}", "rolling_stock: dmu}", "unknown rolling stock 'dmu'"),
        ("platform: 2", "rolling_stock: emu, next_train: T2, service: [a]", "not a name"),
        ("24:05, next", "24:05, rolling_stock: x, next", "'x' here but 'emu' at timetable.2"),
        (T3, T3 + "  - {train: T4, station: Ash, departure: 9:00}\n", "only one call"),
        (T3, T3 + T3, "twice in succession"),
        ("arrival: 23:59", "arrival: 23:49", "run backwards"),
        ("departure: 0:01", "departure: 23:58", "run backwards"),
        (", departure: 9:00", "", "no time at its first call"),
        (", arrival: 9:05", "", "no time at its last call"),
        ("next_train: T2", "next_train: T22", "unknown train 'T22'.*'T2'"),
        ("next_train: T2", "next_train: T3", "starts at 'Elm', but 'T1' ends at 'Cedar'"),
        ("departure: 0:15", "departure: 0:04", "leaves at 24:04:00, before"),
        ("arrival: 9:05", "arrival: 9:05, next_train: T2", "of both 'T1' and 'T3'"),
        ("arrival: 0:30", "arrival: 0:30, next_train: T1", "cycle: 'T2' > 'T1' > 'T2'"),
        ("arrival: 9:05", "arrival: 9:05, next_train: T3", "cycle: 'T3' > 'T3'"),
        ("to: Birch", "to: Beech", r"rules\.running\.0\.to: unknown station"),
        ("emu, seconds", "dmu, seconds", "unknown rolling stock"),
        ("T1, station: Birch, sec", "T2, station: Birch, sec", "'T2' has no row at 'Birch'"),
        ("T1, station: Birch, sec", "T1, station: Birch, visit: 2, sec", "no visit 2"),
        ("trains: [T1]", "trains: [T1, T9]", "unknown train 'T9'"),
        ("stations: [Ash]", "stations: Oak", "unknown station 'Oak'"),
        (", max_s: 9", "", "lacks max_s"),
        ("min_s: 0", "min_s: 10", "more than max_s"),
        ("uniform, min_s: 0", "lognormal, mean_s: 5", "lacks sd_s"),
        ("uniform", "exponential, mean_s: 5", "does not use min_s"),
        ("{station: Cedar, seconds", "{station: Oak, seconds", "unknown station"),
        ("feeder: T3", "feeder: T9", "unknown train"),
        ("Cedar, feeder", "Ash, feeder", "'T3' has no row at 'Ash'"),
        ("destination: Elm", "destination: Ash", "both 'Ash'"),
        ("end: 9:00", "end: 7:00", "before start"),
    ],
)  # fmt: skip
def test_a_fault_is_named_once(old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(old, new)
    assert len(refusal.value.problems) == 1


def test_default_platforms_follow_the_tracks_at_the_station():
    stations = [{"id": name, "position_m": 1000 * at} for at, name in enumerate("ABC")]
    line = {"id": "m", "stations": stations}
    line["tracks"] = [{"from": "A", "tracks": 4}, {"from": "B", "tracks": 1}]
    calls = [{"train": "T", "station": s, "arrival": "8:00", "platform": 4} for s in "ABC"]
    with pytest.raises(InputError, match="'4' at 'C'") as refusal:
        load_scenario({"lines": [line], "timetable": calls})
    assert len(refusal.value.problems) == 1
