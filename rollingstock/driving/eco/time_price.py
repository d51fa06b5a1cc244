"""The best run at a price on time, and the search for the price that keeps a given time.

The *time price* is the energy that one second of running time is worth, per kilogram of inertia, in
W/kg. It is the Lagrange multiplier of the running time. The higher it is, the faster the best run.
Each trial of a price makes a backward pass (`costate`) and a forward pass (`regimes`), and times
the resulting plan with the motion kernel.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import exp, inf, log

import numpy as np

from infrastructure.base.kernels import kernel
from infrastructure.base.records import Record, Records
from rollingstock.driving.eco.costate import LEAST_DRAG, thresholds
from rollingstock.driving.eco.regimes import switch_points
from rollingstock.driving.eco.stages import TERMS, cut_stages
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.motion import move

PUNCTUAL = 0.005
"""Seconds either side of the wanted time at which a search stops."""

# With no regeneration, all ways of losing time on a fall cost the same. A trace of it picks one.
_LEAST_REFUND = 1e-3
# The train never coasts below this share of its mean speed, so that it cannot drift to a stand.
_CRAWL = 0.02
# Kinetic energy to keep in hand on a climb, in J/kg. The coarse model can be wrong by enough to
# stall the train, and then the next larger reserve is tried.
_RESERVES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 32.0)
# Bounds on the logarithm of the price, which is in W/kg.
_CHEAPEST, _DEAREST = -40.0, 14.0
_MOST_TRIALS = 40
_NOWHERE = np.empty((at.QUANTITIES, 0))


@dataclass(frozen=True)
class Leg:
    """One run to a stop: its envelope, and the other arguments of the motion kernel."""

    envelope: Records
    vehicle: Records
    speed: float
    payload: float
    step: float

    @property
    def ends(self) -> tuple[float, float]:
        return self.envelope["start"].item(0), self.envelope["start"].item(-1)

    def time(self, plan: Records) -> float:
        """The running time by the motion kernel, or inf after a stall."""
        end = self.ends[1]
        _, reached, time, _ = move(
            self.envelope, self.vehicle, plan, self.speed, self.payload, self.step, end, _NOWHERE
        )
        return time if reached >= end else inf


@dataclass(frozen=True)
class Trial:
    """A plan and a running time for each leg."""

    plans: Sequence[Records]
    times: Sequence[float]

    @property
    def time(self) -> float:
        return sum(self.times)


def bracket(
    legs: Sequence[Leg], quickest: Trial, total: float, regeneration: float
) -> tuple[Trial, Trial]:
    """The nearest least-energy runs that take less and more than `total`, as (early, late).

    All legs are driven at one price. The two are the same trial if it is punctual, or if no run is
    slow enough.
    """
    length = sum(leg.ends[1] - leg.ends[0] for leg in legs)
    mean = length / total
    drive = _runs_by_price(legs, max(regeneration, _LEAST_REFUND), _CRAWL * mean)
    allowance = total - quickest.time
    # The first guess pays for the speed lost in each stop and for the drag of a usual train.
    price = log(mean**3 * (len(legs) / length * total / allowance / 3 + 3e-5))
    early = late = quickest
    dear, cheap = inf, -inf
    last_price = last_miss = inf
    for attempt in range(_MOST_TRIALS):
        trial = drive(exp(price))
        if abs(trial.time - total) <= PUNCTUAL:
            return trial, trial
        if trial.time < total:
            early, dear = trial, price
        else:
            late, cheap = trial, price
        if dear - cheap < 1e-3 or dear <= _CHEAPEST or cheap >= _DEAREST:
            break
        # The allowance goes roughly as a power of the price, so the secant is taken in logarithms.
        miss = log(max(trial.time - quickest.time, 1e-9) / allowance)
        slope = (miss - last_miss) / (price - last_price) if attempt else -0.7
        last_price, last_miss = price, miss
        stride = abs(miss / slope) if -inf < slope < 0 else 4.0
        price += min(stride, 2.0 + attempt) * (1 if miss > 0 else -1)
        if dear - cheap < inf and (not cheap < price < dear or (attempt > 5 and attempt % 2)):
            price = (cheap + dear) / 2
        price = min(max(price, _CHEAPEST), _DEAREST)
    return early, late if cheap > -inf else early


def _runs_by_price(legs: Sequence[Leg], refund: float, crawl: float) -> Callable[[float], Trial]:
    """A function from a price to the best runs at that price."""
    staged = [cut_stages(leg.envelope, leg.vehicle, leg.payload) for leg in legs]
    figures = legs[0].vehicle[0]
    inertia = (figures["mass"] + legs[0].payload) * figures["rotating_mass_factor"]
    b, c = figures["b"] / inertia, figures["c"] / inertia + LEAST_DRAG

    def drive(price: float) -> Trial:
        speeds = (_holding_speed(price, b, c), _holding_speed(price / refund, b, c), crawl)
        kinetics = (max(v, crawl) ** 2 / 2 for v in speeds)
        terms = np.array([(price, refund, inertia, *kinetics)], TERMS)[0]
        runs = [_best_run(leg, stages, terms) for leg, stages in zip(legs, staged, strict=True)]
        return Trial([plan for plan, _ in runs], [time for _, time in runs])

    return drive


def _best_run(leg: Leg, stages: Records, terms: Record) -> tuple[Records, float]:
    for reserve in _RESERVES:
        bounds = thresholds(stages, leg.vehicle, terms, reserve)
        plan = switch_points(stages, bounds, leg.vehicle, terms, leg.speed)
        if (time := leg.time(plan)) < inf:
            break
    return plan, time


@kernel
def _holding_speed(price: float, b: float, c: float) -> float:
    """The speed to hold, in m/s: the root of v² (b + 2cv) = price, by Newton's method.

    A metre at the speed v costs a + bv + cv² in resistance and price / v in time, all per kilogram
    of inertia. The root is where that sum is least. With b = 0 and c = 2e-5 /m, a price of
    0.32 W/kg gives 20 m/s.
    """
    speed = float((price / (2 * c)) ** (1 / 3))
    for _ in range(40):
        speed -= (speed * speed * (b + 2 * c * speed) - price) / (speed * (2 * b + 6 * c * speed))
    return speed
