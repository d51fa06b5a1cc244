"""A generated layout as the records of a `track`, so that a user can edit it point by point.

Each running line between two throats becomes an edge, and so does each platform track. A throat has
a node on each running line, at its outer end. A move from one running line to another goes over a
*crossover*, an edge of no length between their nodes, so it takes the same sections as before.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import Any

from infrastructure.base.units import KMH, PERMILLE
from infrastructure.network.lines import (
    DIRECTION_NAMES,
    DOWN,
    RUNNING_LINES,
    UP,
    Line,
    Platform,
    RunningLine,
)
from infrastructure.network.links import Hop, hop_along
from infrastructure.track.generated.layout import Track, open_line
from infrastructure.track.generated.throats import Switch, switches_taken
from scenarios.plan.trains import Move
from scenarios.railway import Railway
from scenarios.railway.movements import along_platform

Row = dict[str, Any]

_SAME_PLACE = 1e-6
_LISTS = "edges nodes passages signals detectors platforms speed_limits gradients curves"


@dataclass(frozen=True)
class LaidEdge:
    """An edge, and the positions on its line at which it begins and ends."""

    id: str
    line: Line
    low: float
    high: float
    running_line: RunningLine | None = None

    def covering(self, low: float, high: float) -> Row | None:
        """The keys for the part of it between two positions, if there is any."""
        low, high = max(low, self.low), min(high, self.high)
        if high - low <= _SAME_PLACE:
            return None
        return {"from_m": _rounded(low - self.low), "to_m": _rounded(high - self.low)}


@dataclass
class Drawing:
    railway: Railway
    rows: dict[str, list[Row]] = field(default_factory=lambda: {k: [] for k in _LISTS.split()})
    edges: list[LaidEdge] = field(default_factory=list)
    platform_edges: dict[Platform, LaidEdge] = field(default_factory=dict)
    platform_ids: dict[Platform, str] = field(default_factory=dict)
    _signal_ids: Counter[str] = field(default_factory=Counter)
    _passages: set[tuple[str, str, str]] = field(default_factory=set)
    _crossovers: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        layout = self.railway.layout
        moves = list(dict.fromkeys(self._moves()))
        ways = [self._switches(*move) for move in moves]
        self._used = {switch for way in ways for switch in way}
        for line in layout.network.lines.values():
            self._lay_open_line(line)
        for line in layout.network.lines.values():
            for number in range(len(line.stations)):
                self._lay_station(line, number)
        for (platform, _, hop, _), way in zip(moves, ways, strict=True):
            self._join(platform, way, hop)
        hops = (visit.leaving for visit in self.railway.plan.visits)
        both_ways = {self.edge_of(hop).id for hop in hops if hop and hop.is_opposite}
        for row in (row for row in self.rows["edges"] if row["id"] in both_ways):
            row["one_way"] = False

    def edge_of(self, hop: Hop) -> LaidEdge:
        """The edge that a hop runs along."""
        ends = [hop.line.stations[n].position for n in (hop.start, hop.end)]
        return next(
            edge
            for edge in self.edges
            if edge.line is hop.line
            and edge.running_line is hop.link.running_line
            and edge.low < max(ends)
            and edge.high > min(ends)
        )

    def _moves(self) -> Iterator[tuple[Platform, int, Hop, int]]:
        """Every move between a platform and its own line, and those that trains make to others."""
        layout = self.railway.layout
        for platform in layout.platforms:
            line, number = layout.network.lines[platform.line], platform.station
            for side in (side for side in (DOWN, UP) if line.continues(number, side)):
                for fast in (False, True):
                    yield platform, side, layout.network.hop((line.id, number), side, fast), 1
                    coming = layout.network.hop((line.id, number + side), -side, fast)
                    yield platform, -side, coming, -1
        for movement in self.railway.movements:
            visits = movement.visits
            for visit in (visit for visit in visits if visit.platform in layout.platforms):
                for departs, hop in ((False, visit.arriving), (True, visit.leaving)):
                    if hop and visit is not visits[-departs]:
                        along = (
                            along_platform(Move(visit, departs))
                            if visit in (visits[0], visits[-1])
                            else hop_along(visit.platform, visit.arriving, visit.leaving)
                        )
                        yield visit.platform, along.direction, hop, 1 if departs else -1

    def _switches(self, platform: Platform, direction: int, hop: Hop, outward: int) -> list[Switch]:
        """Those of a move, in order from the platform to the line."""
        network = self.railway.layout.network
        taken = switches_taken(network, platform, direction, hop, outward)
        other = int(hop.line.id != platform.line)
        own, side = taken[other:], direction * outward
        beside = platform.running_line(
            network.lines[platform.line].tracks_beside(platform.station, side)
        )
        if own[0] != ((platform.line, platform.station), side, beside):
            own.reverse()
        return own + taken[:other]

    def _node(self, switch: Switch) -> str:
        assert isinstance(switch, tuple)
        (line, number), side, running_line = switch
        station = self.railway.layout.network.station((line, number)).id
        return f"{line} {station} {running_line.value} {'A' if side == UP else 'B'}"

    def _end(self, line: Line, side: int, track: str) -> str:
        id_ = f"{track} {'start' if side == UP else 'end'}"
        kind = "buffer_stop" if side in line.buffer_stops else "open_end"
        self.rows["nodes"].append({"id": id_, "kind": kind})
        return id_

    def _lay_open_line(self, line: Line) -> None:
        layout = self.railway.layout
        reaches = [layout.extents[line.id, number] for number in range(len(line.stations))]
        pointed = [(s.position, n) for n, s in enumerate(line.stations) if reaches[n].throats]
        for low, high, tracks in open_line(line, reaches):
            before = max((n for at, n in pointed if at <= low), default=None)
            after = min((n for at, n in pointed if at >= high), default=None)
            names = line.stations[before or 0].id, line.stations[-1 if after is None else after].id
            for running_line in RUNNING_LINES[tracks]:
                id_ = f"{line.id} {'-'.join(names)} {running_line.value}"
                ends = [
                    self._end(line, -side, id_)
                    if number is None
                    else self._node(((line.id, number), side, running_line))
                    for number, side in ((before, DOWN), (after, UP))
                ]
                edge = LaidEdge(id_, line, low, high, running_line)
                self._lay(edge, ends, layout.running[line.id, running_line])
                if tracks > 1:
                    way = running_line.value.split()[0]
                    self.rows["edges"][-1] |= {"preferred": way, "one_way": True}

    def _lay_station(self, line: Line, number: int) -> None:
        layout, station = self.railway.layout, line.stations[number]
        extent, at = layout.extents[line.id, number], station.position
        everywhere = [layout.network.station(p) for p in layout.network.places[station.id].items()]
        ids = Counter(platform.id for each in everywhere for platform in each.platforms)
        for platform in station.platforms:
            if extent.throats:
                id_, ends, positions = f"{line.id} {station.id} track {platform.id}", [], []
                for side in (UP, DOWN):
                    running_line = platform.running_line(line.tracks_beside(number, side))
                    switch = (line.id, number), side, running_line
                    used = switch in self._used
                    ends.append(self._node(switch) if used else self._end(line, side, id_))
                    positions.append(at + side * (extent.edge(side) if used else extent.half))
                edge = self.platform_edges[platform] = LaidEdge(
                    id_, line, positions[0], positions[1]
                )
                self._lay(edge, ends, layout.platforms[platform])
            else:
                running_line = platform.running_line(line.tracks_beside(number, DOWN))
                along = (e for e in self.edges if e.line is line and e.running_line is running_line)
                edge = next(e for e in along if e.low <= at <= e.high)
            name = platform.id if ids[platform.id] == 1 else f"{line.id} {platform.id}"
            self.platform_ids[platform] = name
            self.rows["platforms"].append(
                {
                    "station": station.id,
                    "id": name,
                    "edge": edge.id,
                    "offset_m": _rounded(at - edge.low),
                    "length_m": platform.length,
                    "direction": None if platform.two_way else DIRECTION_NAMES[platform.side],
                    "face": platform.has_face,
                }
            )
            reach = max(extent.half, extent.edge(DOWN), extent.edge(UP))
            if platform.speed and (part := edge.covering(at - reach, at + reach)):
                limit = {"edge": edge.id, **part, "speed_kmh": _rounded(platform.speed / KMH)}
                self.rows["speed_limits"].append(limit)

    def _lay(self, edge: LaidEdge, ends: list[str], track: Track) -> None:
        """An edge with the detectors, signals and profile that lie along it."""
        self.edges.append(edge)
        rows, low, high = self.rows, edge.low - _SAME_PLACE, edge.high + _SAME_PLACE
        length = _rounded(edge.high - edge.low)
        rows["edges"].append({"id": edge.id, "from": ends[0], "to": ends[1], "length_m": length})

        def place(position: float) -> Row:
            return {
                "edge": edge.id,
                "offset_m": min(max(_rounded(position - edge.low), 0.0), length),
            }

        cuts = {_rounded(at) for s in track.sections for at in (s.low, s.high) if low <= at <= high}
        for n, at in enumerate(sorted(cuts), start=1):
            rows["detectors"].append({"id": f"{edge.id} {n}", **place(at)})
        for signal in (signal for signal in track.signals if low <= signal.position <= high):
            self._signal_ids[signal.id] += 1
            name = signal.id if self._signal_ids[signal.id] == 1 else f"{signal.id} ({edge.id})"
            facts = {"direction": DIRECTION_NAMES[signal.direction], "sighting_m": signal.sighting}
            rows["signals"].append({"id": name, **place(signal.position), **facts})
        profile = edge.line.profile
        for key, name, steps, unit in (
            ("speed_limits", "speed_kmh", profile.limits, KMH),
            ("gradients", "permille", profile.gradients, PERMILLE),
            ("curves", "radius_m", profile.curvatures, None),
        ):
            for ends_, value in zip(
                pairwise((-inf, *steps.starts[1:], inf)), steps.values, strict=True
            ):
                if value not in (0.0, inf) and (part := edge.covering(*ends_)):
                    rows[key].append(
                        {
                            "edge": edge.id,
                            **part,
                            name: _rounded(value / unit if unit else 1 / value),
                        }
                    )

    def _join(self, platform: Platform, way: list[Switch], hop: Hop) -> None:
        """Add the crossovers and passages of one move, unless they are there."""
        nodes, edges = [self._node(switch) for switch in way], [self.platform_edges[platform].id]
        for one, other in pairwise(nodes):
            edges.append(id_ := f"{one} to {other}")
            if id_ not in self._crossovers:
                self._crossovers.add(id_)
                self.rows["edges"].append({"id": id_, "from": one, "to": other, "length_m": 0.0})
                self.rows["detectors"].append({"id": id_, "edge": id_, "offset_m": 0.0})
        edges.append(self.edge_of(hop).id)
        for node, (one, other) in zip(nodes, pairwise(edges), strict=True):
            if (node, one, other) not in self._passages:
                self._passages.add((node, one, other))
                self.rows["passages"].append({"node": node, "from": one, "to": other})


def _rounded(value: float) -> float:
    return round(value, 7) + 0.0
