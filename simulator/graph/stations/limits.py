"""Keeping the graph's weights in step with the trains that temporary speed limits bind.

The weights give the times, and the times say which trains are bound (`binding`). So the two are
worked out in turn until they agree. Whether a train is bound depends only on earlier events, so
there is just one such answer, whatever the weights were at first. That is why an undo needs no
record of them. The floors that `incidents` set are settled in the same rounds.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from scenarios.plan.events import departure_event
from scenarios.plan.incidents import Incident
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.longest_path.dag import Dag
from simulator.graph.stations.binding import Binder, Bindings
from simulator.graph.stations.constraints import entry
from simulator.graph.stations.incidents import LiveIncidents

_MOST_ROUNDS = 1000  # each settles at least one more train of every queue


class LiveLimits:
    def __init__(self, edited: EditedPlan, dag: Dag) -> None:
        self._edited, self._dag, self._binder = edited, dag, Binder(edited)
        self.bindings = Bindings()
        self.incidents = LiveIncidents(edited, dag)
        self.settled = True

    @property
    def matter(self) -> bool:
        """Whether the weights or the floors may change with the times."""
        return self._limited or bool(self.incidents.all)

    @property
    def _limited(self) -> bool:
        weights = self._edited.weights
        return bool(weights.restrictions or weights.bound or self.bindings.close)

    def after_edit(self) -> None:
        """Call before an edit's events are rewired. The queues' arcs might not fit a new order."""
        edited = self._edited
        self.incidents.after_edit()
        if self._limited:
            self._binder.forget(edited.marked)
            edited.marked.update(map(departure_event, edited.weights.queued))
            edited.weights.queued = {}

    def settle(self) -> None:
        """Make the weights agree with the graph's own times."""
        self.settled = not all(self.follow(self._dag.times) for _ in range(_MOST_ROUNDS))

    def follow(self, times: Floats, added: Floats | None = None) -> bool:
        """Take the weights and floors that suit these times. True if any changed.

        `added` are any extra delays in them, by event, that the graph does not hold.
        """
        limited = self._limited and self._adopt(self._binder.find(times))
        return self.incidents.follow(times, added) or limited

    def day(
        self, events: NDArray[np.int64], seconds: Floats, incidents: Sequence[Incident] = ()
    ) -> Floats:
        """Every event's time, with these extra delays and incidents on top of the graph's own."""
        dag = self._dag
        extras, marked = dag.nodes["extra"][events], np.unique(events).tolist()
        with self.for_a_day(incidents):
            np.add.at(dag.nodes["extra"], events, seconds)
            try:
                dag.retime(marked)
                self.settle()
                return dag.times.copy()
            finally:
                dag.nodes["extra"][events] = extras
                dag.retime(marked)

    @contextmanager
    def for_a_day(self, incidents: Sequence[Incident] = ()) -> Iterator[None]:
        """Put the weights back afterwards, so that one day has no effect on the next."""
        usual = self.bindings
        try:
            with self.incidents.for_a_day(incidents):
                yield
        finally:
            self._adopt(usual)

    def _adopt(self, new: Bindings) -> bool:
        edited, weights, dag = self._edited, self._edited.weights, self._dag
        self.bindings = new
        if weights.bound == new.bound and weights.queued == new.queued:
            return False
        kept, edited.marked = edited.marked, set()
        for visit in weights.bound.keys() | new.bound.keys():
            if weights.bound.get(visit) != new.bound.get(visit) and visit not in edited.cancelled:
                for near in (visit, visit.after) if visit.leaving else (visit,):
                    edited.mark_around(near)
        changed = weights.queued.items() ^ new.queued.items()
        events = sorted(edited.marked | {departure_event(visit) for visit, _ in changed})
        edited.marked, weights.bound, weights.queued = kept, new.bound, new.queued
        # Each node keeps its own values, which may hold a day's random delay.
        dag.rewire({event: (dag.entry(event)[0], entry(edited, event)[1]) for event in events})
        touched = dag.touched
        dag.retime(events)
        dag.touched += touched
        return True
