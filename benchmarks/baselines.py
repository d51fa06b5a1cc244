"""The two methods against which Abe and Araya measured the longest path, as plain Python.

Both give every event's time, numbered as in `scenarios.plan.orders`. They work from the plan and
look up the rules as they go, so they check the event graph without sharing its code. They leave out
moves that only cross in a throat.
"""

import heapq
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

from infrastructure.base.errors import DeadlockError
from scenarios.plan import Plan
from scenarios.plan.connections import Wait, waits_of
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Visit
from scenarios.schema.operation import HeadwayRule
from simulator.graph.weights import Weights


class Need(NamedTuple):
    """An event that comes first: by `gap` if a rule gives one, and if that costs under `limit`."""

    event: int
    gap: float | None
    limit: float = inf
    check: HeadwayRule | None = None  # a row by which a train that follows closely loses time


def event_list(plan: Plan, weights: Weights, disturbance: Disturbance) -> list[float]:
    """Always try the earliest event on the list, and put it back if the rules make it later."""
    book = _RuleBook(plan, weights, disturbance)
    agenda = sorted((book.earliest(event), event) for event in book.first_events())
    blocked: dict[int, list[int]] = defaultdict(list)
    while agenda:
        now, event = heapq.heappop(agenda)
        needs = book.needs(event)
        if (missing := book.first_missing(needs)) is not None:
            blocked[missing].append(event)
        elif (time := book.time(event, needs)) > now:
            heapq.heappush(agenda, (time, event))
        else:
            book.times[event] = time
            for other in (*book.next_of_train(event), *blocked.pop(event, ())):
                heapq.heappush(agenda, (max(now, book.earliest(other)), other))
    return book.all_times()


def causal_graph(plan: Plan, weights: Weights, disturbance: Disturbance) -> list[float]:
    """Settle any event whose causes are settled, with no regard to the clock."""
    book = _RuleBook(plan, weights, disturbance)
    candidates = deque(book.first_events())
    blocked: dict[int, list[int]] = defaultdict(list)
    while candidates:
        event = candidates.popleft()
        needs = book.needs(event)
        if (missing := book.first_missing(needs)) is not None:
            blocked[missing].append(event)
        else:
            book.times[event] = book.time(event, needs)
            candidates += (*book.next_of_train(event), *blocked.pop(event, ()))
    return book.all_times()


class _RuleBook:
    """What each event waits for, and the times settled so far."""

    def __init__(self, plan: Plan, weights: Weights, delays: Disturbance) -> None:
        self.plan, self.weights, self.delays = plan, weights, delays
        self.times: dict[int, float] = {}
        self._turn = {v: n for order in plan.links.values() for n, v in enumerate(order)}
        self._vacates = {
            follower.first: leader.last
            for stays in plan.platforms.values()
            for leader, follower in pairwise(stays)
        }
        self._waits: dict[Visit, list[Wait]] = defaultdict(list)
        for wait in waits_of(plan):
            self._waits[wait.connecting].append(wait)

    def first_events(self) -> list[int]:
        return [arrival_event(train.visits[0]) for train in self.plan.trains]

    def next_of_train(self, event: int) -> tuple[int, ...]:
        return () if event % 2 and not self.plan.visits[event // 2].leaving else (event + 1,)

    def first_missing(self, needs: list[Need]) -> int | None:
        return next((need.event for need in needs if need.event not in self.times), None)

    def all_times(self) -> list[float]:
        events = range(2 * len(self.plan.visits))
        if stuck := {self.plan.visits[e // 2].train.id for e in events if e not in self.times}:
            raise DeadlockError(f"These trains never finish: {', '.join(sorted(stuck))}")
        return [self.times[event] for event in events]

    def earliest(self, event: int) -> float:
        visit, planned = self.plan.visits[event // 2], -inf
        if event % 2 == 0:
            if visit.stop or visit.timed:
                planned = self.plan.least.due(visit) if visit.stop else visit.arrival
        elif visit.planned_departure is not None or (visit.timed and visit.leaving):
            planned = visit.departure
        return max(planned, self.delays.not_before.get(event, -inf))

    def time(self, event: int, needs: list[Need]) -> float:
        if event in self.delays.observed:
            return self.delays.observed[event]
        asked = [(self.times[n.event] + n.gap, n.limit) for n in needs if n.gap is not None]
        ready = max([self.earliest(event), *(time for time, limit in asked if limit == inf)])
        for need in needs:
            if need.check and need.check.unhindered_s is not None:
                own = asked[0][0]  # by its running or its dwell alone
                short = self.times[need.event] + need.check.unhindered_s - own
                ready = max(ready, own + need.check.loss_share * max(short, 0.0))
        kept = (time for time, limit in asked if time - ready < limit)
        return max([ready, *kept]) + self.delays.extra.get(event, 0.0)

    def needs(self, event: int) -> list[Need]:
        visit = self.plan.visits[event // 2]
        return list(self._to_depart(visit) if event % 2 else self._to_arrive(visit))

    def _to_arrive(self, visit: Visit) -> Iterator[Need]:
        if visit.arriving:
            yield Need(departure_event(visit.before), self.weights.running(visit.before) or 0.0)
            for leader in self._ahead(visit.before, 1):
                if leader.leaving is visit.arriving:
                    yield self._behind(arrival_event(leader.after), "arrival", visit)
        if visit is not visit.stay.first:  # its unit is already in the platform
            yield Need(departure_event(visit.stay.first), 0.0)
        elif user := self._vacates.get(visit):
            own_unit = not visit.arriving and not user.leaving and user.train.next is visit.train
            need = self._behind(departure_event(user), "platform", visit)
            yield need if visit.arriving else Need(need.event, 0.0 if own_unit else need.gap)

    def _to_depart(self, visit: Visit) -> Iterator[Need]:
        least, previous = self.plan.least, visit.train.previous
        yield Need(arrival_event(visit), least.dwell(visit))
        if not visit.leaving:
            return
        if previous and not visit.arriving:
            yield Need(arrival_event(previous.visits[-1]), least.turnaround(previous))
        for leader in self._ahead(visit, 1):
            if leader.leaving is visit.leaving:
                yield self._behind(departure_event(leader), "departure", visit)
            elif leader.train in (visit.train, previous):
                yield Need(arrival_event(leader.after), 0.0)
            else:
                gap = self.weights.crossing(leader.after, False, visit, True)
                yield Need(arrival_event(leader.after), gap or 0.0)
        if room := self.weights.section_trains(visit):
            ahead = self._ahead(visit, room)
            if len(ahead) == room and all(other.leaving is visit.leaving for other in ahead):
                yield Need(arrival_event(ahead[0].after), 0.0)
        for wait in self._waits.get(visit, ()):
            if wait.limit > 0:
                yield Need(arrival_event(wait.feeder), wait.transfer, wait.limit)

    def _behind(self, event: int, kind: str, visit: Visit) -> Need:
        row = self.weights.headway(kind, self.plan.visits[event // 2], visit)
        return Need(event, row.seconds if row else None, check=row)

    def _ahead(self, visit: Visit, count: int) -> list[Visit]:
        """The last `count` to set out on the same link before it, in their order."""
        assert visit.leaving
        turn = self._turn[visit]
        return self.plan.links[visit.leaving.link][max(turn - count, 0) : turn]
