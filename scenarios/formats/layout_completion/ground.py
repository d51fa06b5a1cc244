"""A layout on the ground: which tracks pass near a place, for layouts that have a `geometry`."""

from collections.abc import Callable, Iterator, Sequence
from math import hypot
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import Proj

from infrastructure.track.graph import Edge, TrackGraph

LonLat = tuple[float, float]
XY = tuple[float, float]  # metres east and north of the layout's middle

_TANGENT_M = 5.0  # a track's direction is taken over this much on each side


class Near(NamedTuple):
    """The place on an edge that is nearest to something, and how far that is from it."""

    distance: float
    edge: Edge
    offset: float


class Ground:
    def __init__(self, graph: TrackGraph) -> None:
        self.edges = [edge for edge in graph.edges.values() if len(set(edge.geometry)) > 1]
        lon, lat = self.edges[len(self.edges) // 2].geometry[0] if self.edges else (0.0, 0.0)
        self._projection = Proj(proj="sterea", lon_0=lon, lat_0=lat, ellps="WGS84")
        self.lines = {edge: shapely.LineString(self.all_xy(edge.geometry)) for edge in self.edges}
        self._tree = shapely.STRtree(list(self.lines.values()))
        self.bounds = shapely.box(
            *shapely.total_bounds([*self.lines.values()] or [shapely.Point(0, 0)])
        )

    def all_xy(self, places: Sequence[LonLat]) -> Any:
        return np.column_stack(self._projection(*np.array(places).T))

    def xy(self, place: LonLat) -> XY:
        x, y = self._projection(*place)
        return x, y

    def lonlat(self, place: XY) -> LonLat:
        lon, lat = self._projection(*place, inverse=True)
        return round(lon, 7), round(lat, 7)

    def at(self, edge: Edge, offset: float) -> XY:
        share = min(max(offset / (edge.length or 1.0), 0.0), 1.0)
        x, y = shapely.get_coordinates(self.lines[edge].interpolate(share, normalized=True))[0]
        return float(x), float(y)

    def direction(self, edge: Edge, offset: float) -> XY:
        """A unit vector along the edge, pointing down."""
        (ax, ay), (bx, by) = (self.at(edge, offset + step) for step in (-_TANGENT_M, _TANGENT_M))
        length = hypot(bx - ax, by - ay) or 1.0
        return (bx - ax) / length, (by - ay) / length

    def touching(self, shape: Any, within: float) -> list[Edge]:
        return [self.edges[n] for n in sorted(self._tree.query(shape, "dwithin", within))]

    def nearest(self, edge: Edge, place: XY) -> Near:
        line, point = self.lines[edge], shapely.Point(place)
        return Near(line.distance(point), edge, line.project(point, normalized=True) * edge.length)

    def near(self, place: XY, within: float, suits: Callable[[Edge], bool]) -> list[Near]:
        """The nearest first."""
        edges = filter(suits, self.touching(shapely.Point(place), within))
        return sorted((self.nearest(edge, place) for edge in edges), key=lambda near: near.distance)

    def abreast(self, edge: Edge, offset: float, within: float) -> Iterator[tuple[float, Near]]:
        """The other tracks that run beside a place, each with its metres to the right of down."""
        (x, y), (dx, dy) = self.at(edge, offset), self.direction(edge, offset)
        ends = [(x - dy * side, y + dx * side) for side in (within, -within)]
        across = shapely.LineString(ends)
        for other in self.touching(across, 0.0):
            met = shapely.get_coordinates(self.lines[other].intersection(across))
            if other is not edge and len(met):
                near = self.nearest(other, (met[0][0], met[0][1]))
                ox, oy = self.direction(other, near.offset)
                if abs(ox * dx + oy * dy) > 0.95:  # within 18°
                    yield float((met[0][0] - x) * dy - (met[0][1] - y) * dx), near
