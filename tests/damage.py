"""Small sound inputs that use nearly every key, and seeded ways to damage them."""

import copy
import re

import yaml

SCENARIO = """
name: Every key (invented)
rolling_stock:
  - {id: emu, length_m: 100, mass_t: 200, load_t: 10, rotating_mass_factor: 1.08, doors: 16,
     max_speed_kmh: 100, max_force_kn: 200, max_power_kw: 2400, capacity: 100, max_passengers: 200,
     tractive_effort: [{speed_kmh: 0, force_kn: 200}, {speed_kmh: 100, force_kn: 90}],
     resistance: {a_kn: 3, b_kn_per_kmh: 0.03, c_kn_per_kmh2: 0.0007},
     stop_braking_kmh_per_s: 3, signal_braking_kmh_per_s: 2, power_notches: 5, brake_notches: 7,
     traction_efficiency: 0.9, regeneration_efficiency: 0.8, auxiliary_power_kw: 50,
     min_regeneration_speed_kmh: 5, max_regeneration_power_kw: 2000}
signalling:
  {aspects: [{name: Red, speed_kmh: 0}, {name: Yellow, speed_kmh: 45}, {name: Green}],
   change_s: 1, reaction_s: 1.5, approach_margin_s: 1.5, sighting_m: 600, overlap_m: 20,
   safety_margin_m: 50, resolution_m: 50}
lines:
  - id: main
    stations:
      - {id: A, position_m: 300}
      - id: B
        position_m: 2000
        platforms:
          - {id: P1, direction: down, length_m: 200}
          - {id: P2, direction: down, loop: true, speed_kmh: 45}
          - {id: P3, direction: up}
      - {id: C, position_m: 3600}
    speed_limits: [{from_m: 0, speed_kmh: 90}, {from_m: 2500, speed_kmh: 70}]
    gradients: [{from_m: 500, permille: 3}, {from_m: 900, permille: 0}]
    curves: [{from_m: 600, radius_m: 800}, {from_m: 900}]
    signals:
      - {id: S1, position_m: 400, direction: down}
      - {id: S2, position_m: 1100, direction: down, sighting_m: 300}
      - {id: S3, position_m: 2800, direction: down}
    feeding_sections: [{id: west, from_m: 0}, {id: east, from_m: 1500}]
  - id: branch
    tracks: 1
    start_m: -200
    end_m: 2000
    block_length_m: 600
    stations: [{id: C, position_m: 0}, {id: D, position_m: 1500}]
junctions: [{station: C, lines: [main, branch]}]
timetable:
  - {train: L1, service: local, station: A, departure: "08:00"}
  - {train: L1, service: local, station: B, arrival: "08:02:20", departure: "08:03"}
  - {train: L1, service: local, station: C, arrival: "08:05:30"}
  - {train: R1, service: rapid, station: A, departure: "08:04"}
  - {train: R1, service: rapid, station: C, arrival: "08:08:30"}
  - {train: B1, service: shuttle, station: C, departure: "08:07"}
  - {train: B1, service: shuttle, station: D, arrival: "08:10"}
rules:
  dwell: [{seconds: 20}]
  turnaround: [{seconds: 120}]
  running: [{from: C, to: D, seconds: 110}]
  headway: [{seconds: 60, unhindered_s: 90, loss_share: 0.5}]
  crossing: [{seconds: 30}]
  section_trains: [{trains: 2}]
driving:
  - train: B1
    strategy: manual
    operations:
      - {position_m: 200, action: power, notch: 3}
      - {position_m: 600, action: hold, speed_kmh: 50}
delays: [{train: L1, station: A, seconds: 150}]
speed_restrictions: [{line: main, from_m: 700, to_m: 800, speed_kmh: 60, end: "09:00"}]
random_delays:
  - {distribution: lognormal, probability: 0.5, mean_s: 30, sd_s: 20}
  - {distribution: uniform, min_s: 0, max_s: 10}
transfers: [{seconds: 40}]
connections: [{station: C, feeder: L1, connecting: B1, transfer_s: 40, max_wait_s: 120}]
demand:
  - {origin: A, destination: D, start: "07:55", end: "08:00", passengers: 60}
  - {origin: A, destination: C, start: "07:55", end: "08:04", passengers: 80}
passengers:
  dwell: flow
  look_ahead: 4
  mass_kg: 65
  types: {least_disutility: 3, crowd_avoiding: 1}
  weights: {wait: 1.6, transfer_min: 4, stranded_min: 180, crowding: {alpha: 0.26, beta: 3.15}}
  flow: {fixed_s: 13, boarding_s: 0.5, alighting_s: 0.4, busiest_door: 1.25}
  announcements: {lag_s: 10, drift_s: 120}
"""

TTOBENCH_PATH = """{
"stops": {"unit": "m", "values": [0, 3000]},
"altitude": {"unit": "m", "value": 400},
"speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 90], [1500, 60]]},
"gradients": {"units": {"position": "m", "slope": "permil"}, "values": [[0, 5], [1000, -5]]},
"curvatures": {"units": {"position": "m", "radius at start": "m", "radius at end": "m"},
  "values": [[0, 900, 600], [200, "infinity", "infinity"]]}}
"""
TTOBENCH_TRAIN = """{
"mass": {"unit": "t", "value": 300}, "rho": {"unit": "%", "value": 6},
"max speed": {"unit": "km/h", "value": 140}, "max traction force": {"unit": "kN", "value": 200},
"max traction power": {"unit": "kW", "value": 2000},
"max acceleration": {"unit": "m/s^2", "value": 1},
"max deceleration": {"unit": "m/s^2", "value": 0.6},
"rolling resistance r0": {"unit": "kN", "value": 5},
"rolling resistance r1": {"unit": "kN/(km/h)", "value": 0.02},
"rolling resistance r2": {"unit": "kN/(km/h)^2", "value": 0.001}}
"""
RAILTOOLKIT_PATH = """
paths:
  - id: hill
    characteristic_sections: [[0, 90, 5], [1500, 60, -5], [3000, 60, 0]]
"""
RAILTOOLKIT_TRAIN = """
trains: [{id: short, formation: [engine, coach]}]
vehicles:
  - {id: engine, vehicle_type: traction unit, length: 19, mass: 80, mass_traction: 80,
     speed_limit: 140, a_braking: -0.5, rotation_mass: 1.09, base_resistance: 2.5,
     air_resistance: 6, tractive_effort: [[0, 250000], [140, 90000]]}
  - {id: coach, vehicle_type: passenger, length: 26, mass: 45, load_limit: 8,
     base_resistance: 2, rolling_resistance: 0.7, air_resistance: 3}
"""

NUMBERS = (float("nan"), float("inf"), -1, 0, 1e-300, 1e-3, 0.1, 1, 1e3, 1e4, 8e5, 1e9, 1e308)
OTHERS = (None, "", "999:59", "239:59", "0:00", "x", "\0", "x" * 300, [], {}, [[1]], {"a": 1}, True)
_SCRAPS = (*(bytes([b]) for b in b"[]{}:,-\"'&*!|>#%\t\n\0\xff"), b"<<: ", b"*a", b"9" * 5000)


def parsed(text):
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def keys_of(document, key=()):
    """The way to every value, and the value."""
    if isinstance(document, dict | list):
        for part in document if isinstance(document, dict) else range(len(document)):
            yield (*key, part), document[part]
            yield from keys_of(document[part], (*key, part))


def with_value(document, key, value):
    document = holder = copy.deepcopy(document)
    for part in key[:-1]:
        holder = holder[part]
    holder[key[-1]] = value
    return document


def damaged_value(document, random):
    """Numbers mostly become other numbers, so that the damage gets past the reader."""
    key, old = random.choice(list(keys_of(document)))
    numeric = type(old) in (int, float) and random.random() < 0.9
    return with_value(document, key, random.choice(NUMBERS if numeric else OTHERS))


def damaged_text(data, random):
    at, other = sorted(random.randrange(len(data) + 1) for _ in range(2))
    lines = data.splitlines(keepends=True) or [b""]
    line = random.randrange(len(lines))
    digits = random.choice([*re.finditer(rb"\d+", data)] or [re.match(b"", data)])
    return random.choice(
        [
            data[:at],
            data[:at] + data[other:],
            data[:at] + random.choice(_SCRAPS) + data[at:],
            data[:at] + random.randbytes(1) + data[at + 1 :],
            b"".join(lines[:line] + lines[line + 1 :]),
            b"".join(lines[: line + 1] + lines[line:]),
            data[: digits.end()] + b"0" * random.randint(1, 4) + data[digits.end() :],
        ]
    )


# Names that a page, a terminal or a spreadsheet might take for something else.
NAMES = {
    "Every key (invented)": "</title><script>alert(1)</script> 阪神本線",
    "A": "<script>alert(1)</script>",
    "B": "西宮（えびす）",
    "C": "=1+1",
    "D": 'two\nlines "q" {0} %{x}',
    "L1": "<b>普通</b>1",
    "R1": "[red]$x^2$",
    "B1": "@SUM(1),'x'",
    "local": "<i>各駅停車</i>",
    "rapid": "__proto__",
    "shuttle": "&lt;{{7*7}}",
    "main": "<a href='x'>本線</a>",
    "branch": "+支線",
    "S1": "<b>出発</b>",
    "S2": "-2+3",
    "S3": "\x1b[31m閉塞",
    "P1": "<b>1</b>番線",
    "emu": "<i>電車</i>",
    "west": "<b>西</b>",
    "east": "=east",
    "Yellow": "<b>注意</b>",
}


def renamed(document):
    if isinstance(document, dict):
        return {key: renamed(value) for key, value in document.items()}
    if isinstance(document, list):
        return [renamed(item) for item in document]
    return NAMES.get(document, document)
