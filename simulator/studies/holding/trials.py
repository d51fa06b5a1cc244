"""Trying sets of holds on one disturbed day, each scored with the full passenger model."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from infrastructure.errors import DeadlockError
from rollingstock.compiled import Floats
from scenarios.disturbances import random_extras
from scenarios.plan import Plan, make_plan
from scenarios.plan.connections import waits_of
from scenarios.plan.trains import Visit
from scenarios.plan.transfers import Transfers
from scenarios.schema.edits import Edit
from simulator.graph.arcs import Rule
from simulator.graph.live import LiveGraph
from simulator.passengers.tables import changes_made, disutilities
from simulator.studies.travel import Travel, derived_rules

INSTANT = 1e-6


class Hold(NamedTuple):
    """A train's visit waits for a feeder's, and for the transfer. Visits are by their index."""

    connecting: int
    feeder: int
    transfer: float

    def shortfall(self, times: Floats) -> float:
        """How much later than `times` have it the train must leave. 0 if it is just so held."""
        return float(times[2 * self.feeder] + self.transfer - times[2 * self.connecting + 1])


@dataclass(frozen=True, eq=False)
class Outcome:
    """A hold that no train waits for still counts if passengers were once told that one would."""

    holds: frozenset[Hold]  # less any that made no difference
    disutility: float  # minutes, over all passengers
    travel_time: float
    times: Floats
    held: frozenset[Hold] = frozenset()  # those that a train does wait for
    announced: Sequence[Floats] = ()


class Day:
    """The scenario's own connections are taken out of the graph, to be holds like any other."""

    def __init__(self, plan: Plan, seed: int) -> None:
        self.plan, scenario = plan, plan.scenario
        self._transfers, self.waits = Transfers(scenario), waits_of(plan)
        self.planned = {Hold(w.connecting.index, w.feeder.index, w.transfer) for w in self.waits}
        self._given = {hold[:2]: hold for hold in self.planned}
        self.evaluations = 0
        self._derived = derived_rules(plan)
        calm = dict.fromkeys(("delays", "observed", "speed_restrictions"), ())
        self._begin(make_plan(scenario.model_copy(update=calm), plan.network), seed, {})
        self.undisturbed = self._score(frozenset())
        self.usual_changes = self.changes()
        calls = self.travel.crowd.state.calls
        self.journeys_ending = np.zeros(2 * len(plan.visits))  # by event, on a punctual day
        self.journeys_ending[2 * calls["visit"]] = calls["alighted"]
        for feeder, _, count, _ in self.usual_changes:
            self.journeys_ending[2 * feeder.index] -= count
        drawn = random_extras(plan, seed)
        self._begin(plan, seed, drawn)
        self.as_it_stands = self._score(frozenset(self.planned))
        self.graph.apply((self.edit(hold, "disconnect"), "") for hold in sorted(self.planned))

    def _begin(self, plan: Plan, seed: int, drawn: dict[int, float]) -> None:
        self.graph = LiveGraph(plan, self._derived, drawn)
        self.travel = Travel(plan, seed, self.graph)

    def hold(self, feeder: Visit, connecting: Visit) -> Hold:
        walk, _ = self._transfers.between(feeder.station, feeder.platform, connecting.platform)
        pair = connecting.index, feeder.index
        return self._given.get(pair) or Hold(*pair, walk)

    def edit(self, hold: Hold, kind: str = "connect") -> Edit:
        feeder, connecting = self.plan.visits[hold.feeder], self.plan.visits[hold.connecting]
        names = {"feeder": feeder.train.id, "connecting": connecting.train.id}
        transfer = {"transfer_s": hold.transfer} if kind == "connect" else {}
        return Edit.model_validate({"edit": kind, "station": feeder.station, **names, **transfer})

    @contextmanager
    def holding(self, holds: Iterable[Hold]) -> Iterator[None]:
        self.graph.apply((self.edit(hold), "hold") for hold in sorted(holds))
        try:
            yield
        finally:
            self.graph.undo()

    def trial(self, holds: Iterable[Hold]) -> Outcome:
        """Holds that would make a cycle of waiting trains score infinity."""
        holds = frozenset(holds)
        try:
            with self.holding(holds):
                return self._score(holds)
        except DeadlockError:
            return Outcome(holds, inf, inf, self.as_it_stands.times)

    def changes(self) -> list[tuple[Visit, Visit, int, float]]:
        """On the day last tried: (feeder, connecting, passengers, seconds that they waited)."""
        visits = self.plan.visits
        return [
            (visits[a], visits[b], n, wait) for a, b, n, wait in changes_made(self.travel.crowd)
        ]

    def each_passenger(self, holds: Iterable[Hold]) -> tuple[Outcome, Floats]:
        outcome = self.trial(holds)
        return outcome, np.asarray(sum(disutilities(self.travel.crowd).values()))

    def _score(self, holds: frozenset[Hold]) -> Outcome:
        self.evaluations += 1
        times, totals = self.travel.predict({}), self.travel.crowd.totals()
        announced = self.travel.announcer.made
        held = frozenset(hold for hold in holds if self._holds_train(hold, times))
        promised = (h for h in holds if any(self._expected_to(h, each) for each in announced))
        scores = totals["total_disutility_min"], totals["total_travel_time_min"]
        return Outcome(held.union(promised), *scores, times, held, announced)

    def _holds_train(self, hold: Hold, times: Floats) -> bool:
        """Whether the train is kept for the feeder, beyond when it could otherwise have left."""
        node, _ = self.graph.dag.entry(2 * hold.connecting + 1)
        return hold.shortfall(times) + node.extra <= INSTANT and self._binds(
            hold, times, node.floor
        )

    def _expected_to(self, hold: Hold, times: Floats) -> bool:
        planned = self.plan.visits[hold.connecting].departure
        return hold.shortfall(times) <= INSTANT and self._binds(hold, times, planned)

    def _binds(self, hold: Hold, times: Floats, floor: float) -> bool:
        asked = times[2 * hold.feeder] + hold.transfer
        if asked <= floor + INSTANT:
            return False
        arcs = self.graph.dag.entry(2 * hold.connecting + 1)[1]
        others = (arc for arc in arcs if arc.rule is not Rule.CONNECTION)
        return all(asked > times[arc.source] + arc.weight + INSTANT for arc in others)
