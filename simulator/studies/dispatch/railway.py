"""Dispatching a scenario: the advice, and the day before and after it as `run` gives them."""

from collections.abc import Callable, Sequence
from itertools import groupby
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.reading.edits import Edits, as_written, read_edits
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.spelling import refuse_unknown
from simulator.dispatching.solver.model import Progress
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.results.events import scored_arrivals
from simulator.studies.dispatch.advice import Advice, count_changes, independent_parts
from simulator.studies.dispatch.replay import Case, Replay
from simulator.studies.dispatch.search import Search
from simulator.studies.run import run
from simulator.timetabling import load_timetabled

OBJECTIVES = ("delay", "passengers")


def advise_on(
    source: Source,
    edits: Edits | None,
    objective: str,
    now: float | None,
    time_limit: float,
    seed: int,
    progress: Callable[[Progress], object] | None,
    stop: Callable[[], bool] | None,
) -> Result:
    began = monotonic()
    refuse_unknown("objective", objective, OBJECTIVES)
    scenario = load_timetabled(source)
    _refuse(scenario, objective)
    case = Case(scenario, read_edits(edits), objective, seed)
    search = Search(case, now, began + time_limit, progress, stop)
    advice, after = search.run()
    before, given = search.before, [edit for edit, _ in case.given]
    every = [*given, *(each.edit for each in advice)]
    replayed = run(scenario, edits=every, seed=seed)
    rows = _rows(advice)
    summary = {
        "objective": objective,
        "now_s": search.now,
        "before": _figures(before, before),
        "after": _figures(after, before),
        "plain": {order: _figures(search.plain[order], before) for order in sorted(search.plain)},
        "changes": count_changes(advice),
        "advice": rows,
        "finished": search.finished,
        "interrupted": search.interrupted,
        "replays": search.replays,
        "elapsed_s": round(monotonic() - began, 3),
        "seed": seed,
        "warnings": replayed.summary.get("warnings", []),
        "edits": [as_written(edit) for edit in every],
    }
    kept = {name: replayed[name] for name in ("events", "incidents") if name in replayed.tables}
    tables = {"advice": _advice_table(rows), **kept}
    as_before = run(scenario, edits=given, seed=seed) if advice else replayed
    details = {**replayed.details, "before": as_before.details["visits"]}
    return Result("dispatch", summary, tables, details, replayed.scenario)


def _refuse(scenario: Scenario, objective: str) -> None:
    if objective == "passengers" and not has_demand(scenario):
        mend = "Add demand to the scenario, or dispatch by delay"
        raise InputError(Problem(argument("objective"), "the scenario has no passengers", mend))


def _figures(day: Replay, before: Replay) -> dict[str, Any]:
    arrivals = scored_arrivals(day.plan)
    late = np.array([max(day.times[2 * v.index] - v.arrival, 0.0) for v in arrivals])
    figures = {
        "total_delay_min": float(late[[visit.stop for visit in arrivals]].sum()) / 60,
        "max_delay_min": float(late.max(initial=0.0)) / 60,
        "cancelled_stops": len(scored_arrivals(before.plan)) - len(arrivals),
        "cost_min": day.cost(before) / 60,
    }
    if day.engine.travel:
        figures["total_disutility_min"] = day.disutility / 60
    return figures


def _rows(advice: Sequence[Advice]) -> list[dict[str, Any]]:
    """The edits of one change are numbered alike. They may deadlock if only some are made."""
    rows, first = [], 1
    for _, decided in groupby(advice, lambda each: each.time):
        parts = independent_parts(decision := list(decided))
        for each in decision:
            change = first + next(n for n, part in enumerate(parts) if each in part)
            keys = {"change": change, "time_s": each.time, "text": each.text}
            rows.append(keys | {"edit": as_written(each.edit)})
        first += len(parts)
    return sorted(rows, key=lambda row: row["change"])


def _advice_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    edits = [row["edit"] for row in rows]
    columns = {
        "change": np.array([row["change"] for row in rows], np.int64),
        "time_s": np.array([row["time_s"] for row in rows], float),
        "edit": pd.array([edit["edit"] for edit in edits], dtype="str"),
        "train": pd.array(
            [edit.get("train", edit.get("connecting")) for edit in edits], dtype="str"
        ),
        "station": pd.array([edit.get("station", edit.get("from")) for edit in edits], dtype="str"),
        "advice": pd.array([row["text"] for row in rows], dtype="str"),
    }
    return pd.DataFrame(columns)
