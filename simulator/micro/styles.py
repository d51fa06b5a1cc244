"""Driving styles: which strategy each train follows, and the curve that it gives between stops.

`fastest` and `timed` need no more than the itinerary. The others are planners, shared by all the
trains that would get the same curves from them.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from rollingstock.blocking_times import Journey, Lineside, Part
from rollingstock.driving.eco import eco
from rollingstock.driving.manual import Handling, manual
from rollingstock.driving.min_headway import Setting, closest
from rollingstock.driving.strategies import fastest, timed
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from scenarios.plan.rules import RuleTable
from scenarios.railway import Movement, Railway
from scenarios.schema.driving import Driving

STRATEGIES = ("timed", "fastest", "eco", "headway")

Planner = Callable[[float, float, float, float], Curve]
"""From a start, a stop, a duration and a payload to a curve."""

Schedule = tuple[tuple[float, float, float, float], ...]  # (start, stop, duration, dwell after)


@dataclass(frozen=True, eq=False)
class Style:
    strategy: str
    planner: Planner | None = None

    @property
    def keeps_time(self) -> bool:
        return self.strategy not in ("fastest", "manual")


def styles_of(railway: Railway, strategy: str) -> list[Style]:
    """For each movement: what the scenario's `driving` gives its train, or else `strategy`."""
    if strategy not in STRATEGIES:
        mend = f"Use {', '.join(STRATEGIES)}; or give manual operations under driving"
        raise InputError(Problem("strategy", f"{strategy!r} is unknown", mend))
    rules = railway.plan.scenario.driving
    table = RuleTable(rules, "train", "service")
    default = Driving.model_validate({"strategy": strategy})
    known: dict[Hashable, Style] = {}
    styles = []
    for movement in railway.movements:
        rule = table.row(movement.train.id, movement.train.service) or default
        schedule = _schedule(railway, movement) if rule.strategy == "headway" else ()
        key = (movement.course, id(rule), schedule)
        if key not in known:
            known[key] = Style(rule.strategy, _planner(railway, movement, rule, schedule))
        styles.append(known[key])
    return styles


def _planner(
    railway: Railway, movement: Movement, rule: Driving, schedule: Schedule
) -> Planner | None:
    course = movement.course
    match rule.strategy:
        case "eco":
            return lambda start, stop, duration, payload: eco(
                course, start, stop, duration, payload=payload, regeneration=rule.regeneration
            )
        case "headway":
            lineside = Lineside(movement.blocks, railway.signalling, course.vehicle.signal_braking)
            return _Closest(course, lineside, schedule)
        case "manual":
            handling = _handling(railway, movement, rule)
            return lambda start, stop, _, payload: manual(course, start, stop, handling, payload)
    return None


def _schedule(railway: Railway, movement: Movement) -> Schedule:
    """The legs from stop to stop, as a train that is never held would time them."""
    least, visits, stations = railway.plan.least, movement.visits, movement.blocks.stations
    legs, clock = [], visits[0].departure
    for here, there in pairwise(n for n, visit in enumerate(visits) if visit.stop):
        quickest = fastest(movement.course, stations[here], stations[there]).duration
        duration = max(least.due(visits[there]) - clock, quickest)
        arrival = clock + duration
        clock = arrival + least.dwell(visits[there])
        if visits[there].timed:
            clock = max(clock, visits[there].departure)
        legs.append(
            (stations[here], stations[there], round(duration, 2), round(clock - arrival, 2))
        )
    return tuple(legs)


@dataclass(eq=False)
class _Closest:
    """Plans the whole journey, since one leg's start and the last one's end share a headway."""

    course: Course
    lineside: Lineside
    schedule: Schedule

    def __call__(self, start: float, stop: float, duration: float, payload: float) -> Curve:
        index = [leg[0] for leg in self.schedule].index(start)
        planned = self._curves[index]
        if not payload and abs(planned.duration - duration) < 0.11:
            return planned
        setting = Setting(self.lineside, self._journey(self._curves), index)
        rivals = [way(self.course, start, stop, duration, payload=payload) for way in (eco, timed)]
        return closest(self.course, setting, duration, rivals, payload)

    @cached_property
    def _curves(self) -> list[Curve]:
        """Start from the better of the other strategies, and improve each leg in turn."""
        rivals = [[way(self.course, *leg[:3]) for leg in self.schedule] for way in (eco, timed)]
        curves = list(min(rivals, key=self._headway))
        for index, (start, stop, duration, _) in enumerate(self.schedule):
            if duration > fastest(self.course, start, stop).duration + 0.02:
                setting = Setting(self.lineside, self._journey(curves), index)
                curves[index] = closest(self.course, setting, duration, [r[index] for r in rivals])
        return curves

    def _journey(self, curves: list[Curve]) -> Journey:
        parts, clock = [], 0.0
        for curve, (_, stop, _, dwell) in zip(curves, self.schedule, strict=True):
            parts.append(Part(clock, curve, stop))
            clock += curve.duration + dwell
        return Journey(tuple(parts), 0.0, clock, self.lineside.braking)

    def _headway(self, curves: list[Curve]) -> float:
        return self.lineside.own_headway(self._journey(curves))


def _handling(railway: Railway, movement: Movement, rule: Driving) -> list[Handling]:
    """The operations that lie on a movement's way, at its own positions."""
    scenario = railway.plan.scenario
    stock = next(s for s in scenario.rolling_stock if s.id == movement.train.rolling_stock)
    found = []
    for row, operation in enumerate(rule.operations):
        notches = stock.brake_notches if operation.action == "brake" else stock.power_notches
        if (notch := operation.notch or notches) > notches:
            where = scenario.where("driving", scenario.driving.index(rule), "operations", row)
            what = f"{stock.id!r} has no {operation.action} notch {notch}"
            raise InputError(Problem(where, what, f"Use 1 to {notches}"))
        speed = operation.speed_kmh and operation.speed_kmh * KMH
        found += [
            Handling(position, operation.action, notch / notches, speed)
            for position in movement.positions_of(operation.position_m, operation.line)
        ]
    return sorted(found, key=lambda handling: handling.position)
