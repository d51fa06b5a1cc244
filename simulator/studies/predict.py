"""Predict an operation with the event graph, which is much faster than simulating it.

`predict` makes one prediction, at station or block level. `Predictor` keeps a station-level graph
alive, so that a dispatcher can try an edit, see its effect and undo it. `simulator.graph` explains
the method, and the study `validation` measures its errors. Given a log and a "now", both make a
forecast with learnt weights instead (`forecast`), whose errors `backtest` measures.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from scenarios.logs import LogSettings, LogSource
from scenarios.plan import Plan, make_plan
from scenarios.plan.connections import HoldingRule, with_threshold
from scenarios.plan.disturbances import event_of
from scenarios.plan.events import ARRIVALS, EVENT_NAMES, arrival_event, departure_event
from scenarios.plan.incidents import Incident
from scenarios.plan.lookup import station_named, train_named
from scenarios.plan.luck import Luck
from scenarios.plan.trains import nth_call
from scenarios.reading.edits import Edits, read_edits
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.schema.operation import Rules
from scenarios.spelling import refuse_unknown
from simulator.engines.editing import edited, warned
from simulator.engines.graphs import LEVELS, BlockLevel
from simulator.engines.interface import Draw, travel_of
from simulator.engines.rules import derived_rules, graph_warnings
from simulator.engines.travel import Travel
from simulator.graph.editing.trains import unit_warnings
from simulator.graph.stations.causes import causes, critical_path
from simulator.graph.stations.live import LiveGraph
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.results.events import (
    delay_summary,
    event_columns,
    planned_times,
    real_events,
    stations_table,
    visits_table,
)
from simulator.results.incidents import Stood, incident_tables
from simulator.studies.forecast import LiveForecast, forecast
from simulator.timetabling import load_timetabled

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
    if live := forecast(scenario, log, now, day, settings):
        if changes:
            live.graph.apply(changes)
        result, warnings = _forecast_result(live, explain), unit_warnings(live.graph.edited)
    elif level == "block":
        scenario, _, warnings = edited(scenario, changes)
        result = _by_blocks(make_plan(scenario), seed)
    else:
        plan = make_plan(scenario)
        derived = derived_rules(plan)
        graph = LiveGraph(plan, derived, luck=Luck(seed))
        warnings = []
        if changes:
            graph.apply(changes)
            warnings = unit_warnings(graph.edited)
            plan, graph = _afresh(graph, derived)
        result = _by_stations(plan, graph, seed, explain, hold if callable(hold) else None)
    result = warned(result, warnings)
    return replace(result, summary=result.summary | {"edits": len(changes), "seed": seed})


class Predictor:
    """A station-level prediction to try edits on. Each costs only as much as it changes.

    With a `seed`, one draw of the scenario's random delays is part of it. Passengers travel only
    when `result` is asked for, so `time` and `critical_path` leave out their effect on the trains.
    With a `log` and a `now` it is a forecast, as `predict` makes one.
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
        self._forecast = forecast(scenario, log, now, day, settings)
        if self._forecast:
            self._graph: LiveGraph = self._forecast.graph
            return
        plan = make_plan(scenario)
        self._derived = derived_rules(plan)
        self._graph = LiveGraph(plan, self._derived, luck=None if seed is None else Luck(seed))

    def apply(self, *edits: Mapping[str, Any] | str | Path, drop_connections: bool = False) -> None:
        """Make edits, each a mapping or a file of them, as one step for `undo`.

        A faulty edit raises InputError, and a deadlock OperationError. Nothing is changed then.
        With `drop_connections`, a connection that is part of the deadlock is dropped instead.
        """
        files = (each if isinstance(each, str | Path) else [each] for each in edits)
        changes = [edit for source in files for edit in read_edits(source)]
        self._graph.apply(changes, drop_connections=drop_connections)

    def undo(self) -> None:
        if not self._graph.edits:
            raise InputError(Problem("undo", "no edit is left to undo", "Apply one first"))
        self._graph.undo()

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
        graph = self._graph
        if self._forecast:
            result = _forecast_result(self._forecast)
        elif has_demand(graph.edited.scenario):
            result = _by_stations(*_afresh(graph, self._derived), self._seed)
        else:
            # A plan of its own, so that later edits leave the result as it is.
            plan = make_plan(graph.scenario(), graph.edited.network)
            result = _by_stations(plan, graph, self._seed)
        return warned(result, unit_warnings(graph.edited))


def _event(
    graph: LiveGraph, train: str, station: str, event: str = "arrival", visit: int = 1
) -> int:
    refuse_unknown("event", event, EVENT_NAMES, "event")
    named = train_named(graph.edited.trains, train, "train")
    station = station_named(graph.edited.network, station, "station")
    return event_of(nth_call(named, station, visit, "station"), event)


def _events(graph: LiveGraph) -> list[int]:
    """The events of the trains that run, in the order in which a fresh plan would number them."""
    visits = (visit for train in graph.edited.running() for visit in train.visits)
    return [event for visit in visits for event in (arrival_event(visit), departure_event(visit))]


def _afresh(graph: LiveGraph, derived: Rules | None) -> tuple[Plan, LiveGraph]:
    """The plan as edited and a graph of it, which share nothing with the graph given."""
    plan = make_plan(graph.scenario(), graph.edited.network)
    return plan, LiveGraph(plan, derived, luck=graph.edited.luck)


def _forecast_result(live: LiveForecast, explain: tuple[str, str] | None = None) -> Result:
    graph = live.graph
    plan = make_plan(graph.scenario(), graph.edited.network)
    result = _by_stations(plan, graph, 0, explain, since=graph.foresight.now)
    return live.added_to(result, plan, _events(graph))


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
    travel = Travel(plan, seed, graph) if rule or has_demand(plan.scenario) else None
    if travel:
        graph.absorb(travel.predict({}, rule))
    events = np.array(_events(graph))
    times = graph.dag.times[events]
    delays = np.nan_to_num(times - planned_times(plan).ravel(), nan=-np.inf)
    delays[times < since] = -np.inf
    latest = int(events[ARRIVALS][delays[ARRIVALS].argmax()])
    if delays[ARRIVALS].max() == -np.inf:  # as in a log of departures only
        latest = int(events[delays.argmax()])
    chosen = _event(graph, *explain) if explain else latest
    tables = {
        "causes": causes(graph, events[delays >= _EXPLAINED_S].tolist()),
        "critical_path": critical_path(graph, chosen),
    }
    warnings = [*_warnings(plan), *graph_warnings(plan, graph)]
    figures = {"level": "station", "nodes": len(events), "arcs": graph.dag.arc_count}
    incidents = graph.limits.incidents.all, graph.limits.incidents.strikes.stood
    result = _result(plan, times, {**figures, "warnings": warnings}, tables, *incidents)
    return travel.added_to(result) if travel and has_demand(plan.scenario) else result


def _warnings(plan: Plan) -> Iterator[str]:
    if (order := plan.scenario.order) != "planned":
        yield f"the predictor keeps the planned order, though the scenario's is {order}"


def _by_blocks(plan: Plan, seed: int) -> Result:
    engine = BlockLevel(plan, travel_of(plan, seed))
    figures = engine.facts() | {"warnings": [*_warnings(plan)]}
    draw = Draw.of(plan, seed)
    result = _result(plan, engine.run(draw).times, figures, {}, draw.disturbance.incidents, {})
    return engine.travel.added_to(result) if engine.travel else result


def _result(
    plan: Plan,
    flat: Floats,
    figures: dict[str, Any],
    tables: dict[str, pd.DataFrame],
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
