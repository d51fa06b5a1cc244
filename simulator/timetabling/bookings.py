"""The reservations made so far, and finding a path between them for one more train.

A regular service is placed all at once. The search then sees every booking as each of its trains
would meet it, so the path that it finds is free for them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.timetabling.reservations import FREED, KEPT, SECTION, TAKEN, UNDER
from simulator.timetabling.route import Freedom, Route, Run, Step
from simulator.timetabling.slots import NO_ROOM, Integers, slot_costs

SHUNTING_S = 300  # beyond its turnaround, for a unit to leave one platform and come to another

_MOST_WAITING = 3600  # seconds, in all the stops of one journey
_SHUNTING_PRICE, _OTHER_END_PRICE = 120, 2
# A path that costs no more than this above the ideal is taken without trying the next freedom.
_GOOD_ENOUGH = {Freedom.WAIT: 20, Freedom.PLATFORMS: 90, Freedom.EXTRA_STOPS: 600}
_TRIES = 6  # at one freedom, if paths that seemed free are not


class Onward(NamedTuple):
    """A unit's next working, which has the platform booked from `time` on."""

    platform: str
    time: int
    standing_price: int = 0  # of waiting for it in the platform
    may_shunt: bool = False


@dataclass(frozen=True)
class Wish:
    """What is asked of a path. Times count from the earliest departure."""

    route: Route
    latest: int  # departure
    aim: int = 0
    impatience: float = 0.9  # the price of leaving a second from the aim; one of waiting costs 1
    first: tuple[str, ...] = ()  # the platforms that it may start from, if not all
    last: tuple[str, ...] = ()
    before: int = 0  # seconds for which it needs its first platform before it leaves
    after: int = 0  # and its last after it arrives
    standing: bool = False  # whether its unit is in the first platform from time 0
    until: int | None = None  # to when it keeps its last platform, at least
    onward: Onward | None = None
    interval: int | None = None  # at which trains like it follow
    freedom: Freedom = Freedom.EXTRA_STOPS  # the most
    crossing: bool = False  # see `Route.runs`
    turns: tuple[tuple[int, int, int], ...] = ()  # (station, after when, before when) it leaves


@dataclass(frozen=True, eq=False)
class Path:
    """One train's times and platforms. Times count from the earliest departure that was asked."""

    route: Route
    runs: tuple[Run, ...]
    departures: tuple[int, ...]  # of each run
    reservations: Integers  # rows of (section, taken, freed)
    first_sections: Integers  # under it at its first platform

    @property
    def departure(self) -> int:
        return self.departures[0]

    @property
    def arrival(self) -> int:
        return self.departures[-1] + self.runs[-1].times[-1]

    @property
    def first(self) -> str:
        return self.runs[0].first

    @property
    def last(self) -> str:
        return self.runs[-1].last

    def calls(self) -> list[tuple[Step, int | None, int | None]]:
        """Each station with the arrival and the departure."""
        found: list[tuple[Step, int | None, int | None]] = []
        found.append((self.runs[0].steps[0], None, self.departure))
        leaves = (*self.departures[1:], None)
        for run, start, again in zip(self.runs, self.departures, leaves, strict=True):
            passes = zip(run.steps[1:-1], run.times, strict=False)
            found += ((step, start + time, start + time) for step, time in passes)
            found.append((run.steps[-1], start + run.times[-1], again))
        return found


class Bookings:
    """`margin` is added to each reservation that a train frees on the move, in seconds."""

    def __init__(self, margin: int = 0) -> None:
        self.margin, self.count = margin, 0  # setting `count` back undoes the later bookings
        self._rows = np.empty((1024, 3), np.int64)

    @property
    def rows(self) -> Integers:
        return self._rows[: self.count]

    def book(self, reservations: Integers, offsets: Sequence[int] = (0,)) -> None:
        new = _repeated(reservations, offsets)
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
            found = _Search(wish, runs, busy, self.margin).path(offsets)
            best = min(filter(None, (best, found)), key=lambda each: each[0], default=None)
            if best and best[0] <= _GOOD_ENOUGH.get(freedom, inf):
                break
        if best:
            self.book(best[1].reservations, offsets)
        return best and best[1]

    def _seen_from(self, wish: Wish, offsets: Sequence[int]) -> Integers:
        """The bookings near each of these times, counted from it."""
        journey = wish.route.duration(wish.route.usual_runs())
        low = -wish.before - _MOST_WAITING // 4
        high = wish.latest + 2 * journey + _MOST_WAITING + wish.after
        high = max(high, wish.until or 0, wish.onward.time if wish.onward else 0)
        rows = self.rows
        rows = rows[(rows[:, FREED] > min(offsets) + low) & (rows[:, TAKEN] < max(offsets) + high)]
        seen = np.empty((0, 3), np.int64)
        for k in range(0, len(offsets), 16):
            near = (
                rows[(rows[:, FREED] > at + low) & (rows[:, TAKEN] < at + high)] - (0, at, at)
                for at in offsets[k : k + 16]
            )
            seen = _merged(np.concatenate([seen, *near]))
        return seen


class _Search:
    """For the cheapest path made of `runs`. Its graph has a node for each platform of each stop."""

    def __init__(self, wish: Wish, runs: Sequence[Run], busy: Integers, margin: int) -> None:
        self._wish, self._margin, self._last = wish, margin, len(wish.route.steps) - 1
        self._runs = [
            run
            for run in runs
            if run.start or not wish.first or run.first in wish.first
            if run.end < self._last or not wish.last or run.last in wish.last
        ]
        self._earliest = {0: 0}  # departure from each stop
        for run in self._runs:
            time = self._earliest[run.start] + run.times[-1] + self._dwell(run)
            self._earliest[run.end] = min(time, self._earliest.get(run.end, time))
        self._rows = [self._widened(run, run.reservations) for run in self._runs]
        # A turn in the order of trains is a token, which others hold before and after.
        far = 10**8
        tokens = [(-1 - n, *s) for n, a, b in wish.turns for s in ((-far, a + 1), (b, far))]
        self._busy = np.concatenate([busy, np.array(tokens, np.int64).reshape(-1, 3)])
        ends = ((r.start, r.first, r.end, r.last) for r in self._runs)
        self._nodes: dict[tuple[int, str | None], int] = {}
        self._ends = [
            [self._nodes.setdefault(node, len(self._nodes)) for node in (each[:2], each[2:])]
            for each in ends
        ]
        waiting = min(_MOST_WAITING, len(self._earliest) * (wish.interval or _MOST_WAITING))
        self._shifts = np.arange(wish.latest + waiting + 1)

    def path(self, offsets: Sequence[int]) -> tuple[float, Path] | None:
        """With its cost above the ideal."""
        for _ in range(_TRIES):
            if not (found := self._cheapest()):
                break
            cost, chosen, departures = found
            runs = [self._runs[arc] for arc in chosen]
            exact = list(map(self._widened, runs, self._wish.route.as_a_whole(runs)))
            path = self._path(runs, departures, exact)
            if not _overlap(path.reservations, self._busy):
                regular = len(offsets) == 1 or _follow_freely(path.reservations, offsets)
                return (cost, path) if regular else None
            for arc, rows in zip(chosen, exact, strict=True):  # it looked further ahead than known
                self._rows[arc] = np.concatenate([self._rows[arc], rows])
        return None

    def _dwell(self, run: Run) -> int:
        return self._wish.route.dwells[run.end] if run.end < self._last else 0

    def _widened(self, run: Run, reservations: Integers) -> Integers:
        """With the margin, and for as long as the train must stand at each end."""
        wish, rows = self._wish, reservations.copy()
        stands = self._dwell(run) if run.end < self._last else wish.after
        rows[:, FREED] += np.where(rows[:, KEPT], stands, self._margin)
        if run.start:
            rows[:, UNDER] = 0
        elif not wish.standing:
            rows[:, TAKEN] -= rows[:, UNDER] * max(wish.before, wish.route.lead)
        return rows

    def _cheapest(self) -> tuple[float, list[int], list[int]] | None:
        wish, width = self._wish, len(self._shifts)
        costs = np.full((len(self._nodes), width), np.inf)
        arcs, rows, starts = [], [], {}
        for number, (run, own) in enumerate(zip(self._runs, self._rows, strict=True)):
            (origin, end), leaves = self._ends[number], self._earliest[run.start]
            lag = leaves + run.times[-1] + self._dwell(run) - self._earliest[run.end]
            longest, price = width, lag + run.price
            if run.end == self._last:
                longest, costs[end] = 0, self._ending(run, own[own[:, KEPT] > 0, SECTION])
            elif wish.interval:
                longest = wish.interval - self._holding(own, end)
            if not run.start:
                starts[origin] = self._starting(run, own[own[:, UNDER] > 0, SECTION])
            arcs.append((origin, end, min(lag, width), price, longest))
            own = np.concatenate([own, self._tokens(run)]) if wish.turns else own
            freed = own[:, FREED] + leaves + own[:, KEPT] * (run.end < self._last)
            numbers = np.full(len(own), number)
            columns = own[:, SECTION], numbers, own[:, TAKEN] + leaves, freed, own[:, KEPT]
            rows.append(np.column_stack(columns))
        table = np.concatenate(rows)
        table = table[np.argsort(table[:, 0], kind="stable")]
        ideal = float(costs.min())
        best, waits = slot_costs(table, self._busy, np.array(arcs), costs, False, 0.0)
        totals = np.array([costs[node] + own for node, own in starts.items()])
        row, shift = map(int, np.unravel_index(totals.argmin(), totals.shape))
        if (cost := float(totals[row, shift])) >= NO_ROOM:
            return None
        node, chosen, departures = list(starts)[row], list[int](), []
        while not chosen or self._runs[chosen[-1]].end < self._last:
            chosen.append(arc := int(best[node, shift]))
            departures.append(self._earliest[self._runs[arc].start] + shift)
            node, shift = arcs[arc][1], shift + arcs[arc][2]
            shift += int(waits[arc, shift])
        return cost - ideal, chosen, departures

    def _holding(self, rows: Integers, node: int) -> int:
        """The longest that a section is held over a stop with no wait, from before it to after."""
        onward = next(
            (r for r, ends in zip(self._runs, self._ends, strict=True) if ends[0] == node), None
        )
        cleared = dict(onward.reservations[:, [SECTION, FREED]].tolist()) if onward else {}
        spans = (
            row[FREED] - row[TAKEN] + cleared.get(row[SECTION], 0)
            for row in rows[rows[:, KEPT] > 0].tolist()
        )
        return int(max(spans, default=0)) + self._margin

    def _tokens(self, run: Run) -> Integers:
        times = enumerate((0, *run.times[:-1]), run.start)
        return np.array([(-1 - n, time, time + 1, 0, 0) for n, time in times])

    def _starting(self, run: Run, sections: Integers) -> Floats:
        """The cost of leaving from a run's platform, by shift."""
        wish, latest = self._wish, self._wish.latest
        if wish.standing:
            others = self._on(sections)
            latest = int(others[others[:, FREED] > 0, TAKEN].min(initial=latest))
        rank = (wish.first or wish.route.platforms[0]).index(run.first)
        costs = wish.impatience * np.abs(self._shifts - wish.aim) + _OTHER_END_PRICE * rank
        return np.where(self._shifts <= latest, costs, np.inf)

    def _ending(self, run: Run, sections: Integers) -> Floats:
        """The cost of arriving in a run's platform, by shift."""
        wish, onward, platform = self._wish, self._wish.onward, run.last
        arrivals = self._shifts + self._earliest[self._last]
        price = _OTHER_END_PRICE * (wish.last or wish.route.platforms[-1]).index(platform)
        allowed, until = np.full(len(arrivals), True), wish.until
        if onward and onward.platform == platform:
            allowed, until, price = arrivals <= onward.time, onward.time, onward.standing_price
        elif onward:
            allowed = (arrivals <= onward.time - SHUNTING_S) & onward.may_shunt
            price += _SHUNTING_PRICE
        if until is not None:
            others = self._on(sections)
            free = others[others[:, TAKEN] < until, FREED].max(initial=-(10**8))
            allowed &= arrivals >= min(free, until)
        return np.where(allowed, float(price), np.inf)

    def _on(self, sections: Integers) -> Integers:
        return self._busy[np.isin(self._busy[:, SECTION], sections)]

    def _path(self, runs: list[Run], departures: list[int], exact: list[Integers]) -> Path:
        wish, found = self._wish, []
        stays = wish.onward and wish.onward.platform == runs[-1].last
        until = wish.onward.time if wish.onward and stays else wish.until
        for start, again, own in zip(departures, [*departures[1:], until], exact, strict=True):
            rows = own[:, :3] + (0, start, start)
            if again is not None:
                rows[:, FREED] = np.maximum(rows[:, FREED], np.where(own[:, KEPT], again, -(10**8)))
            if wish.standing:
                rows[own[:, UNDER] > 0, TAKEN] = 0
            found.append(rows)
        under = exact[0][exact[0][:, UNDER] > 0, SECTION]
        rows = _merged(np.concatenate(found))
        return Path(wish.route, tuple(runs), tuple(departures), rows, under)


def _repeated(rows: Integers, offsets: Sequence[int]) -> Integers:
    shifts = np.array(offsets, np.int64)[:, None, None] * np.array([0, 1, 1])
    return np.asarray((rows + shifts).reshape(-1, 3))


def _on_one_axis(rows: Integers) -> tuple[Integers, Integers]:
    """The starts and ends of reservations, with each section's after those of the one before."""
    base = rows[:, SECTION] << 32
    return base + rows[:, TAKEN], base + rows[:, FREED]


def _merged(rows: Integers) -> Integers:
    """In order, with those that touch on one section made one."""
    if not len(rows):
        return rows
    rows = rows[np.argsort(_on_one_axis(rows)[0], kind="stable")]
    starts, ends = _on_one_axis(rows)
    firsts = np.flatnonzero(np.append(True, starts[1:] > np.maximum.accumulate(ends)[:-1]))
    return np.column_stack([rows[firsts, :2], np.maximum.reduceat(rows[:, FREED], firsts)])


def _length(rows: Integers) -> int:
    return int((rows[:, FREED] - rows[:, TAKEN]).sum())


def _overlap(own: Integers, others: Integers) -> bool:
    """Each must be free of overlaps within itself."""
    others = others[others[:, SECTION] >= 0]
    both = np.concatenate([own, others])
    return _length(_merged(both)) < _length(both)


def _follow_freely(rows: Integers, offsets: Sequence[int]) -> bool:
    every = _repeated(rows, offsets)
    return _length(_merged(every)) == _length(every)
