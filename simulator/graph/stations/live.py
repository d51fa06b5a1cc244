"""The station-level graph of a working plan, kept right through edits and undos."""

from collections.abc import Callable, Iterable

import numpy as np

from infrastructure.base.errors import DeadlockError
from infrastructure.base.kernels import Floats
from infrastructure.base.memory import no_collection
from scenarios.plan import Plan
from scenarios.plan.connections import Wait
from scenarios.plan.orders import arrival_event
from scenarios.schema import Scenario
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Rules
from simulator.graph.editing.edited_plan import Working
from simulator.graph.editing.edits import apply_edit
from simulator.graph.editing.export import edited_scenario
from simulator.graph.longest_path.arcs import Rule
from simulator.graph.longest_path.dag import Cycle, Dag
from simulator.graph.longest_path.repair import absorb
from simulator.graph.stations.constraints import entry
from simulator.graph.stations.words import deadlock

Change = tuple[list[Callable[[], object]], set[int]]  # how to reverse it, and the events it marked


class LiveGraph:
    @no_collection()
    def __init__(
        self, plan: Plan, derived: Rules | None = None, drawn: dict[int, float] | None = None
    ) -> None:
        """`derived` are rules from physics, and `drawn` random delays by event."""
        self.working = working = Working(plan, derived)
        working.drawn = drawn or {}
        self.crowded: set[int] = set()  # the events that passengers delay
        self._history: list[Change] = []
        self._swapped: set[frozenset[int]] = set()
        try:
            self.dag = self.afresh()
        except Cycle:
            self._build_by_degrees()
        working.journal, working.marked = [], set()

    @property
    def edits(self) -> int:
        """How many changes can be undone."""
        return len(self._history)

    def afresh(self) -> Dag:
        events = range(2 * len(self.working.visits))
        entries = [entry(self.working, event) for event in events]
        return Dag(entries, [self.working.planned(event) for event in events])

    def apply(
        self, edits: Iterable[tuple[Edit, str]], *, drop_connections: bool = False
    ) -> list[Wait]:
        """Make the edits as one change, or raise and leave everything as it was.

        With `drop_connections`, a connection that would be part of a deadlock is dropped instead,
        and those dropped are returned.
        """
        working, dropped = self.working, list[Wait]()
        self._swapped.clear()
        try:
            for edit, where in edits:
                apply_edit(working, edit, where)
            self._rewire(dropped if drop_connections else None)
        except BaseException:
            self._reverse((working.journal, working.marked))
            raise
        self.dag.retime(list(working.marked))
        self._history.append((working.journal, working.marked))
        working.journal, working.marked = [], set()
        return dropped

    def undo(self) -> None:
        self._reverse(self._history.pop())

    def absorb(self, times: Floats) -> None:
        """Take the times of a day with passengers, so as to explain them. No edit may follow."""
        dag = self.dag
        added = absorb(times, dag.nodes, dag.heads, dag.links, dag.weights)
        self.crowded = set(np.flatnonzero(added > 0.01).tolist())

    def scenario(self) -> Scenario:
        return edited_scenario(self.working) if self._history else self.working.scenario

    def _reverse(self, change: Change) -> None:
        working = self.working
        journal, working.marked = change
        for step in reversed(journal):
            step()
        self._rewire(None)
        self.dag.retime(list(working.marked))
        working.journal, working.marked = [], set()

    def _rewire(self, dropped: list[Wait] | None) -> None:
        working, dag = self.working, self.dag
        if (count := 2 * len(working.visits)) > dag.count:
            dag.add_nodes([working.planned(event) for event in range(dag.count, count)])
        while True:
            try:
                return dag.rewire({event: entry(working, event) for event in working.marked})
            except Cycle as cycle:
                if not self._swap_moves(cycle) and not self._drop_connection(cycle, dropped):
                    raise DeadlockError(deadlock(working, cycle.waits)) from None

    def _build_by_degrees(self) -> None:
        """Add the crossing moves last and one by one, since their order may give way."""
        working, moves = self.working, self.working.moves
        working.moves = {}
        try:
            self.dag = self.afresh()
        except Cycle as cycle:
            raise DeadlockError(deadlock(working, cycle.waits)) from None
        working.moves = moves
        for event in sorted(moves, key=working.planned):
            if any(arc.rule is Rule.CROSSING_MOVE for arc in entry(working, event)[1]):
                working.marked = {event}
                self._rewire(None)
        self.dag.full_pass()

    def _swap_moves(self, cycle: Cycle) -> bool:
        """Let two moves that only cross change places, once."""
        working = self.working
        for event, arc in cycle.waits:
            pair = frozenset((event, arc.source))
            if arc.rule is Rule.CROSSING_MOVE and pair not in self._swapped:
                self._swapped.add(pair)
                for lineup in working.moves.get(event, ()):
                    if lineup.ahead.get(event) == arc.source:
                        working.remove(lineup, arc.source)
                        working.insert(lineup, lineup.index(event) + 1, arc.source)
                return True
        return False

    def _drop_connection(self, cycle: Cycle, dropped: list[Wait] | None) -> bool:
        working = self.working
        for event, arc in cycle.waits:
            if arc.rule is Rule.CONNECTION and dropped is not None:
                visit = working.visits[event // 2]
                waits = working.waits[visit]
                dropped += [wait for wait in waits if arrival_event(wait.feeder) == arc.source]
                working.put(working.waits, visit, tuple(w for w in waits if w not in dropped))
                working.marked.add(event)
                return True
        return False
