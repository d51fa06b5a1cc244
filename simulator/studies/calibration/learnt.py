"""What the steps of calibration have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from scenarios.logs import Log
from scenarios.schema import Scenario
from scenarios.schema.fields import Record

FEWEST = 5  # times, from which a rule may be learnt


@dataclass(frozen=True)
class Learnt:
    """The scenario after one step, and what that step adds to the result.

    The result's tables are saved beside the scenario's, so none may be named like a scenario key.
    """

    scenario: Scenario
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    summary: Mapping[str, Any] = field(default_factory=dict)
    assumptions: Sequence[str] = ()


Step = Callable[[Scenario, Log], Learnt]


def refuse_unfit(log: Log, day_with_scenario: bool) -> None:
    if day_with_scenario:
        what = f"this chooses a new scenario's timetable, and {mention('scenario')} has its own"
        raise InputError(Problem(argument("day"), what, "Leave one of them out"))
    if log.events["actual_s"].isna().all():
        mend = "Name their column with the setting 'columns: {actual: HEADING}'"
        raise InputError(Problem(log.name, "there are no actual times to learn from", mend))


def with_rules(scenario: Scenario, kind: str, rows: Sequence[Record]) -> Scenario:
    """The scenario with these rules, each in place of any that has the same selectors."""
    if not rows:
        return scenario

    def selectors(row: Record) -> tuple[object, ...]:
        values = ("seconds", "unhindered_s", "loss_share")
        return tuple(value for key, value in row if key not in values)

    merged = {selectors(row): row for row in (*getattr(scenario.rules, kind), *rows)}
    rules = scenario.rules.model_copy(update={kind: tuple(merged.values())})
    return scenario.model_copy(update={"rules": rules})


def least_times(samples: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """For each group of `samples`, its times, and the `least_s` that a train in a hurry takes.

    That is the median `actual_s` of the trains marked `hurried`, since the others may have been
    waiting for their time. Where too few were in a hurry, it is NaN.
    """
    hurried = samples["actual_s"].where(samples["hurried"])
    groups = samples.assign(hurried_s=hurried).groupby(keys, sort=False)
    table = groups.agg(
        samples=("actual_s", "count"),
        hurried=("hurried_s", "count"),
        planned_s=("planned_s", "median"),
        median_s=("actual_s", "median"),
        least_s=("hurried_s", "median"),
    )
    table.insert(3, "low_s", groups["actual_s"].quantile(0.1))
    table.insert(5, "high_s", groups["actual_s"].quantile(0.9))
    table["least_s"] = table["least_s"].where(table["hurried"] >= FEWEST)
    return table.round(1)
