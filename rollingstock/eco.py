"""`eco`: the run that keeps a given time with the least energy."""

import numpy as np

from rollingstock import layout as at
from rollingstock.compiled import Floats
from rollingstock.course import Course
from rollingstock.curve import Curve
from rollingstock.pricing import PUNCTUAL, Leg, Trial, bracket
from rollingstock.strategies import FLAT_OUT, STEP, ceiling_rows, follow, timed

# A run this close to its time, in seconds, is judged by its energy alone.
_ON_TIME = 0.02


def eco(
    course: Course,
    start: float,
    stop: float,
    duration: float,
    *,
    speed: float = 0.0,
    payload: float = 0.0,
    regeneration: float = 0.0,
    step: float = STEP,
) -> Curve:
    """Arrive after `duration`, or as near to that as can be, with the least net energy.

    That is the traction work less the share `regeneration`, from 0 to 1, of the braking work.
    """
    rows = ceiling_rows(course, start, stop, ())
    quickest = follow(course, rows, FLAT_OUT, speed, payload, step)
    if duration <= quickest.duration + PUNCTUAL or quickest.duration == 0:
        return quickest
    leg = Leg(rows, course.packed_vehicle, float(speed), float(payload), float(step))
    early, late = bracket([leg], Trial([FLAT_OUT], [quickest.duration]), duration, regeneration)
    plans = [early.plans[0]] if early is late else _splices(leg, early, late, duration)
    runs = [follow(course, rows, plan, speed, payload, step) for plan in plans]
    runs.append(timed(course, start, stop, duration, speed=speed, payload=payload, step=step))
    return min(
        runs,
        key=lambda run: (
            max(abs(run.duration - duration), _ON_TIME),
            net_energy(run, regeneration),
        ),
    )


def net_energy(run: Curve, regeneration: float) -> float:
    """Traction work less the regenerated share of the braking work, in J."""
    return float(run.traction[-1] - regeneration * run.braking[-1])


def _splices(leg: Leg, early: Trial, late: Trial, duration: float) -> list[Floats]:
    """Where the time jumps at one price: begin by one plan and end by the other, either way."""
    start, end = leg.ends
    quick, slow = early.plans[0], late.plans[0]
    plans = []
    for first, second, quick_at, slow_at in ((quick, slow, end, start), (slow, quick, start, end)):
        best = quick
        for _ in range(40):
            position = (quick_at + slow_at) / 2
            plan = _splice(first, second, position)
            off = leg.time(plan) - duration
            if off <= PUNCTUAL:
                best, quick_at = plan, position
            else:
                slow_at = position
            if abs(off) <= PUNCTUAL:
                break
        plans.append(best)
    return plans


def _splice(first: Floats, second: Floats, position: float) -> Floats:
    before = first[: first[:, at.FROM].searchsorted(position)]
    after = second[second[:, at.FROM].searchsorted(position, side="right") - 1 :]
    plan = np.concatenate((before, after))
    plan[len(before), at.FROM] = position
    return plan
