"""Fitting trains into one cycle, so that no two need the same piece of track at once.

A slot is a train's start time in the cycle, and how long it waits in each of its loops. Trains are
put in one by one, each at its best slot among those that the others leave free, found by
`timetabling.slots` over the seconds of the cycle. If one finds no room, the trains before it try
others. Once all fit, each in turn is taken out and put back in its best place, to spread them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from simulator.studies.patterns.routes import KEPT
from simulator.studies.patterns.timing import Integers, Timing
from simulator.timetabling.slots import NO_ROOM, slot_costs

_TRIES = 8  # placings for each train, before a cycle is given up
_SWEEPS = 3
# A slot's cost is in seconds of waiting in loops. Running close to another train adds
# _CLOSENESS / (10 + the seconds to spare).
_CLOSENESS = 200.0
_UNEVENNESS = 0.5  # weighs the squared seconds by which a service's trains are too close


@dataclass(frozen=True, eq=False)
class Slot:
    timing: Timing
    shifts: Integers  # of each stretch: the first departure, and then that plus the waits so far

    @property
    def duration(self) -> int:
        return int(self.timing.arrivals[-1] + self.shifts[-1] - self.shifts[0])

    @property
    def occupation(self) -> Integers:
        """Rows of (resource, taken, freed)."""
        resource, first, taken, last, freed = self.timing.reservations.T
        return np.column_stack([resource, taken + self.shifts[first], freed + self.shifts[last]])


def fit(trains: Sequence[Timing], period: int) -> list[Slot] | None:
    """A slot for each train, those of one service sharing a timing. None if none is found."""
    if any(train.headway > period for train in trains):
        return None
    cycle = _Cycle(trains, period)
    slots = next(filter(None, islice(cycle.attempts([]), _TRIES * len(trains))), None)
    if slots:
        for n in (
            n for _ in range(_SWEEPS * (len(slots) > 1)) for n in reversed(range(len(slots)))
        ):
            others = slots[:n] + slots[n + 1 :]
            slots[n] = next(cycle.places(trains[n], others), slots[n])
    return slots


@dataclass(frozen=True)
class _Cycle:
    trains: Sequence[Timing]
    period: int

    def attempts(self, placed: list[Slot]) -> Iterator[list[Slot] | None]:
        """None for each placing that is tried, and the slots when all the trains have one."""
        if len(placed) == len(self.trains):
            yield placed
            return
        for slot in self.places(self.trains[len(placed)], placed):
            yield None
            yield from self.attempts([*placed, slot])

    def places(self, train: Timing, others: list[Slot]) -> Iterator[Slot]:
        """The slots free for a train: the cheapest first, then those tight against another train.

        The tight ones leave the most room for the trains still to come.
        """
        period, stretches = self.period, len(train.route.waits) + 1
        if not others:
            yield Slot(train, np.zeros(stretches, np.int64))
            return
        busy = np.concatenate([slot.occupation for slot in others])
        costs, waits = _costs(train, busy, period)
        share = period / self.trains.count(train)
        for slot in others:
            if slot.timing is train:
                after = (np.arange(period) - slot.shifts[0]) % period
                costs += (
                    _UNEVENNESS * np.maximum(share - np.minimum(after, period - after), 0) ** 2 / 30
                )
        free = costs < NO_ROOM
        if not free.any():
            return
        edges = np.flatnonzero(free & ~(np.roll(free, 1) & np.roll(free, -1)))
        for start in dict.fromkeys([int(costs.argmin()), *edges[costs[edges].argsort()].tolist()]):
            shifts = [start]
            for stretch in range(1, stretches):
                shifts.append(shifts[-1] + waits[stretch - 1, shifts[-1] % period])
            slot = Slot(train, np.array(shifts, np.int64))
            if stretches == 1 or np.diff(slot.occupation[:, 1:]).max() <= period:
                yield slot


def _costs(train: Timing, busy: Integers, period: int) -> tuple[Floats, NDArray[np.int32]]:
    """The least cost of starting at each second, and the wait after each stretch that gives it."""
    stretches = len(train.route.waits) + 1
    arcs = np.array([(n, n + 1, 0, 0, 2 * period * (n < stretches - 1)) for n in range(stretches)])
    costs = np.full((stretches + 1, period), np.inf)
    costs[-1] = 0.0
    _, waits = slot_costs(_by_stretch(train), busy, arcs, costs, True, _CLOSENESS)
    return costs[0], waits


@lru_cache(KEPT)
def _by_stretch(train: Timing) -> Integers:
    """Its reservations as the search takes them, with a row for each stretch that one spans."""
    resource, first, taken, last, freed = train.reservations.T
    spans = last - first + 1
    rows = np.repeat(np.arange(len(spans)), spans)
    stretch = first[rows] + np.arange(len(rows)) - (np.cumsum(spans) - spans)[rows]
    kept = stretch < last[rows]
    return np.column_stack([resource[rows], stretch, taken[rows], freed[rows], kept])
