"""Predict an operation with the event graph, and keep the prediction right through edits."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.errors import InputError, Problem
from rollingstock.compiled import Floats
from scenarios.disturbances import disturbance_of, event_of, random_extras
from scenarios.edits import read_edits
from scenarios.load import load_scenario
from scenarios.plan import Plan, make_plan
from scenarios.plan.lookup import train_named
from scenarios.plan.trains import nth_visit
from scenarios.railway import build_railway
from scenarios.schema import Scenario
from scenarios.source import Source
from simulator.events import delay_summary, events_table, real_events, stations_table, visits_table
from simulator.graph.blocks import BlockGraph
from simulator.graph.causes import causes, critical_path
from simulator.graph.live import LiveGraph
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.studies.travel import Travel, derived_rules

Edits = str | Path | Iterable[Mapping[str, Any]]

LEVELS = ("station", "block")
_EXPLAINED_S = 10.0  # an event this late has a row in the table of causes


def predict(
    scenario: Source,
    *,
    level: str = "station",
    edits: Edits | None = None,
    seed: int = 0,
    explain: tuple[str, str] | None = None,
) -> Result:
    """Every arrival and departure as a longest path, with the scenario's delays and any edits.

    At station level the tables are events, causes and critical_path: that of the latest arrival,
    or of the (train, station) to `explain`. `result.scenario` is the plan as edited.
    """
    if level not in LEVELS:
        raise InputError(Problem("level", f"{level!r} is unknown", f"Use {' or '.join(LEVELS)}"))
    scenario, changes = load_scenario(scenario), read_edits(edits or ())
    if level == "block" and explain:
        what = "critical paths are found at station level"
        raise InputError(Problem("--explain", what, "Leave out --level block"))
    if level == "block":
        if changes:
            graph = LiveGraph(make_plan(scenario))
            graph.apply(changes)
            scenario = graph.scenario()
        result = _by_blocks(make_plan(scenario), seed)
    else:
        predictor = Predictor(scenario, seed=seed)
        if changes:
            predictor._graph.apply(changes)
        result = predictor._result(explain)
    return replace(result, summary=result.summary | {"edits": len(changes), "seed": seed})


class Predictor:
    """A station-level prediction to try edits on. Each costs only as much as it changes.

    With a `seed`, one draw of the scenario's random delays is part of it. Passengers travel only
    when `result` is asked for, so `time` and `critical_path` leave out their effect on the trains.
    """

    def __init__(self, scenario: Source, *, seed: int | None = None) -> None:
        plan, self._seed = make_plan(load_scenario(scenario)), seed or 0
        self._derived = derived_rules(plan)
        drawn = {} if seed is None else random_extras(plan, seed)
        self._graph = LiveGraph(plan, self._derived, drawn)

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
        return float(self._graph.dag.times[self._event(train, station, event, visit)])

    def critical_path(
        self, train: str, station: str, event: str = "arrival", visit: int = 1
    ) -> pd.DataFrame:
        """The chain of events and rules from the delay at the root to this event."""
        return critical_path(self._graph, self._event(train, station, event, visit))

    def scenario(self) -> Scenario:
        """The plan as edited, to save or to microsimulate."""
        return self._graph.scenario()

    def result(self) -> Result:
        return self._result(None)

    def _event(self, train: str, station: str, event: str, visit: int) -> int:
        if event not in ("arrival", "departure"):
            raise InputError(Problem("event", f"{event!r} is unknown", "Use arrival or departure"))
        named = train_named(self._graph.working.trains, train, "train")
        return event_of(nth_visit(named, station, visit, "station"), event)

    def _result(self, explain: tuple[str, str] | None) -> Result:
        graph, working = self._graph, self._graph.working
        scenario, trains = self.scenario(), list(working.trains.values())
        visits = [visit for train in trains for visit in train.visits]
        events = np.array([2 * visit.index + n for visit in visits for n in (0, 1)])
        # A plan of its own, so that later edits leave the result as it is.
        plan = make_plan(scenario, working.network)
        times = graph.dag.times[events]
        planned = np.array(
            [(v.planned_arrival, v.planned_departure) for v in visits], float
        ).ravel()
        delays = np.nan_to_num(times - planned, nan=-np.inf)
        worst = 2 * int(delays[::2].argmax())
        chosen = self._event(*explain, "arrival", 1) if explain else int(events[worst])
        tables = {
            "causes": causes(graph, events[delays >= _EXPLAINED_S].tolist()),
            "critical_path": critical_path(graph, chosen),
        }
        unruled = sum(bool(v.leaving) and working.weights.running(v) is None for v in visits)
        warning = (
            f"{unruled} runs between stations have no running rule and no physics,"
            " so a late train makes up all its time on them"
        )
        figures: dict[str, Any] = {
            "level": "station",
            "nodes": len(events),
            "arcs": graph.dag.arc_count,
        }
        figures["warnings"] = [warning] if unruled else []
        if not has_demand(scenario):
            return _result(plan, times, figures, tables)
        if graph.edits:
            drawn = {
                n: working.drawn[e] for n, e in enumerate(events.tolist()) if e in working.drawn
            }
            graph = LiveGraph(plan, self._derived, drawn)
        travel = Travel(plan, self._seed, graph)
        return travel.added_to(_result(plan, travel.predict({}), figures, tables))


def _by_blocks(plan: Plan, seed: int) -> Result:
    graph = BlockGraph(build_railway(plan))
    figures = {"level": "block", "nodes": graph.nodes, "arcs": graph.arcs, "warnings": []}
    disturbance = disturbance_of(plan, seed)
    if not has_demand(plan.scenario):
        return _result(plan, graph.run(disturbance), figures, {})
    travel = Travel(plan, seed)
    times = travel.by_blocks(graph, disturbance, random_extras(plan, seed))
    return travel.added_to(_result(plan, times, figures, {}))


def _result(
    plan: Plan, flat: Floats, figures: dict[str, Any], tables: dict[str, pd.DataFrame]
) -> Result:
    times = real_events(plan, flat)
    details = {
        "visits": lambda: visits_table(plan, times),
        "stations": lambda: stations_table(plan),
    }
    tables = {"events": events_table(plan, times), **tables}
    return Result("predict", delay_summary(plan, times) | figures, tables, details, plan.scenario)
