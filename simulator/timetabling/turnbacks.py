"""How often trains can turn at a terminus.

Trains arrive one headway apart, take some of the platforms in rotation, and each leaves after the
same *layover*. That works if no two blocking times overlap, in a platform or on the points.
An arrival and a departure that cross on the points rule out some layovers, so every one is tried.
Headways and layovers are in tenths of a second.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations, count, product
from math import ceil

import numpy as np
from numpy.typing import NDArray

from infrastructure.track.generated.layout import Section

TENTH = 0.1

Rotation = tuple[int, ...]  # the platforms that trains take in turn
Spans = dict[Section, tuple[float, float]]  # from and until when each section is kept, in s


def tenths(seconds: float) -> int:
    """Rounded up."""
    return ceil(seconds / TENTH - 1e-6)


class Turnback:
    def __init__(
        self,
        station: str,
        platforms: Sequence[str],
        turnaround: int,
        inward: Sequence[Spans],
        outward: Sequence[Spans],
    ) -> None:
        """For each platform, `inward` counts from the arrival and `outward` from the departure."""
        self.station, self.platforms, self._turnaround = station, platforms, turnaround
        numbers = range(len(self.platforms))
        self._in, self._out = [dict(spans) for spans in inward], outward
        # From a train leaving each platform until the next can have arrived in it.
        self._reoccupation = [
            max(
                self._out[p][s][1] - start
                for s, (start, _) in self._in[p].items()
                if s in self._out[p]
            )
            for p in numbers
        ]
        # Trains take the points in the order of their planned times. So one that leaves behind an
        # arrival cannot go before that has stopped, even if the points are free.
        route = max(start for out in self._out for s, (start, _) in out.items() if s.switch)
        for spans in self._in:
            spans.update({s: (a, max(b, route + TENTH / 2)) for s, (a, b) in spans.items()})
        self._rotations = [r for size in numbers for r in combinations(numbers, size + 1)]
        self._lowest = min(self._by_platforms(rotation) for rotation in self._rotations)

    @cached_property
    def headway(self) -> int:
        """The least."""
        # Every arrival takes the points of the track that it comes by.
        entering = min(b - a for spans in self._in for s, (a, b) in spans.items() if s.switch)
        headways = count(max(self._lowest, tenths(entering)))
        return next(headway for headway in headways if self.layovers(headway))

    @property
    def limited_by(self) -> str:
        return "platforms" if self.headway == self._lowest else "points"

    def layovers(self, headway: int) -> dict[int, Rotation]:
        """Every layover that works at this headway, with the fewest platforms that it needs."""
        found: dict[int, Rotation] = {}
        for rotation in reversed(self._rotations):
            found |= dict.fromkeys(self._feasible(rotation, headway).tolist(), rotation)
        return found

    def _by_platforms(self, rotation: Rotation) -> int:
        """The least headway if the points were no hindrance."""
        stay = self._turnaround + tenths(max(self._reoccupation[p] for p in rotation))
        return max(-(-stay // len(rotation)), 1)

    def _feasible(self, rotation: Rotation, headway: int) -> NDArray[np.int64]:
        period = len(rotation) * headway
        longest = period - tenths(max(self._reoccupation[p] for p in rotation))
        layovers = np.arange(self._turnaround, longest + 1)
        moves = [
            (section, turn * headway * TENTH + start, end - start, leaves)
            for (turn, platform), leaves in product(enumerate(rotation), (0, 1))
            for section, (start, end) in (self._in, self._out)[leaves][platform].items()
            if section.switch
        ]
        for one, other in combinations(moves, 2):
            if one[0] is other[0] and len(layovers):
                later = other[1] - one[1] + (other[3] - one[3]) * layovers * TENTH
                later %= period * TENTH
                layovers = layovers[(later >= one[2]) & (period * TENTH - later >= other[2])]
        return layovers
