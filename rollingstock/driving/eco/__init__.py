"""`eco`: the run that keeps a given running time with the least energy.

Time is given a price, which turns the problem into finding the run with the least energy plus
price × time. A high price gives a fast run and a low price a slow one, so the price is searched
until the run is punctual. The modules are the steps:

- `stages` cuts the run into short stages, with a coarse model of the motion in each.
- `costate` works back from the stop, to find how much speed is worth having at each place.
- `regimes` works forward from the start, and turns that into a driving plan.
- `time_price` searches for the price.
- `allowances` uses one price for several legs, to share a running-time allowance among them.

The best run uses only full power, holding a speed, coasting and braking. That follows from
Pontryagin's maximum principle: see the introduction of Heineken, Richter and Birth-Reichert,
"Energy-Efficient Train Driving Based on Optimal Control Theory", Energies 16(18), 6712, 2023.
"""

from collections.abc import Iterator

import numpy as np

from infrastructure.base.records import Records
from rollingstock.driving.eco.time_price import PUNCTUAL, Leg, Trial, bracket
from rollingstock.driving.planning import Conditions, Planner
from rollingstock.driving.strategies import FLAT_OUT, STEP, envelope_of, follow, timed
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve

# A run this close to its time, in seconds, is judged by its energy alone.
_ON_TIME = 0.02
# Between near-equal plans, a change of phase must save this share of the traction work.
_NOTCH_COST = 1e-4
# Spare time that can save no more energy is spent creeping to the stop: over about this many
# metres, and no slower than this many m/s.
_CREEP_LENGTH = 2.0
_LEAST_CREEP = 0.005


def planner(conditions: Conditions) -> Planner:
    course, regeneration = conditions.course, conditions.regeneration
    return lambda start, stop, duration, payload: eco(
        course, start, stop, duration, payload=payload, regeneration=regeneration
    )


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
    rows = envelope_of(course, start, stop, ())
    quickest = follow(course, rows, FLAT_OUT, speed, payload, step)
    if duration <= quickest.duration + PUNCTUAL or quickest.duration == 0:
        return quickest
    leg = Leg(rows, course.packed_vehicle, float(speed), float(payload), float(step))
    plans = _plans(leg, Trial([FLAT_OUT], [quickest.duration]), duration, regeneration)

    def rank(run: Curve, notch_cost: float = 0.0) -> tuple[float, float]:
        cost = net_energy(run, regeneration) + notch_cost * run.notch_changes
        return max(abs(run.duration - duration), _ON_TIME), cost

    runs = (follow(course, rows, plan, speed, payload, step) for plan in plans)
    best = min(runs, key=lambda run: rank(run, _NOTCH_COST * run.traction[-1]))
    simple = timed(course, start, stop, duration, speed=speed, payload=payload, step=step)
    return min(best, simple, key=rank)


def net_energy(run: Curve, regeneration: float) -> float:
    """Traction work less the regenerated share of the braking work, in J."""
    return float(run.traction[-1] - regeneration * run.braking[-1])


def _plans(leg: Leg, quickest: Trial, duration: float, regeneration: float) -> Iterator[Records]:
    """Candidates for the best punctual plan."""
    start, stop = leg.ends
    early, late = bracket([leg], quickest, duration, regeneration)
    if abs(early.time - duration) <= PUNCTUAL:
        yield early.plans[0]
    elif early is late:
        yield _creeping_in(leg, early, duration)
    else:
        # No price is punctual, because the running time jumps at one price. So start with the plan
        # from one side of the jump and finish with the other, in either order.
        yield _join(leg, early.plans[0], late.plans[0], stop, start, duration)
        yield _join(leg, late.plans[0], early.plans[0], start, stop, duration)
    # At a walking pace the coarse model's errors can cost more than the extra time saves.
    if duration > 2.5 * quickest.time:
        sooner, _ = bracket([leg], quickest, duration / 2, regeneration)
        yield _creeping_in(leg, sooner, duration)


def _creeping_in(leg: Leg, early: Trial, duration: float) -> Records:
    """A plan that follows an early one, and then spends its spare time creeping to the stop."""
    start, stop = leg.ends
    speed = max(min(_CREEP_LENGTH, (stop - start) / 2) / (duration - early.time), _LEAST_CREEP)
    creep = np.array(
        [(-np.inf, speed, speed, 1.0, leg.vehicle[0]["signal_braking"])], at.INSTRUCTION
    )
    return _join(leg, early.plans[0], creep, stop, start, duration)


def _join(
    leg: Leg, first: Records, second: Records, early_at: float, late_at: float, duration: float
) -> Records:
    """The punctual plan that starts as `first` and ends as `second`.

    The place of the change is found by bisection. Changing at `early_at` arrives too early, and
    changing at `late_at` too late.
    """
    for _ in range(50):
        position = (early_at + late_at) / 2
        plan = _splice(first, second, position)
        off = leg.time(plan) - duration
        if abs(off) <= PUNCTUAL:
            return plan
        if off < 0:
            early_at = position
        else:
            late_at = position
    return _splice(first, second, early_at)


def _splice(first: Records, second: Records, position: float) -> Records:
    before = first[: first["start"].searchsorted(position)]
    after = second[second["start"].searchsorted(position, side="right") - 1 :]
    plan = np.concatenate((before, after), dtype=at.INSTRUCTION)
    plan[len(before)]["start"] = position
    return plan
