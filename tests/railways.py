"""Invented railways for tests: small ones to order, and random ones from a seed."""

import random

from scenarios.plan import make_plan
from scenarios.plan.conflicts import conflicts
from scenarios.reading.load import load_scenario

EIGHT = 8 * 3600

# With no resistance it gains 0.8 m/s², and brakes at 1 m/s² to a platform and 0.5 m/s² otherwise.
UNIT = {
    "id": "emu",
    "length_m": 160,
    "mass_t": 250,
    "max_speed_kmh": 108,
    "max_force_kn": 200,
    "stop_braking_kmh_per_s": 3.6,
    "signal_braking_kmh_per_s": 1.8,
}
LOOP = [{"id": "1"}, {"id": "2", "loop": True}]
DOWN_LOOP = [
    {"id": "1", "direction": "down"},
    {"id": "2", "direction": "up"},
    {"id": "3", "direction": "down", "loop": True},
]


def line(stations, *, id="main", kmh=90, platforms=None, signals=(), **keys):
    """`stations` maps ids to positions. `signals` are down signals' positions, named S<metres>."""
    return {
        "id": id,
        "stations": [
            {"id": name, "position_m": position, "platforms": (platforms or {}).get(name, [])}
            for name, position in stations.items()
        ],
        "speed_limits": [{"from_m": 0, "speed_kmh": kmh}],
        "signals": [{"id": f"S{p}", "position_m": p, "direction": "down"} for p in signals],
        **keys,
    }


def train(name, *calls, **keys):
    """Each call is (station, arrival, departure[, keys]), in seconds after 08:00."""
    return [
        {
            "train": name,
            "station": station,
            "arrival": None if arrival is None else EIGHT + arrival,
            "departure": None if departure is None else EIGHT + departure,
            **keys,
            **(more[0] if more else {}),
        }
        for station, arrival, departure, *more in calls
    ]


def railway(lines, *trains, stock=None, **keys):
    return {
        "rolling_stock": [UNIT | (stock or {})],
        "lines": lines if isinstance(lines, list) else [lines],
        "timetable": [call for calls in trains for call in calls],
        **keys,
    }


def at(result, name, station, column, visit=0):
    """One time of a result's events, in seconds after 08:00."""
    events = result["events"]
    return events[(events.train == name) & (events.station == station)][column].iloc[visit] - EIGHT


def random_scenario(seed, *, trains=14, delays=True):
    """A line of mixed tracks with loops and perhaps a branch, and a timetable free of conflicts."""
    rng = random.Random(seed)
    lines = [_random_line(rng, "main", [f"M{n}" for n in range(rng.randint(3, 7))])]
    routes = [_positions(lines[0])]
    scenario = {"lines": lines, "signalling": _random_signalling(rng)}
    if rng.random() < 0.5:
        fork = rng.randrange(1, len(routes[0]))
        name, offset = routes[0][fork]
        lines.append(_random_line(rng, "branch", [name, "B1", "B2"]))
        branch = _positions(lines[1])
        routes.append(routes[0][:fork] + [(s, offset + p - branch[0][1]) for s, p in branch])
        side, flyover = rng.choice(["down", "up"]), rng.random() < 0.3
        scenario["junctions"] = [
            {"station": name, "lines": ["main", "branch"], "side": side, "flyover": flyover}
        ]
    scenario["rolling_stock"] = [
        UNIT
        | {
            "id": name,
            "length_m": rng.choice([40, 160, 300]),
            "max_power_kw": rng.choice([1500, 3000]),
            "signal_braking_kmh_per_s": rng.choice([1.8, 2.5, 3.6]),
            "resistance": {"a_kn": 3, "c_kn_per_kmh2": 0.0007},
        }
        for name in ("a", "b")
    ]
    scenario["rules"] = {"dwell": [{"seconds": 20}], "turnaround": [{"seconds": 120}]}
    scenario["timetable"] = []
    for number in range(trains):
        calls = _random_working(rng, f"T{number}", rng.choice(routes))
        trial = load_scenario(scenario | {"timetable": scenario["timetable"] + calls})
        if not conflicts(make_plan(trial)):
            scenario["timetable"] += calls
    if delays:
        scenario["random_delays"] = [
            {"event": event, "probability": 0.1, "distribution": "exponential", "mean_s": 200}
            for event in ("arrival", "departure")
        ]
    return scenario


def _positions(described):
    return [(station["id"], station["position_m"]) for station in described["stations"]]


def _random_signalling(rng):
    speeds = rng.choice([[], [45], [45, 65], [25, 45, 65]])
    aspects = [{"name": f"Y{speed}", "speed_kmh": speed} for speed in speeds]
    return {
        "aspects": [{"name": "R", "speed_kmh": 0}, *aspects, {"name": "G"}],
        "sighting_m": rng.choice([0, 150, 600, 2000]),
        "overlap_m": rng.choice([0, 0, 100]),
        "change_s": rng.choice([0, 1]),
        "reaction_s": rng.choice([0, 1.5]),
    }


def _random_line(rng, name, ids):
    positions = [500]
    for _ in ids[1:]:
        positions.append(positions[-1] + rng.randrange(900, 4000, 50))
    end = positions[-1] + 500
    kinds = rng.choice([[1], [2], [2], [4], [1, 2], [1, 2, 4]])
    loops = [{"id": "1"}, {"id": "2"}, {"id": "3", "loop": True, "speed_kmh": 45}]
    described = line(
        dict(zip(ids, positions, strict=True)),
        id=name,
        platforms={s: rng.choice([LOOP, loops]) for s in ids if rng.random() < 0.45},
        tracks=[{"from": s, "tracks": rng.choice(kinds)} for s in ids[:-1]],
        gradients=[{"from_m": p, "permille": rng.randint(-20, 20)} for p in range(0, end, 900)],
        buffer_stops=rng.choice([[], ["start", "end"]]),
    )
    described["speed_limits"] = [
        {"from_m": p, "speed_kmh": rng.choice([60, 80, 100, 120])} for p in range(0, end, 1300)
    ]
    if rng.random() < 0.5:
        described["signals"] = [
            {"id": f"{name}-{direction}-{p}", "position_m": p, "direction": direction}
            for direction in ("down", "up")
            for p in rng.sample(range(0, end, 10), end // rng.choice([300, 700, 2000]))
        ]
    elif rng.random() < 0.5:
        described["block_length_m"] = rng.choice([150, 500, 1200])
    return described


def _random_working(rng, name, route):
    """One train, or a unit that goes out and comes back as one train or as two."""
    first, last = sorted(rng.sample(range(len(route)), 2))
    stations = route if rng.random() < 0.6 else route[first : last + 1]
    stations = stations[:: rng.choice([1, -1])]
    express, time = rng.random() < 0.4, rng.randrange(0, 3600, rng.choice([1, 60]))
    keys = {"rolling_stock": rng.choice("ab"), "service": "express" if express else "local"}
    keys["track"] = "fast" if express else "slow"
    out, time = _random_calls(rng, stations, express, time)
    ending = rng.choice(["leaves", "leaves", "next", "reverses"])
    if ending == "leaves":
        return train(name, *out, **keys)
    back, _ = _random_calls(rng, stations[::-1], express, time + rng.randrange(120, 600))
    if ending == "reverses":
        return train(name, *out[:-1], (*out[-1][:2], back[0][2]), *back[1:], **keys)
    return train(name, *out, next_train=name + "r", **keys) + train(name + "r", *back, **keys)


def _random_calls(rng, stations, express, time):
    calls = [(stations[0][0], None, time)]
    for n, (station, position) in enumerate(stations[1:], start=1):
        time += round(abs(position - stations[n - 1][1]) / (21 if express else 16)) + 30
        if n == len(stations) - 1:
            calls.append((station, time, None))
        elif not express or rng.random() < 0.2:
            dwell = rng.choice([0, 30, 30, 400])
            calls.append((station, time, time + dwell))
            time += dwell
        elif rng.random() < 0.4:
            calls.append((station, time, time, {"stop": False}))
    return calls, time
