"""A forecast laid on the station-level graph, so that it can be explained and edited.

The graph keeps its nodes and its kinds of arc, and only the weights differ from `constraints`:

- A run or a dwell has its learnt weight. No event has the timetable as its floor, since real trains
  run early, but none that is still to come may be before `now`.
- The learnt headways and the turnarounds are added.
- The learnt weights already allow for the usual hindrance. So any other arc between two trains is
  cut to the gap that the forecast has, and left out if the forecast has them the other way round.
  It moves nothing until an edit delays its leader. The arcs that an edit asks for hold in full.

With no edits, the longest path therefore gives exactly the times of `simulator.graph.learnt`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, isnan

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.connections import Wait
from scenarios.plan.events import arrival_event, departure_event, event_count, visit_index
from scenarios.schema.edits import Edit
from scenarios.schema.operation import Rules
from simulator.graph.longest_path.arcs import Arc, Node, Rule
from simulator.graph.longest_path.dag import Dag, Entry
from simulator.graph.stations.constraints import entry
from simulator.graph.stations.live import LiveGraph

_REORDERING = ("order", "platform", "working")  # the edits that overrule the forecast's orders


@dataclass(frozen=True)
class Foresight:
    """A forecast by the plan's event numbers, in seconds after midnight."""

    now: float
    past: dict[int, float]  # the events that have happened
    own: Floats  # each time without the arcs between trains
    times: Floats
    arcs: dict[int, Arc]  # between trains, by the event that they hold up
    overdue: dict[int, float]  # how long ago an event that the log does not record was due
    below: Floats  # how far the interval reaches each way
    above: Floats


class ForeseenGraph(LiveGraph):
    def __init__(self, plan: Plan, derived: Rules | None, foresight: Foresight) -> None:
        self.foresight = foresight
        self._own, self._times = foresight.own.tolist(), foresight.times.tolist()
        self._reordered: dict[str, bool] = {}
        self._unedited: set[tuple[int, int]] = set()  # the arcs between trains, before any edit
        self._built = False
        times = self._times
        links = {
            link: sorted(visits, key=lambda visit: times[departure_event(visit)])
            for link, visits in plan.links.items()
        }
        platforms = {
            platform: sorted(stays, key=lambda stay: times[arrival_event(stay.first)])
            for platform, stays in plan.platforms.items()
        }
        super().__init__(replace(plan, links=links, platforms=platforms), derived)
        self._built = True

    def afresh(self) -> Dag:
        edited = self.edited
        edited.signals = None  # they rest on the planned order, which the log may have changed
        edited.delays.observed.update(self.foresight.past | edited.delays.observed)
        events = range(event_count(edited.visits))
        numbers = [*self._times, *map(edited.planned, events[len(self._times) :])]
        return _Reweighted(self._entry, [entry(edited, event) for event in events], numbers)

    def apply(
        self, edits: Iterable[tuple[Edit, str]], *, drop_connections: bool = False
    ) -> list[Wait]:
        edits, edited = list(edits), self.edited
        for edit, _ in edits:
            if edit.edit in _REORDERING:
                for train in filter(None, (edit.train, edit.next_train)):
                    edited.put(self._reordered, train, True)
        named = {train for edit, _ in edits for train in (edit.train, edit.next_train)}
        edited.marked.update(
            event
            for event, arc in self.foresight.arcs.items()
            if self._train(event) in named or self._train(arc.source) in named
        )
        edited.marked.update(e + 1 for e in self.foresight.overdue if self._train(e) in named)
        return super().apply(edits, drop_connections=drop_connections)

    def _train(self, event: int) -> str:
        return self.edited.visits[visit_index(event)].train.id

    def _entry(self, event: int, node: Node, arcs: Sequence[Arc]) -> Entry:
        """What becomes of the entry that `constraints` gives."""
        edited, now = self.edited, self.foresight.now
        if edited.visits[visit_index(event)] in edited.cancelled:
            return node, arcs
        if event >= len(self._times):  # of a train that an edit has added
            return node._replace(floor=max(node.floor, now)), arcs
        own = [
            self._own_arc(event, arc) for arc in arcs[:1] if arc.rule in (Rule.RUNNING, Rule.DWELL)
        ]
        if not isnan(node.observed):
            return node, own
        # An overdue event is put down to its train's run or dwell, so its floor must not bind.
        soonest = now if self._own[event] > now else now - 1e-6
        floor = max(soonest if own else self._own[event], edited.delays.not_before.get(event, -inf))
        if strike := edited.weights.struck.get(event):
            floor = max(floor, strike.floor)
        return node._replace(floor=floor), [*own, *self._between_trains(event, arcs[len(own) :])]

    def _own_arc(self, event: int, arc: Arc) -> Arc:
        edited, before = self.edited, arc.source
        weight = self._own[event] - self._own[before]
        delays = edited.delays
        if before in delays.not_before or before in delays.extra or before in delays.observed:
            weight += self.foresight.overdue.get(before, 0.0)  # so it had not happened after all
        visit = edited.visits[visit_index(before)]
        if arc.rule is Rule.RUNNING and edited.weights.bound.get(visit):
            weight += arc.weight - edited.weights.running_under(visit, ())
        return Arc(before, weight, arc.rule)

    def _between_trains(self, event: int, arcs: Sequence[Arc]) -> Iterator[Arc]:
        edited, times = self.edited, self._times

        def overruled(arc: Arc) -> bool:
            return (
                self._train(event) in self._reordered or self._train(arc.source) in self._reordered
            )

        learnt = self.foresight.arcs.get(event)
        runs = learnt and edited.visits[visit_index(learnt.source)] not in edited.cancelled
        if learnt and runs and not overruled(learnt):
            yield learnt
        for arc in arcs:
            if not self._built:
                self._unedited.add((arc.source, event))
            asked_for = arc.rule in (Rule.CONNECTION, Rule.TURNAROUND) or overruled(arc)
            if arc.source >= len(times) or (
                asked_for and (arc.source, event) not in self._unedited
            ):
                yield arc
            elif (times[arc.source], arc.source) < (times[event], event):
                gap = times[event] - times[arc.source]
                yield Arc(arc.source, min(arc.weight, gap), arc.rule, arc.limit)


class _Reweighted(Dag):
    """A graph that passes every entry through a function."""

    def __init__(
        self,
        changed: Callable[[int, Node, Sequence[Arc]], Entry],
        entries: Sequence[Entry],
        numbers: Sequence[float],
    ) -> None:
        self._changed = changed
        super().__init__([changed(event, *each) for event, each in enumerate(entries)], numbers)

    def rewire(self, entries: Mapping[int, Entry]) -> None:
        super().rewire({event: self._changed(event, *each) for event, each in entries.items()})
