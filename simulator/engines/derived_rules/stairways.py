"""One train's blocks and sections, timed from its own arrivals and departures.

The station-level graph has no node at a signal. So the time at which a train reaches any place is
put in terms of what the graph does have: its last event, and the blocks that it may have had to
wait for since. It is taken to run as fast as it can, and to start from rest at a signal that has
held it. Trains with the same course and stops share one `Stairway`.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import cache
from math import inf
from typing import NamedTuple

from rollingstock.approach import approach_point, restrictions
from rollingstock.driving.strategies import Stall, fastest
from rollingstock.dynamics.curve import Curve
from simulator.engines.derived_rules.running import FlatOut

_NOTICED_S = 0.5  # a smaller loss is left out
_STEP_M = 1.0
_FURTHEST = 4  # blocks beyond a station whose aspects may slow an arrival

Timing = Callable[[float], float]  # the time at a position


class Restart(NamedTuple):
    """Seconds from a block's being freed until a train that waits for it reaches some place."""

    block: int
    clear: float  # from rest at the signal
    cautioned: float  # likewise, with the next signal at stop until it comes into sight
    rolling: float  # if it is freed just before the train would have to brake; never the greater
    is_implied: bool = False  # with a clear signal, the train's last event already allows for it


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
        self.cautions = cache(self._cautions)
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
        return tuple(Restart(b, blocks.lags[b], blocks.lags[b], blocks.lags[b]) for b in wanted)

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
        """For the arrival at a station: one for each block that may slow the train on its way."""
        blocks, run, found = self._blocks, self._run, []
        here, before = blocks.stations[n], blocks.stations[n - 1]
        last = min(blocks.block_at(here) + _FURTHEST, len(blocks) - 1)
        for block in range(self._given(n - 1) + 1, last + 1):
            if not (check := self._checks(block, self._last_stop(n - 1))):
                continue
            begins, told, time_at = check
            most = time_at(here) - run.at_stations[n]
            if begins < before:
                most -= time_at(before) - run.at_stations[n - 1]
            if begins < here and most > _NOTICED_S:
                first = run.time_at(begins) if begins > before else run.at_stations[n - 1]
                ramp = max(time_at(min(told, here)) - time_at(max(begins, before)), 1.0)
                unhindered = run.at_stations[n] - first + blocks.lags[block]
                found.append(Caution(block, unhindered, most / ramp, most))
        return tuple(found)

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
            clear, cautioned, rolling = self._starts(block, start)
            # Where its signal is behind the last event, only what is lost after that counts.
            implied, also_implied = (
                block <= self._given(n)
                and timing(position) - timing(station) < time - passed + _NOTICED_S
                for timing in (clear, cautioned)
            )
            if implied and also_implied:
                break
            lag, seconds = blocks.lags[block], clear(position)
            least = min(seconds, time - rolling)
            slower = max(cautioned(position), seconds)
            restarts.append(Restart(block, lag + seconds, lag + slower, lag + least, implied))
        return Reach(2 * n + 1, time - passed, tuple(restarts))

    def _start_at(self, block: int, start: float) -> tuple[Timing, Timing, float]:
        """From rest under a clear signal and under a caution, and when it would brake for it."""
        run, blocks, course = self._run, self._blocks, self._run.movement.course
        passes, stop = run.time_at(start), self._next_stop(start)
        speed = _STEP_M / max(passes - run.time_at(start - _STEP_M), 1e-3)
        rolling = passes - speed / (2 * course.vehicle.signal_braking) * (start not in run.stops)
        try:
            clear = fastest(course, start, stop).time_at
            if block + 1 == len(blocks) or blocks.sighted[block + 1] <= start:
                return clear, clear, rolling
            limits = restrictions(blocks.rules.targets, block + 1, block + 1, 1)
            slow = fastest(course, start, stop, restrictions=limits)
            return clear, self._let_go(slow, blocks.sighted[block + 1], stop), rolling
        except Stall:  # it could not start again there, so it must be kept rolling
            return (lambda x: run.time_at(x) - passes,) * 2 + (passes,)

    def _check_for(self, block: int, stop: int) -> tuple[float, float, Timing] | None:
        """The run from a stop if a block is not clear until its signal comes into sight.

        Gives where the train is first slowed, where the loss becomes certain, and its times.
        """
        run, blocks, course = self._run, self._blocks, self._run.movement.course
        start, targets = blocks.stations[stop], blocks.rules.targets
        free, ahead, end = run.curve_from(start), blocks.block_at(start) + 1, self._next_stop(start)
        best = blocks.rules.proceed
        begins = approach_point(free.points, targets, -inf, inf, ahead, block, best)
        if begins >= end:
            return None
        clock, sighted = run.time_at(begins), blocks.sighted[block]
        speed = free.state_at(free.time_at(begins))[1]
        try:
            limits = restrictions(targets, ahead, block, best)
            slow = fastest(course, begins, end, speed=speed, restrictions=limits)
            # A block beyond the stop is taken to stay as it is until the train has arrived.
            timing = slow.time_at if blocks.signals[block] >= end else None
            timing = timing or self._let_go(slow, max(sighted, begins), end)
        except Stall:
            return None
        certain = max(blocks.signals[block - 1], begins)
        told = certain if sighted >= min(end, blocks.signals[block] - _STEP_M) else sighted
        told = (certain + max(told, certain)) / 2
        return begins, told, lambda x: clock + timing(x) if x > begins else run.time_at(x)

    def _let_go(self, slow: Curve, position: float, stop: float) -> Timing:
        """A restricted run that picks up from a position."""
        position = min(position, slow.end)
        if position >= stop - _STEP_M:
            return slow.time_at
        clock = slow.time_at(position)
        onwards = fastest(self._run.movement.course, position, stop, speed=slow.state_at(clock)[1])
        return lambda x: slow.time_at(x) if x <= position else clock + onwards.time_at(x)
