"""The coasting rule of `timed`: how a driver uses up spare time without an optimiser.

A driver with time in hand cruises below the limit, and shuts off power before the stop. One number,
the *pace* p, says by how much. The train cruises at the fastest run's top speed divided by p, and
coasts from 1/p⁴ of the way. At pace 1 it runs its fastest. At pace 1.1 it cruises at 91% of that
speed, and coasts from 68% of the way. A higher pace always takes longer, so the punctual pace is
found by a search in one dimension. The rule is our own, and does not find the least energy.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import formula, kernel
from infrastructure.base.records import Records
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.motion import move

# Seconds either side of the wanted time at which the search stops.
_PUNCTUAL = 0.005

# As shares of the cruising speed: where coasting gives way to power, so that the train cannot
# drift to a stand, and where it gives way to the brake, so that a fall cannot make it early.
_COASTING_FLOOR = 0.7
_COASTING_TOP = 5.0
_SLOWEST_CRUISE = 0.005
_MOST_TRIALS = 80


@kernel
def coasting_plan(
    envelope: Records,
    vehicle: Records,
    speed: float,
    payload: float,
    step: float,
    waypoint: float,
    duration: float,
) -> Records:
    """The plan that reaches `waypoint` after `duration`, or as nearly as it can with no stall."""
    start, end = envelope[0]["start"], envelope[len(envelope) - 1]["start"]
    braking = vehicle[0]["signal_braking"]
    plan = np.empty(3, at.INSTRUCTION)
    nowhere = np.empty((at.QUANTITIES, 0))

    # The bracket: `quick` arrives early and `slow` late, each by its `off` seconds.
    pace = quick = 1.0
    slow = slow_off = top_speed = slowest = inf
    quick_off = 0.0
    was_early = True
    for trial in range(_MOST_TRIALS):
        _write_plan(plan, pace, top_speed, start, waypoint, end, braking)
        _, reached, time, peak = move(
            envelope, vehicle, plan, speed, payload, step, waypoint, nowhere
        )
        off = time - duration if reached >= end else inf
        if abs(off) <= _PUNCTUAL or (trial == 0 and (off > 0 or time == 0)):
            return plan
        if trial == 0:
            top_speed, slowest = peak, max(peak / _SLOWEST_CRUISE, 1.0)
        # Regula falsi, in Anderson and Björck's form: if one end of the bracket is kept twice,
        # its error is scaled down, so that the next guess moves towards it.
        if off < 0:
            if was_early and slow < inf:
                slow_off *= _weight(off, quick_off)
            quick, quick_off = pace, off
        else:
            if not was_early:
                quick_off *= _weight(off, slow_off)
            slow, slow_off = pace, off
        was_early = off < 0
        if quick >= slowest or slow - quick < 1e-13 * quick:
            break
        if slow == inf:
            pace = min(quick * (duration / time + 0.1 * (trial + 1) * (trial + 1)), slowest)
        elif slow_off == inf or trial % 8 == 7:
            pace = (quick + slow) / 2
        else:
            pace = quick + (slow - quick) * quick_off / (quick_off - slow_off)
    _write_plan(plan, quick, top_speed, start, waypoint, end, braking)
    return plan


@formula
def _weight(off: float, previous: float) -> float:
    gain = 1 - off / previous
    return gain if gain > 0.05 else 0.5


@formula
def _write_plan(
    plan: Records,
    pace: float,
    top_speed: float,
    start: float,
    waypoint: float,
    end: float,
    braking: float,
) -> None:
    """Cruise, coast, and run fastest from the waypoint."""
    cruise = top_speed / pace if pace > 1 else inf
    # Speed coasted away before a passing point would only have to be bought back after it.
    coast_from = waypoint if waypoint < end else start + (end - start) / (pace * pace * pace * pace)
    starts = (start, min(coast_from, waypoint), waypoint)
    floors = (cruise, _COASTING_FLOOR * cruise, inf)
    tops = (_COASTING_TOP * cruise, _COASTING_TOP * cruise, inf)
    for row in range(3):
        plan[row]["start"] = starts[row]
        plan[row]["floor"] = floors[row]
        plan[row]["top"] = tops[row]
        plan[row]["traction_share"] = 1.0
        plan[row]["braking_rate"] = braking
