"""Obstacles: incidents as one train meets them on its path, and what they make of its run.

A driver plans his run as usual. `hindered` follows that curve until an obstacle makes him leave it,
and goes on from there: braking, standing, running on sight or with less power, and hurrying on. No
obstacle acts before its `start`, so the curve is the usual one until then. Whenever a signal makes
an engine draw a new curve, that one is hindered in turn. Every engine takes its curves from here.

A train stops for an obstacle only if it still can, at its signal braking rate. A curve that stands
has two points at one position, and `time_of` that position is when the train moves off.

Positions are those of the train's head, and times are of the day. Units are SI.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, borrowing, formula, kernel
from infrastructure.base.records import Record, Records, record
from rollingstock.driving.coasting import coasting_plan
from rollingstock.driving.strategies import FLAT_OUT
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.curve import excess_from, state_of, time_of
from rollingstock.dynamics.envelope import speed_envelope
from rollingstock.dynamics.motion import curve_points

# What an obstacle does while it is in force, from `start` to `end`:
# CLOSED     the train stops at `stop`, or else at `edge`, and leaves no station short of `far`
# CAUTION    it stops at `stop`, stands for `wait`, and keeps to `speed` as far as `far`
# IMMOBILE   it stops wherever it is
# WEAK       from `edge` to `far` it has only a `share` of its tractive effort
CLOSED, CAUTION, IMMOBILE, WEAK = range(4)
_AHEAD, _ACTING, _ON_SIGHT, _OVER = range(4)  # the stages of an obstacle along a curve

# `incident` is a place in the caller's own list. The other fields are written as a train runs:
# rested, cautioned   when it came to rest at `stop`, and whether it went on from there on sight
# since, until        when the obstacle acts on the last curve; `since` is inf if it does not
# stage, halt         while a curve is made: how far it has got, and where the train must stop
OBSTACLE = record(
    i8="kind incident stage cautioned",
    f8="start end stop edge far wait speed share rested since until halt",
)
NO_OBSTACLES = np.zeros(0, OBSTACLE)
STAND = 4  # the phase of a segment on which the train stands

NEAR = 1e-3  # metres that are only rounding
_OVERRUN = 0.01  # metres by which a train that brakes for a place may seem unable to stop there


@borrowing
def in_the_way(obstacles: Records, start: float, stop: float) -> bool:
    """Whether any lies on a run between these positions, at whatever time."""
    for obstacle in obstacles:
        if obstacle["stop"] <= stop + NEAR and obstacle["far"] >= start - NEAR:
            return True
    return False


@borrowing
def ready_at(obstacles: Records, position: float, time: float) -> None:
    """A train is ready to leave a station. A wait at its starting signal counts from now."""
    for obstacle in obstacles:
        if abs(obstacle["stop"] - position) <= NEAR:
            obstacle["rested"] = time


@borrowing
def held_until(obstacles: Records, position: float, time: float) -> tuple[float, int]:
    """When a train that would leave a station at `time` may, and the last obstacle to hold it."""
    holder, moved = -1, True
    while moved:
        moved = False
        for n in range(len(obstacles)):
            obstacle = obstacles[n]
            if obstacle["kind"] == CAUTION:
                holds = abs(obstacle["stop"] - position) <= NEAR
            else:
                holds = obstacle["kind"] != WEAK and obstacle["stop"] - NEAR <= position
                holds = holds and position < obstacle["far"]
            if holds and obstacle["start"] <= time < _lets_go(obstacle):
                time, holder, moved = _lets_go(obstacle), n, True
    return time, holder


@borrowing
def _lets_go(obstacle: Record) -> float:
    """When a train that it has stopped may move."""
    if obstacle["kind"] != CAUTION:
        return float(obstacle["end"])
    waited = max(obstacle["rested"], obstacle["start"]) + obstacle["wait"]
    return float(min(obstacle["end"], waited))


@formula
def kept_outside(
    obstacles: Records,
    course: Records,
    vehicle: Records,
    places: tuple[float, float, float],
    times: tuple[float, float],
    payload: float,
    step: float,
) -> tuple[float, int]:
    """The arrival of a train that loses a delay outside a station, and the last to keep it there.

    `places` are the entrance, the station and the next stop. `times` are the arrival without the
    delay and with it. A breakdown, or a blockage of the way in, may start while the train waits.
    """
    (entrance, station, stop), (usual, arrival) = places, times
    envelope = speed_envelope(course, vehicle, entrance, stop, np.empty((0, 2)))
    points = curve_points(envelope, vehicle, FLAT_OUT.copy(), 0.0, payload, step)[0]
    if points[at.POSITION, -1] < station - NEAR:  # it stalls
        return arrival, -1
    run_in = time_of(points, station)
    sets_out, holder, moved = arrival - run_in, -1, True
    while moved:
        moved = False
        for n in range(len(obstacles)):
            obstacle = obstacles[n]
            ahead = obstacle["kind"] == CLOSED and entrance - NEAR <= obstacle["edge"] < station
            holds = (ahead or obstacle["kind"] == IMMOBILE) and obstacle["end"] > usual
            if holds and obstacle["start"] <= sets_out < obstacle["end"]:
                sets_out, holder, moved = obstacle["end"], n, True
    return (sets_out + run_in if holder >= 0 else arrival), holder


@kernel
def hindered(
    points: Floats,
    clock: float,
    obstacles: Records,
    course: Records,
    vehicle: Records,
    limits: Floats,
    goal: tuple[float, float, float],
    payload: float,
    step: float,
) -> Floats:
    """The curve of a train that sets out on `points` at `clock`, under the signals' `limits`.

    `goal` is a position, the time before which the train is not to reach it, and its next stop.
    If the train stalls for good, the curve ends short of where `points` does.
    """
    for obstacle in obstacles:
        obstacle["stage"], obstacle["since"], obstacle["until"] = _AHEAD, inf, inf
        if obstacle["kind"] == CAUTION:
            if points[at.POSITION, 0] <= obstacle["stop"] + NEAR:
                obstacle["cautioned"] = 0
            elif not obstacle["cautioned"] or points[at.POSITION, 0] >= obstacle["far"] - NEAR:
                obstacle["stage"] = _OVER
    made, piece, start = points[:, :1].copy(), points, clock
    end, braking, changed = points[at.POSITION, -1], vehicle[0]["signal_braking"], False
    while True:
        first, when, halt = -1, inf, inf
        for n in range(len(obstacles)):
            time, place = _next_change(obstacles[n], piece, start, end, braking)
            if time < when:
                first, when, halt = n, time, place
        if first < 0:
            return _extended(made, piece, piece[at.TIME, -1]) if changed else points
        made, changed = _extended(made, piece, when - start), True
        _change(obstacles[first], when, halt)
        state, start = state_of(piece, when - start), when
        whole = _onwards(state, start, obstacles, course, vehicle, limits, goal, payload, step)
        piece = whole[: len(points)].copy()


@formula
def _next_change(
    obstacle: Record, piece: Floats, start: float, end: float, braking: float
) -> tuple[float, float]:
    """When an obstacle next changes how the train is driven, or inf; and where it must stop.

    The train follows `piece` from `start`. If nothing held it, it would come to rest at `end`.
    """
    kind, stage = obstacle["kind"], obstacle["stage"]
    here, last = piece[at.POSITION, 0], piece[at.POSITION, -1]
    rests = start + piece[at.TIME, -1]
    if kind == CAUTION and here < obstacle["stop"] - NEAR:
        obstacle["rested"] = rests if abs(last - obstacle["stop"]) <= NEAR else inf
    leaves = start + time_of(piece, obstacle["far"]) if obstacle["far"] < last - NEAR else inf
    if stage == _OVER:
        return inf, inf
    if stage == _ON_SIGHT:
        return leaves, inf
    if stage == _ACTING:
        time = min(obstacle["end"], leaves) if kind == WEAK else _lets_go(obstacle)
        return (max(time, start) if time < rests or last < end - NEAR else inf), inf
    if kind == CAUTION and obstacle["cautioned"]:
        return start, inf

    time, halt = max(obstacle["start"], start), inf
    if kind == WEAK and obstacle["edge"] > here:
        time = max(time, start + time_of(piece, obstacle["edge"]))
    if time >= rests:
        return inf, inf
    position, speed = state_of(piece, time - start)
    soonest = position + speed * speed / (2 * braking)
    if kind == WEAK:
        acts = position < obstacle["far"] - NEAR
    elif kind == IMMOBILE:
        acts, halt = soonest < last - NEAR, soonest
    elif kind == CAUTION and obstacle["rested"] <= time and position <= obstacle["stop"] + NEAR:
        acts, halt = True, position
    else:
        halt = obstacle["stop"] if soonest <= obstacle["stop"] + _OVERRUN else obstacle["edge"]
        acts = soonest <= halt + _OVERRUN and halt < last - NEAR
        if acts:
            brakes = min(excess_from(piece, position, halt, 0.0, braking), halt)
            time = max(time, start + time_of(piece, brakes))
    return (time if acts and time < obstacle["end"] else inf), halt


@borrowing
def _change(obstacle: Record, time: float, halt: float) -> None:
    """Move an obstacle on to its next stage."""
    stage, caution = obstacle["stage"], obstacle["kind"] == CAUTION
    obstacle["since"] = min(obstacle["since"], time)
    if stage == _AHEAD and caution and obstacle["cautioned"]:
        obstacle["stage"] = _ON_SIGHT
    elif stage == _AHEAD and time < _lets_go(obstacle):
        obstacle["stage"], obstacle["halt"] = _ACTING, halt
    elif caution and stage != _ON_SIGHT and time < obstacle["end"] and obstacle["speed"] < inf:
        obstacle["stage"], obstacle["cautioned"] = _ON_SIGHT, 1
    else:
        obstacle["stage"], obstacle["until"] = _OVER, time


@formula
def _onwards(
    state: tuple[float, float],
    clock: float,
    obstacles: Records,
    course: Records,
    vehicle: Records,
    limits: Floats,
    goal: tuple[float, float, float],
    payload: float,
    step: float,
) -> Floats:
    """The curve from a position and speed, under all the obstacles that now act."""
    (position, speed), (aim, due, stop) = state, goal
    rows, count, share = np.full((len(limits) + len(obstacles), 4), -inf), len(limits), 1.0
    for n in range(len(rows)):
        rows[n, 2] = vehicle[0]["signal_braking"]
        for column in range(limits.shape[1] if n < count else 0):
            rows[n, column] = limits[n, column]
    for obstacle in obstacles:
        if obstacle["stage"] == _ACTING and obstacle["kind"] == WEAK:
            share = min(share, obstacle["share"])
        elif obstacle["stage"] == _ACTING:
            rows[count, 0], rows[count, 1], count = obstacle["halt"], 0.0, count + 1
        elif obstacle["stage"] == _ON_SIGHT:
            rows[count, 1], count = obstacle["speed"], count + 1
    weaker = vehicle.copy()
    for row in weaker:
        row["max_force"] *= share
        row["max_power"] *= share
        row["force"] *= share
    envelope = speed_envelope(course, weaker, position, stop, rows[:count].copy())
    if count or due <= clock or aim <= position:
        plan = FLAT_OUT.copy()
    else:
        plan = coasting_plan(envelope, weaker, speed, payload, step, aim, due - clock)
    return curve_points(envelope, weaker, plan, speed, payload, step)[0]


@formula
def _extended(made: Floats, piece: Floats, time: float) -> Floats:
    """A curve with the first `time` seconds of another after it, standing if that ends sooner."""
    if time <= 0:
        return made
    whole = 1  # how many of the piece's points come before that time
    while whole < piece.shape[1] and piece[at.TIME, whole] < time:
        whole += 1
    stands, old = whole == piece.shape[1], made.shape[1]
    position, speed = state_of(piece, time)
    before, after = whole - 1, min(whole, piece.shape[1] - 1)
    length = piece[at.POSITION, after] - piece[at.POSITION, before]
    share = (position - piece[at.POSITION, before]) / length if length > 0 else 0.0
    new = np.empty((len(made), old + whole))
    for row in range(len(made)):
        so_far = made[row, old - 1] if row == at.TIME or row >= at.TRACTION else 0.0
        for n in range(old):
            new[row, n] = made[row, n]
        for n in range(1, whole):
            new[row, old + n - 1] = so_far + piece[row, n]
        if row == at.PHASE:
            new[row, -1] = STAND if stands else piece[row, after]
        else:
            gain = share * (piece[row, after] - piece[row, before])
            new[row, -1] = so_far + piece[row, before] + gain
    new[at.POSITION, -1], new[at.SPEED, -1] = position, speed
    new[at.TIME, -1] = made[at.TIME, old - 1] + time
    return new
