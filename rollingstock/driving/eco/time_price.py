"""The best run for a price on time, and the search for the price that keeps a given time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import exp, inf, log

import numpy as np

from infrastructure.base.kernels import Floats, kernel
from rollingstock.driving.eco.costate import LEAST_DRAG, thresholds
from rollingstock.driving.eco.regimes import switch_points
from rollingstock.driving.eco.stages import cut_stages
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.motion import move

PUNCTUAL = 0.005
"""Seconds either side of the wanted time at which a search stops."""

# A trace of regeneration settles how to lose time on a fall, where every way is otherwise free.
_LEAST_REFUND = 1e-3
# The train never coasts below this share of its mean speed, so that it cannot drift to a stand.
_CRAWL = 0.02
# The levels kept in hand on a climb, tried in turn while the coarse model's error ends in a stall.
_RESERVES = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 32.0)
# Bounds on the logarithm of the price, which is in W/kg.
_CHEAPEST, _DEAREST = -40.0, 14.0
_MOST_TRIALS = 40
_NOWHERE = np.empty((at.QUANTITIES, 0))


@dataclass(frozen=True)
class Leg:
    """One run to a stop, under the rows of its `ceiling`."""

    ceiling: Floats
    vehicle: Floats
    speed: float
    payload: float
    step: float

    @property
    def ends(self) -> tuple[float, float]:
        return self.ceiling.item(0, at.FROM), self.ceiling.item(-1, at.FROM)

    def time(self, plan: Floats) -> float:
        """The running time by the motion kernel, or inf after a stall."""
        end = self.ends[1]
        _, reached, time, _ = move(
            self.ceiling, self.vehicle, plan, self.speed, self.payload, self.step, end, _NOWHERE
        )
        return time if reached >= end else inf


@dataclass(frozen=True)
class Trial:
    """A plan and a running time for each leg."""

    plans: Sequence[Floats]
    times: Sequence[float]

    @property
    def time(self) -> float:
        return sum(self.times)


def bracket(
    legs: Sequence[Leg], quickest: Trial, total: float, regeneration: float
) -> tuple[Trial, Trial]:
    """The least-energy runs, at one price for all legs, nearest to `total` from either side.

    They are one and the same if it is punctual, or if no run is slow enough.
    """
    length = sum(leg.ends[1] - leg.ends[0] for leg in legs)
    mean = length / total
    drive = _driver(legs, max(regeneration, _LEAST_REFUND), _CRAWL * mean)
    margin = total - quickest.time
    # The first guess pays for the speed lost in each stop and for the drag of a usual train.
    price = log(mean**3 * (len(legs) / length * total / margin / 3 + 3e-5))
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
        # The margin goes roughly as a power of the price, so the secant is taken in logarithms.
        miss = log(max(trial.time - quickest.time, 1e-9) / margin)
        slope = (miss - last_miss) / (price - last_price) if attempt else -0.7
        last_price, last_miss = price, miss
        stride = abs(miss / slope) if -inf < slope < 0 else 4.0
        price += min(stride, 2.0 + attempt) * (1 if miss > 0 else -1)
        if dear - cheap < inf and (not cheap < price < dear or (attempt > 5 and attempt % 2)):
            price = (cheap + dear) / 2
        price = min(max(price, _CHEAPEST), _DEAREST)
    return early, late if cheap > -inf else early


def _driver(legs: Sequence[Leg], refund: float, crawl: float) -> Callable[[float], Trial]:
    """A function from a price to the best runs at that price."""
    staged = [cut_stages(leg.ceiling, leg.vehicle, leg.payload) for leg in legs]
    vehicle = legs[0].vehicle
    inertia = (vehicle.item(at.MASS) + legs[0].payload) * vehicle.item(at.ROTATING)
    b, c = vehicle.item(at.B) / inertia, vehicle.item(at.C) / inertia + LEAST_DRAG

    def drive(price: float) -> Trial:
        speeds = (_holding_speed(price, b, c), _holding_speed(price / refund, b, c), crawl)
        terms = np.array([price, refund, inertia, *(max(v, crawl) ** 2 / 2 for v in speeds)])
        runs = [_best_run(leg, stages, terms) for leg, stages in zip(legs, staged, strict=True)]
        return Trial([plan for plan, _ in runs], [time for _, time in runs])

    return drive


def _best_run(leg: Leg, stages: Floats, terms: Floats) -> tuple[Floats, float]:
    for reserve in _RESERVES:
        kinetics = thresholds(stages, leg.vehicle, terms, reserve)
        plan = switch_points(stages, kinetics, leg.vehicle, terms, leg.speed)
        if (time := leg.time(plan)) < inf:
            break
    return plan, time


@kernel
def _holding_speed(price: float, b: float, c: float) -> float:
    """The speed at which a second saved costs its price in resistance: v² (b + 2cv) = price."""
    speed = float((price / (2 * c)) ** (1 / 3))
    for _ in range(40):
        speed -= (speed * speed * (b + 2 * c * speed) - price) / (speed * (2 * b + 6 * c * speed))
    return speed
