"""The one motion kernel: a train follows a driving plan under a ceiling.

The level v²/2 is integrated along the track by the midpoint rule. A step ends exactly where the
track or the plan changes, and where the train meets the ceiling or one of the plan's speeds.
"""

from math import inf, sqrt

from infrastructure.base.kernels import Floats, formula, kernel
from rollingstock.dynamics import arrays as at
from rollingstock.forces import gradient_force, rated_effort, running_resistance, tabled_effort

# Below this speed steps shorten, so that each takes the same time: 1 s for a step of 20 m.
_FULL_STEP_SPEED = 20.0
_LEAST_STEP_SPEED = 0.25
# A start no more than this above the ceiling, in m/s, is the caller's rounding.
_START_ROUNDING = 1e-3


@kernel
def move(
    ceiling: Floats,
    vehicle: Floats,
    plan: Floats,
    speed: float,
    payload: float,
    step: float,
    waypoint: float,
    points: Floats,
) -> tuple[int, float, float, float]:
    """Drive to the ceiling's end, writing as many points as `points` has room for.

    Returns the number of points, the position reached (short of the end after a stall), the time
    at `waypoint` (the end, or the start of a row of the plan) and the top speed up to there.
    """
    mass = vehicle[at.MASS] + payload
    inertia = mass * vehicle[at.ROTATING]
    position, end = ceiling[0, at.FROM], ceiling[len(ceiling) - 1, at.FROM]
    allowed = sqrt(2 * ceiling[0, at.KINETIC])
    if speed <= allowed + _START_ROUNDING or position >= end:
        speed = min(speed, allowed)
    kinetic = speed * speed / 2
    time = traction = braking = resistance = waypoint_time = 0.0
    top_speed = speed
    count = row = order = 0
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

        while ceiling[row + 1, at.FROM] <= position:
            row += 1
        while order + 1 < len(plan) and plan[order + 1, at.FROM] <= position:
            order += 1
        boundary = ceiling[row + 1, at.FROM]
        if order + 1 < len(plan):
            boundary = min(boundary, plan[order + 1, at.FROM])

        offset = position - ceiling[row, at.FROM]
        roof_rate = ceiling[row, at.KINETIC_RATE]
        roof = ceiling[row, at.KINETIC] + offset * roof_rate
        top = plan[order, at.TOP] * plan[order, at.TOP] / 2
        floor = min(plan[order, at.FLOOR] * plan[order, at.FLOOR] / 2, top)
        most = _most_acceleration(
            kinetic,
            roof,
            roof_rate,
            top,
            plan[order, at.BRAKING_RATE],
            max(vehicle[at.SIGNAL_BRAKING], kinetic / (end - position)),
        )
        # Gradient and curves together, as one force at this position and its change per metre.
        track_rate = ceiling[row, at.GRADIENT_RATE] + ceiling[row, at.CURVING_RATE]
        track = ceiling[row, at.GRADIENT] + ceiling[row, at.CURVING] + offset * track_rate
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
            drag = running_resistance(middle, vehicle[at.A], vehicle[at.B], vehicle[at.C])
            coasting = -(drag + track + track_rate * run / 2) / inertia
            effort = plan[order, at.TRACTION_SHARE] * tractive_effort(vehicle, middle)
            powering = min(coasting + effort / inertia, max(vehicle[at.MAX_ACCELERATION], coasting))
            acceleration, phase = _choose(kinetic, floor, coasting, powering, most)
            if acceleration == 0 and track_rate == 0 and attempt == 0:
                full = room  # nothing changes before the boundary
            before = run
            run, reached = _advance(kinetic, acceleration, full, roof, roof_rate, floor, top)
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

        # The wheel supplies whatever the change in speed and height leaves over, so the books
        # balance by construction.
        gradient = ceiling[row, at.GRADIENT] + (offset + run / 2) * ceiling[row, at.GRADIENT_RATE]
        stored = inertia * (reached - kinetic) + gradient_force(mass, gradient) * run
        curving = ceiling[row, at.CURVING] + (offset + run / 2) * ceiling[row, at.CURVING_RATE]
        lost = (drag + gradient_force(mass, curving)) * run
        if phase == at.COAST:
            lost = -stored
        resistance += lost
        traction += max(stored + lost, 0.0)
        braking += max(-stored - lost, 0.0)
        position, kinetic, speed, time = following, reached, new_speed, new_time

    return count, position, waypoint_time, top_speed


@formula
def tractive_effort(vehicle: Floats, speed: float) -> float:
    force = vehicle[at.MAX_FORCE]
    if len(vehicle) > at.TABLE:
        force = min(force, tabled_effort(speed, vehicle, at.TABLE))
    return rated_effort(speed, force, vehicle[at.MAX_POWER])


@formula
def _most_acceleration(
    kinetic: float, roof: float, roof_rate: float, top: float, plan_braking: float, recovery: float
) -> float:
    """What the ceiling and the plan's top speed allow. `recovery` brakes from above the ceiling."""
    most = inf
    if kinetic > roof + at.ROUNDING:
        most = -recovery
    elif kinetic >= roof - at.ROUNDING:
        most = roof_rate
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
    roof: float,
    roof_rate: float,
    floor: float,
    top: float,
) -> tuple[float, float]:
    """How far the train gets, up to `run`, before it meets a speed that matters; and its level."""
    reached = kinetic + acceleration * run
    for target in (floor, top, 0.0):
        apart = abs(kinetic - target) > at.ROUNDING or target == 0
        if apart and (kinetic - target) * (reached - target) < 0:
            run, reached = (target - kinetic) / acceleration, target
    gap = roof - kinetic
    if abs(gap) > at.ROUNDING and gap * (roof + roof_rate * run - reached) < 0:
        run = gap / (acceleration - roof_rate)
        reached = roof + roof_rate * run
    return run, reached
