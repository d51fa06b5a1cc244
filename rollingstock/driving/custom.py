"""A caller's own driving strategy: a Python function that writes the driver's operations.

The function is given an `Interstation` for each run from one stop to the next, and returns plain
mappings such as `{"distance_m": 800, "action": "coast"}`. They are checked here and then driven as
manual operations are, so the speed limits and the stop hold whatever they say. Both the argument's
public names and the mappings' keys are a stable interface, in the scenario file's units.
"""

from collections.abc import Iterable, Mapping
from math import inf, isfinite
from numbers import Real
from reprlib import repr as short

import numpy as np

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, KWH, PERMILLE
from rollingstock.driving.manual import ACTIONS, Halt, manual
from rollingstock.driving.planning import Conditions, Handling, Planner
from rollingstock.driving.strategies import fastest
from rollingstock.driving.table import StrategyFunction
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve

_KEYS = ("distance_m", "action", "speed_kmh", "share")
_EXAMPLE = '{"distance_m": 800, "action": "coast"}'


class Interstation:
    """One train's run from rest at one stop to rest at the next. Distances count from the first.

    `time_s` is the time left until the train is due, and never less than `fastest_s`.
    """

    def __init__(
        self, name: str, course: Course, start: float, stop: float, duration: float, payload: float
    ) -> None:
        self._name, self._course, self._payload = name, course, payload
        self._start, self._stop = start, stop
        self.rolling_stock = course.vehicle.id
        self.length_m = stop - start
        self.fastest_s = fastest(course, start, stop, payload=payload).duration
        self.time_s = max(duration, self.fastest_s)

    def limit_kmh(self, distance_m: float) -> float:
        """The speed limit for the whole train, with its head at that distance."""
        return self._course.limit_steps().at(self._start + distance_m) / KMH

    def gradient_permille(self, distance_m: float) -> float:
        """The mean gradient under the train, with its head at that distance. Uphill is positive."""
        rows, head = self._course.rows[:-1], self._start + distance_m
        return float(np.interp(head, rows["start"], rows["gradient"])) / PERMILLE

    def running_time_s(self, operations: Iterable[Mapping[str, object]]) -> float:
        """How long the run would take by those operations: inf if they bring it to a stand."""
        try:
            return self._drive(operations).duration
        except Halt:
            return inf

    def traction_energy_kwh(self, operations: Iterable[Mapping[str, object]]) -> float:
        """The work at the wheel by those operations: inf if they bring the train to a stand."""
        try:
            return float(self._drive(operations).traction[-1]) / KWH
        except Halt:
            return inf

    def _drive(self, operations: object) -> Curve:
        where = f"strategy {self._name}"
        if isinstance(operations, str | bytes | Mapping) or not isinstance(operations, Iterable):
            what = f"it gave {short(operations)}, which is not a list of operations"
            mend = f"Return a list such as [{_EXAMPLE}], or [] for the fastest run"
            raise InputError(Problem(where, what, mend))
        handling = [
            _handling(operation, self._start, f"{where}, operation {number}")
            for number, operation in enumerate(operations, 1)
        ]
        handling.sort(key=lambda each: each.position)
        return manual(self._course, self._start, self._stop, handling, self._payload)


def planner(conditions: Conditions, function: StrategyFunction, name: str) -> Planner:
    def plan(start: float, stop: float, duration: float, payload: float) -> Curve:
        run = Interstation(name, conditions.course, start, stop, duration, payload)
        return run._drive(function(run))

    return plan


def _handling(operation: object, start: float, where: str) -> Handling:
    """One operation, checked and put in SI units."""
    if not isinstance(operation, Mapping):
        what = f"{short(operation)} is not a mapping"
        raise InputError(Problem(where, what, f"Write it like {_EXAMPLE}"))
    if unknown := [key for key in operation if key not in _KEYS]:
        raise InputError(Problem(where, f"unknown key {unknown[0]!r}", f"Use {', '.join(_KEYS)}"))

    def refusal(key: str, wanted: str) -> InputError:
        what = f"{key} is {short(operation[key]) if key in operation else 'missing'}"
        return InputError(Problem(where, what, f"Give {wanted}"))

    distance, action = _number(operation.get("distance_m")), operation.get("action")
    speed, share = _number(operation.get("speed_kmh")), _number(operation.get("share", 1.0))
    if distance is None or distance < 0:
        raise refusal("distance_m", "the metres from the start of the run, 0 or more")
    if not isinstance(action, str) or action not in ACTIONS:
        raise refusal("action", f"one of {', '.join(ACTIONS)}")
    if operation.get("speed_kmh") is not None and (speed is None or speed <= 0):
        raise refusal("speed_kmh", "a speed above 0, or leave it out")
    if share is None or not 0 < share <= 1:
        raise refusal("share", "a share of the full power or brake, above 0 and at most 1")
    return Handling(start + distance, action, share, speed and speed * KMH)


def _number(value: object) -> float | None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
    return float(value) if is_number else None  # type: ignore[arg-type]
