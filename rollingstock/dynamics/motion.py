"""The motion kernel: a train follows a driving plan, and stays under its speed envelope.

With the kinetic energy per unit mass k = v²/2 (`kinetic`, in J/kg) and the position s, the equation
of motion is

    dk/ds = (traction − running resistance − gradient − curves) / (rotating-mass factor · mass)

It is integrated along the track by the midpoint rule. At each step the driver powers if the train
is below the plan's floor speed, holds that speed, coasts above it, and brakes where the envelope or
the plan's top speed demands. A step ends exactly where the track or the plan changes, and where the
train meets the envelope or one of the plan's speeds, so no switch is rounded to a step.
"""

from math import inf, sqrt

import numpy as np

from infrastructure.base.kernels import Floats, formula, inlined, kernel
from infrastructure.base.records import Records
from rollingstock.dynamics import arrays as at
from rollingstock.forces import gradient_force, rated_effort, running_resistance, tabled_effort

# Below this speed steps shorten, so that each takes the same time: 1 s for a step of 20 m.
_FULL_STEP_SPEED = 20.0
_LEAST_STEP_SPEED = 0.25
# A start no more than this above the envelope, in m/s, is the caller's rounding.
_START_ROUNDING = 1e-3


@kernel
def curve_points(
    envelope: Records, vehicle: Records, plan: Records, speed: float, payload: float, step: float
) -> tuple[Floats, bool]:
    """The points of the whole running curve, and whether a stall ended it early."""
    start, end = envelope[0]["start"], envelope[len(envelope) - 1]["start"]
    # A guess at the number of points. If it is too low, `move` tells the true number.
    room = min(int((2 * (end - start) + 4000) / step) + 2 * len(envelope), 50_000)
    while True:
        points = np.empty((at.QUANTITIES, room))
        count, reached, _, _ = move(envelope, vehicle, plan, speed, payload, step, end, points)
        if count <= room:
            return points[:, :count].copy(), reached < end
        room = count


@kernel
def move(
    envelope: Records,
    vehicle: Records,
    plan: Records,
    speed: float,
    payload: float,
    step: float,
    waypoint: float,
    points: Floats,
) -> tuple[int, float, float, float]:
    """Drive to the envelope's end, writing as many points as `points` has room for.

    Returns the number of points, the position reached (short of the end after a stall), the time
    at `waypoint` (the end, or the start of an instruction) and the top speed up to there.
    """
    mass = vehicle[0]["mass"] + payload
    inertia = mass * vehicle[0]["rotating_mass_factor"]
    position, end = envelope[0]["start"], envelope[len(envelope) - 1]["start"]
    allowed_speed = sqrt(2 * envelope[0]["kinetic"])
    if speed <= allowed_speed + _START_ROUNDING or position >= end:
        speed = min(speed, allowed_speed)
    kinetic = speed * speed / 2
    time = traction = braking = resistance = waypoint_time = 0.0
    top_speed = speed
    count = row = instruction = 0
    phase = at.HOLD

    while True:
        if count < points.shape[1]:
            points[at.POSITION, count] = position
            points[at.SPEED, count] = speed
            points[at.TIME, count] = time
            points[at.PHASE, count] = phase
            points[at.TRACTION, count] = traction
            points[at.BRAKING, count] = braking
            points[at.RESISTANCE, count] = resistance
        count += 1
        if position <= waypoint:
            waypoint_time, top_speed = time, max(top_speed, speed)
        if position >= end:
            break

        while envelope[row + 1]["start"] <= position:
            row += 1
        while instruction + 1 < len(plan) and plan[instruction + 1]["start"] <= position:
            instruction += 1
        boundary = envelope[row + 1]["start"]
        if instruction + 1 < len(plan):
            boundary = min(boundary, plan[instruction + 1]["start"])

        offset = position - envelope[row]["start"]
        allowed_rate = envelope[row]["kinetic_rate"]
        allowed = envelope[row]["kinetic"] + offset * allowed_rate
        top = plan[instruction]["top"] * plan[instruction]["top"] / 2
        floor = min(plan[instruction]["floor"] * plan[instruction]["floor"] / 2, top)
        most = _most_acceleration(
            kinetic,
            allowed,
            allowed_rate,
            top,
            plan[instruction]["braking_rate"],
            max(vehicle[0]["signal_braking"], kinetic / (end - position)),
        )
        # Gradient and curves together, as one force at this position and its change per metre.
        track_rate = envelope[row]["gradient_rate"] + envelope[row]["curving_rate"]
        track = envelope[row]["gradient"] + envelope[row]["curving"] + offset * track_rate
        track, track_rate = gradient_force(mass, track), gradient_force(mass, track_rate)

        room = boundary - position
        full = step * min(max(speed, _LEAST_STEP_SPEED) / _FULL_STEP_SPEED, 1.0)
        full = room if room < 1.01 * full else full
        # The first round finds the midpoint's speed, and the second the acceleration there. A
        # third is needed if the step was cut short, since that moves the midpoint.
        run = acceleration = drag = 0.0
        reached = kinetic
        for attempt in range(3):
            middle = sqrt(max(kinetic + reached, 0.0))
            drag = running_resistance(middle, vehicle[0]["a"], vehicle[0]["b"], vehicle[0]["c"])
            coasting = -(drag + track + track_rate * run / 2) / inertia
            effort = plan[instruction]["traction_share"] * tractive_effort(vehicle, middle)
            powering = min(
                coasting + effort / inertia, max(vehicle[0]["max_acceleration"], coasting)
            )
            acceleration, phase = _choose(kinetic, floor, coasting, powering, most)
            if acceleration == 0 and track_rate == 0 and attempt == 0:
                full = room  # nothing changes before the boundary
            before = run
            run, reached = _advance(kinetic, acceleration, full, allowed, allowed_rate, floor, top)
            if run == before:
                break

        arrives = run >= room - at.ROUNDING * 1e-2
        following = boundary if arrives else position + run
        if following >= end or reached < at.ROUNDING * 1e-2:
            reached = 0.0
        new_speed = sqrt(2 * reached)
        if speed + new_speed == 0:
            if end - position > 1e-6:
                break  # stalled
            new_time = time
        else:
            new_time = time + 2 * run / (speed + new_speed)

        # The work at the wheel is the gain in kinetic and potential energy plus the losses, so
        # the energies always balance. It is traction if positive, and braking if negative.
        gradient = envelope[row]["gradient"] + (offset + run / 2) * envelope[row]["gradient_rate"]
        stored = inertia * (reached - kinetic) + gradient_force(mass, gradient) * run
        curving = envelope[row]["curving"] + (offset + run / 2) * envelope[row]["curving_rate"]
        lost = (drag + gradient_force(mass, curving)) * run
        if phase == at.COAST:
            lost = -stored
        resistance += lost
        traction += max(stored + lost, 0.0)
        braking += max(-stored - lost, 0.0)
        position, kinetic, speed, time = following, reached, new_speed, new_time

    return count, position, waypoint_time, top_speed


@inlined
def tractive_effort(vehicle: Records, speed: float) -> float:
    """The most force, in N, that the rated force, the table and the power all allow."""
    force = min(vehicle[0]["max_force"], tabled_effort(speed, vehicle))
    return rated_effort(speed, force, vehicle[0]["max_power"])


@formula
def _most_acceleration(
    kinetic: float,
    allowed: float,
    allowed_rate: float,
    top: float,
    plan_braking: float,
    recovery: float,
) -> float:
    """The highest acceleration that the envelope and the plan's top speed permit, in m/s².

    `allowed` is the envelope here. A train that is above it brakes at the rate `recovery`.
    """
    most = inf
    if kinetic > allowed + at.ROUNDING:
        most = -recovery
    elif kinetic >= allowed - at.ROUNDING:
        most = allowed_rate
    if kinetic > top + at.ROUNDING:
        most = min(most, -plan_braking)
    elif kinetic >= top - at.ROUNDING:
        most = min(most, 0.0)
    return most


@formula
def _choose(
    kinetic: float, floor: float, coasting: float, powering: float, most: float
) -> tuple[float, int]:
    """The driver's acceleration and phase: power below the floor, hold on it, coast above it."""
    if kinetic < floor - at.ROUNDING:
        acceleration, phase = powering, at.POWER
    elif kinetic > floor + at.ROUNDING or coasting > 0:
        acceleration, phase = coasting, at.COAST
    elif powering < 0:
        acceleration, phase = powering, at.POWER
    else:
        acceleration, phase = 0.0, at.HOLD
    if acceleration >= most:
        acceleration, phase = most, at.HOLD if most == 0 else at.BRAKE
    return acceleration, phase


@formula
def _advance(
    kinetic: float,
    acceleration: float,
    run: float,
    allowed: float,
    allowed_rate: float,
    floor: float,
    top: float,
) -> tuple[float, float]:
    """The length of the next step, and the kinetic energy at its end.

    The step is `run` metres, unless the train first meets the floor, the top or the envelope, or
    comes to rest.
    """
    reached = kinetic + acceleration * run
    for target in (floor, top, 0.0):
        apart = abs(kinetic - target) > at.ROUNDING or target == 0
        if apart and (kinetic - target) * (reached - target) < 0:
            run, reached = (target - kinetic) / acceleration, target
    gap = allowed - kinetic
    if abs(gap) > at.ROUNDING and gap * (allowed + allowed_rate * run - reached) < 0:
        run = gap / (acceleration - allowed_rate)
        reached = allowed + allowed_rate * run
    return run, reached
