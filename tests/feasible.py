"""Random railways with timetables that can be run to time, made with none of the product's code.

Each working is timed at a pace that any of the stock can keep. It then *books* every piece of track
on its way, from when its driver first needs that piece to be clear until its tail has left it, and
is put off until none of its bookings overlaps an earlier one. So the trains never meet, and yet
each runs as soon after another as it may. The pieces are:

- short stretches of each running line;
- at a station with points, all the points together, and one platform picked at random;
- at a plain station, the stopping place on the train's own running line.

Most platforms are then left out of the timetable. The bookings prove that there is a way to give
every train one, and since all moves at a station take turns, any other way will do as well.

Two railways in three are level, and their trains brake alike for a platform and for a signal. There
a slow train loses no time in running up to a signal at stop, so it can wait for a crossing or an
overtake. On the hilly ones a coasting train's speed is hard to foresee, so every signal on its way
is booked to be at its best, with wider margins.
"""

import random
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from tests.railways import LOOP, UNIT, line, train

REACH = 200  # metres from a station's middle, or a train's, to beyond its points or its ends
STRETCH = 400  # metres of running line that are booked as one, at most
BRAKING = 0.4  # m/s², less than any of the stock manages
PACE = 0.9  # the share of a speed at which a run is timed
START_OR_STOP = 20  # seconds allowed for each
MARGIN, HILLY_MARGIN = 15, 45  # seconds added to each end of a booking


@dataclass(frozen=True)
class Place:
    """A station, and the link by which a train that is going down comes to it."""

    id: str
    position: int  # along the route
    line: str
    tracks: int


@dataclass(frozen=True)
class Facts:
    """What the timetabler knows of the railway. Speeds are in m/s and lengths in metres."""

    faces: dict  # the platforms' ids by (station, line), at each station that may have points
    junctions: set
    slow_points: set  # the stations with a limit of 45 km/h over some of their points
    buffers: set  # the stations at a buffer stop
    speed: float  # that every train can keep anywhere on the running lines
    caution: float  # that only a signal at stop can check
    block: float  # no block is longer
    clear_blocks: int  # how many a signal needs to show its best aspect
    overlap: float
    hilly: bool


def feasible_scenario(seed, *, trains=14, delays=True, within_s=3600):
    """A scenario with so many workings, T0, T1 and so on. Some come back, as T0r for instance."""
    rng = random.Random(seed)
    hilly = rng.random() < 1 / 3
    lines = [_line(rng, "main", [f"M{n}" for n in range(rng.randint(3, 7))], hilly)]
    routes = [_places(lines[0])]
    scenario = {"lines": lines, "signalling": _signalling(rng)}
    if rng.random() < 0.5:
        fork = rng.randrange(1, len(routes[0]))
        junction = routes[0][fork]
        lines.append(_line(rng, "branch", [junction.id, "B1", "B2"], hilly))
        routes.append(routes[0][: fork + 1] + _places(lines[1], junction.position)[1:])
        side, flyover = rng.choice(["down", "up"]), rng.random() < 0.3
        scenario["junctions"] = [
            {"station": junction.id, "lines": ["main", "branch"], "side": side, "flyover": flyover}
        ]
    scenario["rolling_stock"] = [_stock(rng, name, hilly) for name in "ab"]
    scenario["rules"] = {"dwell": [{"seconds": 20}], "turnaround": [{"seconds": 120}]}
    scenario["timetable"] = []
    facts, booked = _facts(scenario, hilly), defaultdict(list)
    for number in range(trains):
        working = _Working(rng, facts, rng.choice(routes))
        start = _book(booked, working.bookings, rng.randrange(0, within_s, rng.choice([1, 60])))
        scenario["timetable"] += working.timetable(f"T{number}", start)
    if delays:
        scenario["random_delays"] = [
            {"event": event, "probability": 0.1, "distribution": "exponential", "mean_s": 500}
            for event in ("arrival", "departure")
        ]
    return scenario


def _stock(rng, name, hilly):
    braking = rng.choice([1.8, 2.5, 3.6])
    return UNIT | {
        "id": name,
        "length_m": rng.choice([40, 160, 300]),
        "max_power_kw": rng.choice([2000, 3000]),
        "signal_braking_kmh_per_s": braking,
        "stop_braking_kmh_per_s": 3.6 if hilly else braking,
        "resistance": {"a_kn": 3, "c_kn_per_kmh2": 0.0007},
    }


def _signalling(rng):
    speeds = rng.choice([[], [45], [45, 65], [35, 50, 65]])
    aspects = [{"name": f"Y{speed}", "speed_kmh": speed} for speed in speeds]
    return {
        "aspects": [{"name": "R", "speed_kmh": 0}, *aspects, {"name": "G"}],
        "sighting_m": rng.choice([0, 150, 600, 2000]),
        "overlap_m": rng.choice([0, 0, 100]),
        "change_s": rng.choice([0, 1]),
        "reaction_s": rng.choice([0, 1.5]),
    }


def _line(rng, name, ids, hilly):
    steepest = 20 if hilly else 1
    loops = [{"id": "1"}, {"id": "2"}, {"id": "3", "loop": True, "speed_kmh": 75 if hilly else 45}]
    positions = [500]
    for _ in ids[1:]:
        positions.append(positions[-1] + rng.randrange(900, 3500, 50))
    end = positions[-1] + 500
    kinds = rng.choice([[1], [2], [2], [4], [1, 2], [1, 2, 4]])
    described = line(
        dict(zip(ids, positions, strict=True)),
        id=name,
        platforms={
            s: [dict(p) for p in rng.choice([LOOP, loops])] for s in ids if rng.random() < 0.45
        },
        tracks=[{"from": s, "tracks": rng.choice(kinds)} for s in ids[:-1]],
        gradients=[
            {"from_m": p, "permille": rng.randint(-steepest, steepest)} for p in range(0, end, 900)
        ],
        buffer_stops=[] if hilly else rng.choice([[], ["start", "end"]]),
    )
    limits = rng.choice([[60, 80, 100, 120], [80, 100, 120]])
    described["speed_limits"] = [
        {"from_m": p, "speed_kmh": rng.choice(limits)} for p in range(0, end, 1300)
    ]
    if rng.random() < 0.5:
        spacing = rng.choice([300, 300, 600, 1200])
        described["signals"] = [
            {"id": f"{name}-{direction}-{p}", "position_m": p, "direction": direction}
            for direction in ("down", "up")
            for low in range(0, end, spacing)
            if (p := low + rng.randrange(0, spacing // 2, 10)) < end
        ]
    elif rng.random() < 0.7:
        described["block_length_m"] = rng.choice([150, 300, 600])
    return described


def _places(described, start=500):
    tracks = [0, *(step["tracks"] for step in described["tracks"])]
    return [
        Place(station["id"], station["position_m"] - 500 + start, described["id"], count)
        for station, count in zip(described["stations"], tracks, strict=True)
    ]


def _longest_block(described):
    """A bound. Generated blocks are under twice their least length, and signals move off points."""
    if not described["signals"]:
        return 2 * described.get("block_length_m", 1000) + REACH
    ways = (
        [s["position_m"] for s in described["signals"] if s["direction"] == direction]
        for direction in ("down", "up")
    )
    return max(b - a for way in ways for a, b in pairwise(way)) + 2 * REACH


def _facts(scenario, hilly):
    lines, signalling = scenario["lines"], scenario["signalling"]
    junctions = {junction["station"] for junction in scenario.get("junctions", ())}
    faces, slow_points, buffers = {}, set(), set()
    for described in lines:
        stations = described["stations"]
        tracks = [0, *(step["tracks"] for step in described["tracks"]), 0]
        for station, beside in zip(stations, pairwise(tracks), strict=True):
            name, listed = station["id"], [platform["id"] for platform in station["platforms"]]
            if listed or beside[0] != beside[1] or name in junctions:
                faces[name, described["id"]] = listed or list("1234"[: max(beside)])
            if any(platform.get("speed_kmh") == 45 for platform in station["platforms"]):
                slow_points.add(name)
        if described["buffer_stops"]:
            buffers |= {stations[0]["id"], stations[-1]["id"]}
    speed = min(72, *(step["speed_kmh"] for each in lines for step in each["speed_limits"])) / 3.6
    caution = min(speed, signalling["aspects"][1].get("speed_kmh", 999) / 3.6)
    block, clear_blocks = max(map(_longest_block, lines)), len(signalling["aspects"]) - 1
    stations = (faces, junctions, slow_points, buffers)
    return Facts(*stations, speed, caution, block, clear_blocks, signalling["overlap_m"], hilly)


def _book(booked, bookings, start):
    """Make a working's bookings at the first time from `start` at which all are free."""
    barred = sorted(
        (since - end, until - begin)
        for piece, begin, end in bookings
        for since, until in booked[piece]
    )
    for low, high in barred:
        if low < start < high:
            start = int(high) + 1
    for piece, begin, end in bookings:
        booked[piece].append((start + begin, start + end))
    return start


@dataclass(frozen=True)
class _Leg:
    """A run from one stop to the next. Positions are of the train's middle, from its origin."""

    start: float
    end: float
    leaves: int
    speed: float
    look: float  # how far ahead the track must be clear
    horizon: float  # nothing from here on need be clear before the next leg
    ends_inside_points: bool

    @property
    def arrives(self):
        return self.at(self.end) + START_OR_STOP

    def at(self, position):
        if position <= self.start:
            return self.leaves
        return self.leaves + START_OR_STOP + round((position - self.start) / self.speed)


class _Working:
    """One train, or a unit that goes out and comes back as one train or as two, from time 0."""

    def __init__(self, rng, facts, route):
        self.rng, self.facts, self.bookings = rng, facts, []
        self.express, self.stock = rng.random() < 0.4, rng.choice("ab")
        if rng.random() < 0.4:
            first, last = sorted(rng.sample(range(len(route)), 2))
            route = route[first : last + 1]
        route = route[:: rng.choice([1, -1])]
        self.out, platform = self._run(route, 0, None)
        self.ending, self.back = rng.choice(["leaves", "leaves", "next", "reverses"]), []
        if platform is None:  # a train turns back only where there may be points
            self.ending = "leaves"
        if self.ending != "leaves":
            arrival = self.out[-1][1]
            self.back, _ = self._run(route[::-1], arrival + rng.randrange(150, 600), platform)
            self._hold(platform, arrival, self.back[0][2])

    def timetable(self, name, start):
        keys = {"rolling_stock": self.stock, "service": "express" if self.express else "local"}
        keys["track"] = "fast" if self.express else "slow"
        out, back = (
            [(s, *(None if t is None else start + t for t in ts), more) for s, *ts, more in calls]
            for calls in (self.out, self.back)
        )
        if self.ending == "leaves":
            return train(name, *out, **keys)
        if self.ending == "reverses":
            turn = (*out[-1][:2], back[0][2], out[-1][3])
            return train(name, *out[:-1], turn, *back[1:], **keys)
        return train(name, *out, next_train=name + "r", **keys) + train(name + "r", *back, **keys)

    def _hold(self, piece, begin, end):
        margin = HILLY_MARGIN if self.facts.hilly else MARGIN
        self.bookings.append((piece, begin - margin, end + margin))

    def _run(self, route, time, platform):
        """Book a run in one direction. Gives its calls, and its last platform if among points."""
        rng, facts = self.rng, self.facts
        down = route[0].position < route[1].position
        links = [b if down else a for a, b in pairwise(route)]
        where = [abs(place.position - route[0].position) for place in route]
        faces = [
            facts.faces.get((place.id, link.line))
            for place, link in zip(route, [links[0], *links], strict=True)
        ]
        between = range(1, len(route) - 1)
        stops = [0, *(n for n in between if not self.express or rng.random() < 0.2), len(links)]
        legs = []
        for first, last in pairwise(stops):
            legs.append(self._leg(route, where, first, last, time, bool(faces[last])))
            time = legs[-1].arrives + rng.choice([30, 30, 45, 600 if faces[last] else 90])

        for link, (low, high) in zip(links, pairwise(where), strict=True):
            count = (high - low) // STRETCH + 1
            for n in range(count):
                piece = (link.id, self._running_line(link, down), n if down else count - 1 - n)
                ends = (low + (high - low) * k / count for k in (n, n + 1))
                self._hold(piece, *_needed(legs, *ends))

        calls, arriving = [], dict(zip(stops[1:], legs, strict=True))
        leaving = dict(zip(stops, legs, strict=False))
        for n, place in enumerate(route):
            link, keys = links[max(n - 1, 0)], {}
            arrival = arriving[n].arrives if n in arriving else None
            departure = leaving[n].leaves if n in leaving else None
            begin, end = _needed(legs, where[n] - REACH, where[n] + REACH)
            if not faces[n]:
                platform = None
                self._hold((place.id, self._running_line(link, down)), begin, end)
            else:
                if n or not platform:
                    platform = (place.id, link.line, rng.choice(faces[n]))
                    if n in stops and place.id not in facts.junctions and rng.random() < 0.1:
                        keys["platform"] = platform[2]
                self._hold(platform, begin, end)
                if arrival and departure:  # the points are free for others while it stands
                    self._hold(place.id, begin, arrival)
                    begin = _needed(legs, where[n], where[n] + REACH)[0]
                self._hold(place.id, begin, end)
            if n in stops:
                calls.append((place.id, arrival, departure, keys))
            elif rng.random() < 0.4:
                passes = next(leg for leg in legs if leg.end > where[n]).at(where[n])
                calls.append((place.id, passes, passes, {"stop": False}))
        return calls, platform

    def _running_line(self, link, down):
        return link.tracks > 1 and down, link.tracks == 4 and self.express

    def _leg(self, route, where, first, last, time, has_points):
        """A brisk leg needs every signal at its best, and a cautious one only none at stop."""
        facts = self.facts
        full_look = facts.clear_blocks * facts.block + facts.speed**2 / (2 * BRAKING) + REACH
        near_buffers = route[-1].id in facts.buffers and where[-1] - where[last] < full_look
        brisk = not near_buffers and (facts.hilly or self.express or self.rng.random() < 0.25)
        speed = facts.speed if brisk else facts.caution
        if any(place.id in facts.slow_points for place in route[first : last + 1]):
            speed = min(speed, 45 / 3.6)
        cautious = speed <= facts.caution and not facts.hilly
        blocks = 1 if cautious else facts.clear_blocks
        look = blocks * facts.block + speed**2 / (2 * BRAKING) + facts.overlap + REACH
        horizon = where[last] + (0 if has_points and cautious else look)
        return _Leg(where[first], where[last], time, PACE * speed, look, horizon, has_points)


def _needed(legs, low, high):
    """From when until when a train needs the track between two positions."""
    first = next(leg for leg in legs if low < leg.horizon)
    begin = first.at(min(low - first.look, first.end))
    for leg in legs:
        if high + REACH < leg.end:
            return begin, leg.at(high + REACH)
        if leg.ends_inside_points and high <= leg.end + 1e-6:
            return begin, leg.arrives
    return begin, legs[-1].arrives
