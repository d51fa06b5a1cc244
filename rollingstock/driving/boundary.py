"""How a train runs where it enters or leaves the model without stopping.

The model's boundary is the train's first or last station, with the train centred on it. It enters
as fast as the limits, its next stop and the aspects ahead allow. It leaves as if its next stop were
too far off to matter, and keeps its speed until its tail has freed the last section. Units are SI.
"""

from collections.abc import Sequence
from math import sqrt

from infrastructure.base.kernels import formula
from infrastructure.base.records import Records
from rollingstock.approach import restrictions
from rollingstock.driving.strategies import envelope_of, fastest
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from rollingstock.dynamics.envelope import speed_envelope


def stopping_places(course: Course, stations: Sequence[float]) -> tuple[float, ...]:
    """The stations, and then the next stop of a train that leaves at speed."""
    braking_distance = course.rows["kinetic"][:-1].max() / course.vehicle.stop_braking
    return (*stations, stations[-1] + float(braking_distance) + 1.0)


def fastest_from(course: Course, start: float, stop: float, *, at_speed: bool) -> Curve:
    """The fastest run on an empty line, from rest or from entering `at_speed`."""
    speed = sqrt(2 * envelope_of(course, start, stop, ())[0]["kinetic"]) if at_speed else 0.0
    return fastest(course, start, stop, speed=speed)


@formula
def entry_speed(
    course: Records, vehicle: Records, targets: Records, start: float, stop: float, danger: int
) -> float:
    """The highest speed at `start`, if block `danger` is the first that is not clear."""
    limits = restrictions(targets, 1, danger, targets.shape[1])
    return sqrt(2 * max(speed_envelope(course, vehicle, start, stop, limits)[0]["kinetic"], 0.0))


@formula
def clear_entry_speed(
    course: Records, vehicle: Records, targets: Records, start: float, stop: float
) -> float:
    """The same, on an empty line."""
    return entry_speed(course, vehicle, targets, start, stop, len(targets) + targets.shape[1])
