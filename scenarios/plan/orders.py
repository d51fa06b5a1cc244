"""The planned order of trains on each link and in each platform.

Trains take a link in order of departure, and a platform in order of arrival. If two trains have the
same time at a station, the one that is first at the next station goes first. In the rarer cases:

- If they tie there too, they are compared further on, for as long as they share the track.
- If they tie all that way, the one that was ahead when their times last differed goes first.
- If their times never differed, the one listed first in the timetable goes first.

The scenario's `orders` can then change the result. Both engines start from these orders, so they
agree on which train waits for which.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import cmp_to_key
from itertools import chain, groupby, pairwise
from typing import TypeVar

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from infrastructure.network.links import Link
from scenarios.plan.events import arrival_event, departure_event, is_departure
from scenarios.plan.trains import Stay, Train, Visit, nth_visit
from scenarios.schema import Scenario

T = TypeVar("T")


def link_orders(trains: Sequence[Train]) -> dict[Link, list[Visit]]:
    """For each link, the visits from which trains set out on it."""
    orders: dict[Link, list[Visit]] = {}
    for train in trains:
        for visit in train.visits:
            if visit.leaving and not visit.coupled_to:
                orders.setdefault(visit.leaving.link, []).append(visit)
    return {
        link: _sorted(visits, lambda v: v.departure, _compare_runs)
        for link, visits in orders.items()
    }


def platform_orders(stays: Sequence[Stay]) -> dict[Platform, list[Stay]]:
    orders: dict[Platform, list[Stay]] = {}
    for stay in stays:
        orders.setdefault(stay.platform, []).append(stay)
    return {
        platform: _sorted(users, lambda stay: stay.first.arrival, _compare_stays)
        for platform, users in orders.items()
    }


def impose_orders(
    scenario: Scenario,
    trains: Sequence[Train],
    links: dict[Link, list[Visit]],
    platforms: dict[Platform, list[Stay]],
) -> None:
    """Apply the scenario's `orders`.

    The trains that an order lists swap places among themselves, and all others keep their places.
    """
    named = {train.id: train for train in trains} if scenario.orders else {}
    for row, order in enumerate(scenario.orders):
        where = scenario.where("orders", row)
        visits = [nth_visit(named[t.train], t.station, t.visit, where) for t in order.turns]
        if visits and order.of == "platform":
            _permute(platforms[visits[0].platform], [visit.stay for visit in visits], where)
        elif visits and order.of == "track":
            _permute(links[visits[0].leaving.link] if visits[0].leaving else [], visits, where)


def crossings_of(scenario: Scenario, trains: Sequence[Train]) -> tuple[tuple[int, int], ...]:
    """The scenario's `orders` over points, as pairs of events of which the first goes first."""
    named = {train.id: train for train in trains} if scenario.orders else {}
    pairs: list[tuple[int, int]] = []
    for row, order in enumerate(scenario.orders):
        if order.of == "points":
            where = scenario.where("orders", row)
            pairs += pairwise(
                arrival_event(nth_visit(named[turn.train], turn.station, turn.visit, where))
                + (turn.event == "departure")
                for turn in order.turns
            )
    return tuple(pairs)


def _permute(queue: list[T], wanted: list[T], where: str) -> None:
    chosen = set(wanted)
    places = [n for n, item in enumerate(queue) if item in chosen]
    if len(places) != len(wanted):
        what = "these turns are not all on one track or in one platform"
        raise InputError(Problem(where, what, "List each train once, at a station that it leaves"))
    for place, item in zip(places, wanted, strict=True):
        queue[place] = item


def _sorted(
    items: list[T], time: Callable[[T], float], compare: Callable[[T, T], float]
) -> list[T]:
    items.sort(key=time)
    if len(set(map(time, items))) == len(items):
        return items

    def sign(a: T, b: T) -> int:
        difference = compare(a, b)
        return (difference > 0) - (difference < 0)

    key = cmp_to_key(sign)
    return [item for _, tied in groupby(items, time) for item in sorted(tied, key=key)]


def _onwards(a: Visit, b: Visit) -> Iterator[float]:
    """The differences in two trains' times from their departures, while they share the track."""
    while a.leaving and a.leaving is b.leaving:
        a, b = a.after, b.after
        yield a.arrival - b.arrival
        if a.platform is not b.platform:
            return
        a, b = a.stay.last, b.stay.last
        yield a.departure - b.departure


def _backwards(a: Visit, b: Visit) -> Iterator[float]:
    """The differences in two trains' times, going back while they shared the track.

    The last value is the difference of their places in the timetable, which breaks any tie.
    """
    while a.platform is b.platform:
        a, b = a.stay.first, b.stay.first
        yield a.arrival - b.arrival
        if not a.arriving or a.arriving is not b.arriving:
            break
        a, b = a.before, b.before
        yield a.departure - b.departure
    yield a.index - b.index


def _compare_runs(a: Visit, b: Visit) -> float:
    return next(filter(None, (*_onwards(a, b), *_backwards(a, b))), 0.0)


def _compare_stays(a: Stay, b: Stay) -> float:
    return a.end - b.end or _compare_runs(a.last, b.last)


def event_ranks(
    visits: Sequence[Visit],
    links: dict[Link, list[Visit]],
    platforms: dict[Platform, list[Stay]],
    crossings: Sequence[tuple[int, int]] = (),
) -> list[int]:
    """Each event's place in one sequence of all arrivals and departures.

    The sequence is by time, except where the orders on links and in platforms, or the
    `crossings`, demand otherwise. Trains take the points of a throat in this sequence, so their
    order there cannot contradict the orders on either side of it.
    """
    times = [time for visit in visits for time in (visit.arrival, visit.departure)]
    later: list[list[int]] = [[] for _ in times]
    waits = [0] * len(times)
    for first, second in chain(precedences(visits, links, platforms), crossings):
        later[first].append(second)
        waits[second] += 1
    # At one instant arrivals go first, since a train must leave the line before another takes it.
    entries = [(time, is_departure(event), event) for event, time in enumerate(times)]
    ready = [entry for entry in entries if not waits[entry[2]]]
    heapq.heapify(ready)
    by_time = iter(sorted(entries))
    ranks = [-1] * len(times)
    for rank in range(len(times)):
        # With nothing ready the orders hold a cycle, which the engines report.
        event = (heapq.heappop(ready) if ready else next(e for e in by_time if ranks[e[2]] < 0))[2]
        ranks[event] = rank
        for second in later[event]:
            waits[second] -= 1
            if not waits[second] and ranks[second] < 0:
                heapq.heappush(ready, entries[second])
    return ranks


def precedences(
    visits: Sequence[Visit], links: dict[Link, list[Visit]], platforms: dict[Platform, list[Stay]]
) -> Iterator[tuple[int, int]]:
    """Pairs of events in which the first must happen before the second."""
    for visit in visits:
        yield arrival_event(visit), departure_event(visit)
        if visit.leaving:
            yield departure_event(visit), arrival_event(visit.after)
        elif visit.train.next:
            yield arrival_event(visit), arrival_event(visit.train.next.visits[0])
    for order in links.values():
        for one, other in pairwise(order):
            if one.leaving is other.leaving:
                yield departure_event(one), departure_event(other)
                yield arrival_event(one.after), arrival_event(other.after)
            else:
                yield arrival_event(one.after), departure_event(other)
    for users in platforms.values():
        for stay in users:
            if stay.moves:
                yield from pairwise(arrival_event(v) + departs for v, departs in stay.moves)
        for leader, follower in pairwise(users):
            yield departure_event(leader.last), arrival_event(follower.first)
