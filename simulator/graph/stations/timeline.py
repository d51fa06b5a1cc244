"""The station-level graph with passengers, whose events must then be settled in order of time.

Without passengers, every weight is known beforehand and one pass gives all the times. With them, a
dwell depends on who is on the platform, and that depends on every train that has already left. So
events are taken from a heap, earliest first, and passengers alight and board at each.

An event goes on the heap once the sources of all its plain arcs have happened. A plain arc is one
that always applies, unlike a connection that is kept only up to a limit. A departure may go back on
the heap, to wait for a feeder or for boarding to end.
"""

from math import inf, isnan, nan

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from scenarios.plan.connections import HoldingRule
from simulator.graph.longest_path import repair as at
from simulator.graph.longest_path.arcs import Rule
from simulator.graph.longest_path.repair import Ints, checked, pop, push
from simulator.graph.stations.announcer import GraphAnnouncer
from simulator.passengers.crowd import Crowd
from simulator.passengers.exchange import alight, board
from simulator.passengers.situation import situation
from simulator.passengers.state import State

# Of events[event]. READY is its time but for connections with a limit, and DUE when it comes up.
# OWN is the time that its first arc asks for. ASKS is 1 while a caller's rule is yet to be heard.
TIME, READY, DUE, EXTRA, FORESEEN, PER_PASSENGER, OWN, UNKNOWN, ASKS, PLANNED, CALL = range(11)

_RUNNING = int(Rule.RUNNING)
_LATER = 1e-7  # at one instant, arrivals go first
_LOOK_AGAIN = 1.0  # seconds, for a feeder that is overdue
_NO_LIMIT = 1e9  # finite, so that the arc is weighed when the train is otherwise ready


class Timeline:
    def __init__(self, announcer: GraphAnnouncer, crowd: Crowd, per_passenger: Floats) -> None:
        """`per_passenger` is the time that each adds to the run to an arrival, by event."""
        self.announcer, self.crowd = announcer, crowd
        self._blank = np.zeros((announcer.dag.count, CALL + 1))
        self._blank[:, TIME], self._blank[:, READY] = nan, nan
        self._blank[:, PER_PASSENGER], self._blank[:, CALL] = per_passenger, crowd.calls_by_event
        self._blank[:, PLANNED] = np.where(crowd.calls_by_event < 0, nan, crowd.planned_times())
        self._heap = np.empty((announcer.dag.count, 2))

    def run(self, added: Floats, rule: HoldingRule | None = None) -> Floats:
        """Every event's time, with extra delays by event on top of the graph's own."""
        dag, crowd, events = self.announcer.dag, self.crowd, self._blank.copy()
        self.announcer.expect(added)
        weights = dag.weights
        if rule:
            weights, connections = weights.copy(), dag.links[:, :, at.RULE] == Rule.CONNECTION
            weights[connections, at.LIMIT] = np.minimum(weights[connections, at.LIMIT], _NO_LIMIT)
            events[:, ASKS] = connections[: dag.count].any(axis=1)
        arrays = dag.nodes, dag.heads, dag.links, weights, events, self._heap
        size, first_news = _begin(self.announcer.order, added, *arrays)
        crowd.begin(self.announcer, first_news)
        while size := _advance(size, crowd.state, *arrays):
            event = int(self._heap[0, 1])
            if rule and events[event, ASKS]:
                self._ask(rule, event, weights, events)
            else:
                crowd.announce(events[event, DUE])
        return events[:, TIME]

    def _ask(self, rule: HoldingRule, event: int, weights: Floats, events: Floats) -> None:
        """Drop each connection that would delay a departure, unless the rule keeps it."""
        dag, visits, ready = self.announcer.dag, self.crowd.plan.visits, events[event, DUE]
        events[event, ASKS] = 0
        for slot, arc in enumerate(dag.entry(event)[1]):
            if arc.rule is Rule.CONNECTION:
                wait = (
                    _expected(arc.source, ready, dag.heads, dag.links, events) + arc.weight - ready
                )
                trains = visits[arc.source // 2], visits[event // 2]
                if 0 < wait < arc.limit and not rule(situation(self.crowd, *trains, ready, wait)):
                    weights[event, slot, at.LIMIT] = -inf


@formula
def _is_plain(weights: Floats, node: int, slot: int) -> bool:
    return bool(weights[node, slot, at.LIMIT] == inf and weights[node, slot, at.WEIGHT] > -inf)


@kernel
def _begin(
    order: Ints,
    added: Floats,
    nodes: Floats,
    heads: Ints,
    links: Ints,
    weights: Floats,
    events: Floats,
    heap: Floats,
) -> tuple[int, float]:
    """Foresee the day as if nobody travelled, and queue the events that wait for nothing.

    Gives how many those are, and a time before which there is nothing to announce.
    """
    foreseen, size, first_news = nodes.copy(), 0, inf
    for node in order:
        event = events[node]
        if abs(nodes[node, at.TIME] - event[PLANNED]) > _LATER:
            first_news = -inf
        elif added[node]:
            first_news = min(first_news, nodes[node, at.TIME])
        foreseen[node, at.EXTRA] = event[EXTRA] = nodes[node, at.EXTRA] + added[node]
        foreseen[node, at.TIME] = event[FORESEEN] = at.time_of(
            node, foreseen, heads, links, weights
        )
        event[DUE] = nodes[node, at.FLOOR]
        if isnan(nodes[node, at.OBSERVED]):
            for slot in range(heads[node, at.DEGREE]):
                event[UNKNOWN] += _is_plain(weights, node, slot)
        else:
            event[DUE], event[EXTRA] = nodes[node, at.OBSERVED], 0.0
        if not event[UNKNOWN]:
            size = _release(node, size, events, heap)
    return size, first_news


@formula
def _release(node: int, size: int, events: Floats, heap: Floats) -> int:
    """A departure from a stop gets its extra delay later, once its connections are settled."""
    if node % 2 and events[node, CALL] >= 0:
        events[node, READY] = events[node, DUE]
    else:
        events[node, DUE] += events[node, EXTRA]
    return _queue(node, events[node, DUE], size, events, heap)


@formula
def _queue(node: int, time: float, size: int, events: Floats, heap: Floats) -> int:
    events[node, DUE] = time
    return push(heap, size, time + _LATER * (node % 2), node)


@kernel
def _advance(
    size: int,
    state: State,
    nodes: Floats,
    heads: Ints,
    links: Ints,
    weights: Floats,
    events: Floats,
    heap: Floats,
) -> int:
    """Settle events until the caller is needed. Gives how many are then on the heap."""
    width = links.shape[1]
    while size:
        node = int(heap[0, 1])
        now, call, fixed = (
            events[node, DUE],
            int(events[node, CALL]),
            not isnan(nodes[node, at.OBSERVED]),
        )
        if call >= 0 and (now >= state.settings[0]["announce_at"] or events[node, ASKS]):
            return size
        pop(heap, size)
        size -= 1
        if call >= 0 and node % 2:
            until = now
            if not isnan(events[node, READY]) and not fixed:
                until = _connect(node, now, heads, links, weights, events)
            if until <= now:
                until = board(state, call, now, fixed)
            if until > now:
                size = _queue(node, until, size, events, heap)
                continue
        elif call >= 0:
            alight(state, call, now)
        events[node, TIME] = now
        arc = heads[node, at.FIRST_OUT]
        while arc >= 0:
            later, slot = arc // width, arc % width
            arc = links[later, slot, at.NEXT_OUT]
            if _is_plain(weights, later, slot) and isnan(nodes[later, at.OBSERVED]):
                weight = weights[later, slot, at.WEIGHT]
                if links[later, slot, at.RULE] == _RUNNING and events[later, CALL] >= 0:
                    load = state.calls[int(events[later, CALL]) - 1]["load"]
                    weight += events[later, PER_PASSENGER] * load
                events[later, DUE] = max(events[later, DUE], now + weight)
                if not slot:
                    events[later, OWN] = now + weight
                events[later, UNKNOWN] -= 1
                if not events[later, UNKNOWN]:
                    _check(later, heads, links, weights, events)
                    size = _release(later, size, events, heap)
    return 0


@formula
def _check(node: int, heads: Ints, links: Ints, weights: Floats, events: Floats) -> None:
    """Add what the train loses by following closely, now that all its leaders' times are known."""
    for slot in range(heads[node, at.DEGREE]):
        share = weights[node, slot, at.SHARE]
        if share > 0:
            clear = events[links[node, slot, at.SOURCE], TIME] + weights[node, slot, at.UNHINDERED]
            events[node, DUE] = checked(events[node, DUE], events[node, OWN], clear, share)


@formula
def _connect(
    node: int, now: float, heads: Ints, links: Ints, weights: Floats, events: Floats
) -> float:
    """When to look again for a feeder that is awaited; or, with all settled, when to leave."""
    ready = leaves = events[node, READY]
    for slot in range(heads[node, at.DEGREE]):
        limit, feeder = weights[node, slot, at.LIMIT], links[node, slot, at.SOURCE]
        if limit < inf:
            arrives = _expected(feeder, now, heads, links, events)
            asked = arrives + weights[node, slot, at.WEIGHT]
            if asked - ready < limit:
                if isnan(events[feeder, TIME]):
                    return float(arrives if arrives > now else now + _LOOK_AGAIN)
                leaves = max(leaves, asked)
    events[node, READY] = nan
    return float(max(leaves, now) + events[node, EXTRA])


@formula
def _expected(event: int, now: float, heads: Ints, links: Ints, events: Floats) -> float:
    if isnan(events[event, TIME]):
        return max(_forecast(event, heads, links, events), now)
    return float(events[event, TIME])


@formula
def _forecast(event: int, heads: Ints, links: Ints, events: Floats) -> float:
    """An event's time as foreseen without passengers, plus what they have cost its train so far."""
    earlier = event
    while isnan(events[earlier, TIME]):
        if earlier % 2 == 0 and not (
            heads[earlier, at.DEGREE] and links[earlier, 0, at.RULE] == _RUNNING
        ):
            return float(events[event, FORESEEN])
        earlier -= 1
    return float(events[event, FORESEEN] + events[earlier, TIME] - events[earlier, FORESEEN])
