"""Fitting trains into one cycle, so that no two need the same piece of track at once.

A slot is a train's start time in the cycle, and how long it waits in each of its loops. Trains are
put in one by one, each at its best slot among those that the others leave free, found by dynamic
programming over the seconds of the cycle. If one finds no room, the trains before it try other
slots. Once all fit, each in turn is taken out and put back in its best place, to spread them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from infrastructure.base.kernels import Floats, kernel
from simulator.studies.patterns.timing import Integers, Timing

_TRIES = 8  # placings for each train, before a cycle is given up
_SWEEPS = 3
# A slot's cost is in seconds of waiting in loops. Running close to another train adds
# _CLOSENESS / (10 + the seconds to spare).
_CLOSENESS = 200.0
_UNEVENNESS = 0.5  # weighs the squared seconds by which a service's trains are too close
_NO_ROOM = 1e9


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
        costs, waits = _costs(train.reservations, busy, stretches, period)
        share = period / self.trains.count(train)
        for slot in others:
            if slot.timing is train:
                after = (np.arange(period) - slot.shifts[0]) % period
                costs += (
                    _UNEVENNESS * np.maximum(share - np.minimum(after, period - after), 0) ** 2 / 30
                )
        free = costs < _NO_ROOM
        if not free.any():
            return
        edges = np.flatnonzero(free & ~(np.roll(free, 1) & np.roll(free, -1)))
        for start in dict.fromkeys([int(costs.argmin()), *edges[costs[edges].argsort()].tolist()]):
            shifts = [start]
            for stretch in range(1, stretches):
                shifts.append(shifts[-1] + waits[stretch, shifts[-1] % period])
            slot = Slot(train, np.array(shifts, np.int64))
            if stretches == 1 or np.diff(slot.occupation[:, 1:]).max() <= period:
                yield slot


@kernel
def _costs(
    reservations: Integers, busy: Integers, stretches: int, period: int
) -> tuple[Floats, Integers]:
    """The least cost of starting at each second, and the wait before each stretch that gives it."""
    # Differences of the number of conflicts: in running a stretch, and in waiting before it.
    steps = np.zeros((2, stretches, 2 * period + 1), np.int64)
    resources = reservations[:, 0].copy()
    for resource, start, end in busy:
        n = np.searchsorted(resources, resource)
        while n < len(reservations) and resources[n] == resource:
            _, first, taken, last, freed = reservations[n]
            low = (start - freed + 1) % period
            high = low + min(end - start + freed - taken - 1, period)
            for stretch in range(first, last + 1):
                for kind in range(1 + (stretch > first)):
                    steps[kind, stretch, low] += 1
                    steps[kind, stretch, high] -= 1
            n += 1
    costs, waits = np.zeros(period), np.zeros((stretches, period), np.int64)
    for stretch in range(stretches - 1, -1, -1):
        running, standing = np.cumsum(steps[0, stretch]), np.cumsum(steps[1, stretch])
        for step in (1, -1):
            spare = period
            for k in range(2 * period):
                t = k * step % period
                spare = 0 if running[t] + running[t + period] else spare + 1
                if k >= period:
                    costs[t] += _CLOSENESS / (10 + spare) if spare else _NO_ROOM
        if stretch:
            for k in range(2 * period - 1, -1, -1):
                t, later = k % period, (k + 1) % period
                if not standing[t] + standing[t + period] and costs[later] + 1 < costs[t]:
                    costs[t], waits[stretch, t] = costs[later] + 1, waits[stretch, later] + 1
    return costs, waits
