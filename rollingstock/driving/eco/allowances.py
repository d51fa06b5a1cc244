"""Sharing a train's running-time allowance among its legs.

The allowance is the time that the timetable gives beyond the fastest run. A second of it saves more
energy on some legs than on others. Moving seconds to where they save most ends when they save the
same everywhere, which is when every leg is driven at one time price.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import inf

from rollingstock.driving.eco.time_price import PUNCTUAL, Leg, Trial, bracket
from rollingstock.driving.strategies import FLAT_OUT, STEP, envelope_of, fastest
from rollingstock.dynamics.course import Course


def share_allowance(
    course: Course,
    stops: Sequence[float],
    total: float,
    *,
    payload: float = 0.0,
    regeneration: float = 0.0,
) -> list[float]:
    """The running times between successive stops that sum to `total` with the least energy.

    At the best sharing, one more second saves the same energy on every leg. If `total` is too
    short, each leg gets its fastest time.
    """
    ends = list(pairwise(stops))
    times = [fastest(course, start, stop, payload=payload).duration for start, stop in ends]
    moving = [index for index, time in enumerate(times) if time > 0]
    if not moving or total <= sum(times):
        return times
    early = late = Trial([FLAT_OUT] * len(moving), [times[index] for index in moving])
    if total > early.time + PUNCTUAL:
        envelopes = (envelope_of(course, *ends[index], ()) for index in moving)
        legs = [Leg(rows, course.packed_vehicle, 0.0, float(payload), STEP) for rows in envelopes]
        early, late = bracket(legs, early, total, regeneration)
    for index, time in zip(moving, _blend(early, late, total), strict=True):
        times[index] = max(time, times[index])
    return times


def _blend(early: Trial, late: Trial, total: float) -> list[float]:
    """Times that sum to `total` exactly: between the two trials', or else in proportion."""
    if early.time < late.time < inf:
        share = (total - early.time) / (late.time - early.time)
        return [a + share * (b - a) for a, b in zip(early.times, late.times, strict=True)]
    return [time * total / early.time for time in early.times]
