"""The coasting rule of `timed`: a family of driving plans, and the search for the punctual one.

One number, the *pace*, orders the family. At pace 1 the train runs its fastest. As the pace grows
the cruising speed falls and coasting begins sooner, so each curve lies under the one before it and
takes longer.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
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
def ease(
    ceiling: Floats,
    vehicle: Floats,
    speed: float,
    payload: float,
    step: float,
    waypoint: float,
    duration: float,
) -> Floats:
    """The plan that reaches `waypoint` after `duration`, or as nearly as it can with no stall."""
    start, end = ceiling[0, at.FROM], ceiling[len(ceiling) - 1, at.FROM]
    braking = vehicle[at.SIGNAL_BRAKING]
    plan = np.empty((3, at.BRAKING_RATE + 1))
    nowhere = np.empty((at.QUANTITIES, 0))

    # The bracket: `quick` arrives early and `slow` late, each by its `off` seconds.
    pace = quick = 1.0
    slow = slow_off = top_speed = slowest = inf
    quick_off = 0.0
    was_early = True
    for trial in range(_MOST_TRIALS):
        _write_plan(plan, pace, top_speed, start, waypoint, end, braking)
        _, reached, time, peak = move(
            ceiling, vehicle, plan, speed, payload, step, waypoint, nowhere
        )
        off = time - duration if reached >= end else inf
        if abs(off) <= _PUNCTUAL or (trial == 0 and (off > 0 or time == 0)):
            return plan
        if trial == 0:
            top_speed, slowest = peak, max(peak / _SLOWEST_CRUISE, 1.0)
        # Regula falsi, in Anderson and Björck's form: an end that stays put loses weight.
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
    plan: Floats,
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
        plan[row, at.FROM] = starts[row]
        plan[row, at.FLOOR] = floors[row]
        plan[row, at.TOP] = tops[row]
        plan[row, at.TRACTION_SHARE] = 1.0
        plan[row, at.BRAKING_RATE] = braking
