"""Which trains the temporary speed limits bind, judged by the times at which they really run.

A train is bound by the whole of a limit if, running without it, any part of the train would be on
the restricted length while it is in force. The graph knows only when trains leave stations. So the
trains on each restricted link are taken in order, and followed from there to the limit.

Slow trains make a queue, which matters twice. A train that stands in it may reach the limit only
after that is lifted. And once it fills the blocks before the limit, the next train cannot leave the
station.

What is found for a train depends only on its own departure and on those of the trains ahead.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from infrastructure.base.kernels import Floats
from infrastructure.network.links import Hop
from scenarios.plan.events import arrival_event, departure_event, visit_index
from scenarios.plan.restrictions import caps_on, links_under
from scenarios.plan.trains import Train, Visit
from scenarios.schema.operation import SpeedRestriction
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.weights.passages import Bottleneck, Passage, bottleneck, passage
from simulator.graph.weights.physics import Limits

CLOSE_S = 30.0  # a train this near to a limit's start or end may be misjudged
_MOVE_UP_S = 30.0  # the least for a train in a queue to start and free the block behind it
_SAME_M = 1e-3
_LONGEST_PASSAGE_S = 3 * 3600.0  # a train that leaves this long before a limit starts is clear

Numbers = tuple[int, ...]  # limits, by their places in the list of restrictions


@dataclass
class Bindings:
    """`bound` and `queued` are as in `Weights`. `close` has the trains that may be misjudged."""

    bound: dict[Visit, Limits] = field(default_factory=dict)
    queued: dict[Visit, tuple[Visit, float]] = field(default_factory=dict)
    close: list[Visit] = field(default_factory=list)


class _Queued(NamedTuple):
    visit: Visit
    departs: float
    frees: float  # when the next train may have the bottleneck
    signal: float  # the bottleneck's, in metres from the station
    moves_up: float  # seconds from being given the bottleneck until it frees the block behind


class Binder:
    def __init__(self, edited: EditedPlan) -> None:
        self._edited = edited
        self._given: list[SpeedRestriction] = []
        self._timeless: list[SpeedRestriction] = []
        self._passages: dict[Train, dict[tuple[Visit, int, Numbers], Passage]] = {}
        self._bottlenecks: dict[Train, dict[tuple[Visit, Numbers], Bottleneck | None]] = {}
        self._hops: dict[Hop, list[int]] | None = None  # the limits on each, in the order met

    def forget(self, events: Iterable[int]) -> None:
        """Drop what is known of the trains that an edit has touched."""
        for train in {self._edited.visits[visit_index(event)].train for event in events}:
            self._passages.pop(train, None)
            self._bottlenecks.pop(train, None)
        self._hops = None

    def find(self, times: Floats) -> Bindings:
        """The bindings on a day with these times."""
        restrictions = self._edited.weights.restrictions
        if self._given != restrictions:
            self._given, self._hops = list(restrictions), None
            self._timeless = [
                r.model_copy(update={"start": None, "end": None}) for r in self._given
            ]
            self._passages.clear()
            self._bottlenecks.clear()
        if self._hops is None:
            self._hops = self._restricted_hops()
        found, entered = Bindings(), dict[tuple[Visit, int], tuple[float, bool]]()
        for hop, numbers in self._hops.items():
            self._follow(hop, numbers, times, found, entered)
        return found

    def _restricted_hops(self) -> dict[Hop, list[int]]:
        """Each line's are in the order in which a train comes to them."""
        links, nearest = self._edited.links, dict[Hop, list[tuple[float, int]]]()
        for number, limit in enumerate(self._timeless):
            for link in links_under(limit, links):
                # On a drawn track the platforms at its ends decide whether a train meets a limit.
                ways = {
                    (v.leaving, limit.edge and (v.platform, v.after.platform)): v
                    for v in links[link].items
                }
                met = {
                    hop: caps
                    for (hop, _), v in ways.items()
                    if hop and (caps := caps_on([limit], (v, v.after)))
                }
                for hop, caps in met.items():
                    nearest.setdefault(hop, []).append((caps[0][0], number))
        hops = sorted(nearest, key=lambda hop: hop.direction * hop.start)
        return {hop: [number for _, number in sorted(nearest[hop])] for hop in hops}

    def _follow(
        self,
        hop: Hop,
        numbers: list[int],
        times: Floats,
        found: Bindings,
        entered: dict[tuple[Visit, int], tuple[float, bool]],
    ) -> None:
        """Add the trains on one hop to `found`.

        `entered` has, for a train that is still on a limit at a station, when it came onto it and
        whether it is bound.
        """
        spans = {n: _span(self._given[n]) for n in numbers}
        opens = min(start for start, _ in spans.values()) - _LONGEST_PASSAGE_S
        closes = max(end for _, end in spans.values()) + _LONGEST_PASSAGE_S
        visits, queue = self._edited.links[hop.link].items, list[_Queued]()
        for visit in visits[bisect_left(visits, opens, key=lambda v: times[departure_event(v)]) :]:
            own = [n for n in numbers if visit.leaving is hop and self._meets(visit, n)]
            if not own:
                queue.clear()
                continue
            departs = times.item(departure_event(visit))
            if queue:
                signals = self._passage(visit, own[0], ()).signals
                departs = self._departure(visit, departs, queue, signals, found)
            if departs > closes:
                break
            binding: Numbers = ()
            for number in own:
                start, end = spans[number]
                over = self._passage(visit, number, binding)
                enters, leaves = self._on_limit(visit, departs, over, queue, times)
                enters, bound = entered.get((visit, number), (enters, False))
                margin = inf if bound else min(end - enters, leaves - start)
                if margin > 0:
                    binding += (number,)
                if abs(margin) < CLOSE_S:
                    found.close.append(visit)
                if over.goes_on:
                    entered[visit.after, number] = enters, margin > 0
            if binding:
                found.bound[visit] = tuple(self._timeless[number] for number in binding)
            self._join(queue, visit, departs, binding)

    def _meets(self, visit: Visit, number: int) -> bool:
        limit = self._timeless[number]
        return not limit.edge or bool(caps_on([limit], (visit, visit.after)))

    def _departure(
        self,
        visit: Visit,
        time: float,
        queue: list[_Queued],
        signals: Sequence[float],
        found: Bindings,
    ) -> float:
        """When the train leaves. If the queue may reach back to it, that is noted in `found`."""
        if not (ahead := _awaited(queue, signals)):
            return time
        leader, moves = ahead
        if moves <= queue[-1].departs or departure_event(visit) in self._edited.delays.observed:
            return time
        found.queued[visit] = leader.visit, round(moves - leader.departs, 3)
        return max(time, leader.departs + found.queued[visit][1])

    def _on_limit(
        self, visit: Visit, departs: float, over: Passage, queue: list[_Queued], times: Floats
    ) -> tuple[float, float]:
        """When the train would come onto a limit and clear it, if that did not bind it.

        A train with time in hand is taken to spread that evenly over the link.
        """
        allowed = self._edited.least.aim(visit.after) - departs
        easing = max(allowed / over.running, 1.0) if over.running else 1.0
        enters = departs + over.enters * easing
        leaves = departs + over.leaves + min(over.leaves, over.running) * (easing - 1)
        if over.enters <= 0 and visit.stop:  # it has stood there since it arrived
            enters = times.item(arrival_event(visit))
        elif queue and (ahead := _awaited(queue, over.signals[over.block :])):
            enters = max(enters, ahead[1] + over.in_block)
            leaves = max(leaves, enters + over.leaves - over.enters)
        return enters, max(leaves, over.not_before)

    def _join(self, queue: list[_Queued], visit: Visit, departs: float, binding: Numbers) -> None:
        """Add a train to the queue, or end the queue if a train finds none and is not bound."""
        free = queue[-1].frees if queue else -inf
        if binding and (neck := self._bottleneck(visit, binding)):
            frees = max(departs + neck.freed, free + neck.held)
            queue.append(
                _Queued(visit, departs, frees, neck.signal, max(neck.moves_up, _MOVE_UP_S))
            )
        elif free > departs:
            queue.append(_Queued(visit, departs, free + _MOVE_UP_S, queue[-1].signal, _MOVE_UP_S))
        else:
            queue.clear()

    def _passage(self, visit: Visit, number: int, others: Numbers) -> Passage:
        known, edited = self._passages.setdefault(visit.train, {}), self._edited
        if (key := (visit, number, others)) not in known:
            limits = tuple(self._timeless[n] for n in others)
            known[key] = passage(
                edited.weights, edited.least, visit, self._timeless[number], limits
            )
        return known[key]

    def _bottleneck(self, visit: Visit, binding: Numbers) -> Bottleneck | None:
        known = self._bottlenecks.setdefault(visit.train, {})
        if (key := (visit, binding)) not in known:
            limits = tuple(self._timeless[n] for n in binding)
            known[key] = bottleneck(self._edited.weights, visit, limits)
        return known[key]


def _span(limit: SpeedRestriction) -> tuple[float, float]:
    return -inf if limit.start is None else limit.start, inf if limit.end is None else limit.end


def _awaited(queue: list[_Queued], signals: Sequence[float]) -> tuple[_Queued, float] | None:
    """The train that must free the bottleneck before the next passes the first of `signals`.

    It comes with the time at which that signal clears. Each block from there to the bottleneck
    holds one train, so the result is None if the queue is too short to fill them.
    """
    between = sum(signal < queue[-1].signal - _SAME_M for signal in signals)
    if between >= len(queue):
        return None
    leader = queue[-1 - between]
    moving = queue[-between].moves_up + (between - 1) * _MOVE_UP_S if between else 0.0
    return leader, leader.frees + moving
