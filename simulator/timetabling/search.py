"""Turning a wish into a graph of runs for `slots`, and its answer into a path."""

from collections.abc import Sequence

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.timetabling.overlaps import follow_freely, merged, overlap
from simulator.timetabling.reservations import FREED, KEPT, SECTION, TAKEN, UNDER
from simulator.timetabling.route import Run
from simulator.timetabling.slots import NO_ROOM, Integers, slot_costs
from simulator.timetabling.wishes import MOST_WAITING, SHUNTING_S, Path, Wish

_SHUNTING_PRICE, _OTHER_END_PRICE = 120, 2
_TRIES = 6  # at one freedom, if paths that seemed free are not


class Search:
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
        waiting = min(MOST_WAITING, len(self._earliest) * (wish.interval or MOST_WAITING))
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
            if not overlap(path.reservations, self._busy):
                regular = len(offsets) == 1 or follow_freely(path.reservations, offsets)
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
        rows = merged(np.concatenate(found))
        return Path(wish.route, tuple(runs), tuple(departures), rows, under)
