"""The weight of an arc that binds: what a train loses when a block clears after its approach point.

Fixed blocking times would only shift the train by the shortfall. Here it brakes for the aspect, is
let go when the block clears, and gathers speed again, on curves from the motion kernel.

`follow_signals` is the microsimulation's driver without the waiting: here the time at which each
block clears is already known. Both read the same signalling rules, through `rollingstock.approach`.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from infrastructure.base.records import Record, Records
from infrastructure.track.blocks import EPSILON_M
from rollingstock.approach import (
    approach_point,
    best_aspect,
    held_aspect,
    restrictions_when_checked,
)
from rollingstock.driving.coasting import coasting_plan
from rollingstock.driving.late_arrival import time_to_brake
from rollingstock.driving.obstacles import hindered
from rollingstock.driving.strategies import FLAT_OUT
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.curve import state_of, time_of
from rollingstock.dynamics.envelope import speed_envelope
from rollingstock.dynamics.motion import move
from simulator.graph.blocks.arrays import TICK

# The longest integration step, in metres, of a curve that is not in the tables.
STEP = 150.0


@kernel
def curve_from(
    course: Records,
    vehicle: Records,
    start: float,
    speed: float,
    end: float,
    stop: float,
    duration: float,
    limits: Floats,
) -> Floats:
    """The run to `stop` that reaches `end` after `duration`, or the fastest if that is -inf."""
    rows = speed_envelope(course, vehicle, start, stop, limits)
    if duration > 0:
        plan = coasting_plan(rows, vehicle, speed, 0.0, STEP, end, duration)
    else:
        plan = FLAT_OUT.copy()
    room = 48
    while True:
        points = np.empty((at.QUANTITIES, room))
        count = move(rows, vehicle, plan, speed, 0.0, STEP, stop, points)[0]
        if count <= room:
            return points[: at.TIME + 1, :count].copy()
        room = count


@kernel
def follow_signals(
    points: Floats,
    course: Records,
    vehicle: Records,
    signals: Floats,
    sighted: Floats,
    targets: Records,
    clear: Floats,
    waypoints: Floats,
    aim: float,
    stop: float,
    not_before: float,
    state: Record,
    halt: Record,
    times: Floats,
    approaches: Floats,
    obstacles: Records,
    due: float,
) -> None:
    """Take a train along `points` to its last waypoint, through blocks that are `clear` by then.

    Updates `state`, and writes the `times` at the waypoints, which are inf beyond a block that
    never clears. A block that is clear in time has that time written in `approaches`. Once
    checked, the train hurries, but reaches the position `aim` no sooner than `not_before`. Where an
    arrival delay would make it brake is written in `halt`. Each curve is hindered by the
    `obstacles`, and the first was meant to reach `aim` when `due`.
    """
    clock, blind = state["clock"], state["blind"]
    ahead, danger, passed = state["ahead"], state["danger"], state["passed"]
    proceed, end = targets.shape[1], waypoints[-1]
    start, done, checked = clock, 0, False
    if len(obstacles):
        goal, free = (aim, due, stop), np.empty((0, 2))
        points = hindered(points, clock, obstacles, course, vehicle, free, goal, 0.0, STEP)
    top = points[at.SPEED].max()
    while True:
        signal = signals[ahead] + EPSILON_M if ahead < len(signals) else inf
        last = points[at.POSITION, -1] + 1e-9
        arrival = start + time_of(points, end) if end <= last else inf
        passing = start + time_of(points, signal) if signal <= min(end, last) else inf
        held = held_aspect(passed, ahead, danger, proceed)
        if checked:
            seen = start + time_of(points, blind)
            change = max(clear[danger], clock, seen)
            if clock < seen - TICK and seen >= min(passing, arrival):
                change = inf
            clock = min(passing, arrival, change)
            takes = turns = clock == change
            passes = clock == passing
        else:
            behind = signals[ahead - 1] if held < proceed else -inf
            point = approach_point(points, targets, behind, top, ahead, danger, held)
            change = start + time_of(points, point) if point < inf else inf
            change = change if danger > ahead else min(change, passing)
            acts, passes = change <= min(passing, arrival), passing < inf
            clock = max(min(passing, arrival, change), clock)
            sees = (
                point >= blind if acts else passes and danger < ahead + best_aspect(targets, ahead)
            )
            takes = sees and clock < inf and clear[danger] <= clock + TICK
            turns = acts and not takes
            if takes:
                approaches[danger] = clock
        if clock == inf or not (takes or turns or passes):
            break
        if takes:
            danger += 1 if danger + 1 < len(signals) else 1 + proceed
        if turns:
            _note_halt(points, vehicle, start, clock, halt)
            position, speed = state_of(points, clock - start)
            while done < len(waypoints) - 1 and waypoints[done] <= position:
                times[done] = start + time_of(points, waypoints[done])
                done += 1
            limits = restrictions_when_checked(targets, ahead, danger, held, position, speed)
            limits = limits[:0] if checked else limits
            duration = not_before - clock if checked else -inf
            points = curve_from(course, vehicle, position, speed, aim, stop, duration, limits)
            if len(obstacles):
                goal = (aim, clock + duration, stop)
                points = hindered(
                    points, clock, obstacles, course, vehicle, limits, goal, 0.0, STEP
                )
            top = points[at.SPEED].max()
            start, checked = clock, not checked
        elif not takes:
            passed = danger - ahead if danger - ahead < best_aspect(targets, ahead) else proceed
            ahead += 1
            blind = sighted[ahead] if passed < proceed else -inf
    _note_halt(points, vehicle, start, clock, halt)
    for n in range(done, len(waypoints)):
        times[n] = start + time_of(points, waypoints[n]) if waypoints[n] <= last else inf
    state["clock"], state["blind"] = clock, blind
    state["speed"] = 0.0 if end == stop else state_of(points, clock - start)[1]
    state["ahead"], state["danger"], state["passed"] = ahead, danger, passed


@formula
def _note_halt(points: Floats, vehicle: Records, start: float, until: float, halt: Record) -> None:
    """Look for the halt on a curve that was followed from `start` to `until`."""
    if halt["after"] < until and halt["time"] == inf:
        time = time_to_brake(points, vehicle, halt["entrance"], max(halt["after"] - start, 0.0))
        if start + time <= until:
            halt["time"] = start + time
            halt["position"], halt["speed"] = state_of(points, time)
