"""`eco`: the run that keeps a given time with the least energy."""

from rollingstock.course import Course
from rollingstock.curve import Curve
from rollingstock.strategies import STEP, timed


def eco(
    course: Course,
    start: float,
    stop: float,
    duration: float,
    *,
    speed: float = 0.0,
    payload: float = 0.0,
    regeneration: float = 0.0,
    step: float = STEP,
) -> Curve:
    """Arrive after `duration`. So far the only candidate is the coasting rule of `timed`."""
    return timed(course, start, stop, duration, speed=speed, payload=payload, step=step)
