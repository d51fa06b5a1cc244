"""Manual driving: the user says where to power, hold, coast and brake.

Each operation becomes one instruction of a driving plan. The train still keeps to the speed limits
and brakes for its stop, so the operations can only make it slower than the fastest run.
"""

from collections.abc import Sequence
from math import inf

from rollingstock.driving.planning import Conditions, Handling, Planner
from rollingstock.driving.strategies import Instruction, Stall, drive
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve

ACTIONS = ("power", "hold", "coast", "brake")


class Halt(Stall):
    """The train could go on, but its operations bring it to a stand."""


def planner(conditions: Conditions) -> Planner:
    course, handling = conditions.course, conditions.operations
    return lambda start, stop, _, payload: manual(course, start, stop, handling, payload)


def manual(
    course: Course, start: float, stop: float, handling: Sequence[Handling], payload: float = 0.0
) -> Curve:
    """Leave under full power, and obey each operation between `start` and `stop` until the next."""
    plan: list[Instruction] = []
    try:
        for each in handling:
            if start <= each.position < stop:
                speed = each.speed
                if each.action == "hold" and speed is None:
                    so_far = [*plan, Instruction(each.position)]
                    curve = drive(course, start, stop, so_far, payload=payload)
                    speed = curve.state_at(curve.time_at(each.position))[1]
                plan.append(_instruction(each, speed, course.vehicle.stop_braking))
        return drive(course, start, stop, plan, payload=payload)
    except Stall as stall:
        drive(course, start, stop, (), payload=payload)  # raises if the train is too weak anyway
        raise Halt(stall.vehicle, stall.position) from None


def _instruction(handling: Handling, speed: float | None, full_brake: float) -> Instruction:
    position, share = handling.position, handling.share
    match handling.action:
        case "power":
            return Instruction(position, speed or inf, traction=share)
        case "hold":
            return Instruction(position, speed or 0.0, speed or 0.0, traction=share)
        case "coast":
            return Instruction(position, speed or 0.0)
    return Instruction(position, speed or 0.0, speed or 0.0, braking=share * full_brake)
