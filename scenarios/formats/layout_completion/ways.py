"""Short walks over the track graph, by which things are placed on it."""

from collections.abc import Iterator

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


def same_track(edge: Edge, offset: float, other: Edge, at: float, within: float) -> bool:
    """Whether two places lie within so many metres of each other, straight along one track."""
    return any(
        heading.edge is other and 0 <= distance + heading.along(at) <= within
        for start in (edge.down, edge.up)
        for heading, distance in straight_on(Spot(start, start.along(offset)), within)
    )
