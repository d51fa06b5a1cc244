"""A worker's part: a batch of days, reduced to a `Sample`.

A sample holds only counts, means and histograms, so it is small to send back, and two samples add
up to the sample of all their days.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from infrastructure.base.errors import OperationError
from infrastructure.base.kernels import Floats
from rollingstock.driving.table import StrategyChoice
from scenarios.plan import Plan, make_plan
from scenarios.plan.disturbances import RandomDelays
from scenarios.plan.luck import Luck
from scenarios.plan.variation import RandomVariation
from scenarios.schema import Scenario
from simulator.engines.choice import make_engine
from simulator.engines.interface import Events, Figures, travel_of
from simulator.parallel import Batch
from simulator.studies.intervals import Moments
from simulator.studies.robustness.tally import Arrivals, Histograms, Tally, Whole

_DRAWN_TOGETHER = 100  # days
# Days are tallied once this many events have gathered. If the engine and the tally took turns day
# by day, they would push each other out of the processor's cache.
_TALLIED_TOGETHER = 200_000

Key = tuple[str, ...]  # the way to a figure in the summary


@dataclass(frozen=True)
class Sample:
    facts: Figures
    figures: dict[Key, Moments]
    delays: Histograms
    time_sums: Floats  # by event
    days_by_late: Whole  # how many days had each number of late arrivals

    def __add__(self, other: "Sample") -> "Sample":
        return Sample(
            self.facts,
            {key: moments + other.figures[key] for key, moments in self.figures.items()},
            self.delays + other.delays,
            self.time_sums + other.time_sums,
            self.days_by_late + other.days_by_late,
        )


@dataclass(frozen=True)
class Settings:
    """Which engine runs the days. The last three are for the microsimulation alone."""

    engine: str
    seed: int
    strategy: StrategyChoice
    order: str
    signalling: str | None

    def options(self) -> dict[str, Any]:
        driving = {"strategy": self.strategy, "order": self.order, "signalling": self.signalling}
        return driving if self.engine == "micro" else {}


class Days:
    """All that is worked out once for a study's days."""

    def __init__(self, plan: Plan, settings: Settings) -> None:
        travel = travel_of(plan, settings.seed)
        self.engine = make_engine(settings.engine, plan, travel, **settings.options())
        self.facts, self.random = self.engine.facts(), RandomDelays(plan)
        self.variation = RandomVariation(plan.scenario, plan.visits)
        self.arrivals = Arrivals.of(plan)
        self.tally = Tally(self.arrivals, self.engine.base)


@dataclass(frozen=True)
class Preparation:
    """Makes the `Days`. The calling process shares its plan, and a worker makes its own."""

    scenario: Scenario
    settings: Settings

    @cached_property
    def plan(self) -> Plan:
        return make_plan(self.scenario)

    def __call__(self) -> Days:
        return Days(self.plan, self.settings)

    def __reduce__(self) -> tuple[Any, ...]:
        return Preparation, (self.scenario, self.settings)


def sample(days: Days, batch: Batch) -> Sample:
    days.tally.clear()
    rows: list[tuple[float, float, int]] = []
    further, waiting, size = [], [], 0
    luck = Luck(batch.seed)
    for number, drawn in enumerate(draws(days.random, batch), batch.start + 1):
        try:
            events, times, more = days.engine.changes(
                *drawn, days.variation.on_day(luck, number - 1)
            )
        except OperationError as error:
            raise type(error)(f"In replication {number}: {error}") from None
        waiting.append((events, times))
        size += len(events)
        if size >= _TALLIED_TOGETHER or number == batch.stop:
            rows += (days.tally.add(*day) for day in waiting)
            waiting, size = [], 0
        if more:
            further.append(dict(_flat(more)))
    (mean, worst, late), count = np.array(rows).T, len(days.arrivals.events)
    columns: dict[Key, Floats] = {
        ("mean_arrival_delay_s",): mean,
        ("max_arrival_delay_s",): worst,
        ("punctuality",): (count - late) / (count + days.engine.plan.scenario.cancelled_arrivals),
    }
    for key in further[0] if further else ():
        columns[key] = np.array([day[key] for day in further], float)
    figures = {key: Moments.of(values) for key, values in columns.items()}
    by_late = np.bincount(late.astype(int), minlength=count + 1)
    return Sample(days.facts, figures, *days.tally.take(), by_late)


def draws(random: RandomDelays, batch: Batch) -> Iterator[tuple[Events, Floats]]:
    """Day n has the same delays in any batch, and so in every engine and in a longer study."""
    luck = Luck(batch.seed)
    for first in range(0, len(batch), _DRAWN_TOGETHER):
        yield from random.on_days(luck, batch.days[first : first + _DRAWN_TOGETHER])


def _flat(figures: dict[str, Any], within: Key = ()) -> Iterator[tuple[Key, float]]:
    for name, value in figures.items():
        if isinstance(value, dict):
            yield from _flat(value, (*within, name))
        else:
            yield (*within, name), value
