"""Trying advice in the microsimulation, on the day as it is known at the time.

Every trial starts from the scenario as it was given and makes all the edits in one list, just as
`run` does with an edits file. So what is tried is what the user will get.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan import make_plan
from scenarios.plan.events import ARRIVALS
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from simulator.dispatching.dispatcher import Overview
from simulator.dispatching.model.day import service_weights
from simulator.engines.editing import edited
from simulator.engines.interface import Draw, travel_of
from simulator.engines.microsimulation import Microsimulation
from simulator.passengers.tables import loads_by_visit

EventName = tuple[str, str, int, int]  # a train, a station, which visit, and 1 for the departure

_SAME_S = 0.01


@dataclass(frozen=True)
class Case:
    """What is to be dispatched: a scenario with the user's edits, on the day that a seed makes."""

    scenario: Scenario
    given: Sequence[tuple[Edit, str]]
    objective: str
    seed: int


@dataclass(frozen=True)
class Known:
    """The disturbances that have started by `now`."""

    now: float
    delayed: set[EventName]  # the events whose primary delays have
    begun: set[EventName]  # those whose run or dwell has, so that its length is no longer to come
    incidents: set[str]

    @staticmethod
    def on(day: Replay, overview: Overview, now: float) -> Known:
        names, over = day.names, np.flatnonzero(day.times <= now).tolist()
        return Known(
            now,
            {names[n] for n in (*over, *(delayed.event for delayed in overview.delays(now)))},
            {names[n + 1] for n in over if n + 1 < len(names) and names[n + 1][0] == names[n][0]},
            {incident.id for incident in overview.incidents(now)},
        )

    def part_of(self, draw: Draw, names: Sequence[EventName]) -> Draw:
        given, variation, delayed = draw.given, draw.variation, self.delayed
        given = replace(
            given,
            not_before={n: t for n, t in given.not_before.items() if names[n] in delayed},
            extra={n: t for n, t in given.extra.items() if names[n] in delayed},
            given_incidents=tuple(i for i in given.given_incidents if i.id in self.incidents),
        )
        variation = replace(
            variation,
            times={n: t for n, t in variation.times.items() if names[n] in self.begun},
            incidents=tuple(i for i in variation.incidents if i.id in self.incidents),
        )
        kept = np.array([names[n] in delayed for n in draw.events.tolist()], bool)
        return Draw(given, draw.events[kept], draw.seconds[kept], variation)


class Replay:
    """One microsimulated day. Raises as `run` does, if an edit is refused or trains deadlock."""

    def __init__(self, case: Case, advised: Sequence[Edit], known: Known | None = None) -> None:
        """With `known`, the other disturbances are left out."""
        self.case, self.advised = case, tuple(advised)
        edits = [*case.given, *((edit, "the advice") for edit in advised)]
        scenario, _, self.warnings = edited(case.scenario, edits)
        if known and scenario.speed_restrictions:
            begun = (r for r in scenario.speed_restrictions if (r.start or 0) <= known.now)
            scenario = scenario.model_copy(update={"speed_restrictions": tuple(begun)})
        self.plan = plan = make_plan(scenario)
        self.engine = Microsimulation(plan, travel_of(plan, case.seed))
        self.draw = Draw.of(plan, case.seed)
        self.given_incidents = self.draw.given.given_incidents
        if known:
            self.draw = known.part_of(self.draw, self.names)
        day = self.engine.run(self.draw)
        self.operation, self.times = day.operation, day.times.copy()
        self.services = self.weights = service_weights(plan)
        late = self.times[ARRIVALS] - [visit.arrival for visit in plan.visits]
        self.delays: Floats = np.where(self.services > 0, np.maximum(late, 0.0), 0.0)
        crowd = self.engine.travel.crowd if self.engine.travel else None
        self.disutility = 60.0 * crowd.totals()["total_disutility_min"] if crowd else 0.0
        if crowd and case.objective == "passengers":
            self.weights = np.asarray(loads_by_visit(crowd)["alighted"], float)

    @cached_property
    def names(self) -> list[EventName]:
        """For each event, a name that it keeps when other trains are added or cancelled."""
        seen, names = Counter[tuple[str, str]](), []
        for visit in self.plan.visits:
            place = visit.train.id, visit.station
            seen[place] += 1
            names += [(*place, seen[place], 0), (*place, seen[place], 1)]
        return names

    def cost(self, before: Replay) -> float:
        """In weighted seconds, with the stops that are served `before` the advice but not here.

        Passengers' disutility has those in it already.
        """
        if self.case.objective == "passengers":
            return float(self.disutility)
        lost = float(before.services.sum() - self.services.sum())
        stop_cost = self.plan.scenario.dispatching.cancelled_stop_s
        return float(self.services @ self.delays) + lost * stop_cost

    def agrees_with(self, other: Replay, until: float) -> bool:
        """Whether the two days have the same arrivals, departures and platforms before a time."""
        own, theirs = self._events(until), other._events(until)
        return own.keys() == theirs.keys() and all(
            abs(time - theirs[name][0]) < _SAME_S and platform == theirs[name][1]
            for name, (time, platform) in own.items()
        )

    def _events(self, until: float) -> dict[EventName, tuple[float, str]]:
        found = {}
        for event in np.flatnonzero(self.times < until - _SAME_S).tolist():
            visit = self.plan.visits[event // 2]
            if visit.leaving if event % 2 else visit.arriving:
                found[self.names[event]] = float(self.times[event]), visit.platform.full_id
        return found
