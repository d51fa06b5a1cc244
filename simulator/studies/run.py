"""Run a scenario in the microsimulation, to its end or a step at a time."""

from __future__ import annotations

import warnings
from functools import cache
from typing import TYPE_CHECKING

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from rollingstock.driving.table import StrategyChoice
from scenarios.checks.slips import gross_slips
from scenarios.clock import format_clock, time_given
from scenarios.plan import make_plan
from scenarios.plan.connections import HoldingRule, with_threshold
from scenarios.plan.events import by_visit
from scenarios.railway.movements import distances_run
from scenarios.reading.edits import Edits, read_edits
from scenarios.reading.source import Source
from simulator.engines.editing import edited, warned
from simulator.engines.interface import Draw, travel_of
from simulator.engines.microsimulation import Microsimulation, Simulated
from simulator.micro import Progress
from simulator.micro.sampled import SampledRecord
from simulator.micro.snapshot import signals_at, trains_at
from simulator.results import Result
from simulator.results.events import delay_summary, event_columns, stations_table, visits_table
from simulator.results.incidents import incident_tables
from simulator.results.rides import with_rides
from simulator.timetabling import load_timetabled

if TYPE_CHECKING:
    import pandas as pd

    from simulator.micro.replay import Replay


def run(
    scenario: Source,
    *,
    strategy: StrategyChoice = "timed",
    order: str | None = None,
    signalling: str | None = None,
    edits: Edits | None = None,
    hold: float | HoldingRule | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    every_step: bool = False,
) -> Result:
    """Move every train under the signals, with the scenario's delays.

    `strategy` drives the trains that no `driving` rule of the scenario covers. It is a name, or a
    function from a run between two stops to the driver's operations on it. `order` and `signalling`
    override the scenario's. `progress` is called with the trains finished and their number. The
    tables are events, occupation and holds, and with demand passengers and legs; the details are
    visits, stations, trajectory, limits, gradients, signals, blocking, and for the replay
    track_plan, movements and routes. The `edits` are made first, and `result.scenario` is the plan
    as edited. Under moving block, occupation, signals and blocking have only a sample of the steps,
    unless `every_step`.
    """
    return Simulation(
        scenario,
        strategy=strategy,
        order=order,
        signalling=signalling,
        edits=edits,
        hold=hold,
        seed=seed,
        progress=progress,
        every_step=every_step,
    ).result()


class Simulation:
    """A `run` that can be stopped at any time, looked at, and continued.

    It takes the arguments of `run` and ends with the same result, however often it was stopped.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        strategy: StrategyChoice = "timed",
        order: str | None = None,
        signalling: str | None = None,
        edits: Edits | None = None,
        hold: float | HoldingRule | None = None,
        seed: int = 0,
        progress: Progress | None = None,
        every_step: bool = False,
    ) -> None:
        scenario = with_threshold(load_timetabled(scenario), hold)
        for slip in gross_slips(scenario):
            warnings.warn(str(slip), stacklevel=2)
        scenario, _, self._warnings = edited(scenario, read_edits(edits))
        plan = make_plan(scenario)
        self._engine = Microsimulation(plan, travel_of(plan, seed), strategy, order, signalling)
        rule = hold if callable(hold) else None
        self._day = self._engine.begin(Draw.of(plan, seed), rule, progress)
        self._seed, self._time, self._every_step = seed, 0.0, every_step
        self._result: Result | None = None

    @property
    def time_s(self) -> float:
        """The time that `trains` and `signals` show, in seconds after midnight."""
        return self._time

    def advance_to(self, time: float | str) -> None:
        """Run on to a time, given in seconds after midnight or as "H:MM:SS"."""
        seconds = time_given("time", time)
        if seconds < self._time:
            what = f"{format_clock(seconds)} is past, for it is now {format_clock(self._time)}"
            raise InputError(Problem(argument("time"), what, "Start a new Simulation to go back"))
        self._day.advance(seconds)
        self._time = seconds

    def trains(self) -> pd.DataFrame:
        """The trains now on the railway: where each one's head is, and its speed."""
        self._day.advance(self._time)
        return trains_at(self._day.operation.drivers, self._time)

    def signals(self) -> pd.DataFrame:
        """What each signal now shows, and the train for which its route is set."""
        self._day.advance(self._time)
        return signals_at(self._day.operation.drivers, self._time)

    def result(self) -> Result:
        """Run to the end of the day, and give what `run` would."""
        if self._result is None:
            day = Simulated(self._day.finish())
            systems = day.record.box.railway.signalling.systems
            if any(system.resolution for system in systems) and not self._every_step:
                day.record = SampledRecord(day.operation)
            result = _result(self._engine, day, self._seed)
            self._result = warned(result, self._warnings)
        return self._result


def _result(engine: Microsimulation, day: Simulated, seed: int) -> Result:
    plan = engine.plan
    record, times = day.record, by_visit(day.times)
    summary = delay_summary(plan, times) | day.figures() | engine.facts() | {"seed": seed}
    stood = {k: v for each in day.operation.hindered.values() for k, v in each.stood.items()}
    tables = {
        "events": event_columns(plan, times),
        "occupation": record.occupation(),
        "holds": record.holds(),
        **incident_tables(
            plan, times, day.operation.disturbance.incidents, stood, record.box.railway
        ),
    }

    @cache
    def replay() -> Replay:
        from simulator.micro.replay import Replay  # only a report needs it

        return Replay(day.operation)

    @cache
    def distances() -> list[float]:
        return distances_run(plan, record.box.railway.movements)

    details = {
        "visits": lambda: visits_table(plan, times).assign(distance_m=distances()),
        "stations": lambda: stations_table(plan),
        "trajectory": lambda: with_rides(plan, times, distances(), record.trajectory),
        "limits": lambda: with_rides(plan, times, distances(), record.limits),
        "gradients": lambda: with_rides(plan, times, distances(), record.gradients),
        "signals": record.signals,
        "blocking": record.blocking,
        "track_plan": lambda: replay().track_plan(),
        "movements": lambda: replay().movements(),
        "routes": lambda: replay().routes(),
    }
    result = Result("run", summary, tables, details, plan.scenario)
    return engine.travel.added_to(result) if engine.travel else result
