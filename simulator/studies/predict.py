"""Predict an operation with the event graph, which is much faster than simulating it.

`predict` makes one prediction, at station or block level. `Predictor` keeps a station-level graph
alive, so that a dispatcher can try an edit, see its effect and undo it. `simulator.graph` explains
the method, and the study `validation` measures its errors. Given a log and a "now", both make a
forecast with learnt weights instead (`forecast`), whose errors `backtest` measures.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from scenarios.plan import Plan, make_plan
from scenarios.plan.connections import HoldingRule, with_threshold
from scenarios.plan.disturbances import event_of
from scenarios.plan.events import ARRIVALS, EVENT_NAMES
from scenarios.plan.incidents import Incident
from scenarios.plan.lookup import station_named, train_named
from scenarios.plan.luck import Luck
from scenarios.plan.trains import nth_call
from scenarios.reading.edits import Edits, read_edits
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from scenarios.spelling import refuse_unknown
from simulator.engines import LEVELS
from simulator.engines.editing import edited, warned
from simulator.engines.rules import graph_warnings, station_graph
from simulator.graph.editing.trains import unit_warnings
from simulator.graph.stations.causes import causes, critical_path, path_columns
from simulator.graph.stations.live import LiveGraph
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.results.deferred import deferred
from simulator.results.events import (
    delay_summary,
    event_columns,
    planned_times,
    real_events,
    stations_table,
    visits_table,
)
from simulator.results.incidents import Stood, incident_tables
from simulator.results.tables import Columns
from simulator.timetabling import load_timetabled

if TYPE_CHECKING:  # a plain prediction starts far sooner without these
    import pandas as pd

    from scenarios.logs import LogSettings, LogSource
    from simulator.studies.forecast import LiveForecast

_EXPLAINED_S = 10.0  # an event this late has a row in the table of causes


def predict(
    scenario: Source,
    *,
    level: str = "station",
    edits: Edits | None = None,
    seed: int = 0,
    explain: tuple[str, str] | None = None,
    hold: float | HoldingRule | None = None,
    log: LogSource | None = None,
    now: float | str | None = None,
    day: str | None = None,
    settings: LogSettings = None,
) -> Result:
    """Every arrival and departure as a longest path, with the scenario's delays and any edits.

    At station level the tables are events, causes and critical_path: that of the latest arrival,
    or of the (train, station) to `explain`. `result.scenario` is the plan as edited. `hold` is a
    threshold in seconds for all the connections, or a function that says whether to keep each.

    With a `log`, it is a forecast of that log's `day` from what had happened by `now`, and each
    time in events has an 80% interval. `settings` say how to read the log.
    """
    refuse_unknown("level", level, LEVELS)
    scenario, changes = load_timetabled(scenario), read_edits(edits)
    if level == "block" and (explain or callable(hold)):
        what = "critical paths and rules of your own are for the station level"
        raise InputError(Problem(argument("level"), what, f"Leave out {mention('level', 'block')}"))
    if log is not None and (level == "block" or hold is not None):
        name = "level" if level == "block" else "hold"
        what = f"a forecast from {mention('log')} takes its weights from real running"
        raise InputError(Problem(argument(name), what, "Leave one of them out"))
    scenario = with_threshold(scenario, hold)
    if live := _forecast(scenario, log, now, day, settings):
        if changes:
            live.graph.apply(changes)
        result, warnings = _forecast_result(live, explain), unit_warnings(live.graph.edited)
    elif level == "block":
        scenario, _, warnings = edited(scenario, changes)
        result = _by_blocks(make_plan(scenario), seed)
    else:
        plan = make_plan(scenario)
        graph, warnings = station_graph(plan, Luck(seed)), []
        if changes:
            graph.apply(changes)
            warnings = unit_warnings(graph.edited)
            plan, graph = _afresh(graph)
        result = _by_stations(plan, graph, seed, explain, hold if callable(hold) else None)
    result = warned(result, warnings)
    return replace(result, summary=result.summary | {"edits": len(changes), "seed": seed})


class _Step(NamedTuple):
    """One call of `Predictor.apply`, with the step before it."""

    before: _Step | None
    edits: list[tuple[Edit, str]]
    drop_connections: bool


class Predictor:
    """A station-level prediction to try edits on. Each costs only as much as it changes.

    With a `seed`, one draw of the scenario's random delays is part of it. Passengers travel only
    when `result` is asked for, so `time`, `totals` and `critical_path` leave out their effect on
    the trains. With a `log` and a `now` it is a forecast, as `predict` makes one.
    """

    def __init__(
        self,
        scenario: Source,
        *,
        seed: int | None = None,
        log: LogSource | None = None,
        now: float | str | None = None,
        day: str | None = None,
        settings: LogSettings = None,
    ) -> None:
        scenario, self._seed = load_timetabled(scenario), seed or 0
        self._forecast = _forecast(scenario, log, now, day, settings)
        self._last: _Step | None = None
        if self._forecast:
            self._graph: LiveGraph = self._forecast.graph
        else:
            self._graph = station_graph(make_plan(scenario), None if seed is None else Luck(seed))
        self._graph.edited.prepare()  # so that the first edit is as quick as the rest

    def apply(self, *edits: Mapping[str, Any] | str | Path, drop_connections: bool = False) -> None:
        """Make edits, each a mapping or a file of them, as one step for `undo`.

        A faulty edit raises InputError, and a deadlock OperationError. Nothing is changed then.
        With `drop_connections`, a connection that is part of the deadlock is dropped instead.
        """
        files = (each if isinstance(each, str | Path) else [each] for each in edits)
        changes = [edit for source in files for edit in read_edits(source)]
        self._graph.apply(changes, drop_connections=drop_connections)
        self._last = _Step(self._last, changes, drop_connections)

    def undo(self) -> None:
        if not self._last:
            raise InputError(Problem("undo", "no edit is left to undo", "Apply one first"))
        self._graph.undo()
        self._last = self._last.before

    def totals(self) -> dict[str, Any]:
        """The summary's trains, delays and punctuality, at about the cost of an edit."""
        return self._graph.totals.figures()

    def time(self, train: str, station: str, event: str = "arrival", visit: int = 1) -> float:
        """In seconds after midnight."""
        return float(self._graph.dag.times[_event(self._graph, train, station, event, visit)])

    def interval(
        self, train: str, station: str, event: str = "arrival", visit: int = 1
    ) -> tuple[float, float]:
        """The 80% interval of a forecast's `time`."""
        if not self._forecast:
            mend = f"Make the Predictor with {mention('log')} and {mention('now')}"
            raise InputError(Problem("interval", "only a forecast has intervals", mend))
        return self._forecast.interval(_event(self._graph, train, station, event, visit))

    def critical_path(
        self, train: str, station: str, event: str = "arrival", visit: int = 1
    ) -> pd.DataFrame:
        """The chain of events and rules from the delay at the root to this event."""
        return critical_path(self._graph, _event(self._graph, train, station, event, visit))

    def scenario(self) -> Scenario:
        """The plan as edited, to save or to microsimulate."""
        return self._graph.scenario()

    def result(self) -> Result:
        """As it stands now, whatever edits follow. Its tables are worked out on first use."""
        graph = self._graph
        if self._forecast:
            result = _forecast_result(self._forecast)
        elif has_demand(graph.edited.scenario):
            result = _by_stations(*_afresh(graph), self._seed)
        else:
            figures = _figures(graph)
            figures["warnings"][:0] = unit_warnings(graph.edited)
            return deferred("predict", self.totals() | figures, partial(self._after, self._last))
        return warned(result, unit_warnings(graph.edited))

    def _after(self, last: _Step | None) -> Result:
        """The result after that step. If the graph has moved on, the steps are made on another."""
        graph, edited = self._graph, self._graph.edited
        if last is not self._last:
            graph = LiveGraph(
                make_plan(edited.scenario, edited.network), edited.derived, luck=edited.luck
            )
            steps = []
            while last:
                steps.append(last)
                last = last.before
            for step in reversed(steps):
                graph.apply(step.edits, drop_connections=step.drop_connections)
        # A plan of its own, so that later edits leave the result as it is.
        return _by_stations(make_plan(graph.scenario(), edited.network), graph, self._seed)


def _forecast(
    scenario: Scenario,
    log: LogSource | None,
    now: float | str | None,
    day: str | None,
    settings: LogSettings,
) -> LiveForecast | None:
    if all(each is None for each in (log, now, day, settings)):
        return None
    from simulator.studies.forecast import forecast

    return forecast(scenario, log, now, day, settings)


def _event(
    graph: LiveGraph, train: str, station: str, event: str = "arrival", visit: int = 1
) -> int:
    refuse_unknown("event", event, EVENT_NAMES, "event")
    named = train_named(graph.edited.trains, train, "train")
    station = station_named(graph.edited.network, station, "station")
    return event_of(nth_call(named, station, visit, "station"), event)


def _afresh(graph: LiveGraph) -> tuple[Plan, LiveGraph]:
    """The plan as edited and a graph of it, which share nothing with the graph given."""
    plan = make_plan(graph.scenario(), graph.edited.network)
    return plan, LiveGraph(plan, graph.edited.derived, luck=graph.edited.luck, like=graph)


def _forecast_result(live: LiveForecast, explain: tuple[str, str] | None = None) -> Result:
    graph = live.graph
    plan = make_plan(graph.scenario(), graph.edited.network)
    result = _by_stations(plan, graph, 0, explain, since=graph.foresight.now)
    return live.added_to(result, plan, graph.running_events())


def _by_stations(
    plan: Plan,
    graph: LiveGraph,
    seed: int,
    explain: tuple[str, str] | None = None,
    rule: HoldingRule | None = None,
    since: float = -np.inf,
) -> Result:
    """`plan` has the graph's trains. With passengers or a rule it must be the graph's own.

    Events before `since` are not explained, unless they are asked for.
    """
    travel = None
    if rule or has_demand(plan.scenario):
        from simulator.engines.travel import Travel

        travel = Travel(plan, seed, graph)
        graph.absorb(travel.predict({}, rule))
    events = np.array(graph.running_events())
    times = graph.dag.times[events]
    delays = np.nan_to_num(times - planned_times(plan).ravel(), nan=-np.inf)
    delays[times < since] = -np.inf
    latest = int(events[ARRIVALS][delays[ARRIVALS].argmax()])
    if delays[ARRIVALS].max() == -np.inf:  # as in a log of departures only
        latest = int(events[delays.argmax()])
    chosen = _event(graph, *explain) if explain else latest
    tables = {
        "causes": causes(graph, events[delays >= _EXPLAINED_S].tolist()),
        "critical_path": path_columns(graph, chosen),
    }
    incidents = graph.limits.incidents.all, graph.limits.incidents.strikes.stood
    result = _result(plan, times, _figures(graph), tables, *incidents)
    return travel.added_to(result) if travel and has_demand(plan.scenario) else result


def _figures(graph: LiveGraph) -> dict[str, Any]:
    edited = graph.edited
    nodes, arcs = 2 * (len(edited.visits) - len(edited.cancelled)), graph.dag.arc_count
    warnings = [*_warnings(edited.rule), *graph_warnings(graph)]
    return {"level": "station", "nodes": nodes, "arcs": arcs, "warnings": warnings}


def _warnings(order: str) -> Iterator[str]:
    if order != "planned":
        yield f"the predictor keeps the planned order, though the scenario's is {order}"


def _by_blocks(plan: Plan, seed: int) -> Result:
    from simulator.engines.graphs import BlockLevel
    from simulator.engines.interface import Draw, travel_of

    engine = BlockLevel(plan, travel_of(plan, seed))
    figures = engine.facts() | {"warnings": [*_warnings(plan.scenario.order)]}
    draw = Draw.of(plan, seed)
    result = _result(plan, engine.run(draw).times, figures, {}, draw.disturbance.incidents, {})
    return engine.travel.added_to(result) if engine.travel else result


def _result(
    plan: Plan,
    flat: Floats,
    figures: dict[str, Any],
    tables: dict[str, Columns],
    incidents: Sequence[Incident],
    stood: Stood,
) -> Result:
    times = real_events(plan, flat)
    details = {
        "visits": lambda: visits_table(plan, times),
        "stations": lambda: stations_table(plan),
    }
    listed = incident_tables(plan, times, incidents, stood)
    every = {"events": event_columns(plan, times), **tables, **listed}
    return Result("predict", delay_summary(plan, times) | figures, every, details, plan.scenario)
