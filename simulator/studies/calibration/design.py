"""Choosing the trials, so that trains are seen to follow closely in every class of spacing."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle

from scenarios.plan.orders import departure_event
from scenarios.railway import Movement
from simulator.graph.selectors import last_stop
from simulator.studies.calibration.spacings import Kind, Spacing, Traffic

VISITS = 9000  # simulated in all the trials together
MOST_TRIALS = 80
_PLATOON = 6
# Seconds for which the follower is meant to be held: from a slight check to a long queue.
_HINDRANCES = (150.0, 30.0, 330.0, 75.0)


class Design:
    """Each trial is for the class with the most planned spacings for each trial that it has had."""

    def __init__(self, traffic: Traffic, spacings: list[Spacing], kinds: list[Kind]) -> None:
        self._traffic = traffic
        self._members: dict[Kind, list[Spacing]] = {}
        self._followers: dict[Movement, dict[Movement, float]] = {}
        self._planned = [t for visit in traffic.visits for t in (visit.arrival, visit.departure)]
        for spacing, kind in zip(spacings, kinds, strict=True):
            self._members.setdefault(kind, []).append(spacing)
            near = self._followers.setdefault(traffic.mover[spacing.first], {})
            follower, gap = traffic.mover[spacing.second], self._gap(spacing)
            near[follower] = min(gap, near.get(follower, gap))
        self.seen: Counter[Kind] = Counter()  # the trials in which each class was close

    def trials(
        self, seconds: dict[Kind, float]
    ) -> Iterator[tuple[list[Movement], dict[int, float]]]:
        """(movements, the hold). `seconds` are the first estimates."""
        traffic, budget, aimed = self._traffic, VISITS, Counter[Kind]()
        # Close pairs matter most, since a delay reaches them most often.
        worth = {
            kind: sum(1 / (120 + max(self._gap(s) - seconds[kind], 0.0)) for s in members)
            for kind, members in self._members.items()
            if kind in seconds
        }
        for _, hindrance in zip(range(MOST_TRIALS), cycle(_HINDRANCES)):
            if budget <= 0 or not worth:
                return
            kind = max(worth, key=lambda k: worth[k] / (0.3 + self.seen[k] + 2 * aimed[k]) ** 2)
            members = sorted(self._members[kind], key=self._gap)
            spacing = members[aimed[kind] % len(members)]
            aimed[kind] += 1
            visit = traffic.visits[spacing.first // 2]
            at = last_stop(visit if spacing.first % 2 or not visit.arriving else visit.before)
            delay = max(self._gap(spacing) - seconds[kind], 0.0) + hindrance
            event = departure_event(at) - (not at.leaving)
            movements = self._platoon(spacing)
            budget -= sum(len(movement.visits) for movement in movements)
            yield movements, {event: self._planned[event] + delay}

    def _gap(self, spacing: Spacing) -> float:
        return self._planned[spacing.second] - self._planned[spacing.first]

    def _platoon(self, spacing: Spacing) -> list[Movement]:
        """The two, and those that follow them most closely."""
        mover = self._traffic.mover
        chosen = dict.fromkeys((mover[spacing.first], mover[spacing.second]))
        while len(chosen) < _PLATOON:
            near = [
                (gap, follower.number)
                for leader in chosen
                for follower, gap in self._followers.get(leader, {}).items()
                if follower not in chosen
            ]
            if not near:
                break
            chosen[self._traffic.railway.movements[min(near)[1]]] = None
        return list(chosen)
