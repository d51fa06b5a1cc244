"""The reservations made so far, and finding a path between them for one more train.

A regular service is placed all at once. The search then sees every booking as each of its trains
would meet it, so the path that it finds is free for them all.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from simulator.timetabling.overlaps import merged, repeated
from simulator.timetabling.reservations import FREED, SECTION, TAKEN
from simulator.timetabling.route import Freedom
from simulator.timetabling.search import Search
from simulator.timetabling.slots import Integers
from simulator.timetabling.wishes import MOST_WAITING, Path, Wish

# A path that costs no more than this above the ideal is taken without trying the next freedom.
_GOOD_ENOUGH = {Freedom.WAIT: 20, Freedom.PLATFORMS: 90, Freedom.EXTRA_STOPS: 600}


class Bookings:
    """`margin` is added to each reservation that a train frees on the move, in seconds."""

    def __init__(self, margin: int = 0) -> None:
        self.margin, self.count = margin, 0  # setting `count` back undoes the later bookings
        self._rows = np.empty((1024, 3), np.int64)

    @property
    def rows(self) -> Integers:
        return self._rows[: self.count]

    def book(self, reservations: Integers, offsets: Sequence[int] = (0,)) -> None:
        new = repeated(reservations, offsets)
        if self.count + len(new) > len(self._rows):
            self._rows = np.resize(self._rows, (2 * (self.count + len(new)), 3))
        self._rows[self.count : self.count + len(new)] = new
        self.count += len(new)

    def is_free(self, sections: Integers, start: int, end: int) -> bool:
        rows = self.rows[(self.rows[:, FREED] > start) & (self.rows[:, TAKEN] < end)]
        return end <= start or not np.isin(rows[:, SECTION], sections).any()

    def place(self, wish: Wish, offsets: Sequence[int]) -> Path | None:
        """Book one path for trains whose earliest departures are `offsets`, if there is one."""
        best: tuple[float, Path] | None = None
        busy = self._seen_from(wish, offsets)
        for freedom in list(Freedom)[: wish.freedom + 1]:
            runs = wish.route.runs(freedom, wish.crossing)
            if freedom and len(runs) == len(wish.route.runs(Freedom(freedom - 1), wish.crossing)):
                continue
            found = Search(wish, runs, busy, self.margin).path(offsets)
            best = min(filter(None, (best, found)), key=lambda each: each[0], default=None)
            if best and best[0] <= _GOOD_ENOUGH.get(freedom, inf):
                break
        if best:
            self.book(best[1].reservations, offsets)
        return best and best[1]

    def _seen_from(self, wish: Wish, offsets: Sequence[int]) -> Integers:
        """The bookings near each of these times, counted from it."""
        journey = wish.route.duration(wish.route.usual_runs())
        low = -wish.before - MOST_WAITING // 4
        high = wish.latest + 2 * journey + MOST_WAITING + wish.after
        high = max(high, wish.until or 0, wish.onward.time if wish.onward else 0)
        rows = self.rows
        rows = rows[(rows[:, FREED] > min(offsets) + low) & (rows[:, TAKEN] < max(offsets) + high)]
        seen = np.empty((0, 3), np.int64)
        for k in range(0, len(offsets), 16):
            near = (
                rows[(rows[:, FREED] > at + low) & (rows[:, TAKEN] < at + high)] - (0, at, at)
                for at in offsets[k : k + 16]
            )
            seen = merged(np.concatenate([seen, *near]))
        return seen
