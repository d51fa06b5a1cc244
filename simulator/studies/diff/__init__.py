"""Two scenarios, or two results, side by side.

Each side is one day: a scenario is run as `run` would run it, and a result is taken as it is.
`sides` gives each day's figures, and `journeys` matches the trains and their journey times. One day
of random delays proves little, so two scenarios are also run over many days (`days`). Day n brings
the same luck to both, which makes the interval of a change much narrower than that of either side
alone.

Throughout, a *change* is b less a.
"""

from collections.abc import Callable, Iterator, Mapping
from numbers import Real
from typing import Any

import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from rollingstock.driving.table import StrategyChoice
from scenarios.plan.variation import is_random
from scenarios.railway import has_physics
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from simulator.parallel.seeds import refuse_below
from simulator.results import Result
from simulator.studies.diff.days import paired_days
from simulator.studies.diff.differences import differences
from simulator.studies.diff.journeys import journey_tables
from simulator.studies.diff.overlay import overlay
from simulator.studies.diff.sides import Side, side_of
from simulator.timetabling import load_timetabled

DAYS = 40  # enough for an interval that can be trusted, unless the changes are very skewed
_SETTINGS = ("seed", "strategy", "replications", "engine", "level")


def diff(
    a: Source | Result,
    b: Source | Result,
    *,
    replications: int | None = None,
    strategy: StrategyChoice = "timed",
    order: str | None = None,
    signalling: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """The comparison of sides that are in memory. `simulator.output.comparing` describes it."""
    given = [each if isinstance(each, Result) else load_timetabled(each) for each in (a, b)]
    scenarios = [each for each in given if isinstance(each, Scenario)]
    if replications is not None:
        refuse_below("replications", replications, 1)
        if len(scenarios) < 2:
            what = "a result cannot be run again on more days"
            raise InputError(Problem(argument("replications"), what, "Give both as scenarios"))
    moving = all(map(has_physics, scenarios))
    driving = {"strategy": strategy, "order": order, "signalling": signalling} if moving else None
    sides = [side_of(each, driving, seed) for each in given]
    first, second = sides
    summary: dict[str, Any] = {
        "names": _names(a, b, first, second),
        "a": first.figures,
        "b": second.figures,
        "change": _change(first.figures, second.figures),
    }
    tables = {"figures": _figures_table(summary), **journey_tables(first.result, second.result)}
    warnings = list(_warnings(first, second))
    if not moving:
        warnings.append("a scenario does not say how its trains move, so the predictor was used")
    if first.result.scenario and second.result.scenario:
        tables["differences"] = differences(first.result.scenario, second.result.scenario)
    count = DAYS if replications is None else int(replications)
    if len(scenarios) == 2 and any(map(is_random, scenarios)) and count > 1:
        paired = paired_days(scenarios, count, driving, seed, workers, progress)
        summary["random_days"], tables["days"] = paired.summary, paired.table
        warnings += paired.warnings
    elif count > 1 and replications:
        warnings.append("neither scenario has random delays, so one day stands for all")
    summary |= {"warnings": warnings, "seed": seed}
    scenario = second.result.scenario or first.result.scenario
    return Result("diff", summary, tables, overlay(first.result, second.result), scenario)


def _names(a: object, b: object, first: Side, second: Side) -> dict[str, str]:
    """What to call each side: its scenario's name, or how it was given if that tells them apart."""
    own = [side.result.scenario.name if side.result.scenario else "" for side in (first, second)]
    typed = ["" if isinstance(x, Result | Scenario | Mapping) else str(x) for x in (a, b)]
    if own[0] == own[1] and all(typed):
        own = typed
    return {"a": own[0] or typed[0], "b": own[1] or typed[1]}


def _change(a: Mapping[str, Any], b: Mapping[str, Any]) -> dict[str, Any]:
    """b less a, for each number that both have, at any depth."""
    change: dict[str, Any] = {}
    for key in a:
        old, new = a[key], b.get(key)
        if isinstance(old, Mapping) and isinstance(new, Mapping):
            change[key] = _change(old, new)
        elif _is_figure(key, old) and _is_figure(key, new):
            change[key] = new - old
    return change


def _is_figure(key: str, value: object) -> bool:
    """A setting is no figure, and the difference of two intervals means nothing."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and key not in _SETTINGS and "ci95" not in key


def _flat(figures: Mapping[str, Any], within: str = "") -> Iterator[tuple[str, float]]:
    for key, value in figures.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{within}{key}.")
        elif _is_figure(key, value):
            yield f"{within}{key}", float(value)


def _figures_table(summary: Mapping[str, Any]) -> pd.DataFrame:
    columns = {side: dict(_flat(summary[side])) for side in ("a", "b", "change")}
    keys = list(columns["a"] | columns["b"])
    table = pd.DataFrame(columns, index=keys, dtype=float).rename_axis("figure").reset_index()
    return table.assign(
        change_percent=100 * table["change"] / table["a"].abs().where(table["a"] != 0)
    )


def _warnings(first: Side, second: Side) -> Iterator[str]:
    if first.result.command != second.result.command:
        commands = f"{first.result.command} and {second.result.command}"
        yield f"the results are of different commands, {commands}, so few figures may be alike"
    for key in _SETTINGS:
        old, new = first.figures.get(key), second.figures.get(key)
        if None not in (old, new) and old != new:
            yield f"the {key} is {old} in A and {new} in B, which may explain part of the change"
    for letter, side in ("A", first), ("B", second):
        yield from (f"in {letter}, {warning}" for warning in side.warnings)
