"""The sections of a drawn layout, and the path that a train's links and platforms give it.

Unlike a path on generated track, this one depends on the train. Its length decides where it stands
and so which track lies under it, and its service and stock decide its speed limits.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from math import inf

from infrastructure.network.lines import DOWN, Platform, Signal
from infrastructure.signalling.system import Signalling
from infrastructure.track.blocks import STARTER_DISTANCE
from infrastructure.track.detection import POINTS_REACH, Detection, detection_of
from infrastructure.track.drawn.network import Berth, DrawnNetwork
from infrastructure.track.drawn.profiles import profile_along
from infrastructure.track.drawn.way import (
    APART,
    BUFFER_STOP_REACH,
    SAME_PLACE,
    Itinerary,
    Stand,
    Way,
)
from infrastructure.track.generated.layout import Layout, Section, Track
from infrastructure.track.graph import Edge, TrackGraph
from infrastructure.track.paths import Path, PathSection, Role


@dataclass(frozen=True)
class DrawnLayout(Layout):
    network: DrawnNetwork
    detection: Detection = field(kw_only=True)
    in_steps: bool = field(kw_only=True)  # under moving block, where each section is a block
    sighting: float = field(kw_only=True)
    overlap: float = field(kw_only=True)

    def path(self, itinerary: Itinerary, stand: Stand | None = None) -> Path:
        """`stand` is where the unit's last movement left it, if this one takes over from that."""
        way = Way(itinerary)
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
        buffer_stop = way.buffer_stop - last <= BUFFER_STOP_REACH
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
            if part.start + SAME_PLACE < head < part.end + itinerary.length - SAME_PLACE
        )
        direction = itinerary.passings[-1].comes.direction
        beyond = head - path.stations[-1]
        centred = abs(beyond - itinerary.length / 2) < SAME_PLACE
        return Stand(direction, None if centred else beyond, frozenset(under))

    def _sections(self, way: Way) -> Iterator[PathSection]:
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

    def _signals(self, way: Way) -> Iterator[Signal]:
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


def _held_between(parts: list[PathSection], signals: list[float], room: float) -> list[PathSection]:
    """A train that comes back into a section keeps it meanwhile, unless it has room to wait."""
    kept: list[PathSection] = []
    places: dict[int, int] = {}
    for part in parts:
        if (n := places.get(part.section.number)) is not None:
            guard = bisect_right(signals, part.start + SAME_PLACE)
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
    return parts[first:], head if head <= end + SAME_PLACE / 100 else end - APART


def _has_starter(signals: list[Signal], parts: list[PathSection], head: float) -> bool:
    """Whether a signal stands just ahead of a train, before any points."""
    points = (part.start for part in parts if part.section.switch and part.start >= head)
    reach = min(head + STARTER_DISTANCE, next(points, inf) + SAME_PLACE)
    return any(head <= signal.position <= reach for signal in signals)


def _with_starter(
    signals: list[Signal], parts: list[PathSection], head: float, berth: Berth
) -> list[Signal]:
    """A train that sets out with no signal before the next section waits there as if at one."""
    end = next((part.start for part in parts if part.start >= head - SAME_PLACE / 100), inf)
    if end == inf or any(
        head - SAME_PLACE / 100 <= s.position <= end + SAME_PLACE for s in signals
    ):
        return signals
    starter = Signal(f"{berth.station} {berth.platform.id} start", end, DOWN)
    return sorted([*signals, starter], key=lambda signal: signal.position)


def _one_to_a_section(signals: list[Signal], parts: list[PathSection], end: float) -> list[Signal]:
    """The signals that begin a block: of several before one section the last, if it is entered."""
    starts = [part.start for part in parts if part.start + SAME_PLACE / 10 <= end]
    guards = {bisect_left(starts, signal.position - SAME_PLACE): signal for signal in signals}
    return [signal for n, signal in guards.items() if 0 < n < len(starts)]
