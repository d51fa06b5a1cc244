"""The station-level graph with passengers, whose events must then be settled in order of time.

Without passengers, every weight is known beforehand and one pass gives all the times. With them, a
dwell depends on who is on the platform, and that depends on every train that has already left. So
events are taken from a heap, earliest first, and passengers alight and board at each.

An event goes on the heap once the sources of all its plain arcs have happened. A plain arc is one
that always applies, unlike a connection that is kept only up to a limit. A departure may go back on
the heap, to wait for a feeder or for boarding to end.

A departure follows the rule in `scenarios.plan.departure`, of which the arcs give steps 1 to 3. The
limited connections need a form of their own here, because the feeder may not have arrived when the
train is ready. The train then decides on a forecast, and looks again when the feeder is due.
"""

from collections.abc import Sequence
from math import inf, isnan, nan

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from infrastructure.base.records import Records, copied, record, records_of
from scenarios.plan.connections import HoldingRule
from scenarios.plan.departure import keeps_connection
from scenarios.plan.incidents import Incident
from scenarios.plan.kernel_events import is_departure, visit_index
from simulator.graph.longest_path.arcs import Rule
from simulator.graph.longest_path.arrays import Ints
from simulator.graph.longest_path.heap import HEAP_ENTRY, pop, push
from simulator.graph.longest_path.repair import checked, is_delayed, time_of
from simulator.graph.stations.announcer import GraphAnnouncer
from simulator.passengers.crowd import Crowd
from simulator.passengers.exchange import alight, board
from simulator.passengers.situation import situation
from simulator.passengers.state import State

# time            when it happened, or NaN until then
# ready           when a train could leave but for limited connections; NaN once they are settled
# due             when it next comes off the heap
# extra           its extra delay
# foreseen        its time on a day with no passengers
# per_passenger   the time that each passenger aboard adds to the run to it
# own             the time that its first arc asks for: the train's own running or dwell
# planned         its time in the passengers' timetable, or NaN
# unknown         how many of its plain arcs come from events that have yet to happen
# asks            1 while the caller's holding rule has yet to be asked about it
# call            the passengers' number for the stop, or -1
EVENT = record(f8="time ready due extra foreseen per_passenger own planned", i4="unknown asks call")

_RUNNING = int(Rule.RUNNING)
_LATER = 1e-7  # at one instant, arrivals go first
_LOOK_AGAIN = 1.0  # seconds, for a feeder that is overdue
_MOST_DAYS = 30
_NO_LIMIT = 1e9  # finite, so that the arc is weighed when the train is otherwise ready


class Timeline:
    def __init__(self, announcer: GraphAnnouncer, crowd: Crowd, per_passenger: Floats) -> None:
        """`per_passenger` is the time that each adds to the run to an arrival, by event."""
        self.announcer, self.crowd = announcer, crowd
        calls = crowd.calls_by_event
        planned = np.where(calls < 0, nan, crowd.planned_times())
        self._blank = records_of(
            EVENT, time=nan, ready=nan, per_passenger=per_passenger, planned=planned, call=calls
        )
        self._heap = np.empty(announcer.dag.count, HEAP_ENTRY)

    def run(
        self, added: Floats, rule: HoldingRule | None = None, incidents: Sequence[Incident] = ()
    ) -> Floats:
        """Every event's time, with extra delays by event and incidents on top of the graph's own.

        The day is run again if its times show that temporary speed limits or incidents act
        otherwise than was assumed. Announcements then change too, so this might never settle, and
        is cut short.
        """
        limits = self.announcer.limits
        with limits.for_a_day(incidents):
            if incidents:
                limits.settle()
            for _ in range(_MOST_DAYS):
                times = self._day(added, rule)
                if not limits.follow(times, added):
                    break
        return times

    def _day(self, added: Floats, rule: HoldingRule | None) -> Floats:
        dag, crowd, events = self.announcer.dag, self.crowd, copied(self._blank)
        self.announcer.expect(added, self.announcer.limits.incidents.all)
        weights = dag.weights
        if rule:
            weights, connections = copied(weights), dag.links["rule"] == Rule.CONNECTION
            weights["limit"][connections] = np.minimum(weights["limit"][connections], _NO_LIMIT)
            events["asks"] = connections[: dag.count].any(axis=1)
        arrays = dag.nodes, dag.heads, dag.links, weights, events, self._heap
        size, first_news = _begin(self.announcer.order, added, *arrays)
        crowd.begin(self.announcer, first_news)
        while size := _advance(size, crowd.state, *arrays):
            event = int(self._heap[0]["node"])
            if rule and events[event]["asks"]:
                self._ask(rule, event, weights, events)
            else:
                crowd.announce(events[event]["due"])
        return events["time"]

    def _ask(self, rule: HoldingRule, event: int, weights: Records, events: Records) -> None:
        """Drop each connection that would delay a departure, unless the rule keeps it."""
        dag, visits, ready = self.announcer.dag, self.crowd.plan.visits, events[event]["due"]
        events[event]["asks"] = 0
        for slot, arc in enumerate(dag.entry(event)[1]):
            if arc.rule is Rule.CONNECTION:
                arrives = _expected(arc.source, ready, dag.heads, dag.links, events)
                changed = arrives + arc.weight
                if changed <= ready or not keeps_connection(changed, ready, arc.limit):
                    continue
                trains = visits[visit_index(arc.source)], visits[visit_index(event)]
                if not rule(situation(self.crowd, *trains, ready, changed - ready)):
                    weights[event, slot]["limit"] = -inf


@formula
def _is_plain(weights: Records, node: int, slot: int) -> bool:
    return bool(weights[node, slot]["limit"] == inf and weights[node, slot]["weight"] > -inf)


@kernel
def _begin(
    order: Ints,
    added: Floats,
    nodes: Records,
    heads: Records,
    links: Records,
    weights: Records,
    events: Records,
    heap: Records,
) -> tuple[int, float]:
    """Foresee the day as if nobody travelled, and queue the events that wait for nothing.

    Gives how many those are, and a time before which there is nothing to announce.
    """
    foreseen, size, first_news = nodes.copy(), 0, inf
    for node in order:
        event = events[node]
        if abs(nodes[node]["time"] - event["planned"]) > _LATER:
            first_news = -inf
        elif added[node]:
            first_news = min(first_news, nodes[node]["time"])
        foreseen[node]["extra"] = event["extra"] = nodes[node]["extra"] + added[node]
        foreseen[node]["time"] = event["foreseen"] = time_of(node, foreseen, heads, links, weights)
        event["due"] = nodes[node]["floor"]
        if isnan(nodes[node]["observed"]):
            for slot in range(heads[node]["degree"]):
                event["unknown"] += _is_plain(weights, node, slot)
        else:
            event["due"], event["extra"] = nodes[node]["observed"], 0.0
        if not event["unknown"]:
            size = _release(node, size, events, heap)
    return size, first_news


@formula
def _release(node: int, size: int, events: Records, heap: Records) -> int:
    """Queue an event whose plain arcs are all known, and give the heap's new size.

    A departure from a stop gets its extra delay later, once its connections are settled.
    """
    if is_departure(node) and events[node]["call"] >= 0:
        events[node]["ready"] = events[node]["due"]
    else:
        events[node]["due"] += events[node]["extra"]
    return _queue(node, events[node]["due"], size, events, heap)


@formula
def _queue(node: int, time: float, size: int, events: Records, heap: Records) -> int:
    events[node]["due"] = time
    return push(heap, size, time + _LATER * is_departure(node), node)


@kernel
def _advance(
    size: int,
    state: State,
    nodes: Records,
    heads: Records,
    links: Records,
    weights: Records,
    events: Records,
    heap: Records,
) -> int:
    """Settle events until an announcement or a holding rule is due. Gives the heap's size."""
    width = links.shape[1]
    while size:
        node = heap[0]["node"]
        now, call, fixed = (
            events[node]["due"],
            events[node]["call"],
            not isnan(nodes[node]["observed"]),
        )
        if call >= 0 and (now >= state.settings[0]["announce_at"] or events[node]["asks"]):
            return size
        pop(heap, size)
        size -= 1
        if call >= 0 and is_departure(node):
            until = now
            if not isnan(events[node]["ready"]) and not fixed:
                until = _connect(node, now, heads, links, weights, events)
            if until <= now:
                until = board(state, call, now, fixed)
            if until > now:
                size = _queue(node, until, size, events, heap)
                continue
        elif call >= 0:
            alight(state, call, now)
        events[node]["time"] = now
        arc = heads[node]["first_out"]
        while arc >= 0:
            later, slot = arc // width, arc % width
            arc = links[later, slot]["next_out"]
            if _is_plain(weights, later, slot) and isnan(nodes[later]["observed"]):
                weight = weights[later, slot]["weight"]
                if links[later, slot]["rule"] == _RUNNING and events[later]["call"] >= 0:
                    load = state.calls[events[later]["call"] - 1]["load"]
                    weight += events[later]["per_passenger"] * load
                events[later]["due"] = max(events[later]["due"], now + weight)
                if not slot:
                    events[later]["own"] = now + weight
                events[later]["unknown"] -= 1
                if not events[later]["unknown"]:
                    _check(later, nodes, heads, links, weights, events)
                    size = _release(later, size, events, heap)
    return 0


@formula
def _check(
    node: int, nodes: Records, heads: Records, links: Records, weights: Records, events: Records
) -> None:
    """Add what the train loses by following closely, now that its plain arcs are all known.

    An arc that is not plain may come from an event that has yet to happen, which is forecast.
    """
    event = events[node]
    for slot in range(heads[node]["degree"]):
        arc, source = weights[node, slot], links[node, slot]["source"]
        if arc["share"] > 0 or arc["if_delayed"] > -inf:
            time = _expected(source, -inf, heads, links, events)
            clear = time + arc["unhindered"]
            event["due"] = checked(event["due"], event["own"], clear, arc["share"], arc["most"])
            fixed = not isnan(nodes[source]["observed"])
            if fixed or is_delayed(time, nodes[source]["floor"], events[source]["extra"]):
                event["due"] = max(event["due"], time + arc["if_delayed"])


@formula
def _connect(
    node: int, now: float, heads: Records, links: Records, weights: Records, events: Records
) -> float:
    """When the train leaves or, if it waits for a feeder yet to arrive, when to look again."""
    ready = leaves = events[node]["ready"]
    for slot in range(heads[node]["degree"]):
        limit, feeder = weights[node, slot]["limit"], links[node, slot]["source"]
        if limit < inf:
            arrives = _expected(feeder, now, heads, links, events)
            asked = arrives + weights[node, slot]["weight"]
            if keeps_connection(asked, ready, limit):
                if isnan(events[feeder]["time"]):
                    return float(arrives if arrives > now else now + _LOOK_AGAIN)
                leaves = max(leaves, asked)
    events[node]["ready"] = nan
    return float(max(leaves, now) + events[node]["extra"])


@formula
def _expected(event: int, now: float, heads: Records, links: Records, events: Records) -> float:
    if isnan(events[event]["time"]):
        return max(_forecast(event, heads, links, events), now)
    return float(events[event]["time"])


@formula
def _forecast(event: int, heads: Records, links: Records, events: Records) -> float:
    """An event's time as foreseen without passengers, plus what they have cost its train so far."""
    earlier = event
    while isnan(events[earlier]["time"]):
        if not is_departure(earlier) and not (
            heads[earlier]["degree"] and links[earlier, 0]["rule"] == _RUNNING
        ):
            return float(events[event]["foreseen"])
        earlier -= 1
    return float(events[event]["foreseen"] + events[earlier]["time"] - events[earlier]["foreseen"])
