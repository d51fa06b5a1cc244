"""The forward pass of `eco`: from the thresholds of `costate` to a plan with few instructions.

Following the thresholds exactly would change the controls in almost every stage. A driver instead
keeps one *regime*, such as cruising or coasting, for a long way. This pass keeps the regime for as
long as the train stays close to the best run. When it would not, the pass picks another regime, and
finds the place within the stage at which to switch.
"""

from math import inf, sqrt

import numpy as np

from infrastructure.base.kernels import borrowing, kernel
from infrastructure.base.records import Record, Records
from rollingstock.driving.eco.stages import roll
from rollingstock.dynamics import arrays as at

# The regimes, in order of preference:
#   cruise  power up to the cruising speed, and brake to hold the descent speed
#   drift   coast, but brake to hold the descent speed
#   coast   coast, however fast the train gets
#   power   use full power
_CRUISE, _DRIFT, _COAST, _POWER = range(4)

# The driver keeps a regime unless, within `_LOOK_AHEAD` stages, its kinetic energy would differ
# from that of the best run by the share `_STRAY`.
_STRAY = 0.004
_LOOK_AHEAD = 12
_SAME = 1e-6


@kernel
def switch_points(
    stages: Records, thresholds: Records, vehicle: Records, terms: Record, speed: float
) -> Records:
    """The plan that follows the thresholds from `speed`, switching anywhere within a stage."""
    plan = np.empty(len(stages), at.INSTRUCTION)
    regime, kinetic = _CRUISE, speed * speed / 2
    _instruct(plan[0], -inf, regime, vehicle, terms)
    count = 1
    for index in range(len(stages) - 2):
        stage = stages[index]
        run = stages[index + 1]["start"] - stage["start"]
        aim = _best(stage, thresholds[index], vehicle, terms, kinetic, run)
        reached = _drive(stage, vehicle, terms, regime, kinetic, 0.0, run)
        if not _strays(stages, thresholds, vehicle, terms, regime, index, reached, aim):
            kinetic = reached
            continue
        other = _other_regime(stage, vehicle, terms, kinetic, run, reached, aim)
        if other < 0:
            kinetic = reached
            continue
        offset, kinetic = _switch(stage, vehicle, terms, regime, other, kinetic, run, reached, aim)
        regime = other
        _instruct(plan[count], stage["start"] + offset, regime, vehicle, terms)
        count += 1
    return plan[:count]


@borrowing
def _bounds(regime: int, terms: Record) -> tuple[float, float]:
    """The kinetic energies that a regime powers up to and brakes down to, in J/kg."""
    if regime == _POWER:
        return inf, inf
    floor = terms["cruise"] if regime == _CRUISE else terms["crawl"]
    return floor, inf if regime == _COAST else terms["descent"]


@borrowing
def _instruct(row: Record, position: float, regime: int, vehicle: Records, terms: Record) -> None:
    floor, top = _bounds(regime, terms)
    row["start"], row["floor"], row["top"] = position, sqrt(2 * floor), sqrt(2 * top)
    row["traction_share"], row["braking_rate"] = 1.0, vehicle[0]["signal_braking"]


@borrowing
def _allowed(stage: Record, offset: float) -> float:
    """The envelope, in J/kg, at `offset` metres into a stage."""
    return float(stage["kinetic"] + offset * stage["kinetic_rate"])


@borrowing
def _drive(
    stage: Record,
    vehicle: Records,
    terms: Record,
    regime: int,
    kinetic: float,
    begin: float,
    end: float,
) -> float:
    """The kinetic energy after driving in `regime` from `begin` to `end` metres into a stage.

    It may lie above the envelope. The excess is what the brakes would have to take, and leaving it
    in lets the caller see that the regime wastes energy.
    """
    floor, top = _bounds(regime, terms)
    kinetic, run = min(kinetic, _allowed(stage, begin)), end - begin
    first, last = min(floor, _allowed(stage, begin)), min(floor, _allowed(stage, end))
    reached = roll(vehicle, terms["inertia"], stage["track"], kinetic, run, False)
    if kinetic < first or reached < last:
        powered = roll(vehicle, terms["inertia"], stage["track"], kinetic, run, True)
        if powered <= last:
            return max(powered, 0.0)
        if kinetic < first:
            share = (first - kinetic) / (first - kinetic + powered - last)
            met = kinetic + share * (powered - kinetic)
            reached = roll(vehicle, terms["inertia"], stage["track"], met, (1 - share) * run, False)
    return _braked(stage, vehicle, kinetic, max(reached, last), top, begin, end)


@borrowing
def _best(
    stage: Record, bounds: Record, vehicle: Records, terms: Record, kinetic: float, run: float
) -> float:
    """The kinetic energy after a stage, if the train aims to end it between the thresholds."""
    kinetic = min(kinetic, _allowed(stage, 0.0))
    reached = roll(vehicle, terms["inertia"], stage["track"], kinetic, run, False)
    if reached < bounds["floor"]:
        powered = roll(vehicle, terms["inertia"], stage["track"], kinetic, run, True)
        return float(max(min(bounds["floor"], powered), 0.0))
    return _braked(stage, vehicle, kinetic, reached, bounds["top"], 0.0, run)


@borrowing
def _braked(
    stage: Record,
    vehicle: Records,
    kinetic: float,
    reached: float,
    top: float,
    begin: float,
    end: float,
) -> float:
    """`reached`, after braking towards a `top` that lies under the envelope."""
    if top >= _allowed(stage, end) * (1 - _STRAY):
        return reached
    return float(min(reached, max(top, kinetic - (end - begin) * vehicle[0]["signal_braking"])))


@borrowing
def _strays(
    stages: Records,
    thresholds: Records,
    vehicle: Records,
    terms: Record,
    regime: int,
    index: int,
    reached: float,
    aim: float,
) -> bool:
    """Whether keeping the regime would leave the best run by enough to justify a switch."""
    side = 1.0 if reached > aim else -1.0
    for ahead in range(index + 1, min(index + _LOOK_AHEAD, len(stages) - 1)):
        apart = side * (reached - aim)
        if apart <= _SAME * aim or apart > _STRAY * aim:
            return apart > _STRAY * aim
        stage = stages[ahead]
        run = stages[ahead + 1]["start"] - stage["start"]
        aim = _best(stage, thresholds[ahead], vehicle, terms, aim, run)
        reached = _drive(stage, vehicle, terms, regime, reached, 0.0, run)
    return False


@borrowing
def _other_regime(
    stage: Record,
    vehicle: Records,
    terms: Record,
    kinetic: float,
    run: float,
    reached: float,
    aim: float,
) -> int:
    """The gentlest regime that gets to `aim` or past it, else the nearest; -1 if none helps."""
    side = 1.0 if aim > reached else -1.0
    chosen, best = -1, side * (reached - aim)
    same, enough = _SAME * aim, -_STRAY / 4 * aim
    for regime in range(4):
        past = side * (_drive(stage, vehicle, terms, regime, kinetic, 0.0, run) - aim)
        settled = chosen >= 0 and best >= enough
        better = enough <= past < best - same if settled else past > best + same
        if better:
            chosen, best = regime, past
    return chosen


@borrowing
def _switch(
    stage: Record,
    vehicle: Records,
    terms: Record,
    regime: int,
    other: int,
    kinetic: float,
    run: float,
    reached: float,
    aim: float,
) -> tuple[float, float]:
    """Where to switch to the `other` regime, so as to end the stage at `aim`.

    Returns the distance into the stage, and the kinetic energy at the stage's end.
    """
    side = 1.0 if aim > reached else -1.0
    at_once = _drive(stage, vehicle, terms, other, kinetic, 0.0, run)
    if side * (at_once - aim) <= _SAME * aim:
        return 0.0, at_once
    low, high = 0.0, run
    for _ in range(24):
        offset = (low + high) / 2
        there = _drive(stage, vehicle, terms, regime, kinetic, 0.0, offset)
        if side * (_drive(stage, vehicle, terms, other, there, offset, run) - aim) > 0:
            low = offset
        else:
            high = offset
    return low, aim
