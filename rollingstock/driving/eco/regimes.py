"""From the thresholds of `worth` to a driving plan with few instructions."""

from math import inf, sqrt

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from rollingstock.driving.eco.stages import CRAWL, CRUISE, DESCENT, INERTIA, TRACK, roll
from rollingstock.dynamics import arrays as at

# The ways to drive, in order of preference. The first two brake to hold the descent speed.
_CRUISE, _DRIFT, _COAST, _POWER = range(4)

# The driver carries on unless that strays by this share of the level within so many stages.
_STRAY = 0.004
_LOOK_AHEAD = 12
_SAME = 1e-6


@kernel
def switch_points(
    stages: Floats, thresholds: Floats, vehicle: Floats, terms: Floats, speed: float
) -> Floats:
    """The plan that follows the thresholds from `speed`, switching anywhere within a stage."""
    plan = np.empty((len(stages), at.BRAKING_RATE + 1))
    way, kinetic = _CRUISE, speed * speed / 2
    _instruct(plan[0], -inf, way, vehicle, terms)
    count = 1
    for index in range(len(stages) - 2):
        stage = stages[index]
        run = stages[index + 1, at.FROM] - stage[at.FROM]
        aim = _best(stage, thresholds[index], vehicle, terms, kinetic, run)
        reached = _drive(stage, vehicle, terms, way, kinetic, 0.0, run)
        if not _strays(stages, thresholds, vehicle, terms, way, index, reached, aim):
            kinetic = reached
            continue
        other = _other_way(stage, vehicle, terms, kinetic, run, reached, aim)
        if other < 0:
            kinetic = reached
            continue
        offset, kinetic = _switch(stage, vehicle, terms, way, other, kinetic, run, reached, aim)
        way = other
        _instruct(plan[count], stage[at.FROM] + offset, way, vehicle, terms)
        count += 1
    return plan[:count]


@formula
def _bounds(way: int, terms: Floats) -> tuple[float, float]:
    """The levels that a way of driving powers up to and brakes down to."""
    if way == _POWER:
        return inf, inf
    return terms[CRUISE if way == _CRUISE else CRAWL], inf if way == _COAST else terms[DESCENT]


@formula
def _instruct(row: Floats, position: float, way: int, vehicle: Floats, terms: Floats) -> None:
    floor, top = _bounds(way, terms)
    row[at.FROM], row[at.FLOOR], row[at.TOP] = position, sqrt(2 * floor), sqrt(2 * top)
    row[at.TRACTION_SHARE], row[at.BRAKING_RATE] = 1.0, vehicle[at.SIGNAL_BRAKING]


@formula
def _roof(stage: Floats, offset: float) -> float:
    return float(stage[at.KINETIC] + offset * stage[at.KINETIC_RATE])


@formula
def _drive(
    stage: Floats,
    vehicle: Floats,
    terms: Floats,
    way: int,
    kinetic: float,
    begin: float,
    end: float,
) -> float:
    """The level after part of a stage.

    It may lie above the ceiling, by what the brakes would take: that waste must not be hidden.
    """
    floor, top = _bounds(way, terms)
    kinetic, run = min(kinetic, _roof(stage, begin)), end - begin
    first, last = min(floor, _roof(stage, begin)), min(floor, _roof(stage, end))
    reached = roll(vehicle, terms[INERTIA], stage[TRACK], kinetic, run, False)
    if kinetic < first or reached < last:
        powered = roll(vehicle, terms[INERTIA], stage[TRACK], kinetic, run, True)
        if powered <= last:
            return max(powered, 0.0)
        if kinetic < first:
            share = (first - kinetic) / (first - kinetic + powered - last)
            met = kinetic + share * (powered - kinetic)
            reached = roll(vehicle, terms[INERTIA], stage[TRACK], met, (1 - share) * run, False)
    return _braked(stage, vehicle, kinetic, max(reached, last), top, begin, end)


@formula
def _best(
    stage: Floats, bounds: Floats, vehicle: Floats, terms: Floats, kinetic: float, run: float
) -> float:
    """The level after a stage that ends between the two thresholds, as far as the train can."""
    kinetic = min(kinetic, _roof(stage, 0.0))
    reached = roll(vehicle, terms[INERTIA], stage[TRACK], kinetic, run, False)
    if reached < bounds[0]:
        powered = roll(vehicle, terms[INERTIA], stage[TRACK], kinetic, run, True)
        return float(max(min(bounds[0], powered), 0.0))
    return _braked(stage, vehicle, kinetic, reached, bounds[1], 0.0, run)


@formula
def _braked(
    stage: Floats,
    vehicle: Floats,
    kinetic: float,
    reached: float,
    top: float,
    begin: float,
    end: float,
) -> float:
    """`reached`, after braking towards a `top` that lies under the ceiling."""
    if top >= _roof(stage, end) * (1 - _STRAY):
        return reached
    return float(min(reached, max(top, kinetic - (end - begin) * vehicle[at.SIGNAL_BRAKING])))


@formula
def _strays(
    stages: Floats,
    thresholds: Floats,
    vehicle: Floats,
    terms: Floats,
    way: int,
    index: int,
    reached: float,
    aim: float,
) -> bool:
    """Whether carrying on would part from the best run by enough to be worth a switch."""
    side = 1.0 if reached > aim else -1.0
    for ahead in range(index + 1, min(index + _LOOK_AHEAD, len(stages) - 1)):
        apart = side * (reached - aim)
        if apart <= _SAME * aim or apart > _STRAY * aim:
            return apart > _STRAY * aim
        stage = stages[ahead]
        run = stages[ahead + 1, at.FROM] - stage[at.FROM]
        aim = _best(stage, thresholds[ahead], vehicle, terms, aim, run)
        reached = _drive(stage, vehicle, terms, way, reached, 0.0, run)
    return False


@formula
def _other_way(
    stage: Floats,
    vehicle: Floats,
    terms: Floats,
    kinetic: float,
    run: float,
    reached: float,
    aim: float,
) -> int:
    """The gentlest way that gets to `aim` or past it, or else the nearest; -1 if none helps."""
    side = 1.0 if aim > reached else -1.0
    chosen, best = -1, side * (reached - aim)
    same, enough = _SAME * aim, -_STRAY / 4 * aim
    for way in range(4):
        past = side * (_drive(stage, vehicle, terms, way, kinetic, 0.0, run) - aim)
        settled = chosen >= 0 and best >= enough
        better = enough <= past < best - same if settled else past > best + same
        if better:
            chosen, best = way, past
    return chosen


@formula
def _switch(
    stage: Floats,
    vehicle: Floats,
    terms: Floats,
    way: int,
    other: int,
    kinetic: float,
    run: float,
    reached: float,
    aim: float,
) -> tuple[float, float]:
    """How far into the stage to change ways so as to end it at `aim`; and the level at its end."""
    side = 1.0 if aim > reached else -1.0
    at_once = _drive(stage, vehicle, terms, other, kinetic, 0.0, run)
    if side * (at_once - aim) <= _SAME * aim:
        return 0.0, at_once
    low, high = 0.0, run
    for _ in range(24):
        offset = (low + high) / 2
        there = _drive(stage, vehicle, terms, way, kinetic, 0.0, offset)
        if side * (_drive(stage, vehicle, terms, other, there, offset, run) - aim) > 0:
            low = offset
        else:
            high = offset
    return low, aim
