"""The driver: follows a run, and leaves it only when an aspect says so.

The driver knows no signalling system. He reads the rules that the system has made for his path and
vehicle (`infrastructure.signalling.rules`), and takes the blocks ahead one by one.

He looks at a block when it first matters: at the approach point, where he would have to brake for
it, or on passing a signal whose aspect counts it. If it is not clear the train is *checked*, and
brakes as late as it may. Past a restrictive aspect he learns nothing new until the place that the
rules give, which with lineside signals is where the next one comes into sight.

`clock` is the train's own time. It runs ahead of the simulation's for as long as everything that
the train depends on has been published, so a free leg costs one event however many blocks it has.
Under a dispatcher that may reorder trains it cannot run ahead, for the order may yet change.
"""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Generator
from dataclasses import dataclass
from math import inf

import simpy

from rollingstock.approach import held_aspect, restrictions_when_checked
from rollingstock.driving.boundary import clear_entry_speed, entry_speed
from rollingstock.dynamics.running_out import time_to_run_out
from scenarios.railway import Movement
from simulator.micro.runs import Clearance, Leg, Run
from simulator.micro.signalbox import SignalBox

Waiting = Generator[simpy.Event, None, None]

_TICK = 1e-9  # times closer than this are the same instant


@dataclass(eq=False, slots=True)
class Stretch:
    """The part of a run that was driven, as times counted from `start`."""

    run: Run
    start: float
    duration: float = 0.0


class Driver:
    def __init__(self, env: simpy.Environment, box: SignalBox, movement: Movement) -> None:
        self.env, self.box, self.movement = env, box, movement
        self.runs_ahead = box.runs_ahead
        self.itinerary = box.itineraries[movement.number]
        self.blocks = len(movement.blocks)
        self.proceed = self.itinerary.proceed
        self._lags, self._best = movement.blocks.lags, movement.blocks.best_aspects
        self.clock = 0.0
        self.speed = 0.0
        self.published = 0  # how many waypoints have their time
        self.ahead = 1  # the next signal
        self.danger = 0  # the first block not known to be clear; its signal is taken to be at stop
        self.passed = self.proceed  # the aspect of the last signal
        self.blind_until = -inf  # the position from which the next signal can be seen
        self.awaited = -1  # another train's use of a section, while this one waits for it
        self._last_ahead = -1  # the last use that it found before its own in a block
        self._asks_again = inf  # when the dispatcher may have changed its mind
        self._process: simpy.Process | None = None
        # While it nears a delayed arrival: the first waypoint to keep back (see `late_arrival`).
        self.provisional_from: Callable[[Stretch, float], int] | None = None
        # The record:
        self.stretches: list[Stretch] = []
        self.aspects = [self.proceed]
        self.needed = array("d")  # when each block had to be clear
        self.losses: list[tuple[float, float, int]] = []  # (time, seconds, the use that held it)

    def enter(self, time: float) -> Waiting:
        """Take the blocks under the train, at `time` or as soon after as they are free."""
        self.clock = time
        if self.movement.takes_over:
            self._take_block(time)
        else:
            yield from self._stand_until_clear()
        self._publish_until(self.itinerary.waypoints.stations[0] + 1)

    def await_entry(self, time: float) -> Waiting:
        """Wait outside the model until the block at the train's first station is clear."""
        self.clock = time
        yield from self._stand_until_clear()

    def enter_at_speed(self, leg: Leg) -> Waiting:
        """Pass the first station now, as fast as the blocks that are clear allow."""
        itinerary, course, stop = (
            self.itinerary,
            self.itinerary.course,
            self.itinerary.stops[leg.stop],
        )
        line = (
            course.rows,
            course.packed_vehicle,
            itinerary.blocks.rules.targets,
            itinerary.stops[0],
            stop,
        )
        yield from self.wait_until(self.clock)
        free = clear_entry_speed(*line)
        while (speed := entry_speed(*line, self.danger)) < free:
            clear, holder = self._clear_at(may_pass=itinerary.blocks.signals[self.danger] < stop)
            if clear > self.clock + _TICK:
                slower, usual = (itinerary.intended(leg, v, -inf).duration for v in (speed, free))
                self.losses.append((self.clock, slower - usual, holder))
                break
            self._take_block(self.clock)
        self.speed = speed
        self._publish_until(itinerary.waypoints.stations[0] + 1)

    def await_starter(self, station: int) -> Waiting:
        if starter := self.itinerary.blocks.starters[station]:
            self.blind_until = -inf
            while self.danger <= starter:
                yield from self._stand_until_clear()

    def leave(self) -> None:
        """Free everything: the train leaves the model, or becomes its next movement."""
        positions = self.itinerary.waypoints.positions
        if self.speed:
            beyond = (positions[self.published :] - self.itinerary.blocks.stations[-1]).tolist()
            times = [self.clock + time_to_run_out(distance, self.speed) for distance in beyond]
            self.box.publish(self.movement, self.published, times)
            self.published = len(positions)
        self._publish_until(len(positions))

    def replay(self, leg: Leg, stretches: list[Stretch]) -> None:
        """Publish stretches that end a leg, and that no signal checks any more."""
        for stretch in stretches[:-1]:
            self._publish(stretch, stretch.start + stretch.duration)
        self._finish(leg, stretches[-1])

    def wait_until(self, time: float) -> Waiting:
        self.clock = time
        if time > self.env.now + _TICK:
            yield self.env.timeout(time - self.env.now)

    def drive(self, leg: Leg, run: Run, not_before: float) -> Waiting:
        """Drive `run` from `clock` to the leg's end. Once checked, hurry, up to `not_before`."""
        stretch, situation = self._begin(run), (self.ahead, self.danger)
        usual = self.passed == self.proceed and self.runs_ahead
        if usual and situation in run.clearances and self._take_all(run.clearances[situation]):
            self.clock += run.times[-1]
            self._finish(leg, stretch)
            return
        yield from self._watch_signals(leg, stretch, not_before)
        unchecked = self.stretches[-1] is stretch
        if usual and unchecked and min(self.aspects[situation[0] - 1 :]) == self.proceed:
            run.clearances[situation] = self._clearance(stretch.start, *situation)

    def _clearance(self, start: float, ahead: int, danger: int) -> Clearance:
        """From the run just driven, so that the next train to drive it need not look as it goes."""
        needed, firsts = (
            [time - start for time in self.needed[danger:]],
            self.itinerary.blocks.first_path_section,
        )
        path_sections = [
            (path_section, time - self._lags[block])
            for block, time in enumerate(needed, danger)
            for path_section in range(firsts[block], firsts[block + 1])
        ]
        return Clearance(path_sections, needed, self.ahead - ahead, self.danger)

    def _take_all(self, clearance: Clearance) -> bool:
        """Take a whole run's blocks at once, if each is already known to be free in time."""
        box, start, last = self.box, self.clock, self._last_ahead
        times, release, before = box.times, box.release, box.queues.before
        first = box.queues.first[self.movement.number]
        for path_section, time in clearance.path_sections:
            reservation = before[first + path_section]
            if times[release[reservation]] > start + time:
                return False
            last = reservation if reservation >= 0 else last
        self.needed.fromlist([start + time for time in clearance.blocks])
        self.aspects += [self.proceed] * clearance.signals
        self.ahead += clearance.signals
        self.danger, self._last_ahead = clearance.danger, last
        return True

    def _watch_signals(self, leg: Leg, stretch: Stretch, not_before: float) -> Waiting:
        itinerary, waypoints, proceed, env = (
            self.itinerary,
            self.itinerary.waypoints,
            self.proceed,
            self.env,
        )
        end, stop = waypoints.stations[leg.end], itinerary.stops[leg.stop]
        while True:
            run, start, ahead, danger = stretch.run, stretch.start, self.ahead, self.danger
            signal = waypoints.signals[ahead] if ahead < self.blocks else end + 1
            passes = signal <= end and danger > ahead
            moment = run.times[(signal if passes else end) - run.first]
            held = held_aspect(self.passed, ahead, danger, proceed)
            conflict, position = run.conflict(ahead, danger, held)
            if signal <= end and not passes:
                conflict = min(conflict, run.times[signal - run.first])
            must_act = conflict <= moment
            moment = max(start + (conflict if must_act else moment), self.clock)
            counts = passes and danger < ahead + self._best[ahead]
            if position >= self.blind_until if must_act else counts:
                if not self.runs_ahead and moment > env.now + _TICK:
                    yield from self._run_until(stretch, moment)
                clear, _ = self._clear_at(may_pass=itinerary.blocks.signals[danger] < stop)
                if clear <= moment + _TICK:
                    self.clock = moment
                    self._take_block(moment)
                    continue
                if clear == inf and moment > env.now + _TICK:
                    yield from self._run_until(stretch, moment)
                    continue
            self.clock = moment
            if must_act:
                due = start + run.times[-1]
                holder = yield from self._checked(leg, held)
                if self.published > end:
                    self.losses.append((moment, self.clock - due, holder))
                    return
                onwards = itinerary.onwards(leg, *self._leave_run(), not_before - self.clock)
                stretch = self._begin(onwards)
                self.losses.append((moment, self.clock + onwards.times[-1] - due, holder))
            elif passes:
                self._pass_signal()
            else:
                self._finish(leg, stretch)
                return

    def _checked(self, leg: Leg, held: int) -> Generator[simpy.Event, None, int]:
        """Obey the aspects until one is seen to improve or the leg ends. Gives who held it."""
        itinerary, waypoints, env = self.itinerary, self.itinerary.waypoints, self.env
        end, stop = waypoints.stations[leg.end], itinerary.stops[leg.stop]
        first, position, speed = self._leave_run()
        targets = itinerary.blocks.rules.targets
        limits = restrictions_when_checked(targets, self.ahead, self.danger, held, position, speed)
        stretch = self._begin(itinerary.restricted(leg, first, position, speed, limits))
        run, start, needed = stretch.run, stretch.start, self.clock
        reach = run.first + len(run.times) - 1
        holder = self._freed(min(self.danger, self.blocks - 1))[1]
        while True:
            signal = waypoints.signals[self.ahead] if self.ahead < self.blocks else inf
            passing = start + run.times[int(signal) - run.first] if signal <= reach else inf
            arrival = start + run.times[-1] if reach == end else inf
            sighting = start + run.curve.time_at(self.blind_until)
            blind = self.clock < sighting - _TICK and self.blind_until > run.curve.start
            if blind:
                if sighting < min(passing, arrival):
                    self.clock = sighting
                    continue
                change = inf
            else:
                if not self.runs_ahead:
                    yield from self._run_until(stretch, self.clock)
                clear, holder = self._clear_at(
                    may_pass=itinerary.blocks.signals[self.danger] < stop
                )
                change = max(clear, self.clock)
            moment = min(passing, arrival, change)
            if change == inf and not blind and moment > env.now + _TICK:
                # The train may be let go at any time, so publish only what has happened.
                self._publish(stretch, env.now if env.now > self.clock else self.clock)
                pending = run.times[self.published - run.first :]
                yield from self._await(holder, start + pending[0] if pending else moment)
                continue
            self.clock = moment
            if moment == change:
                self._take_block(needed)
                return holder
            if moment == passing:
                self._pass_signal()
            else:
                self._finish(leg, stretch)
                return holder

    def _stand_until_clear(self) -> Waiting:
        ready = self.clock
        if not self.runs_ahead:
            yield from self.wait_until(ready)
        clear, holder = self._clear_at(may_pass=True)
        while clear == inf:
            yield from self._await(holder, inf)
            clear, holder = self._clear_at(may_pass=True)
        if clear > ready:
            self.clock = clear
            self.losses.append((ready, clear - ready, holder))
        self._take_block(ready)

    def _clear_at(self, *, may_pass: bool) -> tuple[float, int]:
        """When the driver can act on the block at `danger` clearing, and who has it last."""
        self._asks_again = inf
        if may_pass:  # a route beyond the next stop is only taken if free
            self._asks_again = self.box.ask(self.movement, self.danger, self.env.now)
        freed, holder = self._freed(self.danger)
        return freed + self._lags[self.danger], holder

    def _freed(self, block: int) -> tuple[float, int]:
        """In a block that nobody had before, any loss is from an aspect due to an earlier one."""
        freed, holder = self.box.freed(self.movement, block)
        if holder >= 0:
            self._last_ahead = holder
        return freed, self._last_ahead

    def _take_block(self, needed: float) -> None:
        self.box.give(self.movement, self.danger)
        self.needed.append(needed)
        self.danger += 1
        if self.danger == self.blocks:  # beyond the movement's end the track counts as clear
            self.danger += self.proceed

    def _pass_signal(self) -> None:
        clear = self.danger - self.ahead
        self.passed = clear if clear < self._best[self.ahead] else self.proceed
        self.aspects.append(self.passed)
        self.ahead += 1
        restricted = self.passed < self.proceed
        self.blind_until = self.itinerary.blocks.sighted[self.ahead] if restricted else -inf

    def _begin(self, run: Run) -> Stretch:
        self.stretches.append(Stretch(run, self.clock))
        return self.stretches[-1]

    def _leave_run(self) -> tuple[int, float, float]:
        """End the present stretch now. Gives the next waypoint, the position and the speed."""
        stretch = self.stretches[-1]
        stretch.duration = self.clock - stretch.start
        self._publish(stretch, self.clock - 2 * _TICK)
        return self.published, *stretch.run.curve.state_at(stretch.duration)

    def _finish(self, leg: Leg, stretch: Stretch) -> None:
        stretch.duration = stretch.run.times[-1]
        self.speed = 0.0 if leg.end == leg.stop else stretch.run.curve.state_at(stretch.duration)[1]
        self._publish(stretch, inf)

    def _publish(self, stretch: Stretch, until: float) -> None:
        run, start = stretch.run, stretch.start
        done = self.published - run.first
        count = bisect_right(run.times, until - start + _TICK)
        real = count
        if self.provisional_from:
            real = min(count, self.provisional_from(stretch, until) - run.first)
        if real > done:
            self.box.publish(
                self.movement, self.published, [start + t for t in run.times[done:real]]
            )
        if count > done:
            self.published = run.first + count

    def _publish_until(self, waypoint: int) -> None:
        self.box.publish(self.movement, self.published, [self.clock] * (waypoint - self.published))
        self.published = waypoint

    def _run_until(self, stretch: Stretch, time: float) -> Waiting:
        self._publish(stretch, time)
        yield from self.wait_until(time)

    def _await(self, reservation: int, until: float) -> Waiting:
        """Sleep until a time, or until another train publishes when it frees a section."""
        env, self.awaited, self._process = self.env, reservation, self.env.active_process
        self.box.watch(reservation, self._wake)
        until = min(until, self._asks_again)
        try:
            yield env.timeout(max(until - env.now, 0.0)) if until < inf else env.event()
            self.box.unwatch(reservation, self._wake)
        except simpy.Interrupt:
            pass
        self.awaited = -1
        self.clock = max(self.clock, env.now)

    def _wake(self) -> None:
        assert self._process
        self._process.interrupt()
