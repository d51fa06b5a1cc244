"""The station-level graph of an edited plan, kept up to date through edits and undos.

An edit marks the events whose arcs may have changed. Only those are rebuilt, and times are
recomputed onwards from them only as far as they change. This is the parametric method of Abe and
Araya (see `simulator.graph`), section 3.3.

New arcs may close a cycle. If it contains two moves that merely cross on points, they are swapped.
An arc that was derived from the signals is left out.
If the caller allows it, a connection on the cycle is dropped. Otherwise it is a deadlock, and the
edit is rolled back.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np

from infrastructure.base import disk_cache
from infrastructure.base.errors import DeadlockError
from infrastructure.base.kernels import Floats
from infrastructure.base.memory import no_collection
from scenarios.plan import Plan
from scenarios.plan.connections import Wait
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event, event_count, visit_index
from scenarios.plan.lookup import with_station_ids
from scenarios.plan.luck import Luck
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Rules
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.edits import apply_edit
from simulator.graph.editing.export import edited_scenario
from simulator.graph.longest_path.arcs import ORDER_ONLY, Arc, Rule
from simulator.graph.longest_path.dag import Cycle, Dag
from simulator.graph.longest_path.repair import absorb
from simulator.graph.stations.carried_arcs import CarriedArcs
from simulator.graph.stations.constraints import entry, node_of, own_weight
from simulator.graph.stations.limits import LiveLimits
from simulator.graph.stations.tally import Gaps, Totals
from simulator.graph.stations.words import deadlock

Change = tuple[list[Callable[[], object]], set[int]]  # how to reverse it, and the events it marked


class LiveGraph:
    @no_collection()
    def __init__(
        self,
        plan: Plan,
        derived: Rules | None = None,
        drawn: dict[int, float] | None = None,
        *,
        luck: Luck | None = None,
        key: str | None = None,
        like: "LiveGraph | None" = None,
    ) -> None:
        """`derived` are rules from physics, and `drawn` random delays by event.

        With `luck` those are drawn instead, and the variation, also for trains added later.
        `key` names the graph in the disk cache, where it is kept with no delays. `like` is an
        edited graph that `plan` was exported from, whose times this one is to have.
        """
        self.edited = edited = EditedPlan(plan, derived)
        edited.luck = luck
        if like:
            signals = like.edited.signals
            edited.signals = signals and CarriedArcs(signals, like.dag, like.running_events())
        edited.drawn = drawn or edited.random_extras(plan.visits)
        edited.varied = edited.random_times(plan.visits)
        self.crowded: set[int] = set()  # the events that passengers delay
        self.last_cycle: Sequence[tuple[int, Arc]] = ()  # the waits of the last deadlock refused
        self._history: list[Change] = []
        self._swapped: set[frozenset[int]] = set()
        if key:
            self._load_or_build(key)
        else:
            self._build()
        self.limits = LiveLimits(edited, self.dag)
        self.limits.settle()
        edited.journal, edited.marked = [], set()

    @property
    def edits(self) -> int:
        """How many changes can be undone."""
        return len(self._history)

    @cached_property
    def totals(self) -> Totals:
        return Totals(self.edited, self.dag)

    def running_events(self) -> list[int]:
        """Those of the trains that run, in the order in which a fresh plan would number them."""
        visits = (visit for train in self.edited.running() for visit in train.visits)
        return [arrival_event(visit) + departs for visit in visits for departs in (0, 1)]

    def afresh(self) -> Dag:
        """Build the whole graph of the edited plan from nothing."""
        events = range(event_count(self.edited.visits))
        entries = [entry(self.edited, event) for event in events]
        return Dag(entries, [self.edited.planned(event) for event in events])

    def apply(
        self, edits: Iterable[tuple[Edit, str]], *, drop_connections: bool = False
    ) -> list[Wait]:
        """Make the edits as one change, or raise and leave everything as it was.

        With `drop_connections`, a connection that would be part of a deadlock is dropped instead,
        and those dropped are returned.
        """
        edited, dropped = self.edited, list[Wait]()
        self._swapped.clear()
        try:
            for edit, where in edits:
                apply_edit(edited, with_station_ids(edit, edited.network, where), where)
            self.limits.after_edit()
            self._rewire(dropped if drop_connections else None)
        except BaseException:
            self._reverse((edited.journal, edited.marked))
            raise
        self.dag.retime(list(edited.marked))
        self.limits.settle()
        self._history.append((edited.journal, edited.marked))
        edited.journal, edited.marked = [], set()
        return dropped

    def undo(self) -> None:
        self._reverse(self._history.pop())

    @contextmanager
    def varied(self, times: dict[int, float]) -> Iterator[None]:
        """For the time being, take a day's least running times and dwells, by event."""
        usual, events = self.edited.varied, list(times)

        def take(drawn: dict[int, float]) -> None:
            if events:
                self.edited.varied = drawn
                self.dag.weights["weight"][events, 0] = [own_weight(self.edited, e) for e in events]
                self.dag.full_pass()
                self.limits.settle()

        try:
            take(usual | times)
            yield
        finally:
            take(usual)

    def absorb(self, times: Floats) -> None:
        """Adopt the times of a day with passengers, so that `causes` can explain them.

        The time that passengers added becomes extra delay at each event. No edit may follow.
        """
        dag = self.dag
        self.limits.follow(times)
        added = absorb(times, dag.nodes, dag.heads, dag.links, dag.weights)
        self.crowded = set(np.flatnonzero(added > 0.01).tolist())

    def scenario(self) -> Scenario:
        return edited_scenario(self.edited) if self._history else self.edited.scenario

    def _reverse(self, change: Change) -> None:
        edited = self.edited
        journal, edited.marked = change
        for step in reversed(journal):
            step()
        self.limits.after_edit()
        self._rewire(None)
        self.dag.retime(list(edited.marked))
        self.limits.settle()
        edited.journal, edited.marked = [], set()

    def _rewire(self, dropped: list[Wait] | None) -> None:
        edited, dag = self.edited, self.dag
        if (count := event_count(edited.visits)) > dag.count:
            dag.add_nodes([edited.planned(event) for event in range(dag.count, count)])
        while True:
            if edited.signals:
                edited.signals.after_edit()
            try:
                return dag.rewire({event: entry(edited, event) for event in edited.marked})
            except Cycle as cycle:
                if not (
                    self._leave_out(cycle, firm=False)
                    or self._swap_moves(cycle)
                    or self._leave_out(cycle, firm=True)
                    or self._drop_connection(cycle, dropped)
                ):
                    self.last_cycle = cycle.waits
                    raise DeadlockError(deadlock(edited, cycle.waits)) from None

    def _build(self) -> bool:
        """True if the moves over points could keep their planned order."""
        try:
            self.dag, as_planned = self.afresh(), True
        except Cycle:
            self._build_by_degrees()
            as_planned = False
        self.gaps = Gaps(self.edited, self.dag)
        return as_planned

    def _load_or_build(self, key: str) -> None:
        """Get the graph of a day with no delays, and then put this day's into it."""
        edited = self.edited
        if kept := disk_cache.load(key):
            self.dag = Dag.of_arrays(kept)
            self.gaps = Gaps(edited, self.dag, kept)
        else:
            day = edited.delays, edited.drawn, edited.varied
            edited.delays, edited.drawn, edited.varied = Disturbance(), {}, {}
            if self._build():
                disk_cache.save(key, self.dag.arrays() | self.gaps.arrays())
            edited.delays, edited.drawn, edited.varied = day
        delays = edited.delays
        delayed = {*delays.not_before, *delays.extra, *delays.observed, *edited.drawn}
        self.dag.disturb(
            {event: node_of(edited, event) for event in delayed if edited.is_driven(event)},
            {
                event: own_weight(edited, event)
                for event in edited.varied
                if edited.is_driven(event)
            },
        )

    def _build_by_degrees(self) -> None:
        """Build with fewer of the signals' arcs, then add the rest, leaving out any that jam."""
        edited, signals = self.edited, self.edited.signals
        if not signals:
            self._add_moves_by_degrees()
            return
        signals.heeded = 1
        try:
            self.dag = self.afresh()
        except Cycle:
            signals.heeded = 0
            signals.prepare()
            self._add_moves_by_degrees()
        signals.heeded = 2
        signals.prepare()
        for event in sorted(signals.events(), key=edited.planned):
            edited.marked = {event}
            self._rewire(None)
        self.dag.full_pass()

    def _add_moves_by_degrees(self) -> None:
        """Build without the crossing moves, then add them one by one, swapping any that jam."""
        edited, moves = self.edited, self.edited.moves
        edited.moves = {}
        try:
            self.dag = self.afresh()
        except Cycle as cycle:
            raise DeadlockError(deadlock(edited, cycle.waits)) from None
        edited.moves = moves
        for event in sorted(moves, key=edited.planned):
            if any(arc.rule is Rule.CROSSING_MOVE for arc in entry(edited, event)[1]):
                edited.marked = {event}
                self._rewire(None)
        self.dag.full_pass()

    def _leave_out(self, cycle: Cycle, *, firm: bool) -> bool:
        """Leave out one of the signals' arcs on the cycle. Only the orders can be a deadlock."""
        edited = self.edited
        for event, arc in cycle.waits:
            if edited.signals and arc.rule is Rule.SIGNAL and (arc.weight > ORDER_ONLY) == firm:
                edited.put(edited.signals.left_out, (arc.source, event, firm), True)
                edited.marked.add(event)
                return True
        return False

    def _swap_moves(self, cycle: Cycle) -> bool:
        """Swap two crossing moves on the cycle, if there is a pair not yet swapped."""
        edited = self.edited
        for event, arc in cycle.waits:
            pair = frozenset((event, arc.source))
            if arc.rule is Rule.CROSSING_MOVE and pair not in self._swapped:
                self._swapped.add(pair)
                for train_order in edited.moves.get(event, ()):
                    if train_order.ahead.get(event) == arc.source:
                        edited.remove(train_order, arc.source)
                        edited.insert(train_order, train_order.index(event) + 1, arc.source)
                return True
        return False

    def _drop_connection(self, cycle: Cycle, dropped: list[Wait] | None) -> bool:
        edited = self.edited
        for event, arc in cycle.waits:
            if arc.rule is Rule.CONNECTION and dropped is not None:
                visit = edited.visits[visit_index(event)]
                waits = edited.waits[visit]
                dropped += [wait for wait in waits if arrival_event(wait.feeder) == arc.source]
                edited.put(edited.waits, visit, tuple(w for w in waits if w not in dropped))
                edited.marked.add(event)
                return True
        return False
