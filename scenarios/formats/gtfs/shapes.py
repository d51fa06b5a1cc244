"""The ground that a train covers between two stations, cut from the feed's shapes.

A GTFS *shape* is the line on the map that a trip follows. The trip's stations are fitted onto it in
order, and the part between two of them gives their distance and the curves. Where a shape is
missing or does not fit, the straight line is used. A *mark* here is a place on a shape, as a
fractional index into its points.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import Geod

from scenarios.formats.gtfs.feed import Feed

LonLat = tuple[float, float]
Points = NDArray[np.float64]  # a row of longitude and latitude for each point

EARTH = Geod(ellps="WGS84")
_DEGREE_M = 111_200.0
_ASTRAY_M = 300.0  # a station further than this from a shape is not on it
_MOST_WINDING = 4.0  # a shape this many times longer than the straight line is a wrong one
_SIMPLIFY_M = 3.0


@dataclass(frozen=True)
class Way:
    """From one station to another: along a shape if `surveyed`, and otherwise straight."""

    points: Points
    length: float
    surveyed: bool

    @staticmethod
    def through(points: Points | Sequence[LonLat], surveyed: bool = False) -> "Way":
        array = np.asarray(points, dtype=np.float64)
        return Way(array, float(EARTH.line_length(array[:, 0], array[:, 1])), surveyed)

    def reversed(self) -> "Way":
        return Way(self.points[::-1], self.length, self.surveyed)

    def offset(self, place: LonLat) -> float:
        """How far `place` lies from this way, in metres."""
        return float(_nearest(self.points, place)[0].min())

    def split(self, place: LonLat) -> tuple["Way", "Way"]:
        """The parts before and after a station that lies on this way."""
        if not self.surveyed:
            return Way.through([self.points[0], place]), Way.through([place, self.points[-1]])
        offsets, marks = _nearest(self.points, place)
        mark = marks[offsets.argmin()]
        before, after = _cut(self.points, 0, mark), _cut(self.points, mark, len(self.points) - 1)
        return Way.through(before, True), Way.through(after, True)

    def simplified(self) -> Points:
        origin = self.points[0]
        line = shapely.LineString(metres(self.points, origin)).simplify(_SIMPLIFY_M)
        return np.asarray(np.asarray(line.coords) / _scale(origin) + origin)


def distance(a: LonLat, b: LonLat) -> float:
    return float(EARTH.inv(*a, *b)[2])


def metres(points: Points, origin: Points) -> Points:
    """East and north of `origin`, on a flat map that is true near it."""
    return (points - origin) * _scale(origin)


def read_shapes(feed: Feed, wanted: Iterable[str]) -> dict[str, Points]:
    """Points that are not numbers are dropped: a shape is an aid, and can be done without."""
    numbers = ["shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
    table = feed.table("shapes.txt", ("shape_id", *numbers), only=("shape_id", set(wanted)))
    table = table.assign(**{name: pd.to_numeric(table[name], errors="coerce") for name in numbers})
    table = table[(table.shape_pt_lon.abs() <= 180) & (table.shape_pt_lat.abs() <= 90)]
    table = table[table.shape_pt_sequence.notna()]
    return {
        shape: rows[numbers[1:]].to_numpy(dtype=np.float64)
        for shape, rows in table.sort_values(numbers[0], kind="stable").groupby("shape_id")
        if len(rows) > 1
    }


def ways_along(shape: Points | None, places: Sequence[LonLat]) -> list[Way]:
    """The way between each two successive places. The shape may be drawn in either direction."""
    ways = [Way.through(ends) for ends in pairwise(places)]
    if shape is None:
        return ways
    fits = [(points, *_fit(points, places)) for points in (shape, shape[::-1])]
    points, offsets, marks = min(fits, key=lambda fit: round(fit[1].sum()))
    for index, straight in enumerate(ways):
        offset = offsets[index : index + 2]
        if offset.max() < _ASTRAY_M and marks[index] < marks[index + 1]:
            way = Way.through(_cut(points, marks[index], marks[index + 1]), True)
            # Some feeds only join the dots, which says nothing of where the track runs.
            drawn = len(way.simplified()) > 2 or len(points) > 2 * len(places)
            if drawn and 0.9 * straight.length <= way.length <= _MOST_WINDING * straight.length:
                ways[index] = way
    return ways


def _scale(origin: Points) -> Points:
    return np.array([np.cos(np.radians(origin[1])) * _DEGREE_M, _DEGREE_M])


def _nearest(points: Points, place: LonLat) -> tuple[Points, Points]:
    """For each segment, its distance from `place` and its nearest point as a fractional index."""
    flat = metres(points, np.array(place))
    start, step = flat[:-1], np.diff(flat, axis=0)
    share = np.clip(-(start * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-9), 0, 1)
    return np.hypot(*(start + share[:, None] * step).T), np.arange(len(step)) + share


def _fit(points: Points, places: Sequence[LonLat]) -> tuple[Points, Points]:
    """Each place's offset and mark, in order along the shape and as near to it as can be.

    The nearest point alone would not do: a ring, or a loop at a terminus, passes a place twice.
    """
    nearest = [_nearest(points, place) for place in places]
    costs = [np.zeros(len(points) - 1)]
    for offsets, _ in nearest:
        costs.append(np.minimum(offsets, _ASTRAY_M) + np.minimum.accumulate(costs[-1]))
    segment = len(points)
    fitted = []
    for cost, (offsets, marks) in zip(costs[:0:-1], nearest[::-1], strict=True):
        segment = int(cost[: segment + 1].argmin())
        fitted.append((min(offsets[segment], _ASTRAY_M), marks[segment]))
    offsets, marks = np.array(fitted[::-1]).T
    return offsets, marks


def _cut(points: Points, start: float, end: float) -> Points:
    marks = [start, *range(int(start) + 1, int(np.ceil(end))), end]
    index = np.arange(len(points))
    return np.column_stack([np.interp(marks, index, points[:, axis]) for axis in (0, 1)])
