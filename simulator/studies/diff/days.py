"""Two scenarios over the same random days.

Each random number belongs to a train, a station and a day (see `scenarios.plan.luck`), so whatever
the two scenarios have in common has the same luck in both. The change is worked out day by day, and
its interval is that of the mean of those changes.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.variation import is_random
from scenarios.schema import Scenario
from simulator.parallel import Batch, batches, replicate
from simulator.studies.intervals import Moments, rare_rules, too_few_days
from simulator.studies.robustness.days import Days, Key, Preparation, Settings, sample

FIGURES: dict[Key, str] = {
    ("punctuality",): "punctuality",
    ("mean_arrival_delay_s",): "the mean arrival delay",
    ("max_arrival_delay_s",): "the worst arrival delay",
    ("traction_energy_kwh",): "the traction energy",
    ("passengers", "mean_disutility_min"): "the mean disutility",
}
_DOUBTED = (("punctuality",), ("mean_arrival_delay_s",), ("passengers", "mean_disutility_min"))


@dataclass(frozen=True)
class Paired:
    summary: dict[str, Any]
    table: pd.DataFrame
    warnings: list[str]


def paired_days(
    scenarios: Sequence[Scenario],
    count: int,
    driving: Mapping[str, Any] | None,
    seed: int,
    workers: int | None,
    progress: Callable[[int, int], None] | None,
) -> Paired:
    """With `driving`, the arguments of `run`, the days are microsimulated; without, predicted."""
    prepared = [Preparation(each, _settings(each, driving, seed)) for each in scenarios]
    a, b = (
        _days(prepare, count, workers, progress, before=n * count)
        for n, prepare in enumerate(prepared)
    )
    summary: dict[str, Any] = {"replications": count}
    summary |= {part: {} for side in ("a", "b", "change") for part in (side, f"{side}_ci95")}
    table: dict[str, Any] = {"day": np.arange(count)}
    doubtful = []
    for key in (key for key in FIGURES if key in a and key in b):
        for side, values in {"a": a[key], "b": b[key], "change": b[key] - a[key]}.items():
            moments, name = Moments.of(values), key[-1]
            table[f"{side}_{name}"] = values
            summary[side][name] = moments.mean
            summary[f"{side}_ci95"][name] = moments.ci95
        if key in _DOUBTED and moments.varies and moments.too_few:
            doubtful.append(f"the change in {FIGURES[key]}")
    plans = [prepare.plan for prepare in prepared]
    doubts = too_few_days(count, doubtful) or [w for plan in plans for w in rare_rules(plan, count)]
    return Paired(summary, pd.DataFrame(table), [*_unpaired(plans), *dict.fromkeys(doubts)])


def _settings(scenario: Scenario, driving: Mapping[str, Any] | None, seed: int) -> Settings:
    if driving is None:
        return Settings("station", seed, "timed", scenario.order, None)
    order = driving["order"] or scenario.order
    return Settings("micro", seed, driving["strategy"], order, driving["signalling"])


def _days(
    prepare: Preparation,
    count: int,
    workers: int | None,
    progress: Callable[[int, int], None] | None,
    before: int,
) -> dict[Key, Floats]:
    """Each figure on each day. `before` is the days that the other scenario has run."""
    tasks = batches(count if is_random(prepare.scenario) else 1, prepare.settings.seed)
    parts = list(
        replicate(
            prepare,
            daily_figures,
            tasks,
            workers=workers,
            progress=progress and (lambda n, _: progress(before + tasks[n - 1].stop, 2 * count)),
        )
    )
    return {key: np.resize(np.concatenate([p[key] for p in parts]), count) for key in parts[0]}


def daily_figures(days: Days, batch: Batch) -> dict[Key, Floats]:
    """A worker's part. A sample keeps only means, so each day is a sample of its own."""
    daily = [sample(days, Batch(batch.seed, day, day + 1)).figures for day in batch.days]
    return {key: np.array([day[key].mean for day in daily]) for key in FIGURES if key in daily[0]}


def _unpaired(plans: Sequence[Plan]) -> Iterator[str]:
    random = [is_random(plan.scenario) for plan in plans]
    if not all(random):
        yield f"only {'AB'[random.index(True)]} has random delays"
        return
    a, b = ({train.id for train in plan.trains} for plan in plans)
    if 2 * len(a & b) < min(len(a), len(b)):
        yield (
            f"A and B have {len(a & b):,} train ids in common. Trains with different ids have"
            " different luck, so the intervals are wider than they need be"
        )
