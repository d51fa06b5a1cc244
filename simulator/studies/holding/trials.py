"""Trying sets of holds on one disturbed day, each scored with the full passenger model.

A trial adds the holds to the station-level graph as connections, predicts the day with its
passengers, and undoes the edits. The same people and delays meet every set, so scores differ only
by the holds. Two days serve as yardsticks: `undisturbed` has no delays, and `as_it_stands` has the
delays with the scenario's own connections.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from infrastructure.base.errors import DeadlockError
from infrastructure.base.kernels import Floats
from scenarios.plan import Plan, make_plan
from scenarios.plan.connections import wait_for, waits_of
from scenarios.plan.disturbances import random_extras
from scenarios.plan.events import arrival_at, arrival_event, departure_at, event_count
from scenarios.plan.trains import Visit
from scenarios.plan.transfers import Transfers
from scenarios.schema.demand import Connection
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Rules
from simulator.engines.rules import derived_rules
from simulator.engines.travel import Travel
from simulator.graph.longest_path.arcs import Rule
from simulator.graph.longest_path.dag import Cycle
from simulator.graph.stations.live import LiveGraph
from simulator.passengers.tables import changes_made

INSTANT = 1e-6


class Hold(NamedTuple):
    """A train's visit waits for a feeder's, and for the transfer. Visits are by their index."""

    connecting: int
    feeder: int
    transfer: float

    def asked(self, times: Floats) -> float:
        """When those who change are ready to leave."""
        return float(times[arrival_at(self.feeder)] + self.transfer)

    def shortfall(self, times: Floats) -> float:
        """How much later than in `times` the train must leave for the change to be made.

        It is 0 if the train leaves just as those who change are ready, and negative if later.
        """
        return self.asked(times) - float(times[departure_at(self.connecting)])


@dataclass(frozen=True, eq=False)
class Outcome:
    """The score of one set of holds.

    A hold for which no train waits in the end stays in `holds` if an announcement had a train
    waiting for it, since that may have changed people's routes.
    """

    holds: frozenset[Hold]  # less any that made no difference
    disutility: float  # minutes, over all passengers
    travel_time: float
    times: Floats
    held: frozenset[Hold] = frozenset()  # those that a train does wait for
    announced: Sequence[Floats] = ()
    parts: Mapping[str, float] = field(default_factory=dict)  # of the disutility


class _FixedOrders(LiveGraph):
    """Once built, it lets no two crossing moves change places to make room for a hold.

    That would be a change of order, which the advice does not give the dispatcher.
    """

    _built = False

    def __init__(self, plan: Plan, derived: Rules | None, drawn: dict[int, float]) -> None:
        super().__init__(plan, derived, drawn)
        self._built = True

    def _swap_moves(self, cycle: Cycle) -> bool:
        return not self._built and super()._swap_moves(cycle)


class Day:
    """The scenario's own connections are taken out of the graph, to be holds like any other."""

    def __init__(
        self, plan: Plan, seed: int, longest: float = inf, derived: Rules | None = None
    ) -> None:
        """`longest` is the most that a train may be held, in seconds, unless that is planned.

        `derived` are the plan's rules from physics, if they are known already.
        """
        self.plan, self.longest, scenario = plan, longest, plan.scenario
        self._transfers, self.waits = Transfers(scenario), waits_of(plan)
        given = sorted(Hold(w.connecting.index, w.feeder.index, w.transfer) for w in self.waits)
        self._given = {hold[:2]: hold for hold in given}
        self.planned = set(self._given.values())
        self.evaluations, self.pace = 0, 0.0  # the seconds that a trial has lately taken
        self._derived = derived or derived_rules(plan)
        calm = dict.fromkeys(("delays", "observed", "speed_restrictions", "incidents"), ())
        self._begin(make_plan(scenario.model_copy(update=calm), plan.network), seed, {})
        self.undisturbed = self._score(frozenset())
        self.usual_changes = self.changes()
        calls = self.travel.crowd.state.calls
        self.journeys_ending = np.zeros(event_count(plan.visits))  # by event, on a punctual day
        self.journeys_ending[arrival_at(calls["visit"])] = calls["alighted"]
        for feeder, _, count, _ in self.usual_changes:
            self.journeys_ending[arrival_event(feeder)] -= count
        self.travel.crowd.follow_plan()
        self.timetabled_changes = self.changes()  # some of which crowds break, even with no delay
        drawn = random_extras(plan, seed)
        self._begin(plan, seed, drawn)
        self.as_it_stands = self.lowest = self._score(frozenset(self.planned))
        self.graph.apply((self.edit(hold, "disconnect"), "") for hold in sorted(self.planned))

    def _begin(self, plan: Plan, seed: int, drawn: dict[int, float]) -> None:
        self.graph = _FixedOrders(plan, self._derived, drawn)
        self.travel = Travel(plan, seed, self.graph)

    def hold(self, feeder: Visit, connecting: Visit) -> Hold:
        walk, _ = self._transfers.between(feeder.station, feeder.platform, connecting.platform)
        pair = connecting.index, feeder.index
        return self._given.get(pair) or Hold(*pair, walk)

    def can_name(self, hold: Hold) -> bool:
        """Whether an edit can express this hold.

        An edit names only two trains and a station, and means their calls that are nearest in time.
        A train that calls there twice may have a call that cannot be named.
        """
        feeder, connecting = self.plan.visits[hold.feeder], self.plan.visits[hold.connecting]
        if feeder.train is connecting.train:
            return False
        names = {"feeder": feeder.train.id, "connecting": connecting.train.id}
        row = Connection.model_validate({"station": feeder.station, "transfer_s": 0, **names})
        meant = wait_for(self.plan.scenario, row, feeder.train, connecting.train, "")
        return meant.feeder is feeder and meant.connecting is connecting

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
        """Holds that make a cycle of waiting trains, or last too long, score infinity."""
        holds = frozenset(holds)
        with suppress(DeadlockError), self.holding(holds):
            outcome = self._score(holds)
            if all(self.wait(h, outcome.times) <= self.longest for h in holds - self.planned):
                self.lowest = min(self.lowest, outcome, key=lambda each: each.disutility)
                return outcome
        return Outcome(holds, inf, inf, self.as_it_stands.times)

    def changes(self) -> list[tuple[Visit, Visit, int, float]]:
        """On the day last tried: (feeder, connecting, passengers, seconds that they waited)."""
        visits = self.plan.visits
        return [
            (visits[a], visits[b], n, wait) for a, b, n, wait in changes_made(self.travel.crowd)
        ]

    def each_passenger(self, holds: Iterable[Hold]) -> tuple[Outcome, Floats] | None:
        """With everybody's disutility, however long the holds last. None if they make a cycle."""
        holds = frozenset(holds)
        with suppress(DeadlockError), self.holding(holds):
            return self._score(holds), np.asarray(sum(self.travel.crowd.disutilities().values()))
        return None

    def wait(
        self, hold: Hold, times: Floats, among: Collection[Hold] = (), *, announced: bool = False
    ) -> float:
        """How long the hold keeps a train that could otherwise leave. 0 or less if it does not.

        This cannot be read from the departure time, since boarding and extra delays follow the
        wait. It is 0 if another hold `among` those given keeps the same train longer.
        """
        asked, ready = hold.asked(times), self.plan.visits[hold.connecting].departure
        rivals = (other for other in among if other.connecting == hold.connecting)
        if asked <= ready or any(other.asked(times) > asked + INSTANT for other in rivals):
            return 0.0
        node, arcs = self.graph.dag.entry(departure_at(hold.connecting))
        others = (times[a.source] + a.weight for a in arcs if a.rule is not Rule.CONNECTION)
        return asked - float(max([ready if announced else node.floor, *others]))

    def waits_in(self, hold: Hold, outcome: Outcome) -> Iterator[float]:
        """What the hold would ask on that day, and in each of that day's announcements."""
        yield self.wait(hold, outcome.times, outcome.holds)
        for times in outcome.announced:
            yield self.wait(hold, times, outcome.holds, announced=True)

    def _score(self, holds: frozenset[Hold]) -> Outcome:
        began = monotonic()
        times, totals = self.travel.predict({}), self.travel.crowd.totals()
        announced = self.travel.announcer.made
        held = self._binding(holds, times, announced=False)
        promised = (self._binding(holds, each, announced=True) for each in announced)
        scores = totals["total_disutility_min"], totals["total_travel_time_min"]
        parts = totals["disutility_parts_min"]
        outcome = Outcome(held.union(*promised), *scores, times, held, announced, parts)
        self.evaluations += 1
        self.pace = monotonic() - began
        return outcome

    def _binding(self, holds: Iterable[Hold], times: Floats, announced: bool) -> frozenset[Hold]:
        """The holds that a train waits for in `times`.

        A planned connection whose feeder is later than its limit is not kept, and so is not one.
        """
        kept: dict[int, list[Hold]] = {}
        for hold in holds:
            if hold.shortfall(times) <= INSTANT:
                kept.setdefault(hold.connecting, []).append(hold)
        return frozenset(
            hold
            for rivals in kept.values()
            for hold in rivals
            if self.wait(hold, times, rivals, announced=announced) > INSTANT
        )
