"""What a driving strategy is given, and what it must return.

A strategy's module has a function `planner(conditions)`. It is called once for all the trains that
share those conditions, and returns a `Planner`, which is then asked for each run from stop to stop.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rollingstock.blocking_times import Lineside
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve

Planner = Callable[[float, float, float, float], Curve]
"""From (start in m, stop in m, duration in s, payload in kg) to the curve from rest to rest."""


@dataclass(frozen=True)
class Handling:
    """What the driver does from `position` on. `share` is the notch, as a part of the highest."""

    position: float
    action: str
    share: float = 1.0
    speed: float | None = None


class ScheduledRun(NamedTuple):
    """One run from stop to stop and the dwell after it, for a train that is never held."""

    start: float
    stop: float
    duration: float
    dwell: float


@dataclass(frozen=True)
class Conditions:
    """All that a strategy may know about a train before it sets out."""

    course: Course
    regeneration: float = 0.0
    """The share of the braking work that comes back, from 0 to 1."""
    operations: Sequence[Handling] = ()
    """For a strategy that `needs_operations`, by rising position."""
    lineside: Lineside | None = None
    """The signals, for a strategy that `needs_journey`."""
    schedule: Sequence[ScheduledRun] = ()
    """Every run of the journey, for a strategy that `needs_journey`."""
