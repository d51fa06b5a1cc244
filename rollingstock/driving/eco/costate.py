"""Dynamic programming for `eco`: what speed is worth at each place, given a price on time.

The cost to the stop is traction − refund · braking + price · time. The *worth* of speed is how much
that cost falls for one more unit of kinetic energy: the adjoint variable of Pontryagin's principle.
It falls as the level rises. Power pays where the worth is above 1, and braking where it is below
the refund, so two levels at each place sum up the best way to drive.

The worth is kept as a polyline over the level, whose points are carried backwards along their own
running curves. Unlike a fixed grid, that keeps sharp the steps which limits and the stop make.
"""

from math import sqrt

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from rollingstock.driving.eco.stages import (
    CRAWL,
    CRUISE,
    DESCENT,
    INERTIA,
    PRICE,
    REFUND,
    TRACK,
    acceleration,
    roll,
)
from rollingstock.dynamics import arrays as at

# A trace of air resistance, per kg. Without it a train that has none has no speed to hold.
LEAST_DRAG = 1e-8

_KINETIC, _WORTH = 0, 1
_USUAL_POINTS = 120
_ROOM = 1024
# Neighbouring points are at most about this ratio apart in level.
_SPREAD = 1.3


@kernel
def thresholds(stages: Floats, vehicle: Floats, terms: Floats, reserve: float) -> Floats:
    """For the end of each stage, the level to power up to and the level to brake down to.

    `reserve` is the level to keep in hand on a climb that the train can take only by momentum.
    """
    count = len(stages) - 1
    result = np.empty((count, 2))
    line, spare = np.zeros((_ROOM, 2)), np.zeros((_ROOM, 2))
    points = 1
    for stage in range(count - 1, -1, -1):
        run = stages[stage + 1, at.FROM] - stages[stage, at.FROM]
        floor = result[stage, 0] = _kinetic_worth(line, points, 1.0)
        top = result[stage, 1] = max(_kinetic_worth(line, points, terms[REFUND]), floor)
        if stage == 0:
            break
        before = stages[stage, at.FROM] - stages[stage - 1, at.FROM]
        roof = stages[stage - 1, at.KINETIC] + before * stages[stage - 1, at.KINETIC_RATE]
        roof = max(min(roof, stages[stage, at.KINETIC]), 1e-12)
        track = stages[stage, TRACK]
        points = _carry_back(line, points, spare, vehicle, terms, track, run, floor, top)
        least = terms[CRAWL]
        if acceleration(vehicle, terms[INERTIA], stages[stage - 1, TRACK], least, True) < 0:
            least += reserve
        points = _confine(spare, points, line, min(least, roof), roof)
        _accrue(line, points, vehicle, terms, track, (run + before) / 2)
    return result


@formula
def _kinetic_worth(line: Floats, points: int, worth: float) -> float:
    """The level at which speed has this worth, or the nearer end of the line."""
    if line[0, _WORTH] <= worth:
        return float(line[0, _KINETIC])
    for index in range(1, points):
        if line[index, _WORTH] <= worth:
            high, low = line[index - 1, _WORTH], line[index, _WORTH]
            span = line[index, _KINETIC] - line[index - 1, _KINETIC]
            return float(line[index - 1, _KINETIC] + span * (high - worth) / (high - low))
    return float(line[points - 1, _KINETIC])


@formula
def _carry_back(
    line: Floats,
    points: int,
    into: Floats,
    vehicle: Floats,
    terms: Floats,
    track: float,
    run: float,
    floor: float,
    top: float,
) -> int:
    """The line one stage earlier. It opens where part power or part braking meets a threshold."""
    inertia, refund = terms[INERTIA], terms[REFUND]
    count = index = 0
    while index < points and line[index, _WORTH] > 1:
        into[count, _KINETIC] = roll(vehicle, inertia, track, line[index, _KINETIC], -run, True)
        into[count, _WORTH] = line[index, _WORTH]
        count, index = count + 1, index + 1
    low = roll(vehicle, inertia, track, floor, -run, True)
    high = roll(vehicle, inertia, track, floor, -run, False)
    count = _open(into, count, low, high, 1.0, terms[CRUISE])
    while index < points and line[index, _WORTH] > refund:
        into[count, _KINETIC] = roll(vehicle, inertia, track, line[index, _KINETIC], -run, False)
        into[count, _WORTH] = line[index, _WORTH]
        count, index = count + 1, index + 1
    braked = run * max(vehicle[at.SIGNAL_BRAKING], vehicle[at.STOP_BRAKING])
    low = roll(vehicle, inertia, track, top, -run, False)
    count = _open(into, count, low, max(top + braked, low), refund, terms[DESCENT])
    while index < points:
        into[count, _KINETIC] = line[index, _KINETIC] + braked
        into[count, _WORTH] = line[index, _WORTH]
        count, index = count + 1, index + 1
    return count


@formula
def _open(into: Floats, count: int, low: float, high: float, worth: float, held: float) -> int:
    """Add a level piece, with a point at the `held` level so that holding comes out exact."""
    into[count, _KINETIC], into[count, _WORTH] = low, worth
    if low < held < high:
        into[count + 1, _KINETIC], into[count + 1, _WORTH] = held, worth
        count += 1
    into[count + 1, _KINETIC], into[count + 1, _WORTH] = high, worth
    return count + 2


@formula
def _confine(line: Floats, points: int, into: Floats, least: float, most: float) -> int:
    """The part of the line between two levels, without the points that add nothing."""
    count = 0
    slack = 1.0 if points < _USUAL_POINTS else (points / _USUAL_POINTS) ** 6
    last_kinetic, last_worth = line[0, _KINETIC], line[0, _WORTH]
    for index in range(points):
        kinetic, worth = max(line[index, _KINETIC], last_kinetic), line[index, _WORTH]
        if kinetic >= least:
            slope = (
                (worth - last_worth) / (kinetic - last_kinetic) if kinetic > last_kinetic else 0.0
            )
            if count == 0 and last_kinetic < least:
                into[0, _KINETIC], into[0, _WORTH] = least, worth + slope * (least - kinetic)
                count = 1
            kept = min(kinetic, most)
            # Going back up a fall, points that were close together at speed end far apart.
            while 0 < count < _ROOM - 200 and into[count - 1, _KINETIC] * _SPREAD * 1.1 < kept:
                filler = into[count - 1, _KINETIC] * _SPREAD
                into[count, _KINETIC], into[count, _WORTH] = (
                    filler,
                    worth + slope * (filler - kinetic),
                )
                count += 1
            kept_worth = worth + slope * (kept - kinetic)
            if count >= 2 and _needless(into, count, kept, kept_worth, slack):
                count -= 1
            into[count, _KINETIC], into[count, _WORTH] = kept, kept_worth
            count += 1
            if kinetic >= most or count >= _ROOM - 100:
                break
        last_kinetic, last_worth = kinetic, worth
    if count == 0:
        into[0, _KINETIC], into[0, _WORTH] = least, last_worth
    return max(count, 1)


@formula
def _needless(line: Floats, count: int, kinetic: float, worth: float, slack: float) -> bool:
    """Whether the line's last point lies near enough to the chord from its neighbour to here."""
    first, middle = count - 2, count - 1
    span = kinetic - line[first, _KINETIC]
    if span > 0.08 * slack * kinetic:
        return False
    if span <= 1e-9 * kinetic:
        return True
    fall = line[first, _WORTH] - worth
    chord = line[first, _WORTH] - fall * (line[middle, _KINETIC] - line[first, _KINETIC]) / span
    error = abs(chord - line[middle, _WORTH])
    # What counts is how far a threshold could move, which is the error measured along the level.
    return bool(error * span < 1e-3 * slack * kinetic * fall)


@formula
def _accrue(
    line: Floats, points: int, vehicle: Floats, terms: Floats, track: float, run: float
) -> None:
    """Over `run` metres speed gains worth by saving time, and loses it to resistance."""
    inertia, refund = terms[INERTIA], terms[REFUND]
    for index in range(points):
        kinetic, worth = line[index, _KINETIC], line[index, _WORTH]
        speed = sqrt(2 * kinetic)
        drag_rate = (vehicle[at.B] / speed + 2 * vehicle[at.C]) / inertia + 2 * LEAST_DRAG
        gain = terms[PRICE] / (2 * kinetic * speed) - min(max(worth, refund), 1.0) * drag_rate
        if worth > 1:
            # Under full power a faster train also has less effort to draw on.
            fade = acceleration(vehicle, inertia, track, kinetic, True)
            fade -= acceleration(vehicle, inertia, track, 1.01 * kinetic, True)
            worth = 1 + (worth - 1) / (1 + max(run * fade / (0.01 * kinetic), -0.5))
        worth += run * gain
        line[index, _WORTH] = min(worth, line[index - 1, _WORTH]) if index else worth
