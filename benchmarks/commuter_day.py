"""An invented commuter line's day: 26 stations, 600 trains and 500,000 passengers.

`python -m benchmarks.commuter_day DIR` writes it out as a scenario.
"""

import argparse
from itertools import accumulate, combinations
from math import exp
from pathlib import Path
from typing import Any

from scenarios.reading.load import load_scenario
from scenarios.reading.save import save_scenario
from scenarios.schema import Scenario

Record = dict[str, Any]

HOUR = 3600
STATIONS = 26
SPACING_M, BLOCK_M, OVERRUN_M = 1600, 400, 200
FIRST_TRAIN_S, RUN_S, DWELL_S = 5 * HOUR, 110, 30
INTERVALS = ((270, 20), (150, 60), (270, 107), (150, 60), (270, 52))  # (seconds, how many)

PASSENGERS = 500_000
# (from hour, to hour, share of the day's passengers, share of those who go towards the city)
PERIODS = (
    (6, 7, 0.06, 0.8),
    (7, 9, 0.24, 0.75),
    (9, 17, 0.30, 0.5),
    (17, 20, 0.27, 0.3),
    (20, 23, 0.13, 0.3),
)
CITY_WEIGHT = 12  # how much busier the first station is than another
DECAY_STATIONS = 12  # trips fall by a factor of e for each this many stations travelled

EMU = {
    "id": "emu",
    "length_m": 160,
    "mass_t": 250,
    "rotating_mass_factor": 1.08,
    "max_speed_kmh": 110,
    "max_force_kn": 225,
    "max_power_kw": 2600,
    "resistance": {"a_kn": 3.0, "b_kn_per_kmh": 0.03, "c_kn_per_kmh2": 0.0007},
    "stop_braking_kmh_per_s": 3.0,
    "signal_braking_kmh_per_s": 2.0,
    "capacity": 1100,
    "max_passengers": 2200,
    "doors": 32,
}
ASPECTS = [
    {"name": "R", "speed_kmh": 0},
    {"name": "Y", "speed_kmh": 45},
    {"name": "YG", "speed_kmh": 65},
    {"name": "G"},
]
DELAYS = {"event": "departure", "probability": 0.004, "distribution": "exponential", "mean_s": 150}


def commuter_day(
    *,
    demand: bool = False,
    disturbed: bool = False,
    trains: int = 1,
    length: int = 1,
    passengers: float = 1,
) -> Scenario:
    """The day, with its passengers if `demand` and with random delays if `disturbed`.

    The factors scale it. `trains` is the number of like lines side by side, each with the whole
    timetable, so that all still run to time; `length` multiplies each line's stations; and
    `passengers` multiplies the total, which the lines share.
    """
    if min(trains, length) < 1 or passengers <= 0:
        raise ValueError("trains and length must be at least 1, and passengers above 0")
    tags = ["", *(f"-{n}" for n in range(2, trains + 1))]
    lines = {tag: [f"S{n:02}{tag}" for n in range(1, STATIONS * length + 1)] for tag in tags}
    scenario: Record = {
        "format": 1,
        "name": "Commuter day, trains only",
        "rolling_stock": [EMU],
        "signalling": {"aspects": ASPECTS},
        "lines": [_line(tag, stations) for tag, stations in lines.items()],
        "timetable": [call for line in lines.items() for call in _timetable(*line)],
        "rules": {"dwell": [{"seconds": 20}]},
    }
    if demand:
        each = round(PASSENGERS * passengers / trains)
        scenario["name"] = "Commuter day"
        scenario["demand"] = [row for stations in lines.values() for row in _demand(stations, each)]
        scenario["passengers"] = {"arrivals": "random", "dwell": "flow"}
    if disturbed:
        scenario["name"] = "Commuter day with random delays"
        scenario["random_delays"] = [DELAYS]
    return load_scenario(scenario)


def _line(tag: str, stations: list[str]) -> Record:
    end = SPACING_M * (len(stations) - 1) + 2 * OVERRUN_M
    return {
        "id": "main" + tag,
        "tracks": 2,
        "start_m": 0,
        "end_m": end,
        "speed_limits": [{"from_m": 0, "speed_kmh": 100}],
        "stations": [
            {"id": name, "position_m": OVERRUN_M + n * SPACING_M} for n, name in enumerate(stations)
        ],
        "signals": [
            {"id": f"{way[0].upper()}{n:03}{tag}", "position_m": position, "direction": way}
            for way in ("down", "up")
            for n, position in enumerate(range(BLOCK_M, end, BLOCK_M), start=1)
        ],
    }


def _timetable(tag: str, stations: list[str]) -> list[Record]:
    gaps = (seconds for seconds, count in INTERVALS for _ in range(count))
    return [
        {
            "train": f"{letter}{number:03}{tag}",
            "service": "local",
            "rolling_stock": "emu",
            "station": station,
            "arrival": start + n * (RUN_S + DWELL_S) - DWELL_S if n else None,
            "departure": start + n * (RUN_S + DWELL_S) if station != route[-1] else None,
        }
        for number, start in enumerate(accumulate(gaps, initial=FIRST_TRAIN_S), start=1)
        for letter, route in (("D", stations), ("U", stations[::-1]))
        for n, station in enumerate(route)
    ]


def _demand(stations: list[str], total: int) -> list[Record]:
    """A gravity model. The first rows take up what rounding leaves."""
    weights = {
        (stations[near], stations[far]): (1 if near else CITY_WEIGHT)
        * exp((near - far) / DECAY_STATIONS)
        for near, far in combinations(range(len(stations)), 2)
    }
    scale = total / sum(weights.values())
    rows: list[Record] = [
        {
            "origin": origin,
            "destination": destination,
            "start": start * HOUR,
            "end": end * HOUR,
            "passengers": round(scale * weight * share * part),
        }
        for start, end, share, inward in PERIODS
        for (near, far), weight in weights.items()
        for origin, destination, part in ((far, near, inward), (near, far, 1 - inward))
    ]
    left = total - sum(row["passengers"] for row in rows)
    for row in rows:
        change = max(left, -row["passengers"])
        row["passengers"] += change
        left -= change
    return [row for row in rows if row["passengers"]]


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the commuter day as a scenario.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--demand", action="store_true", help="with its passengers")
    parser.add_argument("--disturbed", action="store_true", help="with random delays")
    parser.add_argument("--trains", type=int, default=1, help="factor: lines side by side")
    parser.add_argument("--length", type=int, default=1, help="factor: stations on a line")
    parser.add_argument("--passengers", type=float, default=1, help="factor: passengers")
    options = vars(parser.parse_args())
    folder = options.pop("folder")
    try:
        scenario = commuter_day(**options)
    except ValueError as error:
        parser.error(str(error))
    print(save_scenario(scenario, folder))


if __name__ == "__main__":
    main()
