"""Small invented railways for tests, made to order. `feasible` makes random ones."""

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
