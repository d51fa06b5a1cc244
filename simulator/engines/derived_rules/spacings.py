"""Which trains follow which.

A *spacing* is a pair of events that a headway or a crossing time keeps apart: two trains that use
a link, a platform or a switch one after the other. Spacings at one station between trains with the
same *facts* (the stations before and after, the platform, the rolling stock, whether it stops) form
a *class*, called `Kind` in the code. Each class gets one rule.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.network.links import Hop
from infrastructure.track.paths import Role
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.rules import Case
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from scenarios.railway.queues import Queues
from simulator.graph.weights.selectors import facts

Kind = tuple[str, str, bool, bool, int, int]
"""A class of spacings: the rule, the station, whether each train departs, and each one's facts."""


class Spacing(NamedTuple):
    rule: str  # a kind of headway, or "crossing"
    first: int
    second: int


def likeness(rule: str, station: str, departs: Sequence[bool], one: Case, other: Case) -> Hashable:
    """A key that is equal for classes that differ only in station, platforms or stock."""
    ends = one[1] == station, other[0] == station
    return rule, *departs, *ends, one[2] == other[2], one[3], other[3]


class Traffic:
    """Finds the spacings in the planned order, among all movements or among a trial's few."""

    def __init__(self, queues: Queues) -> None:
        self.railway = railway = queues.railway
        self.visits = visits = railway.plan.visits
        self.planned = [time for visit in visits for time in (visit.arrival, visit.departure)]
        self.mover: dict[int, Movement] = {}  # by event
        for movement in railway.movements:
            first, last = movement.visits[0], movement.visits[-1]
            events = range(arrival_event(first) + bool(first.arriving), departure_event(last) + 1)
            self.mover.update(dict.fromkeys(events, movement))
        numbers: dict[Case, int] = {}
        self._sides: list[tuple[str, bool, int]] = []  # by event: its half of a class
        for visit in visits:
            number = numbers.setdefault(facts(visit), len(numbers))
            self._sides += (visit.station, False, number), (visit.station, True, number)
        self.facts = list(numbers)
        plan = railway.plan
        self._link = {v: n for order in plan.links.values() for n, v in enumerate(order)}
        self._stay = {s: n for order in plan.platforms.values() for n, s in enumerate(order)}
        self._moves = _moves(queues)

    def kind(self, spacing: Spacing) -> Kind:
        rule, first, second = spacing
        _, leader_departs, leader = self._sides[first]
        station, follower_departs, follower = self._sides[second]
        return rule, station, leader_departs, follower_departs, leader, follower

    def likeness(self, kind: Kind) -> Hashable:
        rule, station, *departs, leader, follower = kind
        return likeness(rule, station, departs, self.facts[leader], self.facts[follower])

    def spacings(self, movements: Sequence[Movement]) -> list[Spacing]:
        found = [*self._on_links(movements), *self._in_platforms(movements)]
        return found + list(dict.fromkeys(self._over_switches(movements)))

    def on_links(self, movements: Iterable[Movement]) -> list[list[Visit]]:
        """For each link, the visits from which these movements set out on it, in order."""
        users: dict[object, list[Visit]] = {}
        for movement in movements:
            for visit in movement.visits[:-1]:
                users.setdefault(visit.leaving and visit.leaving.link, []).append(visit)
        return [sorted(order, key=self._link.__getitem__) for order in users.values()]

    def _on_links(self, movements: Sequence[Movement]) -> Iterator[Spacing]:
        for order in self.on_links(movements):
            for one, other in pairwise(order):
                leaves, follows = departure_event(one), departure_event(other)
                if one.leaving is other.leaving:
                    yield Spacing("departure", leaves, follows)
                    yield Spacing("arrival", leaves + 1, follows + 1)
                elif one.train not in (other.train, other.train.previous) and (
                    one.after.stay is not other.stay
                ):
                    yield Spacing("crossing", leaves + 1, follows)

    def _in_platforms(self, movements: Sequence[Movement]) -> Iterator[Spacing]:
        users: dict[object, list[Visit]] = {}
        for visit in dict.fromkeys(v for movement in movements for v in movement.visits):
            if visit is visit.stay.first or visit is visit.stay.last:
                users.setdefault(visit.stay.platform, []).append(visit)
        for order in users.values():
            order.sort(key=lambda visit: (self._stay[visit.stay], visit is visit.stay.last))
            for one, other in pairwise(order):
                if one is one.stay.last and other is other.stay.first:
                    yield Spacing("platform", departure_event(one), arrival_event(other))

    def _over_switches(self, movements: Sequence[Movement]) -> Iterator[Spacing]:
        moves = sorted(move for movement in movements for move in self._moves[movement.number])
        for (switch, _, first), (same, _, second) in pairwise(moves):
            one, other = self.visits[visit_index(first)], self.visits[visit_index(second)]
            if switch == same and one.stay.platform is not other.stay.platform:
                hops = _hop(one, first), _hop(other, second)
                if hops[0] and hops[1] and hops[0].link is not hops[1].link:
                    yield Spacing("crossing", first, second)


def _hop(visit: Visit, event: int) -> Hop | None:
    return visit.leaving if is_departure(event) else visit.arriving


def _moves(queues: Queues) -> list[list[tuple[int, int, int]]]:
    """For each movement, its switches: (section number, place in the queue, event there)."""
    movements = queues.railway.movements
    throats = {
        blocks: [
            (n, path_section)
            for n, path_section in enumerate(blocks.path_sections)
            if path_section.section.switch
        ]
        for blocks in {movement.blocks for movement in movements}
    }
    turns = turns_of(queues).tolist()
    return [
        [
            (
                path_section.section.number,
                turns[queues.first[movement.number] + n],
                arrival_event(movement.visits[path_section.station])
                + (path_section.role is Role.DEPARTURE),
            )
            for n, path_section in throats[movement.blocks]
        ]
        for movement in movements
    ]


def turns_of(queues: Queues) -> NDArray[np.int64]:
    """Each reservation's place in its section's queue, counted from 0.

    The queues are linked lists. Each round doubles how far back the links reach (pointer jumping).
    """
    back = np.array([*queues.before, -1])
    turns = (back >= 0).astype(np.int64)
    while (back >= 0).any():
        turns, back = turns + turns[back], back[back]
    return turns
