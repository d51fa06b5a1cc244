"""The railway at the scale of stations: which way a train goes, and where it can stand.

A *link* is one running line between two neighbouring stations, and a *hop* is a link taken in one
direction. So both directions share a link on single track, and have one each on double track. A
train's *way* is a series of hops. `Network` finds the shortest by Dijkstra's method, changing line
only at junctions and never turning back along a line.
"""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

from infrastructure.network.lines import (
    DOWN,
    UP,
    Junction,
    Line,
    Platform,
    RunningLine,
    Station,
    running_line_for,
)

Place = tuple[str, int]  # a line, and a station's number along it

# A change of line counts as this many metres. Of two equal ways, that with fewer changes then wins.
_CHANGE_OF_LINE = 1.0


@dataclass(frozen=True, eq=False)
class Link:
    """One running track between two neighbouring stations."""

    line: Line
    low: int  # the number of the station at its lesser position
    running_line: RunningLine

    def __str__(self) -> str:
        low, high = self.line.stations[self.low : self.low + 2]
        return f"the {self.running_line.value} track between {low.name} and {high.name}"


@dataclass(frozen=True, eq=False)
class Hop:
    """A link, taken one way."""

    link: Link
    direction: int
    start: int
    end: int
    length: float

    is_drawn = False

    @property
    def line(self) -> Line:
        return self.link.line

    @property
    def is_opposite(self) -> bool:
        """Whether it runs against the usual direction of one of a line's two tracks."""
        return self.link.running_line is (
            RunningLine.UP if self.direction == DOWN else RunningLine.DOWN
        )

    def turns_into(self, leaving: "Hop", platform: Platform | None = None) -> bool:
        """Whether a train turns back: it leaves along the line that it came by, the other way."""
        return self.line is leaving.line and self.direction != leaving.direction


class Network:
    """Lines, and the junctions where their tracks meet.

    Each link and hop is made only once, so they can be compared with `is`.
    """

    is_drawn = False  # whether it is a view of a track graph: see `infrastructure.track.drawn`

    def __init__(self, lines: Iterable[Line], junctions: Iterable[Junction] = ()) -> None:
        self.lines = {line.id: line for line in lines}
        self.places: dict[str, dict[str, int]] = {}  # station -> line -> number along it
        for line in self.lines.values():
            for number, station in enumerate(line.stations):
                self.places.setdefault(station.id, {})[line.id] = number
        self.junctions: dict[str, list[Junction]] = {}
        for junction in junctions:
            self.junctions.setdefault(junction.station, []).append(junction)
        self._links: dict[tuple[str, int, RunningLine], Link] = {}
        self._hops: dict[tuple[Link, int], Hop] = {}
        self._leaving: dict[tuple[Place, int, bool], Hop] = {}

    def station(self, place: Place) -> Station:
        return self.lines[place[0]].stations[place[1]]

    def station_of(self, platform: Platform) -> Station:
        return self.station((platform.line, platform.station))

    def junction(self, station: str, one: str, other: str) -> Junction | None:
        found = (j for j in self.junctions.get(station, ()) if one in j.lines and other in j.lines)
        return next(found, None)

    def hop(self, place: Place, direction: int, fast: bool = False) -> Hop:
        key = place, direction, fast
        if key not in self._leaving:
            self._leaving[key] = self._hop(*key)
        return self._leaving[key]

    def beside(self, hop: Hop) -> Hop:
        """On double track, the hop in the same direction over the other running line."""
        usual = self.hop((hop.line.id, hop.start), hop.direction)
        if hop is not usual:
            return usual
        link = self.hop((hop.line.id, hop.end), -hop.direction).link
        opposite = Hop(link, hop.direction, hop.start, hop.end, hop.length)
        return self._hops.setdefault((link, hop.direction), opposite)

    def _hop(self, place: Place, direction: int, fast: bool) -> Hop:
        line, start = self.lines[place[0]], place[1]
        low = min(start, start + direction)
        running_line = running_line_for(line.tracks[low], direction, fast)
        link = self._links.setdefault((line.id, low, running_line), Link(line, low, running_line))
        length = line.stations[low + 1].position - line.stations[low].position
        hop = Hop(link, direction, start, start + direction, length)
        return self._hops.setdefault((link, direction), hop)

    def ways(self, origin: str, destination: str, fast: bool = False) -> list[tuple[Hop, ...]]:
        """The shortest way for each line out of `origin` and each line into `destination`."""
        return [
            way
            for place in self.places[origin].items()
            for way in self._ways_from(place, destination, fast)
        ]

    def near_ways(
        self, origin: str, destination: str, fast: bool, line: str | None, detour: float
    ) -> list[tuple[Hop, ...]]:
        """The likeliest of the `ways` that set out by `line`, without searching the whole network.

        They are those that keep to one line or, if none does, those that are at most `detour`
        metres longer than the shortest out of their first line.
        """
        starts = [place for place in self.places[origin].items() if line in (None, place[0])]
        ends, along = self.places[destination], []
        for id_, start in starts:
            if (end := ends.get(id_, start)) != start:
                step = DOWN if end > start else UP
                along.append(tuple(self.hop((id_, n), step, fast) for n in range(start, end, step)))
        return along or [w for at in starts for w in self._ways_from(at, destination, fast, detour)]

    def _ways_from(
        self, start: Place, destination: str, fast: bool, detour: float = inf
    ) -> Iterator[tuple[Hop, ...]]:
        origin = self.station(start).id
        heap: list[tuple[float, int, tuple[Hop, ...]]] = []
        count = 0

        def extend(distance: float, way: tuple[Hop, ...], place: Place, direction: int) -> None:
            nonlocal count
            if self.lines[place[0]].continues(place[1], direction):
                hop = self.hop(place, direction, fast)
                count += 1
                heapq.heappush(heap, (distance + hop.length, count, (*way, hop)))

        for direction in (DOWN, UP):
            extend(0.0, (), start, direction)
        seen: set[Hop] = set()
        wanted = len(self.places[destination])
        reached: set[str] = set()
        furthest = inf
        while heap and len(reached) < wanted and heap[0][0] <= furthest:
            distance, _, way = heapq.heappop(heap)
            last = way[-1]
            station = last.line.stations[last.end].id
            if last in seen or station == origin:
                continue
            seen.add(last)
            if station == destination:
                furthest = min(furthest, distance + detour)
                if last.line.id not in reached:
                    reached.add(last.line.id)
                    yield way
                continue
            extend(distance, way, (last.line.id, last.end), last.direction)
            for place in self.places[station].items():
                if place[0] != last.line.id and self.junction(station, last.line.id, place[0]):
                    for direction in (DOWN, UP):
                        extend(distance + _CHANGE_OF_LINE, way, place, direction)

    def joins(self, arriving: Hop, leaving: Hop) -> bool:
        """Whether two successive hops are on one line, or on lines that a junction joins there."""
        station = arriving.line.stations[arriving.end].id
        return arriving.line is leaving.line or bool(
            self.junction(station, arriving.line.id, leaving.line.id)
        )

    def points_taken(self, platform: Platform, hop: Hop, departs: bool) -> list[int]:
        """Only a drawn track has its own points. Generated ones depend on the timetable."""
        return []

    def platforms(self, arriving: Hop | None, leaving: Hop | None) -> tuple[Platform, ...]:
        """Every track that a train could use between two hops, the main line's first."""
        places = [(arriving.line.id, arriving.end)] if arriving else []
        if leaving and (leaving.line.id, leaving.start) not in places:
            places.append((leaving.line.id, leaving.start))
        if len(places) == 2:
            junction = self.junction(self.station(places[0]).id, places[0][0], places[1][0])
            assert junction
            order = junction.lines
            places.sort(key=lambda place: order.index(place[0]))
        return tuple(platform for place in places for platform in self.station(place).platforms)


def reverses(arriving: Hop | None, leaving: Hop | None, platform: Platform | None = None) -> bool:
    """Whether a train turns back between two hops. On a drawn track its platform may decide."""
    return bool(arriving and leaving and arriving.turns_into(leaving, platform))


def hop_along(platform: Platform, arriving: Hop | None, leaving: Hop | None) -> Hop:
    """Whichever hop is on the platform's own line, or `arriving` if both are.

    Its direction is the train's direction through the platform. At a junction the other hop's may
    differ, since each line has its own down and up.
    """
    if arriving and arriving.line.id == platform.line:
        return arriving
    assert leaving
    return leaving
