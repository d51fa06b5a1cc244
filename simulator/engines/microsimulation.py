"""The microsimulation as an `Engine`. Importing it does not load the predictor."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from infrastructure.base.kernels import Floats
from infrastructure.base.units import KWH
from rollingstock.driving.table import StrategyChoice, strategy_of
from scenarios.convert.signalling import system_name
from scenarios.plan import Plan
from scenarios.plan.connections import HoldingRule
from scenarios.railway import build_railway
from scenarios.schema.demand import Connection
from simulator.dispatching.dispatcher import Dispatcher, Onlooker
from simulator.engines.interface import Draw, Engine, Figures, Outcome
from simulator.micro import Progress, SimulatedDay
from simulator.micro.low_voltage import Cuts, cut_power
from simulator.micro.operation import Operation
from simulator.micro.record import Record

if TYPE_CHECKING:
    from simulator.engines.supply import SuppliedDay
    from simulator.engines.travel import Travel


class Simulated(Outcome):
    """A microsimulated day. Its times and tables are read from the trains only when asked for."""

    def __init__(self, operation: Operation, supplied: SuppliedDay | None = None) -> None:
        self.operation = operation
        self.supplied = supplied  # if a line has a `power_supply`

    @cached_property
    def record(self) -> Record:
        return Record(self.operation)

    @property
    def times(self) -> Floats:
        return self.record.event_times().ravel()

    def figures(self) -> Figures:
        return {"traction_energy_kwh": self.record.traction() / KWH}


class Microsimulation(Engine):
    """`order` and `signalling` override the scenario's, and `strategy` is as for `run`."""

    def __init__(
        self,
        plan: Plan,
        travel: Travel | None = None,
        strategy: StrategyChoice = "timed",
        order: str | None = None,
        signalling: str | None = None,
    ) -> None:
        super().__init__(plan, travel)
        self._strategy, self._order = strategy, order or plan.scenario.order
        self._dispatcher: str | type[Dispatcher] = self._order
        self._signalling = system_name(plan.scenario, signalling)
        self._railway = build_railway(plan, signalling)
        self._has_voltages = any(line.power_supply for line in plan.scenario.lines)

    def run(
        self, draw: Draw, rule: HoldingRule | None = None, progress: Progress | None = None
    ) -> Simulated:
        if not self._has_voltages:
            return Simulated(self.begin(draw, rule, progress).finish())
        supplied = self._supplied(draw, rule and cache(rule), progress)
        return Simulated(supplied.operation, supplied)

    def begin(
        self, draw: Draw, rule: HoldingRule | None = None, progress: Progress | None = None
    ) -> SimulatedDay:
        """A day in which nothing has happened yet, for a caller who wants to step through it."""
        if not self._has_voltages:
            return self._begin(draw, rule, progress, {})
        rule = rule and cache(rule)  # a question that comes up in every round gets one answer
        return self._begin(draw, rule, progress, self._supplied(draw, rule, None).cuts)

    def overseen(self, draw: Draw) -> SimulatedDay:
        """A day in planned order whose dispatcher only looks on, for the sake of its `overview`."""
        onlooking = copy(self)
        onlooking._dispatcher = Onlooker
        return onlooking.begin(draw)

    def _supplied(
        self, draw: Draw, rule: HoldingRule | None, progress: Progress | None
    ) -> SuppliedDay:
        from simulator.engines.supply import settle  # a run without a supply starts sooner

        return settle(self.plan, lambda cuts: self._begin(draw, rule, progress, cuts).finish())

    def _begin(
        self, draw: Draw, rule: HoldingRule | None, progress: Progress | None, cuts: Cuts
    ) -> SimulatedDay:
        travel = self.travel
        day = SimulatedDay(
            self._railway,
            draw.disturbance,
            strategy=self._strategy,
            order=self._dispatcher,
            begin_crowd=partial(travel.begin, draw.disturbance, draw.random) if travel else None,
            rule=rule,
            progress=progress,
        )
        cut_power(day.operation.drivers, cuts)
        return day

    def facts(self) -> Figures:
        strategy = strategy_of(self._strategy).name
        return {"strategy": strategy, "order": self._order, "signalling": self._signalling}

    def with_connections(self, connections: tuple[Connection, ...]) -> Microsimulation:
        """An engine whose trains keep these connections instead. It shares this one's curves."""
        scenario = self.plan.scenario.model_copy(update={"connections": connections})
        other = copy(self)
        other.plan = replace(self.plan, scenario=scenario)
        other._railway = replace(self._railway, plan=other.plan)
        return other
