"""The sections of a drawn layout, and the path that a train's links and platforms give it.

Unlike a path on generated track, this one depends on the train. Its length decides where it stands
and so which track lies under it, and its service and stock decide its speed limits.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

from infrastructure.network.lines import DOWN, Platform, Signal
from infrastructure.network.links import Hop
from infrastructure.signalling.system import Signalling
from infrastructure.track.blocks import STARTER_DISTANCE
from infrastructure.track.detection import POINTS_REACH, Detection, detection_of
from infrastructure.track.drawn.network import Berth, DrawnHop, DrawnNetwork, Passing
from infrastructure.track.drawn.profiles import profile_along, starts_of
from infrastructure.track.generated.layout import Layout, Section, Track
from infrastructure.track.graph import Edge, Heading, Node, TrackGraph, TrackPlatform
from infrastructure.track.paths import Path, PathSection, Role

# Lengths in metres.
_APART = 0.01  # the least from one timing point to the next, and from a head to its signal
_SAME_PLACE = 1e-5
_BUFFER_STOP_REACH = 1500.0  # a signal further from a buffer stop is not restricted by it


class Stand(NamedTuple):
    """How a unit stands in the platform from which its next movement sets out."""

    direction: int
    head: float | None  # beyond the platform's middle; None if it is centred there
    sections: frozenset[int]


class Itinerary(NamedTuple):
    """One movement, with an entry in `passings` and `stops` for each of its timing points."""

    hops: tuple[Hop, ...]
    passings: tuple[Passing, ...]
    stops: tuple[bool, ...]
    length: float
    categories: frozenset[str]


@dataclass(frozen=True)
class DrawnLayout(Layout):
    network: DrawnNetwork
    detection: Detection = field(kw_only=True)
    in_steps: bool = field(kw_only=True)  # under moving block, where each section is a block
    sighting: float = field(kw_only=True)
    overlap: float = field(kw_only=True)

    def path(self, itinerary: Itinerary, stand: Stand | None = None) -> Path:
        """`stand` is where the unit's last movement left it, if this one takes over from that."""
        way = _Way(itinerary)
        parts = list(self._sections(way))
        signals = list(self._signals(way))
        heads = way.heads(parts, signals, stand)
        ahead = [part.start for part in parts] if self.in_steps else [s.position for s in signals]
        parts = _held_between(parts, ahead, itinerary.length + self.overlap + STARTER_DISTANCE)
        if stand:
            parts, heads[0] = _only_held(parts, heads[0], stand.sections)
        parts = [part for part in parts if part.end > heads[0] - itinerary.length]
        if self.in_steps:
            signals = [Signal(part.section.name, part.start, DOWN) for part in parts[1:]]
        elif stand or (itinerary.stops[0] and not _has_starter(signals, parts, heads[0])):
            signals = _with_starter(signals, parts, heads[0], way.berths[0])
        signals = _one_to_a_section(signals, parts, heads[-1])
        last = max((signal.position for signal in signals), default=-inf)
        buffer_stop = way.buffer_stop - last <= _BUFFER_STOP_REACH
        profile = profile_along(
            self.network.graph, way.headings, way.starts[0], itinerary.categories
        )
        placed = tuple(way.with_roles(parts, heads))
        over = tuple(zip(way.headings, way.starts, strict=False))
        return Path(
            tuple(way.marks), placed, tuple(signals), profile, buffer_stop, tuple(heads), over
        )

    def stand(self, itinerary: Itinerary) -> Stand:
        """How a movement leaves its unit."""
        path = self.path(itinerary)
        head = path.heads[-1]
        under = (
            part.section.number
            for part in path.path_sections
            if part.start + _SAME_PLACE < head < part.end + itinerary.length - _SAME_PLACE
        )
        direction = itinerary.passings[-1].comes.direction
        beyond = head - path.stations[-1]
        centred = abs(beyond - itinerary.length / 2) < _SAME_PLACE
        return Stand(direction, None if centred else beyond, frozenset(under))

    def _sections(self, way: "_Way") -> Iterator[PathSection]:
        known: PathSection | None = None
        for heading, start in zip(way.headings, way.starts, strict=False):
            for near, far, detected in self.detection.along(heading):
                section = self.sections[detected.number]
                if known and known.section is section:
                    known = replace(known, end=start + far)
                    continue
                if known:
                    yield known
                known = PathSection(
                    section, known.end if known else start + near, start + far, Role.LINE, 0
                )
        if known:
            yield known

    def _signals(self, way: "_Way") -> Iterator[Signal]:
        """The main signals. One with a distant signal is read from where that comes into sight."""
        warned = inf
        for heading, start in zip(way.headings, way.starts, strict=False):
            for signal in heading.signals:
                position = start + signal.spot.along
                seen = position - (self.sighting if signal.sighting is None else signal.sighting)
                if signal.kind == "distant":
                    warned = min(warned, seen)
                elif signal.kind == "main":
                    sighting = position - warned if warned < seen else signal.sighting
                    yield Signal(signal.id, position, DOWN, sighting=sighting)
                    warned = inf


def drawn_layout(network: DrawnNetwork, signalling: Signalling, sighting: float) -> DrawnLayout:
    """`sighting` is the sighting distance of a signal that has none of its own."""
    graph, step = network.graph, signalling.resolution
    detection = detection_of(graph, _steps(graph, step) if step else ())
    layout = DrawnLayout(
        network,
        {},
        detection=detection,
        in_steps=bool(step),
        sighting=sighting,
        overlap=signalling.overlap,
    )
    for section in detection.sections:
        _, low, high = max(section.stretches, key=lambda s: s.high - s.low, default=(0, 0.0, 0.0))
        layout.sections.append(
            Section(section.number, section.name, low, high, bool(section.switches))
        )
    for signal in graph.signals.values():
        if signal.kind == "main":
            heading, along = signal.spot
            placed = Signal(signal.id, heading.along(along), heading.direction)
            layout.signals.setdefault(heading.edge.id, []).append(placed)
    with_points = {id_ for node, id_ in network.points.of_node.items() if node.is_switch}
    behind_points: Collection[Platform] = [
        berth.platform
        for id_ in network.berths
        if id_ in with_points
        for berth in network.berths[id_]
    ]
    layout.platforms.update(dict.fromkeys(behind_points, Track()))
    return layout


def _steps(graph: TrackGraph, step: float) -> Iterator[tuple[Edge, float]]:
    """The cuts of moving block, which keep clear of points."""
    for edge in graph.edges.values():
        low = POINTS_REACH * edge.start.is_switch
        high = edge.length - POINTS_REACH * edge.end.is_switch
        if high > low:
            steps = max(int((high - low) // step), 1)
            yield from ((edge, low + (high - low) * n / steps) for n in range(steps + 1))


class _Way:
    """A movement's headings, with those under its tail at the start and its head at the end.

    Positions are in metres from its first timing point.
    """

    def __init__(self, itinerary: Itinerary) -> None:
        self.itinerary, passings = itinerary, itinerary.passings
        self.berths = [passings[0].goes, *(passing.comes for passing in passings[1:])]
        self.marks, self.links = [0.0], list[tuple[float, float]]()
        spans = []
        for hop, (here, there) in zip(itinerary.hops, pairwise(passings), strict=True):
            assert isinstance(hop, DrawnHop)
            spans += [*here.outward.spans, hop.span, *there.inward.spans]
            begins = self.marks[-1] + here.outward.length
            self.links.append((begins, begins + hop.span.length))
            self.marks.append(self.links[-1][1] + there.inward.length)
        headings = list(spans[0].trail.headings[:1])
        for n, span in enumerate(spans):
            headings += span.trail.headings[not n or isinstance(span.start, TrackPlatform) :]
        first, last = spans[0].trail, spans[-1].trail
        reach = itinerary.length + max(abs(_stopping_point(self.berths[n]) or 0.0) for n in (0, -1))
        behind = straight_on(headings[0].reverse, reach - first.start)
        ahead = straight_on(
            headings[-1], reach + _BUFFER_STOP_REACH - headings[-1].edge.length + last.end
        )
        self.headings = [*(heading.reverse for heading in reversed(behind)), *headings, *ahead]
        self.starts = starts_of(self.headings, -first.start - sum(h.edge.length for h in behind))
        plain = not any(h.node.is_switch for h in self.headings[-len(ahead) - 1 :])
        ends = plain and self.headings[-1].node.kind == "buffer_stop"
        self.buffer_stop = self.starts[-1] if ends else inf

    def heads(
        self, parts: list[PathSection], signals: list[Signal], stand: Stand | None
    ) -> list[float]:
        """Where the head is when the train is at each timing point."""
        length, stops = self.itinerary.length, self.itinerary.stops
        # A train that stops centred keeps short of the signal or the points ahead of it.
        points = (part.start for part in parts if part.section.switch)
        bounds = sorted((*(signal.position for signal in signals), *points, inf))
        heads = []
        for berth, mark, stop in zip(self.berths, self.marks, stops, strict=True):
            head = mark
            if (point := _stopping_point(berth)) is not None:
                head += point
            elif isinstance(berth.mark, TrackPlatform):
                head += length / 2
                bound = bounds[bisect_left(bounds, mark)]
                if stop and head > bound + _SAME_PLACE:
                    head = bound - _APART
            heads.append(min(head, self.starts[-1]))
        against_buffers = self.headings[0].reverse.node.kind == "buffer_stop"
        if stand and stand.head is None:
            heads[0] = length / 2
        elif stand and stand.head is not None:
            onwards = stand.direction == self.berths[0].direction
            heads[0] = stand.head if onwards else length - stand.head
        elif against_buffers and _stopping_point(self.berths[0]) is None:
            heads[0] = max(heads[0], self.starts[0] + length)
        heads[0] = min(heads[0], self.starts[-1] - _APART * len(heads))
        for n in reversed(range(len(heads) - 1)):
            if not (n and stops[n]):
                heads[n] = (
                    min(heads[n], heads[n + 1] - _APART) if n or heads[0] >= heads[-1] else heads[0]
                )
        for n in range(1, len(heads)):
            heads[n] = max(heads[n], heads[n - 1] + _APART)
        return heads

    def with_roles(self, parts: list[PathSection], heads: list[float]) -> Iterator[PathSection]:
        """Each section with its timing point. Points belong to a throat, even under a train."""
        ends, length = [end for _, end in self.links], self.itinerary.length
        for part, following in zip(parts, [*(p.start for p in parts[1:]), inf], strict=True):
            n = bisect_right(
                ends, min(part.end, following) - _SAME_PLACE * (not part.section.switch)
            )
            mark, leaves = self.marks[n], self.links[n][0] if n < len(ends) else inf
            has_platform = self.berths[n].direction
            if part.section.switch:
                arrives = part.start < mark and n and has_platform
                role = Role.ARRIVAL if arrives or n == len(ends) else Role.DEPARTURE
            elif has_platform and part.start < heads[n] and part.end > heads[n] - length:
                role = Role.PLATFORM
            elif (
                n < len(ends) and self.berths[n + 1].direction and part.end > heads[n + 1] - length
            ):
                role, n = Role.PLATFORM, n + 1
            elif part.end > leaves + _SAME_PLACE:
                role = Role.LINE
            else:
                role = Role.ARRIVAL if part.start < mark and n else Role.DEPARTURE
            yield replace(part, role=role, station=n)


def _stopping_point(berth: Berth) -> float | None:
    return None if isinstance(berth.mark, Node) else berth.mark.stopping_point(berth.direction)


def straight_on(heading: Heading, distance: float) -> list[Heading]:
    """The headings straight on from one, for at least a distance or to the end of the track."""
    found: list[Heading] = []
    while distance > 0:
        ways = sorted(heading.onward, key=lambda passage: not passage.straight)
        # Track that may only be run towards the platform still lies under a standing train.
        back = (
            h.reverse
            for h in heading.node.arriving
            if any(p.to is heading.reverse for p in h.onward)
        )
        following = ways[0].to if ways else next(back, None)
        if following is None or following in found:
            break
        found.append(heading := following)
        distance -= heading.edge.length
    return found


def _held_between(parts: list[PathSection], signals: list[float], room: float) -> list[PathSection]:
    """A train that comes back into a section keeps it meanwhile, unless it has room to wait."""
    kept: list[PathSection] = []
    places: dict[int, int] = {}
    for part in parts:
        if (n := places.get(part.section.number)) is not None:
            guard = bisect_right(signals, part.start + _SAME_PLACE)
            if not guard or signals[guard - 1] < kept[n].end + room:
                kept[n] = replace(kept[n], end=part.end)
                continue
        places[part.section.number] = len(kept)
        kept.append(part)
    return kept


def _only_held(
    parts: list[PathSection], head: float, held: frozenset[int]
) -> tuple[list[PathSection], float]:
    """Start a train within the sections that its unit holds, even if it is longer than that was."""
    near = [n for n, part in enumerate(parts) if part.section.number in held and part.start < head]
    if not near:
        return parts, head
    first = last = near[-1]
    while first - 1 in near:
        first -= 1
    end = parts[last + 1].start if last + 1 < len(parts) else inf
    return parts[first:], head if head <= end + _SAME_PLACE / 100 else end - _APART


def _has_starter(signals: list[Signal], parts: list[PathSection], head: float) -> bool:
    """Whether a signal stands just ahead of a train, before any points."""
    points = (part.start for part in parts if part.section.switch and part.start >= head)
    reach = min(head + STARTER_DISTANCE, next(points, inf) + _SAME_PLACE)
    return any(head <= signal.position <= reach for signal in signals)


def _with_starter(
    signals: list[Signal], parts: list[PathSection], head: float, berth: Berth
) -> list[Signal]:
    """A train that sets out with no signal before the next section waits there as if at one."""
    end = next((part.start for part in parts if part.start >= head - _SAME_PLACE / 100), inf)
    if end == inf or any(
        head - _SAME_PLACE / 100 <= s.position <= end + _SAME_PLACE for s in signals
    ):
        return signals
    starter = Signal(f"{berth.station} {berth.platform.id} start", end, DOWN)
    return sorted([*signals, starter], key=lambda signal: signal.position)


def _one_to_a_section(signals: list[Signal], parts: list[PathSection], end: float) -> list[Signal]:
    """The signals that begin a block: of several before one section the last, if it is entered."""
    starts = [part.start for part in parts if part.start + _SAME_PLACE / 10 <= end]
    guards = {bisect_left(starts, signal.position - _SAME_PLACE): signal for signal in signals}
    return [signal for n, signal in guards.items() if 0 < n < len(starts)]
