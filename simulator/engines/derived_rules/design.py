"""Choosing which trials to microsimulate.

A headway shows only when one train runs close behind another. Each trial therefore picks one
planned pair of trains and delays the leader enough to hold up the follower. The trains behind that
the delay may reach are simulated too. Trials go on until a fixed budget of visits is spent.
"""

from collections import Counter
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import cycle

from scenarios.plan.events import departure_event, is_departure, visit_index
from scenarios.railway import Movement
from simulator.engines.derived_rules.spacings import Kind, Spacing, Traffic
from simulator.graph.weights.selectors import last_stop

VISITS = 5000  # simulated in all the trials together
MOST_TRIALS = 80
_LONGEST_QUEUE = 16
_SPREAD = 2.0  # a delay spreads further than first estimated, because held trains slow down
# Seconds for which the follower is meant to be held: from a slight check to a long queue.
_HINDRANCES = (120.0, 30.0, 300.0, 60.0, 180.0, 15.0)
_WITH_QUEUES = (120.0, 30.0, 900.0, 60.0, 300.0, 15.0)


class Design:
    """Gives the next trial to a class that is common and tightly timed, but seldom tried yet."""

    def __init__(
        self,
        traffic: Traffic,
        spacings: list[Spacing],
        kinds: list[Kind],
        seconds: dict[Kind, float],
    ) -> None:
        """`kinds` has the class of each spacing, and `seconds` each class's first estimate."""
        self._traffic = traffic
        self._members: dict[Kind, list[tuple[float, Spacing]]] = {}  # each with its time to spare
        self._followers: dict[int, dict[int, float]] = {}  # by movement, with the least to spare
        for spacing, kind in zip(spacings, kinds, strict=True):
            _, first, second = spacing
            spare = max(traffic.planned[second] - traffic.planned[first] - seconds[kind], 0.0)
            self._members.setdefault(kind, []).append((spare, spacing))
            near = self._followers.setdefault(traffic.mover[first].number, {})
            follower = traffic.mover[second].number
            near[follower] = min(spare, near.get(follower, spare))
        self.seen: Counter[Kind] = Counter()  # the trials in which each class was close

    def trials(self, *, long_queues: bool) -> Iterator[tuple[list[Movement], dict[int, float]]]:
        """Yield the movements to simulate, and {the event to delay: its earliest time}."""
        traffic, budget, aimed = self._traffic, VISITS, Counter[Kind]()
        # Close pairs matter most, since a delay reaches them most often.
        worth = {
            kind: sum(1 / (120 + spare) for spare, _ in members)
            for kind, members in self._members.items()
        }
        hindrances = _WITH_QUEUES if long_queues else _HINDRANCES
        for _, hindrance in zip(range(MOST_TRIALS), cycle(hindrances)):
            if budget <= 0 or not worth:
                return
            kind = max(worth, key=lambda k: worth[k] / (0.3 + self.seen[k] + 2 * aimed[k]) ** 2)
            members = sorted(self._members[kind])
            spare, spacing = members[aimed[kind] % len(members)]
            aimed[kind] += 1
            visit = traffic.visits[visit_index(spacing.first)]
            at = last_stop(
                visit if is_departure(spacing.first) or not visit.arriving else visit.before
            )
            event = departure_event(at) - (not at.leaving)
            movements = self._reached(spacing, hindrance)
            budget -= sum(len(movement.visits) for movement in movements)
            yield movements, {event: traffic.planned[event] + spare + hindrance}

    def _reached(self, spacing: Spacing, hindrance: float) -> list[Movement]:
        """The leader, the follower, and the trains behind that the delay may reach."""
        mover = self._traffic.mover
        chosen = {mover[spacing.first].number}
        near = [(0.0, mover[spacing.second].number)]
        while near and near[0][0] <= _SPREAD * hindrance and len(chosen) < _LONGEST_QUEUE:
            spent, number = heappop(near)
            if number not in chosen:
                chosen.add(number)
                for follower, spare in self._followers.get(number, {}).items():
                    heappush(near, (spent + spare, follower))
        return [self._traffic.railway.movements[number] for number in sorted(chosen)]
