"""How long trains should wait for late feeders, as a standing rule under random delays.

The threshold rule keeps a connection if that delays the connecting train by less than so many
seconds. A threshold's score is the passengers' mean disutility, averaged over many days of random
delays. Every threshold meets the same days, so the differences between them are known much more
precisely than the scores themselves.

`days` scores one day, `sample` shares the days among workers, `estimates` gives the confidence
intervals, and `search` finds a threshold for each connection. The method is that of sections 2.3
and 3 of the paper on evaluating connection rules by Monte Carlo simulation; see docs/papers.md.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from math import inf
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from scenarios.plan import make_plan
from scenarios.plan.connections import HoldingRule
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.spelling import refuse_unknown
from simulator.passengers.population import has_demand
from simulator.results import Result
from simulator.studies.intervals import rare_rules, too_few_days
from simulator.studies.thresholds.days import Policy
from simulator.studies.thresholds.estimates import best_of, doubtful, estimates
from simulator.studies.thresholds.sample import Sample
from simulator.studies.thresholds.search import descend
from simulator.timetabling import load_timetabled

ENGINES = ("station", "micro")
REPLICATIONS = 1000


def evaluate_connections(
    scenario: Source,
    thresholds: Iterable[float | None],
    *,
    replications: int | None = None,
    engine: str = "station",
    rules: Mapping[str, HoldingRule] | None = None,
    per_connection: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """The expected mean disutility under each threshold, and under each of the caller's `rules`.

    A threshold is in seconds, with `inf` or None for always holding, and replaces every
    connection's `max_wait_s`. All meet the same days of random delays. `per_connection` also
    searches the thresholds for each connection's best; `result.scenario` then has them.
    """
    refuse_unknown("engine", engine, ENGINES)
    scenario, limits, rules = load_timetabled(scenario), _limits(thresholds), dict(rules or {})
    _refuse(scenario, rules)
    sharing: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "executor": executor}
    sharing |= {"checkpoint": checkpoint, "progress": progress}
    count = REPLICATIONS if replications is None else replications
    sample = Sample(scenario, engine, count, seed, sharing)
    rows = len(scenario.connections)
    common = [Policy((limit,) * rows) for limit in limits]
    scores = sample.scores([*common, *(Policy((inf,) * rows, rule) for rule in rules.values())])
    best = best_of(scores[:, : len(limits)], limits)
    found = estimates(scores, best, sample.exact)
    tables = {"thresholds": _labelled(found[: len(limits)], "max_wait_s", limits)}
    if rules:
        tables["rules"] = _labelled(found[len(limits) :], "rule", list(rules))
    summary: dict[str, Any] = {name: _records(table) for name, table in tables.items()}
    summary |= {
        "best_max_wait_s": _written(limits[best]),
        "replications": len(scores),
        "random_delays": not sample.exact,
        "engine": engine,
        "seed": seed,
    }
    names = [f"a threshold of {limit:g} s" if limit < inf else "always holding" for limit in limits]
    doubts = [*doubtful(scores, best, [*names, *rules])]
    if per_connection:
        chosen = descend(common[best], float(scores[:, best].mean()), limits, sample.scores)
        fresh = sample.scores([chosen, common[best]], fresh=True)
        summary["per_connection"] = _fresh_score(fresh, sample.exact, chosen, common[best])
        doubts += doubtful(fresh, 0, ["", "a threshold for each connection"])
        scenario = scenario.model_copy(update={"connections": chosen.connections(scenario)})
        table = pd.DataFrame([dict(connection) for connection in scenario.connections])
        tables["connections"] = table.astype({"transfer_s": float, "max_wait_s": float})
    warnings = too_few_days(count, dict.fromkeys(doubts)) or rare_rules(make_plan(scenario), count)
    summary["warnings"] = [] if sample.exact else warnings
    return Result("connections evaluate", summary, tables, scenario=scenario)


def _fresh_score(scores: Floats, exact: bool, chosen: Policy, common: Policy) -> dict[str, Any]:
    """Score the chosen thresholds against the common one, on fresh days.

    They look better than they are on the days that were used to choose them.
    """
    own, for_all = _records(estimates(scores, 0, exact))
    return {
        "mean_disutility_min": own["mean_disutility_min"],
        "ci95_min": own["ci95_min"],
        "common_mean_disutility_min": for_all["mean_disutility_min"],
        "saved_min": for_all["above_best_min"],
        "saved_ci95_min": for_all["above_best_ci95_min"],
        "changed": sum(a != b for a, b in zip(chosen.limits, common.limits, strict=True)),
    }


def _limits(thresholds: Iterable[float | None]) -> list[float]:
    where, mend = argument("thresholds"), "List seconds from 0 up, such as 0,120,300,inf"
    if isinstance(thresholds, str | bytes) or not isinstance(thresholds, Iterable):
        raise InputError(Problem(where, f"{thresholds!r} is not a list of numbers", mend))
    given: list[Any] = [inf if each is None else each for each in thresholds]
    problems = [
        Problem(where, f"{each!r} is not a time to wait", mend)
        for each in given
        if isinstance(each, bool) or not isinstance(each, Real) or not float(each) >= 0
    ]
    if problems or not given:
        raise InputError(problems or Problem(where, "the list is empty", mend))
    return list(dict.fromkeys(map(float, given)))


def _refuse(scenario: Scenario, rules: Mapping[str, object]) -> None:
    problems = [
        Problem("rules", f"{name!r} is not a function", "Give one from a Situation to a bool")
        for name, rule in rules.items()
        if not callable(rule)
    ]
    if not scenario.connections:
        what = "there are no connections to apply a threshold to"
        mend = "Add connections, each with a station, a feeder and a connecting train"
        problems.append(Problem(scenario.where("connections"), what, mend))
    if not has_demand(scenario):
        what = "thresholds are judged by what they do to passengers, and there is no demand"
        problems.append(Problem(scenario.where("demand"), what, "Add demand to the scenario"))
    if problems:
        raise InputError(problems)


def _labelled(found: pd.DataFrame, column: str, labels: list[Any]) -> pd.DataFrame:
    table = found.reset_index(drop=True)
    table.insert(0, column, labels)
    return table


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [{key: _written(each) for key, each in row.items()} for row in table.to_dict("records")]


def _written(value: Any) -> Any:
    """As summary.json has it, so that a result reads the same once saved and loaded."""
    return None if value == inf or value != value else value
