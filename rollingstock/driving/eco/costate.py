"""The backward pass of `eco`: how much speed is worth having at each place, at a given time price.

The cost from a place to the stop is traction work − refund · braking work + time price · time. The
*costate* is how much that cost falls if the train has one more joule of kinetic energy. It is the
adjoint variable of Pontryagin's principle, has no unit, and is lower the faster the train is.

A joule of traction costs 1, so power pays where the costate is above 1. A joule of braking earns
the refund, so braking pays where the costate is below the refund. In between, the train coasts.
Two *thresholds* of kinetic energy at each place therefore describe the best way to drive.

Dynamic programming finds the costate stage by stage, back from the stop. It is kept as a polyline
over the kinetic energy per unit mass, and each point is carried back along its own running curve.
Speed limits and the stop make steps in the costate, which a fixed grid would blur.
"""

from math import sqrt

import numpy as np

from infrastructure.base.kernels import borrowing, kernel
from infrastructure.base.records import Record, Records, record
from rollingstock.driving.eco.stages import acceleration, roll

# A trace of air resistance, in N·s²/m² per kg. A train with none has no best speed to hold.
LEAST_DRAG = 1e-8

# At the end of a stage, the driver powers up to `floor` and brakes down to `top`, in J/kg.
THRESHOLD = record(f8="floor top")
_POINT = record(f8="kinetic costate")

# A polyline is thinned harder once it has more than the usual number of points.
_USUAL_POINTS = 120
_ROOM = 1024
# Neighbouring points are at most about this ratio apart in kinetic energy.
_SPREAD = 1.3


@kernel
def thresholds(stages: Records, vehicle: Records, terms: Record, reserve: float) -> Records:
    """A `THRESHOLD` for the end of each stage.

    `reserve` is the kinetic energy, in J/kg, to keep in hand on a climb that the train can take
    only by momentum.
    """
    count = len(stages) - 1
    result = np.empty(count, THRESHOLD)
    polyline, spare = np.zeros(_ROOM, _POINT), np.zeros(_ROOM, _POINT)
    points = 1
    for stage in range(count - 1, -1, -1):
        run = stages[stage + 1]["start"] - stages[stage]["start"]
        floor = result[stage]["floor"] = _kinetic_at(polyline, points, 1.0)
        top = result[stage]["top"] = max(_kinetic_at(polyline, points, terms["refund"]), floor)
        if stage == 0:
            break
        before = stages[stage]["start"] - stages[stage - 1]["start"]
        allowed = stages[stage - 1]["kinetic"] + before * stages[stage - 1]["kinetic_rate"]
        allowed = max(min(allowed, stages[stage]["kinetic"]), 1e-12)
        track = stages[stage]["track"]
        points = _carry_back(polyline, points, spare, vehicle, terms, track, run, floor, top)
        least = terms["crawl"]
        if acceleration(vehicle, terms["inertia"], stages[stage - 1]["track"], least, True) < 0:
            least += reserve
        points = _confine(spare, points, polyline, min(least, allowed), allowed)
        _accrue(polyline, points, vehicle, terms, track, (run + before) / 2)
    return result


@borrowing
def _kinetic_at(polyline: Records, points: int, costate: float) -> float:
    """The kinetic energy at which the costate has this value, else the polyline's nearer end."""
    if polyline[0]["costate"] <= costate:
        return float(polyline[0]["kinetic"])
    for index in range(1, points):
        if polyline[index]["costate"] <= costate:
            high, low = polyline[index - 1]["costate"], polyline[index]["costate"]
            span = polyline[index]["kinetic"] - polyline[index - 1]["kinetic"]
            return float(polyline[index - 1]["kinetic"] + span * (high - costate) / (high - low))
    return float(polyline[points - 1]["kinetic"])


@borrowing
def _carry_back(
    polyline: Records,
    points: int,
    into: Records,
    vehicle: Records,
    terms: Record,
    track: float,
    run: float,
    floor: float,
    top: float,
) -> int:
    """Write the polyline of one stage earlier to `into`, and return its number of points.

    Each point is moved back under what its costate calls for: power, coasting or braking.
    That leaves a gap at each threshold. A train in the gap reaches the threshold with part power or
    part braking, so the costate there is constant.
    """
    inertia, refund = terms["inertia"], terms["refund"]
    count = index = 0
    while index < points and polyline[index]["costate"] > 1:
        into[count]["kinetic"] = roll(
            vehicle, inertia, track, polyline[index]["kinetic"], -run, True
        )
        into[count]["costate"] = polyline[index]["costate"]
        count, index = count + 1, index + 1
    low = roll(vehicle, inertia, track, floor, -run, True)
    high = roll(vehicle, inertia, track, floor, -run, False)
    count = _open(into, count, low, high, 1.0, terms["cruise"])
    while index < points and polyline[index]["costate"] > refund:
        into[count]["kinetic"] = roll(
            vehicle, inertia, track, polyline[index]["kinetic"], -run, False
        )
        into[count]["costate"] = polyline[index]["costate"]
        count, index = count + 1, index + 1
    braked = run * max(vehicle[0]["signal_braking"], vehicle[0]["stop_braking"])
    low = roll(vehicle, inertia, track, top, -run, False)
    count = _open(into, count, low, max(top + braked, low), refund, terms["descent"])
    while index < points:
        into[count]["kinetic"] = polyline[index]["kinetic"] + braked
        into[count]["costate"] = polyline[index]["costate"]
        count, index = count + 1, index + 1
    return count


@borrowing
def _open(into: Records, count: int, low: float, high: float, costate: float, held: float) -> int:
    """Fill a gap with a constant costate. A point at `held` makes holding that speed exact."""
    into[count]["kinetic"], into[count]["costate"] = low, costate
    if low < held < high:
        into[count + 1]["kinetic"], into[count + 1]["costate"] = held, costate
        count += 1
    into[count + 1]["kinetic"], into[count + 1]["costate"] = high, costate
    return count + 2


@borrowing
def _confine(polyline: Records, points: int, into: Records, least: float, most: float) -> int:
    """Write the part of the polyline from `least` to `most` to `into`, and return its length.

    Points are added where they are far apart, and dropped where they add nothing.
    """
    count = 0
    slack = 1.0 if points < _USUAL_POINTS else (points / _USUAL_POINTS) ** 6
    last_kinetic, last_costate = polyline[0]["kinetic"], polyline[0]["costate"]
    for index in range(points):
        kinetic, costate = max(polyline[index]["kinetic"], last_kinetic), polyline[index]["costate"]
        if kinetic >= least:
            slope = (
                (costate - last_costate) / (kinetic - last_kinetic)
                if kinetic > last_kinetic
                else 0.0
            )
            if count == 0 and last_kinetic < least:
                into[0]["kinetic"], into[0]["costate"] = least, costate + slope * (least - kinetic)
                count = 1
            kept = min(kinetic, most)
            # Going back up a fall, points that were close together at speed end far apart.
            while 0 < count < _ROOM - 200 and into[count - 1]["kinetic"] * _SPREAD * 1.1 < kept:
                filler = into[count - 1]["kinetic"] * _SPREAD
                into[count]["kinetic"] = filler
                into[count]["costate"] = costate + slope * (filler - kinetic)
                count += 1
            kept_costate = costate + slope * (kept - kinetic)
            if count >= 2 and _needless(into, count, kept, kept_costate, slack):
                count -= 1
            into[count]["kinetic"], into[count]["costate"] = kept, kept_costate
            count += 1
            if kinetic >= most or count >= _ROOM - 100:
                break
        last_kinetic, last_costate = kinetic, costate
    if count == 0:
        into[0]["kinetic"], into[0]["costate"] = least, last_costate
    return max(count, 1)


@borrowing
def _needless(polyline: Records, count: int, kinetic: float, costate: float, slack: float) -> bool:
    """Whether the last point lies so near the chord from its neighbour to here that it can go."""
    first, middle = count - 2, count - 1
    span = kinetic - polyline[first]["kinetic"]
    if span > 0.08 * slack * kinetic:
        return False
    if span <= 1e-9 * kinetic:
        return True
    fall = polyline[first]["costate"] - costate
    chord = (
        polyline[first]["costate"]
        - fall * (polyline[middle]["kinetic"] - polyline[first]["kinetic"]) / span
    )
    error = abs(chord - polyline[middle]["costate"])
    # What counts is how far a threshold could move: the error measured along the energy axis.
    return bool(error * span < 1e-3 * slack * kinetic * fall)


@borrowing
def _accrue(
    polyline: Records, points: int, vehicle: Records, terms: Record, track: float, run: float
) -> None:
    """Change each point's costate over `run` metres, going backwards.

    More speed saves time, which adds time price / v³ per metre. It also meets more resistance R per
    unit of inertia, which takes away R′(v) / v times the costate, clipped to between the refund and
    1. The two balance at the speeds that the train holds.
    """
    inertia, refund = terms["inertia"], terms["refund"]
    for index in range(points):
        kinetic, costate = polyline[index]["kinetic"], polyline[index]["costate"]
        speed = sqrt(2 * kinetic)
        drag_rate = (vehicle[0]["b"] / speed + 2 * vehicle[0]["c"]) / inertia + 2 * LEAST_DRAG
        gain = (
            terms["time_price"] / (2 * kinetic * speed) - min(max(costate, refund), 1.0) * drag_rate
        )
        if costate > 1:
            # Under full power a faster train also has less effort to draw on.
            fade = acceleration(vehicle, inertia, track, kinetic, True)
            fade -= acceleration(vehicle, inertia, track, 1.01 * kinetic, True)
            costate = 1 + (costate - 1) / (1 + max(run * fade / (0.01 * kinetic), -0.5))
        costate += run * gain
        polyline[index]["costate"] = (
            min(costate, polyline[index - 1]["costate"]) if index else costate
        )
