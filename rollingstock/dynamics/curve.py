"""A running curve: where a train is, how fast and when, and the work done on the way.

The motion kernel gives a curve as a list of points, in m, m/s, s and J. The acceleration is
constant between two points, so the speed is linear in time, and v²/2 is linear in position. The
look-ups use that, and so add no error of their own between the points.
"""

from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, formula, kernel
from rollingstock.dynamics import arrays as at

PHASES = ("power", "hold", "coast", "brake")
"""The names of the numbers in `Curve.phase`."""

# A kinetic energy this far above a braking curve, in J/kg, is more than rounding.
_EXCESS = 1e-5


class Curve:
    """Points from `start` to rest at `end`. Look-ups outside the curve give its nearer end."""

    __slots__ = ("duration", "end", "points", "start")

    def __init__(self, points: Floats) -> None:
        self.points = points
        self.start: float = points.item(at.POSITION, 0)
        self.end: float = points.item(at.POSITION, -1)
        self.duration: float = points.item(at.TIME, -1)

    def __repr__(self) -> str:
        return f"Curve({self.start:.1f} m to {self.end:.1f} m in {self.duration:.2f} s)"

    @property
    def position(self) -> Floats:
        return self.points[at.POSITION, :]

    @property
    def speed(self) -> Floats:
        return self.points[at.SPEED, :]

    @property
    def time(self) -> Floats:
        return self.points[at.TIME, :]

    @property
    def phase(self) -> NDArray[np.int8]:
        """For each segment between two points, an index into `PHASES`."""
        return self.points[at.PHASE, 1:].astype(np.int8)

    @property
    def traction(self) -> Floats:
        """Work at the wheel since the start, in J, with no losses and no regeneration."""
        return self.points[at.TRACTION, :]

    @property
    def braking(self) -> Floats:
        """Work taken by the brakes since the start, in J."""
        return self.points[at.BRAKING, :]

    @property
    def resistance(self) -> Floats:
        """Work against running and curve resistance since the start, in J."""
        return self.points[at.RESISTANCE, :]

    @property
    def notch_changes(self) -> int:
        """How often one phase gives way to another."""
        return int(np.count_nonzero(np.diff(self.phase)))

    def time_at(self, position: float) -> float:
        return time_of(self.points, float(position))

    def times_at(self, positions: Floats) -> Floats:
        return _times_at(self.points, np.ascontiguousarray(positions, dtype=np.float64))

    def state_at(self, time: float) -> tuple[float, float]:
        """(position, speed)."""
        return state_of(self.points, float(time))

    def work_between(self, start: float, end: float) -> tuple[float, float, float]:
        """(traction, braking, resistance) between two positions, in J."""
        return _work_between(self.points, float(start), float(end))

    def first_excess(self, after: float, position: float, speed: float, braking: float) -> float:
        """Where, from `after` on, the curve first gets too fast to be at `speed` from `position`.

        That is where it rises above v² = speed² + 2·braking·max(position − s, 0). Running along
        that braking curve is not an excess. Gives inf if there is none.
        """
        return excess_from(
            self.points, float(after), float(position), speed * speed / 2.0, float(braking)
        )

    def thinned(self, tolerance: float = 0.15) -> NDArray[np.intp]:
        """Indices of points enough to draw speed over position to within `tolerance` m/s.

        The ends and every change of phase are among them.
        """
        return np.flatnonzero(_kept(self.points, float(tolerance)))


@formula
def _locate(points: Floats, quantity: int, value: float) -> tuple[int, int, float]:
    """The points either side of a position or time, and the share of the way between them."""
    low, high = 0, points.shape[1] - 1
    if value >= points[quantity, high]:
        return high, high, 0.0
    if value <= points[quantity, low]:
        return low, low, 0.0
    while high - low > 1:
        middle = (low + high) // 2
        if points[quantity, middle] <= value:
            low = middle
        else:
            high = middle
    span = points[quantity, high] - points[quantity, low]
    return low, high, (value - points[quantity, low]) / span


@formula
def _between(points: Floats, quantity: int, place: tuple[int, int, float]) -> float:
    low, high, share = place
    return float(points[quantity, low] + share * (points[quantity, high] - points[quantity, low]))


@formula
def _kinetic(points: Floats, place: tuple[int, int, float]) -> float:
    """v²/2 at a place between two points, in J/kg."""
    low, high, share = place
    before, after = points[at.SPEED, low], points[at.SPEED, high]
    return float((1 - share) * before * before + share * after * after) / 2


@kernel
def time_of(points: Floats, position: float) -> float:
    """The time at which the head reaches `position`."""
    place = _locate(points, at.POSITION, position)
    low, _, share = place
    if share == 0:
        return float(points[at.TIME, low])
    mean_speed = (points[at.SPEED, low] + sqrt(2 * _kinetic(points, place))) / 2
    time = points[at.TIME, low] + (position - points[at.POSITION, low]) / mean_speed
    return float(min(time, points[at.TIME, low + 1]))


@kernel
def _times_at(points: Floats, positions: Floats) -> Floats:
    times = np.empty(len(positions))
    for index in range(len(positions)):
        times[index] = time_of(points, positions[index])
    return times


@kernel
def state_of(points: Floats, time: float) -> tuple[float, float]:
    """The position and the speed at `time`."""
    place = _locate(points, at.TIME, time)
    low, high, share = place
    speed = _between(points, at.SPEED, place)
    elapsed = share * (points[at.TIME, high] - points[at.TIME, low])
    position = points[at.POSITION, low] + elapsed * (points[at.SPEED, low] + speed) / 2
    return min(position, points[at.POSITION, high]), speed


@kernel
def _work_between(points: Floats, start: float, end: float) -> tuple[float, float, float]:
    first, last = _locate(points, at.POSITION, start), _locate(points, at.POSITION, end)
    return (
        _between(points, at.TRACTION, last) - _between(points, at.TRACTION, first),
        _between(points, at.BRAKING, last) - _between(points, at.BRAKING, first),
        _between(points, at.RESISTANCE, last) - _between(points, at.RESISTANCE, first),
    )


@kernel
def excess_from(
    points: Floats, after: float, target: float, kinetic: float, braking: float
) -> float:
    """The kernel of `Curve.first_excess`. `kinetic` is v²/2 of the speed allowed at `target`."""
    last = points.shape[1] - 1
    position = max(after, points[at.POSITION, 0])
    place = _locate(points, at.POSITION, position)
    excess = _kinetic(points, place) - kinetic - braking * max(target - position, 0.0)
    if excess > _EXCESS:
        return position
    index = place[0]
    while index < last:
        # In v²/2, both curves are straight as far as the next point or the target.
        following = points[at.POSITION, index + 1]
        if position < target < following:
            following, place = target, _locate(points, at.POSITION, target)
        else:
            index += 1
            place = (index, index, 0.0)
        ahead = _kinetic(points, place) - kinetic - braking * max(target - following, 0.0)
        if ahead > _EXCESS:
            return float(position + (following - position) * max(-excess / (ahead - excess), 0.0))
        position, excess = following, ahead
    return inf


@kernel
def _kept(points: Floats, tolerance: float) -> Floats:
    """1 for each point to keep, else 0.

    From the last point kept, a straight line is drawn to later and later points, for as long as it
    stays within `tolerance` of all those that it skips.
    """
    count = points.shape[1]
    kept = np.zeros(count)
    kept[0] = kept[count - 1] = 1.0
    anchor, least, most = 0, -inf, inf
    for index in range(1, count - 1):
        run = points[at.POSITION, index] - points[at.POSITION, anchor]
        rise = points[at.SPEED, index] - points[at.SPEED, anchor]
        least, most = max(least, (rise - tolerance) / run), min(most, (rise + tolerance) / run)
        chord = (points[at.SPEED, index + 1] - points[at.SPEED, anchor]) / (
            points[at.POSITION, index + 1] - points[at.POSITION, anchor]
        )
        if points[at.PHASE, index] != points[at.PHASE, index + 1] or not least <= chord <= most:
            kept[index] = 1.0
            anchor, least, most = index, -inf, inf
    return kept
