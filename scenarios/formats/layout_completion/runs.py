"""Which of a train's calls a layout's track can join, and which spare platforms that takes.

The search goes from call to call, and keeps the cheapest way to each platform. Running on the wrong
line costs more than a spare platform does, so both tracks of a double line come to have one.

At the edge of a map, one track of a line may end before the other. A train then loses its calls
there, since to reach them it would have to run against the traffic.
"""

import heapq
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count
from math import inf
from typing import NamedTuple

from infrastructure.network.lines import DOWN, UP
from infrastructure.track.graph import Heading, Spot, TrackGraph
from scenarios.formats.gtfs.shapes import distance
from scenarios.formats.layout_completion.stations import OFF_THE_LAYOUT, PlatformId
from scenarios.schema.operation import Call

# A way is not believed if it is longer than the straight line by both of these.
_DETOUR = 2.5
_DETOUR_M = 3000.0
# Costs, in metres of running.
_SPARE = 1000.0
_REVERSAL = 5000.0
_WRONG_LINE = 3.0  # more, for each metre of it

_WRONG_M = 500.0  # a train gives up its outermost calls to save so much wrong-line running
_MOST_GIVEN_UP = 2


class _Way(NamedTuple):
    cost: float = 0.0
    wrong: float = 0.0  # metres on the wrong line
    spare: frozenset[PlatformId] = frozenset()


_Ways = Mapping[Spot, _Way]
_Pattern = tuple[tuple[str, bool, str | None], ...]  # each call's station, stop and platform


class Runs:
    def __init__(self, graph: TrackGraph, spare: Collection[PlatformId]) -> None:
        self.graph, self.spare = graph, spare
        self.needed: set[PlatformId] = set()  # the spare platforms of the runs found so far
        self.breaks: dict[tuple[str, str], None] = {}  # pairs of stations that nothing joins
        self._usable: dict[_Pattern, bool] = {}
        self._known: dict[_Pattern, list[tuple[int, int]]] = {}

    def of(self, calls: Sequence[Call]) -> list[tuple[int, int]]:
        """Where each run of calls begins and ends, as for a slice."""
        pattern = tuple((call.station, call.stop, None) for call in calls)
        if pattern not in self._known:
            runs = [self._trimmed(pattern, *run) for run in _apart(self._runs(pattern))]
            self._known[pattern] = [(start, end) for start, end, _ in runs]
            self.needed.update(*(way.spare for *_, way in runs))
        return self._known[pattern]

    def can_use_platforms(self, run: Sequence[Call]) -> bool:
        """Whether the platforms that a run names can be reached, and by the usual line."""
        named = tuple((call.station, call.stop, call.platform) for call in run)
        if named not in self._usable:
            free = tuple((station, stop, None) for station, stop, _ in named)
            breaks = dict(self.breaks)
            ways = [[w for a, b, w in self._runs(p) if b - a == len(p)] for p in (named, free)]
            self.breaks = breaks
            self._usable[named] = all(ways) and ways[0][0].wrong <= ways[1][0].wrong + _WRONG_M
            self.needed |= ways[0][0].spare if self._usable[named] else set()
        return self._usable[named]

    def _trimmed(self, pattern: _Pattern, start: int, end: int, way: _Way) -> tuple[int, int, _Way]:
        """A run is shortened only where the map has cut it, and not at the train's own ends."""
        if way.wrong <= _WRONG_M:
            return start, end, way
        firsts = range(start, start + 1 + _MOST_GIVEN_UP * (start > 0))
        lasts = range(end - _MOST_GIVEN_UP * (end < len(pattern)), end + 1)
        shorter = [
            (first + a, first + b, other)
            for first in firsts
            for last in lasts
            if last - first > 1
            for a, b, other in self._runs(pattern[first:last])
        ]
        return min(
            [(start, end, way), *shorter],
            key=lambda run: run[2].wrong - _WRONG_M * (run[1] - run[0]),
        )

    def _runs(self, pattern: _Pattern) -> Iterator[tuple[int, int, _Way]]:
        start, before = 0, ""
        ways: _Ways = {}
        for n, (station, stop, platform) in enumerate((*pattern, (OFF_THE_LAYOUT, True, None))):
            on = station[0] != OFF_THE_LAYOUT
            ahead = self._onward(ways, before, station) if on and ways else {}
            ahead = self._only(ahead, station, platform)
            if not ahead:
                if n - start > 1:
                    yield start, n, min(ways.values())
                start = n
                if on and ways:
                    # It may go on from another of the station's platforms.
                    ahead = self._onward(self._at(before, leaving=True), before, station)
                    start = n - 1 if ahead else n
                    self.breaks[before, station] = None
            for spot, way in list(ahead.items()) if stop else ():
                turned = way._replace(cost=way.cost + _REVERSAL)
                ahead[spot.reverse] = min(turned, ahead.get(spot.reverse, turned))
            if on and not ahead:
                ahead = self._only(self._at(station, leaving=True), station, platform)
            ways, before = ahead, station

    def _only(self, ways: dict[Spot, _Way], station: str, id_: str | None) -> dict[Spot, _Way]:
        """The ways that end in the platform of this id, if there is one."""
        if not id_:
            return ways
        own = [p for p in self.graph.stations[station].platforms if p.id == id_]
        return {s: ways[s] for p in own for s in (p.spot(DOWN), p.spot(UP)) if s in ways}

    def _at(self, station: str, *, leaving: bool) -> dict[Spot, _Way]:
        """What each place at a station, or at an end of the track, adds to a way."""
        found = dict.fromkeys(self.graph.spots(station, leaving=leaving), _Way())
        for p in self.graph.stations[station].platforms if station in self.graph.stations else ():
            if (station, p.id) in self.spare:
                way = _Way(_SPARE, spare=frozenset({(station, p.id)}))
                found |= {p.spot(direction): way for direction in (DOWN, UP)}
        return found

    def _onward(self, ways: _Ways, origin: str, goal: str) -> dict[Spot, _Way]:
        """The cheapest way on to each place at `goal`, by Dijkstra's method."""
        ends = (self.graph.stations.get(id_) for id_ in (origin, goal))
        places = [end.lonlat for end in ends if end and end.lonlat]
        direct = distance(*places) if len(places) == 2 else inf
        most = max(_DETOUR * direct, direct + _DETOUR_M)
        goals: dict[Heading, dict[Spot, _Way]] = {}
        for spot, way in self._at(goal, leaving=False).items():
            goals.setdefault(spot.heading, {})[spot] = way
        turn, seen, found = count(), set[Spot](), dict[Spot, _Way]()
        heap = [(way.cost, next(turn), 0.0, spot, way) for spot, way in ways.items()]
        heapq.heapify(heap)
        while heap:
            _, _, run, spot, way = heapq.heappop(heap)
            heading, along = spot
            if spot in seen or run > most or not heading.allowed:
                continue
            seen.add(spot)
            for end, there in goals.get(heading, {}).items():
                if 0 <= end.along - along <= most - run:
                    cost, wrong, spare = _further(way, heading, end.along - along)
                    whole = _Way(cost + there.cost, wrong, spare | there.spare)
                    found[end] = min(whole, found.get(end, whole))
            rest = heading.edge.length - along
            way = _further(way, heading, rest)
            for passage in heading.onward:
                heapq.heappush(heap, (way.cost, next(turn), run + rest, Spot(passage.to, 0.0), way))
        return found


def _apart(runs: Iterable[tuple[int, int, _Way]]) -> list[tuple[int, int, _Way]]:
    """Of two runs that meet at a station but are not joined there, the longer is kept.

    The map lacks part of the train's line, so the other is most likely on another line's track.
    """
    kept: list[tuple[int, int, _Way]] = []
    for run in sorted(runs, key=lambda run: run[0] - run[1]):
        if all(run[1] <= start or end <= run[0] for start, end, _ in kept):
            kept.append(run)
    return sorted(kept)


def _further(way: _Way, heading: Heading, metres: float) -> _Way:
    wrong = metres * (heading.edge.preferred == -heading.direction)
    return _Way(way.cost + metres + _WRONG_LINE * wrong, way.wrong + wrong, way.spare)
