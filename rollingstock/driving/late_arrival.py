"""How a train loses the time of an arrival delay: just outside the station.

It runs as usual until it would have to brake for a signal at the station's entrance. It then brakes
as if that signal were at stop, and hurries on at the moment that makes it arrive when the delay
says. A short delay is so only a dip in speed, and a long one a stand. The microsimulation and the
block-level graph both take these curves from here. Units are SI.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula
from infrastructure.base.records import Records
from rollingstock.approach import best_aspect, restrictions
from rollingstock.driving.strategies import FLAT_OUT
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.curve import excess_from, state_of, time_of
from rollingstock.dynamics.envelope import speed_envelope
from rollingstock.dynamics.motion import curve_points

_PUNCTUAL = 1e-4  # seconds by which the train may arrive too soon when the search stops
_MOST_TRIALS = 40
_SLACK = 1e-3  # metres from the entrance that are only rounding


@formula
def blocks_to_reach(targets: Records, position: float) -> int:
    """How many blocks a train must have been given before it can get to `position`."""
    count = len(targets)
    while count and targets[count - 1, 0, 0]["position"] >= position - 1e-6:
        count -= 1
    return count


@formula
def time_to_brake(points: Floats, vehicle: Records, entrance: float, after: float) -> float:
    """When, from `after` on, a train on this curve must brake to stop at `entrance`; or inf."""
    since = state_of(points, after)[0]
    position = excess_from(points, since, entrance, 0.0, vehicle[0]["signal_braking"])
    return max(time_of(points, position), after) if position < inf else inf


@formula
def aspects_on_approach(targets: Records, ahead: int, danger: int, held: int) -> Floats:
    """The `restrictions` of a train that has reached the station, for the way to there."""
    rows = restrictions(targets, ahead, danger, held)
    if held < best_aspect(
        targets, ahead - 1
    ):  # the last signal's speed holds only from that signal
        rows[-1, 0] = targets[ahead - 1, held, 0]["position"]
    return rows


@formula
def lose_time(
    course: Records,
    vehicle: Records,
    state: tuple[float, float],
    places: tuple[float, float, float],
    limits: Floats,
    payload: float,
    step: float,
    duration: float,
) -> tuple[Floats, float, Floats]:
    """A braking curve, the time spent on it or standing at its end, and the curve from there on.

    `state` is the train's position and speed, and `places` are the entrance, the station and the
    next stop. The train is to reach the station after `duration`, under the aspects' `limits`.
    """
    (position, speed), (entrance, station, stop) = state, places
    rest = position + speed * speed / (2 * vehicle[0]["signal_braking"])
    rest = entrance if abs(rest - entrance) < _SLACK else rest
    rest = min(rest, station - min(1.0, (station - position) / 2))
    halt = np.zeros((1, 2))
    halt[0, 0] = rest
    braking = _fastest(course, vehicle, state, stop, halt, payload, step)

    # Regula falsi, in the Illinois form, for the time spent braking. It tries a full stop first.
    early, late = 0.0, braking[at.TIME, -1]
    early_by = late_by = 0.0
    spent, was_early = late, False
    for trial in range(_MOST_TRIALS):
        onwards = _fastest(course, vehicle, state_of(braking, spent), stop, limits, payload, step)
        if onwards[at.POSITION, -1] < station - 1e-9:  # it stalls
            break
        spare = duration - spent - time_of(onwards, station)
        if trial == 0 and spare >= 0:
            return braking, spent + spare, onwards
        if 0 <= spare <= _PUNCTUAL or (trial == 1 and spare < 0) or trial == _MOST_TRIALS - 1:
            break
        spare -= _PUNCTUAL / 2
        if spare > 0:
            early, early_by, late_by = spent, spare, late_by / 2 if was_early else late_by
        else:
            late, late_by, early_by = spent, -spare, early_by if was_early else early_by / 2
        was_early = spare > 0
        spent = early + (late - early) * early_by / (early_by + late_by)
    return braking, spent, onwards


@formula
def _fastest(
    course: Records,
    vehicle: Records,
    state: tuple[float, float],
    stop: float,
    limits: Floats,
    payload: float,
    step: float,
) -> Floats:
    rows = speed_envelope(course, vehicle, state[0], stop, limits)
    return curve_points(rows, vehicle, FLAT_OUT.copy(), state[1], payload, step)[0]
