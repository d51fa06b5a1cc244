"""An invented line for the desk's tests, with a loop, a unit that turns back, and awkward names."""

NASTY = "</script><b>新宿</b> &amp; <img src=x>"
EXPRESS = '<i>X</i> & "1"'
KM = {"A": 0.3, "B": 3.3, "C": 6.3, "D": 9.3}
_RUNS = {  # the minutes past eight at which each leaves its stations; a stop takes half a minute
    "L1": ("local", {"A": 0, "B": 4, "C": 8, "D": 12}),
    "X1": ("express", {"A": 6, "B": 9.5, "D": 15}),
    "U1": ("local", {"D": 3, "C": 7, "B": 11, "A": 15}),
    "L2": ("local", {"D": 20, "C": 24, "B": 28, "A": 32}),
    "L3": ("local", {"A": 20, "B": 24, "C": 28, "D": 32}),
}


def eight(minutes):
    return 8 * 3600 + 60 * minutes


def line(**more):
    platforms = [
        {"id": "1", "direction": "down"},
        {"id": "2", "direction": "up"},
        {"id": "3", "direction": "down", "loop": True},
    ]
    stations = [{"id": id_, "position_m": km * 1000} for id_, km in KM.items()]
    stations[1] |= {"name": NASTY, "platforms": platforms}
    stations[3] |= {"platforms": [{"id": "1"}, {"id": "2"}, {"id": "3"}]}
    stock = {"id": "emu", "length_m": 80, "mass_t": 130, "max_speed_kmh": 100, "capacity": 300}
    stock |= {"max_force_kn": 160, "max_power_kw": 1900, "stop_braking_kmh_per_s": 3.0}
    stock |= {"resistance": {"a_kn": 2.0, "b_kn_per_kmh": 0.018, "c_kn_per_kmh2": 0.0005}}
    aspects = [{"name": "R", "speed_kmh": 0}, {"name": "Y", "speed_kmh": 45}, {"name": "G"}]
    main = {"id": "main", "tracks": 2, "block_length_m": 750, "stations": stations}
    return {
        "format": 1,
        "name": NASTY,
        "rolling_stock": [stock],
        "signalling": {"aspects": aspects},
        "lines": [main | {"speed_limits": [{"from_m": 0, "speed_kmh": 100}]}],
        "timetable": list(_calls()),
        "rules": {"dwell": [{"seconds": 20}], "turnaround": [{"seconds": 120}]},
        **more,
    }


def _calls():
    for train, (service, leaves) in _RUNS.items():
        for n, (station, minutes) in enumerate(leaves.items()):
            call = {"train": train, "service": service, "station": station}
            if n:
                call["arrival"] = eight(minutes - 0.5)
            if n < len(leaves) - 1:
                call["departure"] = eight(minutes)
            elif train == "L1":
                call["next_train"] = "L2"
            yield call | ({"train_name": EXPRESS} if train == "X1" else {})


DEMAND = [
    {"origin": origin, "destination": to, "start": "07:50", "end": "08:15", "passengers": 200}
    for origin, to in ("AD", "BD", "CA")
]
LATE_LOCAL = [{"train": "L1", "station": "B", "event": "departure", "seconds": 600}]
LOG_HEADING = "day,train,station,event,planned_s,actual_s\n"


def log_rows(late):
    """Each row of a log with its actual time, in order of that. `late` is in seconds, by train."""
    rows = [
        (
            call[event] + late.get(call["train"], 0),
            call["train"],
            call["station"],
            event,
            call[event],
        )
        for call in _calls()
        for event in ("arrival", "departure")
        if event in call
    ]
    return [
        (actual, f"2026-03-02,{train},{station},{event},{planned:.0f},{actual:.0f}\n")
        for actual, train, station, event, planned in sorted(rows)
    ]
