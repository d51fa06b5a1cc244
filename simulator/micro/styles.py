"""Which driving strategy each train follows.

The scenario's `driving` rules choose a strategy by train or by service, and the study's own
`strategy` covers the rest. A style is a strategy made ready for one path and vehicle. Trains that
would get the same curves share one style, so that each curve is worked out only once.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from itertools import pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from rollingstock.blocking_times import Lineside
from rollingstock.driving.planning import Conditions, Handling, Planner, ScheduledRun
from rollingstock.driving.strategies import fastest
from rollingstock.driving.table import STRATEGIES, Strategy, StrategyChoice, strategy_of
from scenarios.plan.rules import RuleTable
from scenarios.railway import Movement, Railway
from scenarios.schema.driving import Driving

Schedule = tuple[ScheduledRun, ...]


@dataclass(frozen=True, eq=False)
class Style:
    strategy: Strategy
    planner: Planner | None = None

    @property
    def keeps_time(self) -> bool:
        return self.strategy.keeps_time


def styles_of(railway: Railway, strategy: StrategyChoice) -> list[Style]:
    """A style for each movement: by the scenario's rule for its train, or else by `strategy`."""
    default = strategy_of(strategy)
    rules = RuleTable(railway.plan.scenario.driving, "train", "service")
    known: dict[Hashable, Style] = {}
    styles = []
    for movement in railway.movements:
        rule = rules.row(movement.train.id, movement.train.service)
        chosen = STRATEGIES[rule.strategy] if rule else default
        schedule = _schedule(railway, movement) if chosen.needs_journey else ()
        key = (movement.course, id(rule), schedule)
        if key not in known:
            conditions = _conditions(railway, movement, rule, schedule)
            known[key] = Style(chosen, chosen.planner(conditions))
        styles.append(known[key])
    return styles


def _conditions(
    railway: Railway, movement: Movement, rule: Driving | None, schedule: Schedule
) -> Conditions:
    course, lineside = movement.course, None
    if schedule:
        lineside = Lineside(movement.blocks, railway.signalling)
    operations = _handling(railway, movement, rule) if rule and rule.operations else []
    return Conditions(course, rule.regeneration if rule else 0.0, operations, lineside, schedule)


def _schedule(railway: Railway, movement: Movement) -> Schedule:
    """The runs from stop to stop, timed for a train that is never held."""
    least, visits, stations = railway.plan.least, movement.visits, movement.blocks.stations
    legs, clock = [], visits[0].departure
    for here, there in pairwise(n for n, visit in enumerate(visits) if visit.stop):
        quickest = fastest(movement.course, stations[here], stations[there]).duration
        duration = max(least.due(visits[there]) - clock, quickest)
        arrival = clock + duration
        clock = arrival + least.dwell(visits[there])
        if visits[there].timed:
            clock = max(clock, visits[there].departure)
        times = round(duration, 2), round(clock - arrival, 2)
        legs.append(ScheduledRun(stations[here], stations[there], *times))
    return tuple(legs)


def _handling(railway: Railway, movement: Movement, rule: Driving) -> list[Handling]:
    """The rule's operations on a movement's path, with positions measured along that path."""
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
