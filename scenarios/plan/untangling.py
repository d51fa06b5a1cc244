"""Changing who goes first, where an order by time would end in deadlock.

On a drawn track most times are estimates, so the order that they give may be one that cannot be
worked. Each piece of track has a queue of *turns*. Given a cycle of turns that wait for each other,
one of them is put ahead of the turn that it waits for, there and on all the adjoining track that
the two trains share. The pair nearest in time is tried first, and each pair only once. After that
the unit that set out first goes first. Every such step brings the queues nearer to one in which the
units run one after another, which has no deadlock, so the mending always ends.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from scenarios.plan.trains import Train

T = TypeVar("T")


@dataclass(eq=False, slots=True)
class Turn(Generic[T]):
    """One unit's place in the queue for one piece of track."""

    item: T
    track: Hashable
    unit: int  # its rank: see `unit_ranks`
    time: float
    beside: "list[Turn[T]]" = field(default_factory=list)  # its turns just before and after

    def follows(self, other: "Turn[T] | None") -> None:
        if other and other is not self:
            self.beside.append(other)
            other.beside.append(self)


def unit_ranks(trains: Sequence[Train]) -> dict[Train, int]:
    """Trains that share a unit, or run coupled, have one rank. The first to set out has 0."""
    linked: dict[Train, list[Train]] = {train: [] for train in trains}
    for train in trains:
        carriers = (v.coupled_to.train for v in train.visits if v.coupled_to)
        for other in (*([train.next] if train.next else ()), *carriers):
            linked[train].append(other)
            linked[other].append(train)
    ranks: dict[Train, int] = {}
    for rank, first in enumerate(sorted(trains, key=lambda train: train.visits[0].departure)):
        waiting = [first]
        while waiting:
            if (train := waiting.pop()) not in ranks:
                ranks[train] = rank
                waiting += linked[train]
    return ranks


class Untangler(Generic[T]):
    def __init__(self, queues: dict[Hashable, list[Turn[T]]]) -> None:
        self.queues = queues
        self._tried: set[frozenset[Turn[T]]] = set()

    def mend(self, waits: Iterable[tuple[Turn[T], Turn[T]]]) -> set[Hashable]:
        """Break a cycle, given each turn on it with the one that it waits for.

        Gives the track whose queues have changed: none if the cycle lies within one unit's work.
        """
        pairs = sorted(
            ((own, other) for own, other in waits if own.unit != other.unit),
            key=lambda pair: pair[0].time - pair[1].time,
        )
        fresh = [pair for pair in pairs if frozenset(pair) not in self._tried]
        senior = [(own, other) for own, other in pairs if own.unit < other.unit]
        if not (fresh or senior):
            return set()
        runs = [_shared(*pair) for pair in fresh or senior[:1]]
        run = min(runs, key=lambda run: max(own.time - other.time for own, other in run))
        changed = set()
        for own, other in run:
            self._tried.add(frozenset((own, other)))
            queue = self.queues[own.track]
            first, last = queue.index(other), queue.index(own)
            if first < last:
                changed.add(own.track)
                # Either sort keeps each unit's own turns in their order.
                queue[first : last + 1] = sorted(
                    queue[first : last + 1], key=lambda t: t.unit != own.unit if fresh else t.unit
                )
        return changed


def _shared(own: Turn[T], other: Turn[T]) -> list[tuple[Turn[T], Turn[T]]]:
    """Two units' turns all along the unbroken track that they share, whichever way each runs."""
    run = [(own, other)]
    seen = set(run)
    for one, two in run:
        for pair in ((a, b) for a in one.beside for b in two.beside if a.track == b.track):
            if pair not in seen:
                seen.add(pair)
                run.append(pair)
    return run
