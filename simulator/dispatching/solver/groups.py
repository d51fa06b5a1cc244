"""Groups of trains for the lower bound, and which of them are worth joining."""

import heapq
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulator.dispatching.solver.tables import NONE, TICK, Integers, Tables

Pair = tuple[int, int]


class Group(NamedTuple):
    """Some trains, which cost at least `floor`. It is `exact` if they can cost just that."""

    trains: tuple[int, ...]
    floor: int
    parts: tuple["Group", ...] = ()
    exact: bool = False

    @property
    def gain(self) -> int:
        """How much more its parts cost together than apart."""
        return self.floor - sum(part.floor for part in self.parts)

    def rows(self) -> list[tuple[int, int, int, int]]:
        """Its trains and then its parts, as (train, parent's row, floor, 0). It comes last."""
        trains: list[tuple[Group, int]] = []
        sets = [(self, NONE)]
        for number, (group, _) in enumerate(sets):  # which grows as it is read
            for part in group.parts:
                (sets if part.parts else trains).append((part, number))
        last = len(trains) + len(sets) - 1
        return [
            (group.trains[0], NONE if parent == NONE else last - parent, group.floor, 0)
            for group, parent in trains + sets[::-1]
        ]


class Grouping:
    """All the trains in groups, each known by its first train, and the links between them."""

    def __init__(self, groups: list[Group], links: Counter[Pair]) -> None:
        self.groups = {group.trains[0]: group for group in groups}
        self._links: dict[int, Counter[int]] = {name: Counter() for name in self.groups}
        self._unfinished: list[Group] = []
        self._candidates: list[tuple[float, Group, Group]] = []  # a heap
        names = {train: group.trains[0] for group in groups for train in group.trains}
        for (a, b), weight in links.items():
            if names[a] != names[b]:
                self._links[names[a]][names[b]] += weight
                self._links[names[b]][names[a]] += weight
        for name, others in self._links.items():
            for other in others:
                if name < other:
                    self._propose(name, other)

    def pairs(self) -> Iterator[tuple[Group, Group]]:
        """Linked groups, those first that are most strongly linked for their size."""
        while self._candidates:
            _, one, other = heapq.heappop(self._candidates)
            if self._stands(one) and self._stands(other):
                yield one, other

    def learn(self, joined: Group) -> None:
        """Take in what was proved of a pair. If that is exact, it replaces its parts."""
        if not joined.exact:
            self._unfinished.append(joined)
            return
        name, gone = (part.trains[0] for part in joined.parts)
        self.groups[name] = joined
        del self.groups[gone]
        links = self._links[name] = self._links[name] + self._links.pop(gone)
        del links[name], links[gone]
        for other, weight in links.items():
            del self._links[other][gone]
            self._links[other][name] = weight
            self._propose(name, other)

    def bound(self) -> int:
        """The groups' floors, and the gains of unfinished pairs so that none counts twice."""
        total, taken = sum(group.floor for group in self.groups.values()), set[int]()
        self._unfinished = [
            pair for pair in self._unfinished if pair.gain and all(map(self._stands, pair.parts))
        ]
        for pair in sorted(self._unfinished, key=lambda pair: -pair.gain):
            if taken.isdisjoint(pair.trains):
                taken.update(pair.trains)
                total += pair.gain
        return total

    def _stands(self, group: Group) -> bool:
        return self.groups.get(group.trains[0]) is group

    def _propose(self, a: int, b: int) -> None:
        one, other = self.groups[a], self.groups[b]
        strength = self._links[a][b] / (len(one.trains) + len(other.trains))
        heapq.heappush(self._candidates, (-strength, one, other))


def waits_between(tables: Tables, keys: Integers, following: Integers) -> Counter[Pair]:
    """For pairs of trains, how long one waits for the other at these times, or would have to."""
    operations, times = tables.operations, keys >> TICK
    steps = np.flatnonzero(following != NONE)
    ready = operations["start_lb"].copy()
    ready[following[steps]] = np.maximum(
        ready[following[steps]], times[steps] + operations["duration"][steps]
    )
    used = following != NONE
    used[tables.trains["last"]] = True
    held = tables.reservations[used[tables.reservations["operation"]]]
    held = held[np.lexsort((keys[held["operation"]], held["resource"]))]
    first, second = held[:-1], held[1:]
    ends = np.where(following == NONE, times.max() + 1, times[following])
    wait = ends[first["operation"]] + first["release"] - ready[second["operation"]]
    real = (first["resource"] == second["resource"]) & (first["train"] != second["train"])
    real &= wait >= 0
    waits: Counter[Pair] = Counter()
    rows = np.column_stack((first["train"], second["train"], wait))[real]
    for a, b, ticks in rows.tolist():
        pair = min(a, b), max(a, b)
        waits[pair] = max(waits[pair], 1 + ticks)
    return waits
