"""Deceleration curves: how far a train needs to slow down, on the gradients that it will meet.

The brakes' rate is a step function of speed, and the pull of the gradient a step function of
position. Between two steps the deceleration is constant, so v²/2 is a straight line over position,
and the curve is exact. The treatment of gradients is that of SUBSET-026, section 3.13.4. All is SI.
"""

from bisect import bisect_left, bisect_right
from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.profiles import Steps

Floats = NDArray[np.float64]

_GRAVITY = 9.81
# Where a train's rotating mass is not known, the share of its mass that errs on the safe side.
_ROTATING_UPHILL, _ROTATING_DOWNHILL = 0.15, 0.02


def gradient_braking(gradients: Steps, length: float, rotating: float | None = None) -> Steps:
    """What the gradient adds to the deceleration, by the position of the train's head.

    The lowest gradient under the train counts. `rotating` is the rotating mass as a share.
    """
    changes = list(gradients.starts[1:])
    cleared = [change + length for change in changes]
    steps = []
    for head in (gradients.starts[0], *changes, *cleared):
        under = gradients.values[bisect_right(cleared, head) : bisect_right(changes, head) + 1]
        lowest = min(under)
        share = _ROTATING_UPHILL if lowest > 0 else _ROTATING_DOWNHILL
        steps.append((head, _GRAVITY * lowest / (1 + (share if rotating is None else rotating))))
    return Steps.of(steps)


def distances_before(
    position: float, speed: float, speeds: Floats, brakes: Steps, gradient: Steps
) -> Floats:
    """How far before `position` each of `speeds` lies, on the curve that has `speed` there.

    `brakes` is the deceleration on the level, by speed. A speed below `speed` lies beyond the
    position, and so has a negative distance.
    """
    faster = _corners(position, speed, max(float(speeds.max()), speed), brakes, gradient)
    slower = _corners(position, speed, min(float(speeds.min()), speed), brakes, gradient)
    squares, places = zip(*slower[:0:-1], *faster, strict=True)
    return np.asarray(position - np.interp(speeds**2, squares, places))


def _corners(
    position: float, speed: float, last: float, brakes: Steps, gradient: Steps
) -> list[tuple[float, float]]:
    """(v², position) wherever the deceleration changes, on the way from `speed` to `last`."""
    rising, corners = last > speed, [(speed**2, position)]
    while speed != last:
        brake, step_speed = _step(brakes, speed, upwards=rising)
        slope, step_position = _step(gradient, position, upwards=not rising)
        if (rate := brake + slope) <= 0:
            raise InputError(
                Problem(
                    "rolling_stock",
                    f"cab signalling counts on brakes of {brake:.2f} m/s², which cannot slow a"
                    f" train on a fall that pulls it on at {-slope:.2f} m/s²",
                    "Give the train better brakes, or correct the gradient",
                )
            )
        following = min(step_speed, last) if rising else max(step_speed, last)
        run = (speed**2 - following**2) / (2 * rate)
        if abs(run) <= abs(step_position - position):
            position, speed = position + run, following
        else:
            square = speed**2 - 2 * rate * (step_position - position)
            position, speed = step_position, sqrt(max(square, 0.0))
        corners.append((speed**2, position))
    return corners


def _step(steps: Steps, at: float, *, upwards: bool) -> tuple[float, float]:
    """The value just above or just below `at`, and where that step ends on the same side."""
    if upwards:
        n = max(bisect_right(steps.starts, at), 1)
        return steps.values[n - 1], steps.starts[n] if n < len(steps.starts) else inf
    n = max(bisect_left(steps.starts, at) - 1, 0)
    return steps.values[n], steps.starts[n] if n else -inf
