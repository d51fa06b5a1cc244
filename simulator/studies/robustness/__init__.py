"""How well a timetable stands up to random delays, over many days.

One day says little, so the day is repeated with fresh draws of the scenario's random delays (the
Monte Carlo method). The result is the punctuality and the spread of delays, by train and by
station, with confidence intervals for the main means.

Days are run in batches, which can be shared among workers. `days` reduces each batch to sums and
histograms (`tally`) that can be added up, so memory does not grow with the number of days.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.errors import InputError, Problem
from rollingstock.driving.table import StrategyChoice
from scenarios.plan import Plan
from scenarios.plan.variation import is_random
from scenarios.reading.edits import Edits, read_edits
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.spelling import refuse_unknown
from simulator.dispatching.dispatchers import dispatcher_named
from simulator.engines.choice import ENGINES
from simulator.engines.editing import edited, warned
from simulator.parallel import Batch, batches, replicate
from simulator.parallel.seeds import refuse_below
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.results.events import cancellations, events_table, real_events, stations_table
from simulator.studies.intervals import rare_rules, too_few_days
from simulator.studies.robustness.days import Preparation, Sample, Settings, sample
from simulator.studies.robustness.tally import Arrivals, Histograms
from simulator.timetabling import load_timetabled

QUANTILES = (0.5, 0.9, 0.95, 0.99)
_SPARSE_BATCH = 1000  # days so quick that fewer would cost more to merge than to run
_INTERVALS = {  # the key of each figure's interval, and the figure in words
    ("punctuality",): ("punctuality_ci95", "punctuality"),
    ("mean_arrival_delay_s",): ("mean_arrival_delay_ci95_s", "the mean arrival delay"),
    ("passengers", "mean_disutility_min"): ("mean_disutility_ci95_min", "the mean disutility"),
}


def robustness(
    scenario: Source,
    *,
    replications: int,
    engine: str = "station",
    seed: int = 0,
    edits: Edits | None = None,
    strategy: StrategyChoice | None = None,
    order: str | None = None,
    signalling: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Repeat the day with new random delays, at "station" or "block" level or in the "micro".

    The summary is that of `predict` or `run`, as means over the days. The tables are by_train,
    by_station, days, and events with mean times. `strategy`, `order` and `signalling` are as for
    `run`. The work is done by `workers` processes, the Dask cluster at `scheduler` or `executor`,
    and resumes from the file `checkpoint`. `progress` gets the days done and their number.
    """
    _refuse(engine, {"strategy": strategy, "order": order, "signalling": signalling})
    refuse_below("replications", replications, 1)
    if callable(strategy) and checkpoint is not None:
        what = "it cannot tell whether a strategy function has changed since it was written"
        raise InputError(Problem("checkpoint", what, "Leave it out, or give the strategy by name"))
    scenario, _, warnings = edited(load_timetabled(scenario), read_edits(edits))
    count = int(replications) if is_random(scenario) else 1
    settings = Settings(engine, seed, strategy or "timed", order or scenario.order, signalling)
    dispatcher_named(settings.order)  # an unknown one is refused before any worker starts
    prepare, tasks = Preparation(scenario, settings), _tasks(scenario, engine, count, seed)
    samples = replicate(
        prepare,
        sample,
        tasks,
        workers=workers,
        scheduler=scheduler,
        executor=executor,
        checkpoint=None if checkpoint is None else Path(checkpoint),
        progress=progress and (lambda done, _: progress(tasks[done - 1].stop, count)),
    )
    asked = {"engine": engine, "replications": count, "seed": seed}
    return warned(_result(prepare.plan, reduce(add, samples), asked), warnings)


def _refuse(engine: str, driving: dict[str, object]) -> None:
    refuse_unknown("engine", engine, ENGINES, "engine")
    given = [name for name, value in driving.items() if value is not None]
    if given and engine != "micro":
        what, mend = "only the microsimulation takes this", 'Leave it out, or use engine="micro"'
        raise InputError(Problem(name, what, mend) for name in given)


def _tasks(scenario: Scenario, engine: str, count: int, seed: int) -> list[Batch]:
    varies = scenario.random_running or scenario.random_dwells
    sparse = engine == "station" and not has_demand(scenario) and not varies
    return batches(count, seed, _SPARSE_BATCH if sparse else None)


def _result(plan: Plan, found: Sample, asked: dict[str, Any]) -> Result:
    arrivals, count = Arrivals.of(plan), asked["replications"]
    times = real_events(plan, found.time_sums / count)
    ends = times[[train.visits[-1].index for train in plan.trains], 0]
    summary: dict[str, Any] = {"trains": len(plan.trains)}
    summary["trains_completed"] = int(np.isfinite(ends).sum())
    summary |= cancellations(plan)
    summary |= _means(found) | _pooled(found.delays) | {"warnings": []} | found.facts | asked
    if not is_random(plan.scenario):
        once = "the scenario has no random_delays, so every day is the same and one was run"
        summary["warnings"] = [*summary["warnings"], once]
    else:
        doubts = too_few_days(count, _doubtful(found)) or rare_rules(plan, count)
        summary["warnings"] = [*summary["warnings"], *doubts]
    late, cancelled = np.flatnonzero(found.days_by_late), plan.scenario.cancelled_arrivals
    missed, due = late + cancelled, len(arrivals.events) + cancelled
    days = {"late_arrivals": missed, "punctuality": 1 - missed / due}
    tables = {
        **_by_group(plan, arrivals, found.delays),
        "days": pd.DataFrame(days | {"days": found.days_by_late[late]}),
        "events": events_table(plan, times),
    }
    details = {"stations": lambda: stations_table(plan)}
    return Result("robustness", summary, tables, details, plan.scenario)


def _means(found: Sample) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    for key, moments in found.figures.items():
        within = reduce(lambda outer, name: outer.setdefault(name, {}), key[:-1], summary)
        within[key[-1]] = round(moments.mean) if key[-1] == "count" else moments.mean
        if key in _INTERVALS:
            is_share = key == ("punctuality",)
            within[_INTERVALS[key][0]] = moments.share_ci95 if is_share else moments.ci95
    return summary


def _doubtful(found: Sample) -> Iterator[str]:
    """A punctuality that never varied has an exact bound, which needs no warning."""
    for key, (_, words) in _INTERVALS.items():
        moments = found.figures.get(key)
        if moments and moments.too_few and (moments.varies or key != ("punctuality",)):
            yield words


def _pooled(delays: Histograms) -> dict[str, Any]:
    # Each arrival is counted under its train and again under its station.
    figures = Histograms(delays.cells.sum(axis=0, keepdims=True) // 2).figures(QUANTILES)
    del figures["punctuality"], figures["mean_delay_s"]
    return {f"arrival_delay_{name}": float(value[0]) for name, value in figures.items()}


def _by_group(plan: Plan, arrivals: Arrivals, delays: Histograms) -> dict[str, pd.DataFrame]:
    daily = np.bincount(arrivals.groups.ravel(), minlength=len(delays.cells))
    rows = pd.DataFrame({"arrivals": daily, **delays.figures(QUANTILES)})
    by_train = rows.iloc[: len(arrivals.trains)].copy()
    by_station = rows.iloc[len(arrivals.trains) :].reset_index(drop=True)
    by_train.insert(0, "train", arrivals.trains)
    by_train.insert(1, "service", [train.service for train in plan.trains])
    by_station.insert(0, "station", arrivals.stations)
    return {"by_train": by_train, "by_station": by_station}
