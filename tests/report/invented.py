"""A result made by arithmetic, so that where everything belongs on the page is known.

The main line is A, B, C at 0, 2 and 4 km. The branch is D, B at 0 and 3 km, so that a train
from A to D runs against its chainage. Every train runs at 20 m/s and stands 30 s at B.
"""

import math

import pandas as pd

from scenarios.schema import Scenario
from simulator.results import Result

NASTY = "</script><b>新宿</b> &amp; <img src=x>"
START = 23.9 * 3600
NAMES = {"A": "Ash", "B": NASTY, "C": "Cole", "D": "Dene"}
LINES = {"main": {"A": 0, "B": 2000, "C": 4000}, "branch": {"D": 0, "B": 3000}}
PLACES = {"A": (0.0, 60.0), "B": (0.036, 60.0), "C": (0.072, 60.0), "D": (0.036, 60.027)}
# The train, its service, its last station, the line to it, the distance to it, and its delay.
TRAINS = [
    ("T1", "local", "C", "main", 4000, 0),
    (NASTY, "<i>express</i>", "D", "branch", 5000, 240),
    ("T3", "local", "C", "main", 4000, 0),
    ("T4", "local", "C", "main", 4000, 0),
]


def invented_run(without=()):
    rows = {name: [] for name in ("visits", "trajectory", "limits", "signals", "blocking")}
    for i, (train, service, end, line, length, late) in enumerate(TRAINS):
        start = START + 600 * i + late
        finish = start + 30 + length / 20
        for station, lines, at, arrival, departure in (
            ("A", (None, "main"), 0, math.nan, start),
            ("B", ("main", line), 2000, start + 100, start + 130),
            (end, (line, None), length, finish, math.nan),
        ):
            on = lines[0] or lines[1]
            times = (arrival - late, departure - late, arrival, departure)
            place = (on, LINES[on][station], *lines, at)
            rows["visits"].append((train, service, station, "1", True, *times, *place))
        rows["trajectory"] += [
            (train, start, 0, 0, "power"),
            (train, start + 60, 1000, 72, "brake"),
            (train, start + 100, 2000, 0, "stand"),
            (train, start + 130, 2000, 0, "power"),
            (train, start + 180, 3000, 72, "brake"),
            (train, finish, length, 0, "stand"),
        ]
        rows["limits"] += [(train, 0, 80), (train, 2500, 100)]
        rows["signals"] += [(train, NASTY, 500, start + 25, "Y"), (train, "S2", 2500, finish, "G")]
        rows["blocking"].append((train, NASTY, 500, 2500, start + 10, start + 170))
    columns = {
        "visits": "service station platform stop planned_arrival_s planned_departure_s arrival_s "
        "departure_s line position_m line_in line_out distance_m",
        "trajectory": "time_s distance_m speed_kmh phase",
        "limits": "distance_m limit_kmh",
        "signals": "signal distance_m time_s aspect",
        "blocking": "signal from_m to_m start_s end_s",
    }
    tables = {k: pd.DataFrame(v, columns=["train", *columns[k].split()]) for k, v in rows.items()}
    tables["events"] = tables["visits"].iloc[:, :9].assign(load=[10, 90, 0] * len(TRAINS))
    tables["stations"] = pd.DataFrame(
        [(line, s, NAMES[s], at) for line, on in LINES.items() for s, at in on.items()],
        columns=["line", "station", "name", "position_m"],
    )
    tables["holds"] = pd.DataFrame(
        [
            (NASTY, "A", START + 600, 180, "given delay", None, None),
            (NASTY, "B", START + 900, 60, "signal", "T1", "S1"),
        ],
        columns=["train", "station", "time_s", "seconds", "cause", "by_train", "section"],
    )
    summary = {"trains": 4, "trains_completed": 4, "punctuality": 0.75}
    summary |= {"mean_arrival_delay_s": 60.0, "max_arrival_delay_s": 240.0}
    kept = {name: table for name, table in tables.items() if name not in without}
    return Result("run", summary, kept, scenario=_scenario())


def _scenario():
    def station(s, at):
        return {
            "id": s,
            "name": NAMES[s],
            "position_m": at,
            "lon": PLACES[s][0],
            "lat": PLACES[s][1],
        }

    lines = [{"id": k, "stations": [station(*s) for s in on.items()]} for k, on in LINES.items()]
    return Scenario.model_validate({"name": NASTY, "assumptions": [NASTY], "lines": lines})
