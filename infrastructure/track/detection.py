"""Detection sections: the track graph cut into the parts that one train holds at a time.

A section is all the track between detectors, so it may branch. The track is also cut at each main
signal that has no detector just beyond it, since a block must begin with a section of its own. A
layout that lists no detectors is cut round each set of points and each crossing too.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from infrastructure.track.graph import Edge, Heading, Node, Spot, TrackGraph

# Lengths in metres.
DETECTOR_REACH = 100.0  # a detector this near beyond a signal begins that signal's block
POINTS_REACH = 15.0  # how far the section of a set of points goes along each leg, if not listed
_SAME_PLACE = 1e-3


class Stretch(NamedTuple):
    """The part of an edge between two offsets."""

    edge: Edge
    low: float
    high: float


@dataclass(eq=False)
class DetectionSection:
    number: int
    name: str = ""
    stretches: list[Stretch] = field(default_factory=list)
    switches: list[Node] = field(default_factory=list)  # the points and crossings in it
    detectors: list[str] = field(default_factory=list)  # those that bound it


@dataclass(frozen=True, eq=False)
class Detection:
    sections: list[DetectionSection]
    on_edge: dict[Edge, list[tuple[float, float, DetectionSection]]]  # from and to, in order
    at_node: dict[Node, DetectionSection]

    def along(self, heading: Heading) -> Iterator[tuple[float, float, DetectionSection]]:
        """The sections of an edge as a train meets them, with distances along its heading."""
        for low, high, section in self.on_edge[heading.edge][:: heading.direction]:
            near, far = sorted((heading.along(low), heading.along(high)))
            yield near, far, section


def detection_of(graph: TrackGraph, more_cuts: Iterable[tuple[Edge, float]] = ()) -> Detection:
    """The sections of a layout. One that is only a node, between detectors, has no length."""
    cuts = _cuts(graph, more_cuts)
    parent: dict[object, object] = {}

    def root(item: object) -> object:
        while (above := parent.get(item, item)) != item:
            parent[item] = parent.get(above, above)
            item = above
        return item

    # An edge with n cuts has n + 1 parts. The first and the last, which are empty if a cut is at
    # the very end, belong with the nodes.
    for edge, offsets in cuts.items():
        for part, node in ((0, edge.start), (len(offsets), edge.end)):
            if not node.is_end:
                parent[root((edge, part))] = root(node)
    found: dict[object, DetectionSection] = {}

    def section_of(item: object) -> DetectionSection:
        return found.setdefault(root(item), DetectionSection(len(found)))

    on_edge: dict[Edge, list[tuple[float, float, DetectionSection]]] = {}
    for edge, offsets in cuts.items():
        parts = on_edge[edge] = []
        for part, (low, high) in enumerate(pairwise([0.0, *offsets, edge.length])):
            at_switch = (edge.start if part == 0 else edge.end).is_switch
            if high > low or (at_switch and part in (0, len(offsets))):
                parts.append((low, high, section_of((edge, part))))
                parts[-1][2].stretches.append(Stretch(edge, low, high))
    at_node = {node: section_of(node) for node in graph.nodes.values() if node.is_switch}
    for node, section in at_node.items():
        section.switches.append(node)
    for detector in graph.detectors.values():
        part = bisect_left(cuts[detector.edge], detector.offset - _SAME_PLACE)
        for beside in (part, part + 1):
            if bounded := found.get(root((detector.edge, beside))):
                bounded.detectors.append(detector.id)
    for section in found.values():
        section.name = _name(section)
    return Detection(list(found.values()), on_edge, at_node)


def _cuts(graph: TrackGraph, more: Iterable[tuple[Edge, float]]) -> dict[Edge, list[float]]:
    """The offsets at which each edge is cut, in order."""
    detectors: dict[Edge, list[float]] = {edge: [] for edge in graph.edges.values()}
    for detector in graph.detectors.values():
        detectors[detector.edge].append(detector.offset)
    cuts = {edge: list(offsets) for edge, offsets in detectors.items()}
    for signal in graph.signals.values():
        heading, along = signal.spot
        if signal.kind == "main" and not _detector_beyond(signal.spot, detectors):
            cuts[heading.edge].append(heading.along(along))
    if not graph.detectors:
        for edge, offset in list(_round_points(graph, cuts)):
            cuts[edge].append(offset)
    for edge, offset in more:
        cuts[edge].append(offset)
    for edge, offsets in cuts.items():
        offsets.sort()
        cuts[edge] = [b for a, b in pairwise([-1.0, *offsets]) if b - a > _SAME_PLACE]
    return cuts


def _detector_beyond(spot: Spot, detectors: dict[Edge, list[float]]) -> bool:
    """Whether one lies within reach of a signal, before any points."""
    heading, passed = spot.heading, -spot.along
    while passed <= DETECTOR_REACH:
        distances = (passed + heading.along(offset) for offset in detectors[heading.edge])
        if any(-_SAME_PLACE <= distance <= DETECTOR_REACH for distance in distances):
            return True
        if heading.node.is_switch or not heading.onward or heading.onward[0].to is spot.heading:
            break
        heading, passed = heading.onward[0].to, passed + heading.edge.length
    return False


def _round_points(graph: TrackGraph, cuts: dict[Edge, list[float]]) -> Iterator[tuple[Edge, float]]:
    """A cut on each leg of each set of points, unless a signal stands nearly there."""
    for node in graph.nodes.values():
        for heading in node.arriving if node.is_switch else ():
            edge, away = heading.edge, heading.reverse
            if not any(away.along(offset) <= 2 * POINTS_REACH for offset in cuts[edge]):
                short = edge.length < 3 * POINTS_REACH
                yield edge, away.along(edge.length / 2 if short else POINTS_REACH)


def _name(section: DetectionSection) -> str:
    if section.switches:
        kinds = {node.kind for node in section.switches}
        noun = "crossing" if kinds == {"crossing"} else "points"
        return f"{noun} {', '.join(node.id for node in section.switches)}"
    edge, low, high = max(section.stretches, key=lambda stretch: stretch.high - stretch.low)
    ends = (f"{end:.3f}".rstrip("0").rstrip(".") for end in (low, high))
    return f"{edge.id} {'..'.join(ends)} m"
