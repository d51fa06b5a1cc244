"""The unhindered runs over one path, each worked out once and kept.

Most trains of a day share their path and vehicle with many others. Those that run flat out, or that
are given the same running time, then follow the same curve. The microsimulation and the block-level
graph both take their curves from here, so they agree on how a train runs when no signal checks it.
Each engine keeps a curve in its own form, with the times at its own waypoints.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import inf
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from rollingstock.driving.boundary import stopping_places
from rollingstock.driving.strategies import fastest, timed
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve

Span = tuple[int, int, int]
"""Three stations, numbered along the path: a run's start, its timed end, and the next stop.

For a train that leaves the model at speed, the next stop is one more than the last station.
"""

# Running times are kept to the nearest 0.01 s, so a margin below half of that is no margin.
_HALF_STEP_S = 0.005


class _Timed(Protocol):
    @property
    def duration(self) -> float: ...


Run = TypeVar("Run", bound=_Timed)


@lru_cache(4096, typed=True)  # rounding to decimals is slow, and most trains want the same times
def rounded_time(duration: float) -> float:
    return round(duration, 2)


def has_margin(duration: float, fastest_time: float) -> bool:
    return duration > fastest_time + _HALF_STEP_S


def merged_waypoints(*kinds: Sequence[float]) -> tuple[Floats, list[NDArray[np.intp]]]:
    """Several lists of positions as one that rises, and the index in it of each list's entries."""
    positions = np.unique(np.concatenate(kinds))
    return positions, [np.searchsorted(positions, kind) for kind in kinds]


class CachedRuns(Generic[Run]):
    """`tabulate(span, speed, duration, payload, curve)` puts a new curve in an engine's form.

    The `duration` that it is given is -inf for the fastest run.
    """

    def __init__(
        self,
        course: Course,
        stations: Sequence[float],
        tabulate: Callable[[Span, float, float, float, Curve], Run],
    ) -> None:
        self._course, self._tabulate = course, tabulate
        self._stations = stopping_places(course, stations)
        self._runs: dict[tuple[Span, float, float, float], Run] = {}

    def run(self, span: Span, speed: float, duration: float, payload: float = 0.0) -> Run:
        """The run that starts at `speed` and takes `duration`, or the fastest if it cannot."""
        key = (span, speed, -inf, payload)
        quickest = self._runs.get(key) or self._add(*key)
        if not has_margin(duration, quickest.duration):
            return quickest
        key = (span, speed, rounded_time(duration), payload)
        return self._runs.get(key) or self._add(*key)

    def curve(
        self, span: Span, position: float, speed: float, duration: float, payload: float
    ) -> Curve:
        """The curve from any position in a span to its stop. It is not kept."""
        course, end, stop = self._course, self._stations[span[1]], self._stations[span[2]]
        if duration <= 0:
            return fastest(course, position, stop, speed=speed, payload=payload)
        return timed(course, position, stop, duration, speed=speed, waypoint=end, payload=payload)

    def _add(self, span: Span, speed: float, duration: float, payload: float) -> Run:
        curve = self.curve(span, self._stations[span[0]], speed, duration, payload)
        run = self._tabulate(span, speed, duration, payload, curve)
        self._runs[span, speed, duration, payload] = run
        return run
