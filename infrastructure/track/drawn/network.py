"""The track graph at the scale of stations, in the terms that the planner uses for lines.

Each span between two timing points is a link, and the links between one pair of them make a short
line. Inside a timing point a train goes from its link through a *throat* to a *berth*, which is a
platform taken in one direction, and through another throat to its next link. Each throat is the
cheapest way between its two ends. So a train's links and platforms fix every edge that it takes.

A train that passes a junction, or a station by no platform, has its berth where its link ends.
"""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from math import inf
from typing import NamedTuple

from infrastructure.network.lines import DOWN, UP, Line, Platform, RunningLine, Station
from infrastructure.network.links import Hop, Link, Network
from infrastructure.network.profiles import Profile, Steps
from infrastructure.track.detection import Detection, detection_of
from infrastructure.track.drawn.spans import TOP_SPEED, Mark, Span
from infrastructure.track.drawn.timing_points import timing_points_of
from infrastructure.track.graph import Node, TrackGraph, TrackPlatform

_OFF_SIDE_S = 30.0  # the cost of a platform that is usually for the other direction
_PAST_A_PLATFORM_S = 1.0


@dataclass(frozen=True, eq=False)
class DrawnLink(Link):
    edge: str  # the id of its longest

    def __str__(self) -> str:
        low, high = self.line.stations
        return f"track {self.edge} between {low.name} and {high.name}"


@dataclass(frozen=True, eq=False)
class DrawnHop(Hop):
    span: Span = field(repr=False)
    network: "DrawnNetwork" = field(repr=False)

    is_drawn = True

    def turns_into(self, leaving: Hop, platform: Platform | None = None) -> bool:
        passings = self.network.passings(self, leaving)
        if platform in passings:
            return passings[platform].turns
        return all(passing.turns for passing in passings.values())


@dataclass(eq=False)
class Berth:
    """A platform, as a train that faces one way has it."""

    station: str
    platform: Platform
    mark: Mark
    ahead: list[tuple[Span, float]] = field(repr=False)
    direction: int = 0  # along the edge of a platform
    cost: float = 0.0
    turned: "Berth | None" = field(default=None, repr=False)

    @property
    def is_open_end(self) -> bool:
        return isinstance(self.mark, Node) and self.mark.kind == "open_end"


class Throat(NamedTuple):
    """The spans between a link and a berth."""

    cost: float = 0.0
    spans: tuple[Span, ...] = ()

    @property
    def length(self) -> float:
        return sum(span.length for span in self.spans)


class Passing(NamedTuple):
    """How a train goes through a timing point by one platform."""

    cost: float
    inward: Throat
    comes: Berth
    goes: Berth
    outward: Throat

    @property
    def turns(self) -> bool:
        return self.comes is not self.goes


class DrawnNetwork(Network):
    is_drawn = True

    def __init__(self, graph: TrackGraph, where: str) -> None:
        self.graph, self.points = graph, timing_points_of(graph)
        self.berths: dict[str, list[Berth]] = {id_: [] for id_ in self.points.names}
        self.hops: dict[Span, DrawnHop] = {}
        self._at_end: dict[Span, Berth] = {}  # the platform or the end of the track that it meets
        self._entries: dict[Span, Berth] = {}
        self._inward: dict[Hop, dict[Berth, Throat]] = {}
        self._outward: dict[Berth, dict[DrawnHop, Throat]] = {}
        self._passings: dict[tuple[Hop | None, Hop | None], dict[Platform, Passing]] = {}
        between = self._spans_between()
        homes: dict[str, tuple[str, int]] = {}
        for pair in between:
            for number, id_ in enumerate(pair):
                homes.setdefault(id_, (_line_id(pair), number))
        self._add_berths(homes, between)
        super().__init__(self._line(pair, spans, where) for pair, spans in between.items())
        self.places = {id_: self.places.get(id_, {}) for id_ in self.points.names}

    def _spans_between(self) -> dict[tuple[str, str], list[Span]]:
        """The spans from one timing point to another, by the pair.

        Each pair is in the order that is down on most of the track between them.
        """
        found: dict[tuple[str, str], list[Span]] = {}
        for span in self.points.spans:
            one, other = self.points.of(span.start), self.points.of(span.end)
            if one is not None and other is not None and one != other:
                found.setdefault((min(one, other), max(one, other)), []).append(span)

        def downwards(pair: tuple[str, str]) -> bool:
            onwards = (span for span in found[pair] if self.points.of(span.start) == pair[0])
            return (
                sum(h.direction * (h.edge.length + 1) for s in onwards for h in s.trail.headings)
                >= 0
            )

        return {pair if downwards(pair) else (pair[1], pair[0]): found[pair] for pair in found}

    def _add_berths(
        self, homes: dict[str, tuple[str, int]], between: dict[tuple[str, str], list[Span]]
    ) -> None:
        made: dict[Mark, list[Berth]] = {}
        for span in self.points.spans:
            mark, station = span.end, self.points.of(span.end)
            if station is None or station not in homes:
                continue
            if isinstance(mark, Node) and not mark.is_end:
                continue
            own = made.setdefault(mark, [])
            platform = own[0].platform if own else _platform(mark, *homes[station])
            direction = span.trail.headings[-1].direction
            berth = self._at_end[span] = Berth(station, platform, mark, span.onward, direction)
            own.append(berth)
            if isinstance(mark, Node):
                away = [(span.reverse, 0.0)] if span.reverse and span.reverse.is_open else []
                berth.turned = Berth(station, platform, mark, away, -direction)
                own.append(berth.turned)
            else:
                berth.cost = _OFF_SIDE_S * (mark.direction == -direction)
                if len(own) == 2:
                    own[0].turned, berth.turned = berth, own[0]
        marks: list[Mark] = [*self.points.platforms, *self.points.of_node]
        for mark in marks:
            for berth in made.get(mark, ()):
                self.berths[berth.station].append(berth)
        for span in (span for spans in between.values() for span in spans):
            if isinstance(span.end, Node) and span.end.is_switch:
                station = self.points.of_node[span.end]
                track = Platform(span.longest_edge.id, *homes[station], DOWN, has_face=False)
                self._entries[span] = Berth(station, track, span.end, span.onward)

    def _line(self, pair: tuple[str, str], spans: list[Span], where: str) -> Line:
        """Its length is that of the shortest way between the two timing points' platforms."""
        length = max(min(self._reach(s) + s.length + self._reach(s.reverse) for s in spans), 1.0)
        stations = tuple(
            Station(
                id_,
                self.points.names[id_],
                position,
                tuple(dict.fromkeys(berth.platform for berth in self.berths[id_])),
                where,
            )
            for id_, position in zip(pair, (0.0, length), strict=True)
        )
        speed = max(span.length / span.seconds if span.seconds else 0.0 for span in spans)
        top = speed if 0 < speed < TOP_SPEED - 1e-6 else inf
        line = Line(_line_id(pair), stations, (1,), Profile(Steps.constant(top)))
        links: dict[Span | None, Link] = {}
        for span in spans:
            link = links.get(span) or DrawnLink(line, 0, RunningLine.SINGLE, span.longest_edge.id)
            links[span.reverse] = link
            start = int(self.points.of(span.start) != pair[0])
            if span.is_open:
                ends = (UP if start else DOWN), start, 1 - start
                self.hops[span] = DrawnHop(link, *ends, length, span, self)
        return line

    def _reach(self, span: Span | None) -> float:
        """From the end of a link to the nearest platform beyond it, or 0 if there is none."""
        if span is None or span in self._at_end:
            return 0.0
        found = self._explore(span.onward, past_platforms=False)
        return min((way.length for last, way in found if last in self._at_end), default=0.0)

    def _explore(
        self, first: Iterable[tuple[Span, float]], *, past_platforms: bool
    ) -> Iterator[tuple[Span, Throat]]:
        """The cheapest way to the end of each span within a timing point, by Dijkstra's method."""
        turn, seen = count(), set[Span]()
        heap: list[tuple[float, int, tuple[Span, ...]]] = [
            (cost + span.cost, next(turn), (span,)) for span, cost in first
        ]
        heapq.heapify(heap)
        while heap:
            cost, _, spans = heapq.heappop(heap)
            last = spans[-1]
            if last in seen or self.points.of(last.start) != self.points.of(last.end):
                continue
            seen.add(last)
            yield last, Throat(cost, spans)
            if last in self._at_end:
                if not past_platforms:
                    continue
                cost += _PAST_A_PLATFORM_S
            for span, over in last.onward:
                heapq.heappush(heap, (cost + over + span.cost, next(turn), (*spans, span)))

    def inward(self, hop: Hop) -> dict[Berth, Throat]:
        """The berths that a train can reach by a hop."""
        if hop not in self._inward:
            assert isinstance(hop, DrawnHop)
            found = {self._at_end.get(hop.span) or self._entries[hop.span]: Throat()}
            for last, way in self._explore(hop.span.onward, past_platforms=True):
                if last in self._at_end:
                    found.setdefault(self._at_end[last], way)
            self._inward[hop] = found
        return self._inward[hop]

    def outward(self, berth: Berth) -> dict[DrawnHop, Throat]:
        """The hops by which a train can leave a berth."""
        if berth not in self._outward:
            inside = self._explore(berth.ahead, past_platforms=bool(berth.direction))
            exits = [(berth.ahead, Throat())]
            exits += (
                (last.onward, way)
                for last, way in inside
                if berth.direction or last not in self._at_end
            )
            found: dict[DrawnHop, Throat] = {}
            for onward, way in exits:
                for span, over in onward:
                    hop = self.hops.get(span)
                    if hop and (hop not in found or way.cost + over < found[hop].cost):
                        found[hop] = Throat(way.cost + over, way.spans)
            self._outward[berth] = found
        return self._outward[berth]

    def passings(self, arriving: Hop | None, leaving: Hop | None) -> dict[Platform, Passing]:
        """The best way by each platform between two hops, the cheapest first."""
        if (arriving, leaving) not in self._passings:
            if arriving:
                reached = self.inward(arriving)
            else:
                assert leaving
                reached = dict.fromkeys(
                    self.berths[leaving.line.stations[leaving.start].id], Throat()
                )
            found = []
            for comes, inward in reached.items():
                if not leaving:
                    found.append(Passing(inward.cost + comes.cost, inward, comes, comes, Throat()))
                    continue
                assert isinstance(leaving, DrawnHop)
                for goes in (comes, comes.turned) if arriving else (comes,):
                    if goes and (outward := self.outward(goes).get(leaving)) is not None:
                        cost = inward.cost + comes.cost + outward.cost
                        found.append(Passing(cost, inward, comes, goes, outward))
            best: dict[Platform, Passing] = {}
            for passing in sorted(found, key=lambda passing: (passing.turns, passing.cost)):
                best.setdefault(passing.comes.platform, passing)
            self._passings[arriving, leaving] = best
        return self._passings[arriving, leaving]

    def points_taken(self, platform: Platform, hop: Hop, departs: bool) -> list[int]:
        """The sections with points that a train takes between a platform and a hop, by number."""
        passing = self.passings(*((None, hop) if departs else (hop, None))).get(platform)
        assert isinstance(hop, DrawnHop)
        if passing:
            throat = passing.outward if departs else passing.inward
        else:  # it leaves from where its last link ended
            throat = self.outward(self._entry_of[platform])[hop]
        marks = [mark for span in throat.spans for mark in (span.start, span.end)]
        marks += [hop.span.start] * departs
        at_node = self._detection.at_node
        return list(
            dict.fromkeys(at_node[m].number for m in marks if m in at_node and isinstance(m, Node))
        )

    @cached_property
    def _detection(self) -> Detection:
        return detection_of(self.graph)

    @cached_property
    def _entry_of(self) -> dict[Platform, Berth]:
        return {berth.platform: berth for berth in self._entries.values()}

    def platforms(self, arriving: Hop | None, leaving: Hop | None) -> tuple[Platform, ...]:
        return tuple(self.passings(arriving, leaving))

    def joins(self, arriving: Hop, leaving: Hop) -> bool:
        """Whether a train can go on from one hop to the other, if need be by reversing."""
        return bool(self.passings(arriving, leaving))

    def ways(self, origin: str, destination: str, fast: bool = False) -> list[tuple[Hop, ...]]:
        """The cheapest way without reversal for each link into `destination`."""
        turn, seen, found = count(), set[Berth](), dict[Hop, tuple[Hop, ...]]()
        heap: list[tuple[float, int, Berth, tuple[Hop, ...]]] = [
            (berth.cost, next(turn), berth, ()) for berth in self.starts(origin)
        ]
        heapq.heapify(heap)
        while heap:
            cost, _, berth, way = heapq.heappop(heap)
            if berth in seen:
                continue
            seen.add(berth)
            if way and berth.station == destination:
                found.setdefault(way[-1], way)
                continue
            for hop, outward in self.outward(berth).items():
                for reached, inward in self.inward(hop).items():
                    further = cost + outward.cost + hop.span.cost + inward.cost
                    heapq.heappush(heap, (further, next(turn), reached, (*way, hop)))
        return list(found.values())

    def near_ways(
        self, origin: str, destination: str, fast: bool, line: str | None, detour: float
    ) -> list[tuple[Hop, ...]]:
        return [way for way in self.ways(origin, destination) if line in (None, way[0].line.id)]

    def starts(self, station: str) -> list[Berth]:
        """The berths of a station or an end or, at a junction, those where its links end."""
        return self.berths[station] or [b for b in self._entries.values() if b.station == station]


def _line_id(pair: tuple[str, str]) -> str:
    return " - ".join(pair)


def _platform(mark: Mark, line: str, number: int) -> Platform:
    if not isinstance(mark, TrackPlatform):
        return Platform(mark.id, line, number, DOWN, two_way=True)
    side, both = mark.direction or DOWN, not mark.direction
    return Platform(
        mark.id, line, number, side, two_way=both, has_face=mark.has_face, length=mark.length
    )
