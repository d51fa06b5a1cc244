"""How often trains can turn at a terminus.

Trains arrive one headway apart, take some of the platforms in rotation, and each leaves after the
same *layover*. That works if no two blocking times overlap, in a platform or on the points.
An arrival and a departure that cross on the points rule out some layovers, so every one is tried.
Headways and layovers are in tenths of a second.
"""

from itertools import combinations, count, product

import numpy as np
from numpy.typing import NDArray

from infrastructure.track.generated.layout import Section
from simulator.studies.line_headway.shuttle import TENTH, Blocking, Shuttle, tenths

Rotation = tuple[int, ...]  # the platforms that trains take in turn
Spans = dict[Section, tuple[float, float]]  # from and until when each section is kept, in s


class Turnback:
    def __init__(self, shuttle: Shuttle, end: int) -> None:
        """`end` is 0 for the line's first station, and 1 for its last."""
        self.station, self.platforms = shuttle.ways[end].stations[0], shuttle.platforms[end]
        self._turnaround = shuttle.turnarounds[end]
        inward, outward = shuttle.ways[1 - end], shuttle.ways[end]
        numbers = range(len(self.platforms))
        self._in = [_spans(own, 1, inward.duration * TENTH) for own in inward.blocking()]
        self._out = [_spans(own, 0, 0.0) for own in outward.blocking()]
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
        lowest = min(self._by_platforms(rotation) for rotation in self._rotations)
        # Every arrival takes the points of the track that it comes by.
        entering = min(b - a for spans in self._in for s, (a, b) in spans.items() if s.switch)
        headways = count(max(lowest, tenths(entering)))
        self.headway = next(headway for headway in headways if self.layovers(headway))
        self.limited_by = "platforms" if self.headway == lowest else "points"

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


def _spans(blocking: list[Blocking], terminus: int, origin: float) -> Spans:
    own = (each for each in blocking if each.terminus == terminus)
    return {each.section: (each.start - origin, each.end - origin) for each in own}
