"""An invented RailJSON line with a loop, and a train with no resistance and a constant force.

    west (2,000 m) < main (1,000 m), loop (1,100 m) > east (2,000 m)

The train accelerates and brakes at 0.5 m/s², up to 20 m/s.
"""

import json

DOWN, UP = "START_TO_STOP", "STOP_TO_START"


def switch(id_, kind, **ports):
    ends = {port: end.split() for port, end in ports.items()}
    ports = {port: {"track": track, "endpoint": end} for port, (track, end) in ends.items()}
    return {"id": id_, "switch_type": kind, "ports": ports}


def at(id_, track, position, **more):
    return {"id": id_, "track": track, "position": position, **more}


def tracks(**lengths):
    return [{"id": id_, "length": length} for id_, length in lengths.items()]


def route(id_, entry, direction, exit_, **switches):
    ends = {"entry_point": {"id": entry}, "exit_point": {"id": exit_}}
    return {"id": id_, **ends, "entry_point_direction": direction, "switches_directions": switches}


def infra():
    return {
        "version": "3.4.13",
        "track_sections": tracks(west=2000, main=1000, loop=1100, east=2000),
        "switches": [
            switch("P1", "point_switch", A="west END", B1="main BEGIN", B2="loop BEGIN"),
            switch("P2", "point_switch", A="east BEGIN", B1="main END", B2="loop END"),
        ],
        "buffer_stops": [at("W", "west", 0), at("E", "east", 2000)],
        "detectors": [at("D1", "west", 1900), at("D2", "main", 900), at("D3", "loop", 1000)],
        "signals": [
            at("S1", "west", 1880, direction=DOWN),
            at("S2", "main", 880, direction=DOWN),
            at("S3", "loop", 980, direction=DOWN),
        ],
        "routes": [
            route("in", "W", DOWN, "D1"),
            route("to main", "D1", DOWN, "D2", P1="A_B1"),
            route("to loop", "D1", DOWN, "D3", P1="A_B2"),
            route("from main", "D2", DOWN, "E", P2="A_B1"),
            route("from loop", "D3", DOWN, "E", P2="A_B2"),
        ],
        "operational_points": [
            {
                "id": "op",
                "parts": [{"track": "main", "position": 500}, {"track": "loop", "position": 500}],
                "extensions": {
                    "identifier": {"name": "Birch", "uic": 7},
                    "sncf": {"trigram": "BI"},
                },
            }
        ],
    }


def effort(newtons, electric=False):
    curve = {"speeds": [0, 10], "max_efforts": [newtons, newtons]}
    return {"default_curve": curve, "curves": [], "is_electric": electric}


def stock(name="unit", **modes):
    modes = modes or {"thermal": effort(50_000)}
    figures = {"length": 100, "mass": 100_000, "max_speed": 20, "const_gamma": 0.5}
    efforts = {"default_mode": next(iter(modes)), "modes": modes}
    return {"name": name, **figures, "rolling_resistance": {}, "effort_curves": efforts}


def train(name="t", middle=None, **more):
    """From 500 m on west to 1,500 m on east: 4,000 m by main."""
    path = [{"track": "west", "offset": 500_000}, {"track": "east", "offset": 1_500_000}]
    path[1:1] = [middle] if middle else []
    return {
        "train_name": name,
        "rolling_stock_name": "unit",
        "start_time": "2024-03-04T08:00:00Z",
        "path": [item | {"id": f"p{n}"} for n, item in enumerate(path)],
        **more,
    }


def write(folder, **documents):
    for name, document in documents.items():
        (folder / f"{name}.json").write_text(json.dumps(document))
    return [folder / f"{name}.json" for name in documents]
