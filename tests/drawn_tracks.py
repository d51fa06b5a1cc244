"""Random track layouts with random trains on them, and what must hold when those are run.

A layout is a bundle of parallel tracks. Each column of it is plain track, a station or a junction,
in which neighbouring tracks are joined by crossovers, crossings or slips. Edges point either way.
Trains are found by walking over the layout's own table of passages, so each has a way, but their
times take no notice of each other.
"""

import random

import numpy as np

from tests.railways import UNIT


class RandomTrack:
    def __init__(self, seed):
        self.random = r = random.Random(seed)
        self.edges, self.passages, self.platforms, self.signals, self.detectors = [], [], [], [], []
        self.onward = {}  # (edge, 1 for eastwards or -1) -> the edges beyond it
        self.stops = {}  # edge -> (station, platform)
        self.ends, self._nodes, self._detected = {}, [], r.random() < 0.4
        self._signalled = r.choice([0.0, 0.6, 1.0, 1.0])
        last = [self._start(n) for n in range(r.randint(1, 3))]
        for column in range(r.randint(2, 5)):
            if r.random() < 0.6:
                last = self._station(f"S{column}", last)
            for _ in range(r.randint(0, 2) if len(last) > 1 else 0):
                self._join(last, r.randrange(len(last) - 1))
            last = [self._extend([edge], r.choice([200, 900, 2500])) for edge in last]
        for n, edge in enumerate(last):
            self._end(f"E{n}", edge, 1)

    def _edge(self, length):
        r, name = self.random, f"e{len(self.edges)}"
        edge = {"id": name, "length_m": length, "speed_kmh": r.choice([60, 90, 120])}
        edge["sides"] = {1: "to", -1: "from"} if r.random() < 0.7 else {1: "from", -1: "to"}
        self.edges.append(edge)
        for way, offset in (("down", length - 40), ("up", 40)) if length >= 200 else ():
            if r.random() < self._signalled:
                signal = {"id": f"{name} {way}", "edge": name, "offset_m": offset, "direction": way}
                self.signals.append(signal)
            if self._detected and r.random() < 0.8:
                beyond = offset + (20 if way == "down" else -20)
                self.detectors.append({"id": f"{name} {way} d", "edge": name, "offset_m": beyond})
        return edge

    def _node(self, pairs):
        """Join each (western edge, eastern edge) at one new node."""
        node = f"n{len(self.passages)}"
        for west, east in pairs:
            west[west["sides"][1]] = east[east["sides"][-1]] = node
            self.passages.append({"node": node, "from": west["id"], "to": east["id"]})
            self.onward.setdefault((west["id"], 1), []).append(east["id"])
            self.onward.setdefault((east["id"], -1), []).append(west["id"])

    def _start(self, n):
        edge = self._edge(self.random.choice([600, 2000]))
        self._end(f"W{n}", edge, -1)
        return edge

    def _end(self, name, edge, side):
        edge[edge["sides"][side]] = self.ends[edge["id"], side] = name
        self._nodes.append({"id": name, "kind": self.random.choice(["open_end", "buffer_stop"])})

    def _extend(self, edges, length):
        new = self._edge(length)
        self._node([(edge, new) for edge in edges])
        return new

    def _station(self, name, last):
        r, beyond = self.random, []
        for edge in last:
            tracks = [self._edge(r.choice([120, 300, 500])) for _ in range(r.randint(1, 2))]
            self._node([(edge, track) for track in tracks])
            for track in tracks:
                if r.random() < 0.85:
                    self.stops[track["id"]] = name, track["id"]
                    place = {"edge": track["id"], "offset_m": track["length_m"] / 2}
                    if r.random() < 0.2:
                        place |= dict.fromkeys(("stop_down_m", "stop_up_m"), place["offset_m"])
                    self.platforms.append({"station": name, "id": track["id"], **place})
            beyond.append(self._extend(tracks, r.choice([50, 800])))
        return beyond

    def _join(self, last, n):
        r, (one, other) = self.random, last[n : n + 2]
        new = [self._edge(r.choice([60, 400])) for _ in range(2)]
        kind = r.choice(["crossover", "crossover", "crossing", "slip"])
        if kind == "crossover":
            link, further = self._edge(70), self._extend([other], 70)
            self._node([(one, new[0]), (one, link)])
            self._node([(further, new[1]), (link, new[1])])
        else:
            slips = [(one, new[0]), (other, new[1])][: 2 * (kind == "slip")]
            self._node([(one, new[1]), (other, new[0]), *slips])
        last[n : n + 2] = new

    def track(self):
        return {
            "edges": [{k: v for k, v in edge.items() if k != "sides"} for edge in self.edges],
            "nodes": self._nodes,
            **{k: getattr(self, k) for k in ("passages", "platforms", "signals", "detectors")},
        }

    def _walk(self, edge, way, calls):
        """Add calls from an edge onwards. Gives the edge and the way at which it ends."""
        r, lengths, run = self.random, {e["id"]: e["length_m"] for e in self.edges}, 0.0
        while (edge, way) in self.onward:
            edge = r.choice(self.onward[edge, way])
            run += lengths[edge]
            if edge in self.stops and r.random() < 0.7:
                calls.append((*self.stops[edge], run))
                run, choice = 0.0, r.random()
                if choice < 0.15:
                    return edge, way
                way = -way if choice < 0.3 and len(calls) < 6 else way
        calls.append((self.ends[edge, way], None, run + lengths[edge]))
        return edge, way

    def timetable(self, units, within_s):
        r, rows = self.random, []
        for unit in range(units):
            (edge, way), station = r.choice(list(self.ends.items()))
            time, stock = 8 * 3600 + r.randrange(within_s), r.choice(["short", "long"])
            for working in range(r.randint(1, 3)):
                calls = [(station, None, 0.0)]
                edge, way = self._walk(edge, -way, calls)
                if working:
                    rows[-1]["next_train"] = f"T{unit}.{working}"
                for n, (station, platform, run) in enumerate(calls):
                    row = {
                        "train": f"T{unit}.{working}",
                        "rolling_stock": stock,
                        "station": station,
                    }
                    time += round(run / r.uniform(10, 20)) + 30
                    timed = n in (0, len(calls) - 1) or r.random() < 0.8
                    row |= {"arrival": time} if n and timed else {}
                    time += r.choice([30, 200])
                    row |= {"departure": time} if n < len(calls) - 1 and timed else {}
                    rows.append(
                        row | ({"platform": platform} if platform and r.random() < 0.2 else {})
                    )
        return rows


def random_scenario(seed, units=5, within_s=1500, **keys):
    made = RandomTrack(seed)
    stock = [UNIT | {"id": "short", "length_m": 60}, UNIT | {"id": "long", "length_m": 240}]
    timetable = made.timetable(units, within_s)
    return {"track": made.track(), "rolling_stock": stock, "timetable": timetable, **keys}


def assert_no_conflicting_routes(result):
    """From passing a signal until it leaves each section of that route, a train has it alone."""
    occupation, signals, claims = result["occupation"], result["signals"], {}
    for train, own in occupation.groupby("train", observed=True):
        passed = np.sort(signals.time_s[signals.train == train].to_numpy())
        for section, enters, leaves in zip(own.section, own.enter_s, own.leave_s, strict=True):
            before = passed[passed <= enters + 1e-3]
            since = (
                min(before[-1], enters) if len(before) and enters > own.enter_s.min() else enters
            )
            claims.setdefault(section, []).append((since, leaves, train))
    for section, spans in claims.items():
        spans.sort()
        for n, (_, leaves, train) in enumerate(spans):
            for since, _, other in spans[n + 1 :]:
                assert other == train or since >= leaves - 1e-3, (section, train, other)
