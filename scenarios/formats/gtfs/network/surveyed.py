"""Which other links a hop runs over, where its shape shows the ground that it covers.

The hop uses a link if that lies along its shape. If such links cover only a part of it, the hop is
cut at a station on the shape, and the parts are judged in their turn.
"""

import numpy as np

from infrastructure.network.flat_map import metres
from scenarios.formats.gtfs.network.graph import Graph, Link, Path, Step
from scenarios.formats.gtfs.shapes import Way

_PASSES_M = 200.0  # a train passes a station, or shares track, that lies this near to its shape
_ROUGHNESS = 0.02  # of a long link's length, by which two drawings of it may differ besides
_ON_TRACK_M = 60.0  # the stricter test for a station, where cutting there makes a new link
_APART_M = 150.0  # no hop is cut so near to its end
_MUCH_THE_SAME = 1.25  # the most by which two measures of one track's length may differ


def lies_along(way: Way, other: Way) -> bool:
    return way.follows(other, max(_PASSES_M, _ROUGHNESS * way.length))


def along_shape(graph: Graph, link: Link) -> Path | None:
    way = link.way
    assert way
    offsets = _offsets(graph, way) | dict.fromkeys(link.ends, 0.0)

    def shared(step: Step) -> bool:
        other = step.link
        if step.end not in offsets or (other.rank > link.rank and other.length >= way.length):
            return False
        return lies_along(step.way, way) if other.surveyed else {*other.ends} != {*link.ends}

    path = graph.cheapest(link, lambda step, _: step.link.length if shared(step) else None)
    if (
        path
        and 1 / _MUCH_THE_SAME <= sum(s.link.length for s in path) / way.length <= _MUCH_THE_SAME
    ):
        return path
    for station in sorted(offsets.keys() - link.ends):
        # A station where another line only crosses has no link along the shape.
        if offsets[station] <= _ON_TRACK_M and any(map(shared, graph.steps[station].values())):
            parts = way.split(graph.places[station])
            if min(part.length for part in parts) >= _APART_M:
                return _cut(graph, link, station, parts)
    return None


def _offsets(graph: Graph, way: Way) -> dict[str, float]:
    """The stations that the way passes, and how far from it each lies."""
    starts, ends = way.points[:-1], way.points[1:]
    reach = np.hypot(*metres(ends, starts).T) * 0.51 + _PASSES_M
    near = sorted({s for found in graph.stations_near((starts + ends) / 2, reach) for s in found})
    places = np.array([graph.places[station] for station in near]).reshape(-1, 2)
    offsets: dict[str, float] = {}
    for (n, _), (offset, _) in way.segments_near(places, _PASSES_M).items():
        offsets[near[n]] = min(offset, offsets.get(near[n], offset))
    return offsets


def _cut(graph: Graph, link: Link, station: str, parts: tuple[Way, Way]) -> Path:
    a, b = link.ends
    path = []
    for start, end, part in ((a, station, parts[0]), (station, b, parts[1])):
        same = (
            step
            for other, step in graph.steps[start].items()
            if step.end == end and other.surveyed and lies_along(step.way, part)
        )
        seconds = link.seconds * part.length / link.length
        path.append(next(same, None) or Step(start, end, graph.add(start, end, part, seconds)))
    return tuple(path)
