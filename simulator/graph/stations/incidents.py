"""Keeping the graph's floors in step with the trains that incidents strike.

As with temporary speed limits, the floors give the times and the times give the floors (`strikes`),
so the two are worked out in turn until they agree. After an edit or an undo that starts again from
no floors, so neither needs a record of them.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from infrastructure.base.kernels import Floats
from scenarios.plan.incidents import Incident
from scenarios.plan.random_incidents import RandomIncidents
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.longest_path.dag import Dag
from simulator.graph.stations.constraints import entry
from simulator.graph.weights import Strikes

if TYPE_CHECKING:  # a day with no incident starts sooner without it
    from simulator.graph.stations.strikes import Striker


class LiveIncidents:
    def __init__(self, edited: EditedPlan, dag: Dag) -> None:
        self._edited, self._dag = edited, dag
        self._of_the_day: tuple[Incident, ...] = ()
        self.strikes = Strikes()
        self.after_edit()

    @property
    def all(self) -> tuple[Incident, ...]:
        return self._edited.incidents + self._drawn + self._of_the_day

    @cached_property
    def striker(self) -> "Striker":
        from simulator.graph.stations.strikes import Striker

        return Striker(self._edited, self._dag)

    def after_edit(self) -> None:
        """Call before an edit's events are rewired."""
        edited, weights = self._edited, self._edited.weights
        vars(self).pop("striker", None)
        edited.marked.update(weights.struck)
        weights.struck, self.strikes = {}, Strikes()
        self._drawn: tuple[Incident, ...] = ()
        if edited.luck and edited.scenario.random_incidents:
            self._drawn = RandomIncidents(edited.scenario, edited.running()).on_day(edited.luck)
        if weights.physics and edited.incidents:
            weights.physics.refuse_unknown_signals(edited.incidents)

    def follow(self, times: Floats, added: Floats | None = None) -> bool:
        """Take the floors that suit these times, with delays `added`. True if any changed."""
        if not self.all:
            return False
        extras = self._dag.nodes["extra"][: len(times)]
        return self._adopt(
            self.striker.find(times, self.all, extras if added is None else extras + added)
        )

    @contextmanager
    def for_a_day(self, drawn: Sequence[Incident]) -> Iterator[None]:
        """For the time being, have a day's random incidents too."""
        usual, self._of_the_day = self.strikes, tuple(drawn)
        try:
            yield
        finally:
            self._of_the_day = ()
            self._adopt(usual)

    def _adopt(self, new: Strikes) -> bool:
        edited, dag, old = self._edited, self._dag, self._edited.weights.struck
        self.strikes, edited.weights.struck = new, new.floors
        events = sorted(
            event
            for event in old.keys() | new.floors.keys()
            if event not in old
            or event not in new.floors
            or old[event].floor != new.floors[event].floor
        )
        if events:
            # Each node keeps its other values, which may hold a day's random delay.
            fresh = ((event, dag.entry(event)[0], *entry(edited, event)) for event in events)
            dag.rewire({e: (own._replace(floor=node.floor), arcs) for e, own, node, arcs in fresh})
            touched = dag.touched
            dag.retime(events)
            dag.touched += touched
        return bool(events)
