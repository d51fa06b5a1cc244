"""The track plan of a layout that is drawn point by point."""

from itertools import islice

import numpy as np

from infrastructure.network.flat_map import metres
from infrastructure.network.lines import DOWN
from infrastructure.track.drawn.profiles import starts_of
from infrastructure.track.graph import Edge, Heading, TrackGraph, Trail
from infrastructure.track.routes import routes_of
from scenarios.railway.movements import Movement
from scenarios.railway.schematic.arrangement import arranged
from scenarios.railway.schematic.shapes import USUAL_PLATFORM_M, Polyline, Shape, way_over

_MOST_ROUTES = 10_000  # a yard with few signals may have millions
_SIGNAL_KINDS = {"main": "signal", "distant": "distant", "shunting": "distant"}


class DrawnSchematic:
    def __init__(self, graph: TrackGraph) -> None:
        plans = arranged(graph)
        self._edges = {e: Shape("track", plans[e], _on_map(e), e.id) for e in graph.edges.values()}
        self.shapes = list(self._edges.values())
        for signal in graph.signals.values():
            heading, along = signal.spot
            place = heading.along(along), heading.direction
            kind = _SIGNAL_KINDS[signal.kind]
            self.shapes.append(self._edges[heading.edge].signal(*place, signal.id, kind))
        for station in graph.stations.values():
            rows = [plans[each.edge].at(each.offset)[1] for each in station.platforms]
            for platform, row in zip(station.platforms, rows, strict=True):
                half = (platform.length or USUAL_PLATFORM_M) / 2 * platform.has_face
                ends = np.clip(platform.offset + np.array([-half, half]), 0.0, platform.edge.length)
                side = 1 if row > np.mean(rows) else -1
                track = self._edges[platform.edge]
                self.shapes.append(track.platform(ends[0], ends[1], side, platform.id, station.id))
        for route in islice(routes_of(graph), _MOST_ROUTES):
            self.shapes.append(Shape("route", self._along(route.trail), name=route.entry))

    def way(self, movement: Movement) -> Shape:
        """A movement's path, measured as its blocks are."""
        return way_over([self._whole(*each) for each in movement.blocks.path.headings])

    def _whole(self, heading: Heading, start: float) -> Shape:
        ends = (0.0, heading.edge.length)[:: 1 if heading.direction == DOWN else -1]
        return self._edges[heading.edge].between(ends[0], ends[1], start)

    def _along(self, trail: Trail) -> Polyline:
        starts = starts_of(list(trail.headings), -trail.start)
        parts = (self._whole(*each).plan for each in zip(trail.headings, starts, strict=False))
        return Polyline.joined(parts).between(0.0, trail.length)


def _on_map(edge: Edge) -> Polyline | None:
    ends = [node.lonlat for node in (edge.start, edge.end) if node.lonlat]
    points = edge.geometry if len(edge.geometry) > 1 else ends
    if len(points) < 2:
        return None
    steps = np.hypot(*np.diff(metres(points, points[0]), axis=0).T) + 1e-7
    along = np.cumsum([0.0, *steps])
    lons, lats = np.transpose(points)
    return Polyline.of(along / along[-1] * edge.length, lons, lats)
