"""One train's blocks and sections, timed from its own arrivals and departures.

The station-level graph has no node at a signal. So the time at which a train reaches any place is
put in terms of what the graph does have: its last event, and the blocks that it may have had to
wait for since. It is taken to run as fast as it can, and to start from rest at a signal that has
held it. Trains with the same course and stops share one `Stairway`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from math import inf
from typing import NamedTuple

from rollingstock.approach import approach_point, restrictions
from rollingstock.driving.strategies import Stall, fastest
from rollingstock.dynamics.curve import Curve
from simulator.engines.derived_rules.running import FlatOut

_NOTICED_S = 0.5  # a smaller loss is left out
_STEP_M = 1.0
_ROUNDED_S = 4.0  # restarts behind trains that differ by less share a curve
_FURTHEST = 4  # blocks beyond a station whose aspects may slow an arrival

Timing = Callable[[float], float]  # the time at a position


class Restart(NamedTuple):
    """Seconds from a block's being freed until a train that waits for it reaches some place."""

    block: int
    clear: float  # from rest at the signal
    rolling: float  # if it is freed just before the train would have to brake; never the greater
    is_implied: bool = False  # with a clear signal, the train's last event already allows for it
    way: tuple[float, float] | None = None  # where it starts, and the place


class Reach(NamedTuple):
    """A place is reached `seconds` after an event, and no sooner than each restart allows."""

    event: int  # counted from the movement's first
    seconds: float
    restarts: tuple[Restart, ...] = ()
    # Seconds after the next arrival, if a delay to that would be lost before this place.
    if_delayed: float | None = None


class Caution(NamedTuple):
    """What an arrival loses to the aspects before a block that is freed late."""

    block: int
    unhindered: float  # the block must be freed this long before the arrival for it to lose none
    share: float  # of each second later
    most: float


class _Check(NamedTuple):
    """A run towards a block that is not clear. Times are counted as in the fastest run."""

    begins: float  # where the train is first slowed
    seen: float  # from where its driver would see the block clear
    first: float  # it loses nothing if the block is clear by this time
    certain: float  # when it passes the last signal before the block's own
    slow: Timing  # if the block never clears
    let_go: Timing  # if it has cleared by `seen`


class Stairway:
    def __init__(self, run: FlatOut) -> None:
        self._run, self._blocks = run, run.movement.blocks
        # Edits change the visits, so the stops are read from the run. An entry counts as one.
        self._stops = [station in run.stops for station in self._blocks.stations]
        self._enters = run.curve_from(run.stops[0]).state_at(0.0)[1] > 0
        # The place of each section in its path, by its number and whether it is only locked.
        parts = enumerate(self._blocks.path_sections)
        self.places = {(part.section.number, part.overlap): n for n, part in parts}
        self.needs, self.frees = cache(self._needs), cache(self._frees)
        self.cautions, self._cautioned = cache(self._cautions), cache(self._under_caution)
        self._to_signal = cache(self._run_to_signal)
        self._starts, self._checks = cache(self._start_at), cache(self._check_for)

    def _needs(self, event: int) -> tuple[Restart, ...]:
        """The blocks that an arrival or a departure waits for.

        A train that passes a station waits at the signal beyond, which delays its next arrival.
        """
        blocks, (n, departs) = self._blocks, divmod(event, 2)
        if n and not departs:
            return self._reach(blocks.stations[n], self._run.at_stations[n]).restarts
        here = blocks.block_at(blocks.stations[n])
        wanted = range(here + 1, self._given(n) + 1) if departs else range(here + 1)
        return tuple(Restart(b, blocks.lags[b], blocks.lags[b]) for b in wanted)

    def _frees(self, section: int) -> Reach | None:
        """When it frees a section of its path, or None if that is as its movement ends."""
        blocks, run = self._blocks, self._run
        position, time = blocks.releases[section], run.at_releases[section]
        n = bisect_left(blocks.stations, position)
        if n == len(blocks.stations):
            if self._stops[-1]:
                return None
            restarts = self._reach(position, time).restarts
            return Reach(2 * n - 2, time - run.at_stations[-1], restarts)
        # A late arrival loses its time outside the station, and so frees late all that follows.
        if n and position <= blocks.entrances[n]:
            return self._reach(position, time)
        if n and blocks.block_at(position) < blocks.block_at(blocks.stations[n]):
            return self._reach(position, time)._replace(if_delayed=time - run.at_stations[n])
        return Reach(2 * n, time - run.at_stations[n])

    def _cautions(self, n: int) -> tuple[Caution, ...]:
        """For the arrival at a station: those of each block that may slow the train on its way."""
        blocks, stop = self._blocks, self._last_stop(n - 1)
        last = min(blocks.block_at(blocks.stations[n]) + _FURTHEST, len(blocks) - 1)
        checks = ((b, self._checks(b, stop)) for b in range(self._given(n - 1) + 1, last + 1))
        return tuple(each for b, check in checks if check for each in self._ramps(n, b, check))

    def _ramps(self, n: int, block: int, check: _Check) -> Iterator[Caution]:
        """The loss grows until the driver passes a caution, and again once he sees the signal."""
        blocks, run = self._blocks, self._run
        before, here = blocks.stations[n - 1 : n + 1]
        if check.begins >= here:
            return
        arrives, lag = run.at_stations[n], blocks.lags[block]
        lost = check.slow(before) - run.at_stations[n - 1]  # by the station before
        seen = check.let_go(here) - arrives - lost
        if seen > _NOTICED_S:
            ramp = max(check.certain - check.first, 1.0)
            yield Caution(block, arrives - check.first + lag + lost / 2, seen / ramp, seen)
        whole, signal = check.slow(here) - arrives - lost, blocks.signals[block]
        if signal >= here and whole > max(seen, 0.0) + _NOTICED_S:
            # A train that brakes loses little at first, so the straight line starts later.
            start, end = check.slow(check.seen), check.slow(here)
            start += (end - start) / 3
            share = (whole - max(seen, 0.0)) / max(end - start, 1.0)
            start -= max(seen, 0.0) / share
            yield Caution(block, arrives - max(start, check.first) + lag + lost, share, whole)

    def _given(self, n: int) -> int:
        """The furthest block that it holds as it leaves a station."""
        blocks = self._blocks
        return max(blocks.block_at(blocks.stations[n]), blocks.starters[n] * self._stops[n])

    def _last_stop(self, n: int) -> int:
        return next(k for k in range(n, -1, -1) if self._stops[k])

    def _next_stop(self, position: float) -> float:
        stops = self._run.stops
        return stops[min(bisect_right(stops, position), len(stops) - 1)]

    def _reach(self, position: float, time: float) -> Reach:
        blocks, run = self._blocks, self._run
        n = bisect_left(blocks.stations, position) - 1
        stop, passed, restarts = self._last_stop(n), run.at_stations[n], []
        station, starter = blocks.stations[n], self._given(stop)
        for block in range(max(blocks.block_at(position), starter), max(starter - 1, 0), -1):
            if block == starter and not (blocks.starters[stop] and (stop or not self._enters)):
                break
            start = blocks.stations[stop] if block == starter else blocks.signals[block]
            clear, rolling = self._starts(block, start)
            # Where its signal is behind the last event, only what is lost after that counts.
            implied = block <= self._given(n) and (
                clear(position) - clear(station) < time - passed + _NOTICED_S
            )
            if implied and block < self._given(n):
                break
            lag, seconds = blocks.lags[block], clear(position)
            least = lag + min(seconds, time - rolling)
            restarts.append(Restart(block, lag + seconds, least, implied, (start, position)))
        return Reach(2 * n + 1, time - passed, tuple(restarts))

    def following(self, restart: Restart, later: float) -> float:
        """A restart's seconds if the next block is freed only so much later than its own."""
        if not restart.way:
            return restart.clear
        start, position = restart.way
        timing = self._cautioned(restart.block, start, round(later / _ROUNDED_S) * _ROUNDED_S)
        return max(restart.clear, timing(position) + self._blocks.lags[restart.block])

    def _start_at(self, block: int, start: float) -> tuple[Timing, float]:
        """The run from rest at a signal, and when the fastest run would begin to brake for it."""
        run, course = self._run, self._run.movement.course
        passes = run.time_at(start)
        if start in run.stops:
            return run.curve_from(start).time_at, passes
        speed = _STEP_M / max(passes - run.time_at(start - _STEP_M), 1e-3)
        try:
            curve = fastest(course, start, self._next_stop(start))
        except Stall:  # it could not start again there, so it must be kept rolling
            return lambda x: run.time_at(x) - passes, passes
        return curve.time_at, passes - speed / (2 * course.vehicle.signal_braking)

    def _under_caution(self, block: int, start: float, later: float) -> Timing:
        """From rest at a signal, held back until the next is seen to have cleared."""
        with suppress(Stall):
            if self._blocks.best_aspects[block] > 1:
                slow = self._to_signal(block, start)
                seen = max(self._seen_from(block + 1), slow.state_at(later)[0])
                return self._let_go(slow, seen, self._next_stop(start))
        return self._starts(block, start)[0]

    def _run_to_signal(self, block: int, start: float) -> Curve:
        limits = restrictions(self._blocks.rules.targets, block + 1, block + 1, 1)
        return fastest(
            self._run.movement.course, start, self._next_stop(start), restrictions=limits
        )

    def _check_for(self, block: int, stop: int) -> _Check | None:
        """The run from a stop if a block is not clear. None if that does not slow it."""
        run, blocks, course = self._run, self._blocks, self._run.movement.course
        start, targets = blocks.stations[stop], blocks.rules.targets
        free, ahead, end = run.curve_from(start), blocks.block_at(start) + 1, self._next_stop(start)
        # With no starting signal it may still be under the caution that it passed on its way in.
        held = 1 if 1 < ahead == block else blocks.rules.proceed
        begins = max(approach_point(free.points, targets, start, inf, ahead, block, held), start)
        if begins >= end:
            return None
        clock, speed = run.time_at(begins), free.state_at(free.time_at(begins))[1]
        seen = max(self._seen_from(block), begins)
        try:
            limits = restrictions(targets, ahead, block, held)
            slow = fastest(course, begins, end, speed=speed, restrictions=limits)
            let_go = self._let_go(slow, seen, end)
        except Stall:
            return None

        def whole(timing: Timing) -> Timing:
            return lambda x: clock + timing(x) if x > begins else run.time_at(x)

        certain = whole(slow.time_at)(blocks.signals[block - 1]) if block > 1 else clock
        times = min(clock, certain), certain
        return _Check(begins, seen, *times, whole(slow.time_at), whole(let_go))

    def _seen_from(self, block: int) -> float:
        """Where a driver who has passed a caution learns that the block has cleared."""
        blocks = self._blocks
        is_cautioned = 1 < block < len(blocks) and blocks.best_aspects[block - 1] > 1
        return blocks.sighted[block] if is_cautioned else -inf

    def _let_go(self, slow: Curve, position: float, stop: float) -> Timing:
        """A restricted run that picks up from a position."""
        position = min(position, slow.end)
        if position >= stop - _STEP_M:
            return slow.time_at
        clock = slow.time_at(position)
        onwards = fastest(self._run.movement.course, position, stop, speed=slow.state_at(clock)[1])
        return lambda x: slow.time_at(x) if x <= position else clock + onwards.time_at(x)
