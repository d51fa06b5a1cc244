"""What a track plan is made of: lines whose points each stand for a distance along the track."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from infrastructure.base.kernels import Floats

PLATFORM_GAP = 0.36  # from a track to its platform, in rows
USUAL_PLATFORM_M = 100.0  # how long one is drawn if its length is not given


def width_of(metres: float) -> float:
    """How wide a length of plain track is drawn, in the units in which rows are 1 apart."""
    return max(0.1 * sqrt(max(metres, 0.0)), 0.5)


@dataclass(frozen=True)
class Polyline:
    """Points (x, y) at distances that never fall. On the map they are longitude and latitude."""

    points: Floats  # a row each for the distances in metres, x and y

    @staticmethod
    def of(metres: ArrayLike, x: ArrayLike, y: ArrayLike) -> "Polyline":
        return Polyline(np.array(np.broadcast_arrays(metres, x, y), float))

    @staticmethod
    def joined(parts: Iterable["Polyline"]) -> "Polyline":
        return Polyline(np.concatenate([part.points for part in parts], axis=1))

    def at(self, metres: float) -> tuple[float, float]:
        along, x, y = self.points
        return float(np.interp(metres, along, x)), float(np.interp(metres, along, y))

    def between(self, start: float, end: float, counted_from: float = 0.0) -> "Polyline":
        """The part from one distance to another, which may be the lesser, measured afresh."""
        along, x, y = self.points
        low, high = sorted((start, end))
        inner = along[along.searchsorted(low, "right") : along.searchsorted(high)]
        metres = np.concatenate(([low], inner, [high]))[:: 1 if start <= end else -1]
        points = counted_from + abs(metres - start), *(np.interp(metres, along, v) for v in (x, y))
        return Polyline(np.array(points))

    def pointer(self, metres: float, direction: int, size: float) -> "Polyline":
        """A short line from a place, which points the way that a train runs there."""
        behind, here, ahead = (np.array(self.at(metres + direction * n)) for n in (-1, 0, 1))
        way = (ahead - behind) / (np.hypot(*(ahead - behind)) or 1.0)
        return Polyline.of([0.0, 1.0], *np.transpose([here, here + size * way]))

    def lowered(self, rows: float) -> "Polyline":
        return Polyline(self.points + np.array([[0.0], [0.0], [rows]]))


class Shape(NamedTuple):
    """Something drawn on the plan, and on the map if its place there is known."""

    kind: str  # track, platform, signal, distant, route, critical or way
    plan: Polyline
    map: Polyline | None = None
    name: str = ""  # a route's is that of its entry signal
    station: str | None = None

    def between(self, start: float, end: float, counted_from: float = 0.0) -> "Shape":
        on_map = self.map and self.map.between(start, end, counted_from)
        return self._replace(plan=self.plan.between(start, end, counted_from), map=on_map)

    def signal(self, metres: float, direction: int, name: str, kind: str = "signal") -> "Shape":
        """A signal beside this track."""
        on_map = self.map and self.map.pointer(metres, direction, 0.001)
        return Shape(kind, self.plan.pointer(metres, direction, 1.0), on_map, name)

    def platform(self, low: float, high: float, side: int, name: str, station: str) -> "Shape":
        """A platform beside this track: below it if `side` is 1, and above it if -1."""
        part = self.between(low, high)
        return Shape("platform", part.plan.lowered(side * PLATFORM_GAP), part.map, name, station)


def way_over(parts: list[Shape]) -> Shape:
    """Lengths of track, already measured along one way, as that way."""
    mapped = [part.map for part in parts if part.map]
    plan = Polyline.joined(part.plan for part in parts)
    return Shape("way", plan, Polyline.joined(mapped) if mapped else None)
