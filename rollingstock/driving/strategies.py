"""The three basic ways to drive to a stop, on which the strategies of `table` are built.

`fastest` runs flat out, `timed` arrives after a given time, and `drive` follows any driving plan: a
list of instructions by position. Each returns a running curve that keeps to the speed limits.

Positions are those of the train's head, in m. Speeds are in m/s and times in s. `payload` is the
mass in kg beyond the vehicle's own, and `step` is the longest integration step in m.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.errors import StallError
from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from rollingstock.driving.coasting import coasting_plan
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from rollingstock.dynamics.envelope import speed_envelope
from rollingstock.dynamics.long_curve import LONG_M, LongCurve
from rollingstock.dynamics.motion import curve_points

STEP = 20.0

Restrictions = Sequence[tuple[float, float]] | Floats
"""(position, speed): at most that speed from that position on, braking for it as for a signal."""

_UNRESTRICTED = np.empty((0, 2))
FLAT_OUT = np.array([(-inf, inf, inf, 1.0, 0.0)], at.INSTRUCTION)


class Stall(StallError):
    """The train stands with its head at `position` and cannot go on."""

    def __init__(self, vehicle: str, position: float) -> None:
        super().__init__(vehicle, position)
        self.vehicle = vehicle
        self.position = position

    def __str__(self) -> str:
        return (
            f"{self.vehicle} stalls at {self.position:.0f} m: its tractive effort cannot overcome "
            "the gradient and its resistance. Give it more force or less load."
        )


@dataclass(frozen=True)
class Instruction:
    """One part of a driving plan, in force from `position` to the next instruction's."""

    position: float
    floor: float = inf
    """Power up to this speed and hold it; coast above it. 0 is plain coasting."""
    top: float = inf
    """Brake down to this speed, and keep to it on a fall."""
    traction: float = 1.0
    """The share of the tractive effort to use."""
    braking: float | None = None
    """The deceleration in m/s² down to `top`, if not the vehicle's `signal_braking`."""


def fastest(
    course: Course,
    start: float,
    stop: float,
    *,
    speed: float = 0.0,
    restrictions: Restrictions = (),
    payload: float = 0.0,
    step: float = STEP,
) -> Curve:
    """Full power and the latest braking, from `speed` at `start` to rest at `stop`.

    A restriction to 0 before `stop` ends the curve there. One beyond `stop` still imposes its
    braking curve. A train that starts too fast brakes at once until it is under the envelope, and
    harder than its rate only if it could not otherwise stop at the curve's end.
    """
    rows = envelope_of(course, start, stop, restrictions)
    return follow(course, rows, FLAT_OUT, speed, payload, step)


def timed(
    course: Course,
    start: float,
    stop: float,
    duration: float,
    *,
    speed: float = 0.0,
    waypoint: float | None = None,
    payload: float = 0.0,
    step: float = STEP,
) -> Curve:
    """Take `duration`, or as near to it as possible, by cruising slower and coasting.

    With a `waypoint` before `stop`, the train passes that position after `duration` instead, and
    then runs its fastest.
    """
    rows = envelope_of(course, start, stop, ())
    until = float(stop if waypoint is None else min(waypoint, stop))
    plan = coasting_plan(
        rows,
        course.packed_vehicle,
        float(speed),
        float(payload),
        float(step),
        until,
        float(duration),
    )
    return follow(course, rows, plan, speed, payload, step)


def drive(
    course: Course,
    start: float,
    stop: float,
    plan: Sequence[Instruction],
    *,
    speed: float = 0.0,
    restrictions: Restrictions = (),
    payload: float = 0.0,
    step: float = STEP,
) -> Curve:
    """Run flat out to the first instruction, then follow the plan within the limits."""
    usual = course.vehicle.signal_braking
    orders = [
        (each.position, each.floor, each.top, each.traction, each.braking or usual)
        for each in sorted(plan, key=lambda each: each.position)
    ]
    packed = np.array([FLAT_OUT.item(), *orders], at.INSTRUCTION)
    rows = envelope_of(course, start, stop, restrictions)
    return follow(course, rows, packed, speed, payload, step)


def envelope_of(course: Course, start: float, stop: float, restrictions: Restrictions) -> Records:
    """The speed envelope from `start` to `stop`."""
    packed = np.array(restrictions, dtype=np.float64) if len(restrictions) else _UNRESTRICTED
    return speed_envelope(course.rows, course.packed_vehicle, float(start), float(stop), packed)


def follow(
    course: Course, rows: Records, plan: Records, speed: float, payload: float, step: float
) -> Curve:
    """The running curve of a driving plan under the envelope `rows`. Raises `Stall`."""
    arguments = rows, course.packed_vehicle, plan, float(speed), float(payload), float(step)
    points, stalled = curve_points(*arguments)
    curve = Curve(points)
    if stalled:
        raise Stall(course.vehicle.id, curve.end)
    if curve.end - curve.start > LONG_M:
        return LongCurve(points, lambda: curve_points(*arguments)[0])
    return curve
