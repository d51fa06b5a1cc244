"""What a study sees of an engine: give it one day's delays, and get back the time of every event.

An engine is built once for a plan, which is the slow part, and then runs any number of days:

    engine = make_engine("block", plan, travel_of(plan, seed))
    times = engine.run(Draw.of(plan, seed)).times

A day does not depend on the days run before it. If the engine has passengers (a `Travel`), they
travel on each day, and their journeys are in `engine.travel.crowd` until the next.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.connections import HoldingRule
from scenarios.plan.disturbances import Disturbance, RandomDelays, Seed, given_delays
from scenarios.plan.events import event_count
from scenarios.plan.luck import Luck
from scenarios.plan.variation import NO_VARIATION, RandomVariation, Variation
from simulator.passengers.population import has_demand

if TYPE_CHECKING:
    from simulator.engines.travel import Travel

Events = NDArray[np.int64]
Figures = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Draw:
    """One day: the scenario's own delays, random extra `seconds` at `events`, and variation."""

    given: Disturbance
    events: Events
    seconds: Floats
    variation: Variation = NO_VARIATION

    @staticmethod
    def of(plan: Plan, seed: Seed) -> Draw:
        return Draw.days(plan, seed, 1)[0]

    @staticmethod
    def days(plan: Plan, seed: Seed, count: int) -> list[Draw]:
        """The seed's first days."""
        given, luck = given_delays(plan), Luck(seed)
        delays, variation = RandomDelays(plan), RandomVariation(plan.scenario, plan.visits)
        return [
            Draw(given, *delays.on_day(luck, n), variation.on_day(luck, n)) for n in range(count)
        ]

    @cached_property
    def disturbance(self) -> Disturbance:
        """All of it together."""
        return replace(self.given.plus(self.events, self.seconds), variation=self.variation)

    @cached_property
    def random(self) -> dict[int, float]:
        """The random delays alone, by event."""
        return Disturbance().plus(self.events, self.seconds).extra


class Outcome:
    """One day as an engine ran it."""

    def __init__(self, times: Floats) -> None:
        self._times = times

    @property
    def times(self) -> Floats:
        """Seconds after midnight, by event. The engine's next day may overwrite the array."""
        return self._times

    def figures(self) -> Figures:
        """The figures for a summary that only this engine can give, such as the energy used."""
        return {}


class Engine(ABC):
    def __init__(self, plan: Plan, travel: Travel | None = None) -> None:
        self.plan, self.travel = plan, travel

    @abstractmethod
    def run(self, draw: Draw, rule: HoldingRule | None = None) -> Outcome:
        """One day. `rule` is the caller's own function that decides which connections to keep."""

    @abstractmethod
    def facts(self) -> Figures:
        """What a summary says about the engine itself, which is the same on every day."""

    @property
    def base(self) -> Floats:
        """The times, by event, that `changes` leaves out. They are zeros if it leaves out none."""
        return np.zeros(event_count(self.plan.visits))

    def changes(
        self, events: Events, seconds: Floats, variation: Variation = NO_VARIATION
    ) -> tuple[Events, Floats, Figures]:
        """One day with these random delays, for a study of very many days.

        Returns the events that may differ from `base`, their times, and the day's figures. An
        engine that can skip the events that no delay reaches overrides this and `base`.
        """
        outcome = self.run(Draw(self._given, events, seconds, variation))
        people = {"passengers": self.travel.crowd.totals()} if self.travel else {}
        return self._every_event, outcome.times.copy(), outcome.figures() | people

    @cached_property
    def _given(self) -> Disturbance:
        return given_delays(self.plan)

    @cached_property
    def _every_event(self) -> Events:
        return np.arange(event_count(self.plan.visits))


def travel_of(plan: Plan, seed: Seed) -> Travel | None:
    """The scenario's passengers, or None if it has no demand."""
    if not has_demand(plan.scenario):
        return None
    from simulator.engines.travel import Travel  # a run without passengers starts sooner

    return Travel(plan, seed)
