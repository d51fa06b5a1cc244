"""Random temporary speed limits, and where trains met them, worked out from a result's tables."""

from itertools import groupby, pairwise

import numpy as np


def random_limits(rng, scenario, events):
    """Limits that start or end as some train is near. Many lie over a platform, or each other."""
    limits, described = [], rng.choice(scenario["lines"])
    for _ in range(rng.randint(1, 3)):
        station = rng.choice(described["stations"])
        first, last = (described["stations"][n]["position_m"] for n in (0, -1))
        near = min(max(station["position_m"] + rng.randrange(-900, 300), first), last - 100)
        times = events[events.station == station["id"]].departure_s.dropna().tolist()
        moment = round(rng.choice(times or [8 * 3600])) + rng.randrange(-90, 90)
        span = rng.choice([20, 300, 1800])
        start, end = rng.choice([(moment, moment + span), (moment - span, moment), (moment, None)])
        limits.append(
            {
                "line": described["id"],
                "direction": rng.choice([None, None, "down", "up"]),
                "from_m": near,
                "to_m": near + rng.randrange(50, 1200),
                "speed_kmh": rng.choice([15, 25, 40]),
                "start": start,
                "end": end,
            }
        )
    return limits


def speeds_under(limit, scenario, result):
    """Each train's highest speed, in km/h, with any part on a limit while it is in force."""
    lengths = {stock["id"]: stock["length_m"] for stock in scenario["rolling_stock"]}
    stock = {call["train"]: call["rolling_stock"] for call in scenario["timetable"]}
    start, end, found = limit["start"] or 0, limit["end"] or np.inf, {}
    trajectory, visits = result["trajectory"], list(result["visits"].itertuples())
    for name, points in trajectory.groupby("train", observed=True):
        time, middle, speed = _sampled(points)
        own = [visit for visit in visits if visit.train == name]
        for low, high in _middles_on(limit, scenario, own, lengths[stock[name]]):
            on = (low + 0.01 < middle) & (middle < high - 0.01) & (start < time) & (time < end)
            if on.any():
                found[name] = max(found.get(name, 0.0), speed[on].max())
    return found


def _sampled(points):
    """(time, distance, speed) at each point and at nine between, at a constant acceleration."""
    time, distance, speed = (points[c].to_numpy() for c in ("time_s", "distance_m", "speed_kmh"))
    share = np.linspace(0, 1, 11)[:, None]
    speeds = speed[:-1] + share * np.diff(speed)
    gone = share * (speed[:-1] + speeds) / np.maximum(speed[:-1] + speed[1:], 1e-9)
    return time[:-1] + share * np.diff(time), distance[:-1] + gone * np.diff(distance), speeds


def _middles_on(limit, scenario, visits, length):
    """The ranges of distance over which a train touches the limit. They are those of its middle."""
    places = {
        (each["id"], s["id"]): s["position_m"]
        for each in scenario["lines"]
        for s in each["stations"]
    }
    links = [
        (a.line_out, places[a.line_out, a.station], places[a.line_out, b.station], a.distance_m)
        for a, b in pairwise(visits)
    ]
    for down, same_way in groupby(links, key=lambda link: link[2] > link[1]):
        run, sign = list(same_way), 1 if down else -1
        begins, ends = run[0][3], run[-1][3] + abs(run[-1][2] - run[-1][1])
        for n, (line, here, there, distance) in enumerate(run):
            if line != limit["line"] or limit["direction"] == ("up" if down else "down"):
                continue
            low, high = sorted(distance + sign * (limit[key] - here) for key in ("from_m", "to_m"))
            low = max(low, distance) if n else low
            high = min(high, distance + abs(there - here)) if n < len(run) - 1 else high
            if low < high:
                yield max(low - length / 2, begins), min(high + length / 2, ends)
