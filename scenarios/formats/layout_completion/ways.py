"""Short walks over the track graph, by which things are placed on it."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import count

from infrastructure.base.errors import InputError, Problem
from infrastructure.track.graph import Edge, Heading, Spot, TrackGraph
from scenarios.convert.track import build_graph
from scenarios.formats.parts import Layout
from scenarios.schema import Key


def graph_from(layout: Layout) -> TrackGraph:
    def refuse(key: Key, what: str, mend: str) -> None:
        raise InputError(Problem(layout.source, what, mend))

    return build_graph(layout.track, refuse)


def straight_on(spot: Spot, most: float) -> Iterator[tuple[Heading, float]]:
    """The headings within `most` metres by the straightest way, and how far off each begins.

    The first is the spot's own, which begins behind it.
    """
    heading, distance = spot.heading, -spot.along
    seen: set[Heading] = set()
    while distance <= most and heading not in seen:
        yield heading, distance
        if not heading.onward:
            return
        seen.add(heading)
        distance += heading.edge.length
        heading = max(heading.onward, key=lambda passage: passage.straight).to


def reached(starts: Iterable[Spot], most: float) -> dict[Heading, float]:
    """The headings that begin within `most` metres by any way, and how far off each does."""
    turn = count()
    heap = [
        (start.heading.edge.length - start.along, next(turn), passage.to)
        for start in starts
        if start.heading.allowed
        for passage in start.heading.onward
    ]
    heapq.heapify(heap)
    found: dict[Heading, float] = {}
    while heap and heap[0][0] <= most:
        distance, _, heading = heapq.heappop(heap)
        if heading not in found:
            found[heading] = distance
            for passage in heading.onward:
                heapq.heappush(heap, (distance + heading.edge.length, next(turn), passage.to))
    return found


def same_track(edge: Edge, offset: float, other: Edge, at: float, within: float) -> bool:
    """Whether two places lie within so many metres of each other, straight along one track."""
    return any(
        heading.edge is other and 0 <= distance + heading.along(at) <= within
        for start in (edge.down, edge.up)
        for heading, distance in straight_on(Spot(start, start.along(offset)), within)
    )
