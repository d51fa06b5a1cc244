"""The ground that a train covers between two stations, cut from the feed's shapes.

A GTFS *shape* is the line on the map that a trip follows. The trip's stations are fitted onto it in
order, and the part between two of them gives their distance and the curves. Where a shape is
missing or does not fit, the straight line is used. A *mark* here is a place on a shape, as a
fractional index into its points.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import ceil, inf, nan
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import Geod

from infrastructure.network.flat_map import degree_lengths, metres
from scenarios.formats.gtfs.feed import Feed

LonLat = tuple[float, float]
Points = NDArray[np.float64]  # a row of longitude and latitude for each point
Fix = tuple[float, float]  # a place's offset from a shape in metres, and its mark

EARTH = Geod(ellps="WGS84")
_ASTRAY_M = 300.0  # a station further than this from a shape is not on it
_SIMPLIFY_M = 3.0
_BATCH = 200  # points simplified together, since the cost can grow with the square of their number
_SAMPLES = 9  # points at which two ways are compared


@dataclass(frozen=True, eq=False)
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

    def locate(self, place: LonLat) -> Fix:
        """How far `place` lies from this way, in metres, and the nearest mark."""
        offsets, shares = _nearest(self.points[:-1], self.points[1:], place)
        segment = int(offsets.argmin())
        return float(offsets[segment]), segment + float(shares[segment])

    def follows(self, other: "Way", within_m: float) -> bool:
        """Whether all of this way lies along `other`."""
        near = {n for n, _ in other.segments_near(self._samples, within_m)}
        return len(near) == len(self._samples)

    def segments_near(self, places: Points, within_m: float) -> dict[tuple[int, int], Fix]:
        """For each place and segment that are near each other, the offset and the mark."""
        reach = within_m / degree_lengths(places)
        boxes = shapely.box(*(places - reach).T, *(places + reach).T)
        place, segment = self._segments.query(boxes)
        offsets, shares = _nearest(self.points[segment], self.points[segment + 1], places[place])
        found = (each[offsets < within_m].tolist() for each in (place, segment, offsets, shares))
        return {(p, s): (offset, s + share) for p, s, offset, share in zip(*found, strict=True)}

    def split(self, place: LonLat) -> tuple["Way", "Way"]:
        """The parts before and after a station that lies on this way."""
        if not self.surveyed:
            return Way.through([self.points[0], place]), Way.through([place, self.points[-1]])
        _, mark = self.locate(place)
        before, after = _cut(self.points, 0, mark), _cut(self.points, mark, len(self.points) - 1)
        return Way.through(before, True), Way.through(after, True)

    def simplified(self) -> Points:
        kept = [self.points[:1]]
        for start in range(0, len(self.points) - 1, _BATCH):
            batch = self.points[start : start + _BATCH + 1]
            line = shapely.linestrings(metres(batch, batch[0]))
            flat = shapely.get_coordinates(
                shapely.simplify(line, _SIMPLIFY_M, preserve_topology=False)
            )
            kept.append(flat[1:] / degree_lengths(batch[0]) + batch[0])
        return np.concatenate(kept)

    @cached_property
    def _segments(self) -> shapely.STRtree:
        return shapely.STRtree(
            shapely.linestrings(np.stack([self.points[:-1], self.points[1:]], 1))
        )

    @cached_property
    def _samples(self) -> Points:
        """Evenly spaced points between the ends."""
        shares = np.linspace(0, 1, _SAMPLES + 2)[1:-1]
        line = shapely.linestrings(self.points)
        samples = shapely.line_interpolate_point(line, shares, normalized=True)
        return np.asarray(shapely.get_coordinates(samples))


def distance(a: LonLat, b: LonLat) -> float:
    return float(EARTH.inv(*a, *b)[2])


def read_shapes(feed: Feed, wanted: Iterable[str]) -> dict[str, Points]:
    """Points that are not numbers are dropped: a shape is an aid, and can be done without."""
    numbers = ["shape_pt_sequence", "shape_pt_lon", "shape_pt_lat"]
    table = feed.table("shapes.txt", ("shape_id", *numbers), only=("shape_id", set(wanted)))
    table = table.assign(**{name: pd.to_numeric(table[name], errors="coerce") for name in numbers})
    table = table[(table.shape_pt_lon.abs() <= 180) & (table.shape_pt_lat.abs() <= 90)]
    table = table[table.shape_pt_sequence.notna()]
    table = table.sort_values(numbers[0], kind="stable")
    points = table[numbers[1:]].to_numpy(dtype=np.float64)
    rows = table.groupby("shape_id").indices
    return {str(shape): points[own] for shape, own in rows.items() if len(own) > 1}


def ways_along(shape: Way, places: Sequence[LonLat]) -> list[Way | None]:
    """The way between each two successive places, or None where the shape does not show it.

    The shape may be drawn in either direction.
    """
    near: list[list[Fix]] = [[] for _ in places]
    for (place, _), found in shape.segments_near(np.array(places), _ASTRAY_M).items():
        near[place].append(found)
    fits = [(sign, *_fit(near, sign)) for sign in (1, -1)]
    sign, _, marks = min(fits, key=lambda fit: round(fit[1]))
    ways: list[Way | None] = [None] * (len(places) - 1)
    for index, (start, end) in enumerate(pairwise(marks)):
        if sign * start < sign * end:
            way = Way.through(_cut(shape.points, *sorted((start, end)))[::sign], True)
            straight = distance(places[index], places[index + 1])
            # Some feeds only join the dots, which says nothing of where the track runs.
            drawn = len(shape.points) > 2 * len(places) or len(way.simplified()) > 2
            if drawn and way.length >= 0.9 * straight:
                ways[index] = way
    return ways


def _nearest(starts: Points, ends: Points, place: Points | LonLat) -> tuple[Points, Points]:
    """For each segment, its distance from the place, and how far along it the nearest point is."""
    start = metres(starts, np.asarray(place))
    step = metres(ends, np.asarray(place)) - start
    share = np.clip(-(start * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-9), 0, 1)
    return np.hypot(*(start + share[:, None] * step).T), share


def _fit(near: Sequence[Sequence[Fix]], sign: int) -> tuple[float, list[float]]:
    """The sum of the places' offsets, and their marks: in order, and as near as can be.

    `near` has the offsets and marks that each place could take, and `sign` is -1 to go backwards.
    The nearest point alone would not do: a ring, or a loop at a terminus, passes a place twice. A
    place that is left off the shape has NaN.
    """
    # Each fit so far is its last mark, its cost and its marks, nested as (earlier ones, last).
    fits: list[tuple[float, float, Any]] = [(-inf, 0.0, None)]
    for choices in near:
        longer = [(last, cost + _ASTRAY_M, (marks, nan)) for last, cost, marks in fits]
        for offset, mark in choices:
            _, cost, marks = fits[bisect_right(fits, sign * mark, key=itemgetter(0)) - 1]
            longer.append((sign * mark, cost + offset, (marks, mark)))
        fits = []
        for fit in sorted(longer, key=itemgetter(0, 1)):
            if not fits or fit[1] < fits[-1][1]:  # being further along must be worth something
                fits.append(fit)
    _, cost, marks = fits[-1]
    backwards = []
    while marks:
        marks, mark = marks
        backwards.append(mark)
    return cost, backwards[::-1]


def _cut(points: Points, start: float, end: float) -> Points:
    def at(mark: float) -> Points:
        segment = min(int(mark), len(points) - 2)
        return np.asarray(
            points[segment] + (mark - segment) * (points[segment + 1] - points[segment])
        )

    return np.vstack([at(start), points[int(start) + 1 : ceil(end)], at(end)])
