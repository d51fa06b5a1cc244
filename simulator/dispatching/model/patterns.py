"""The steps and claims that all trains with one path, vehicle and set of stops share.

They are read from the train's fastest run on an empty line. `running` is that run's clock, which
stands still at each stop. A block is taken at the last moment that leaves the train unhindered, but
never before the train has stopped at a station short of it. Otherwise two trains could not cross in
a loop, as each would wait outside for the line beyond.
"""

from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from infrastructure.signalling.system import Signalling
from infrastructure.track.blocks import EPSILON_M
from infrastructure.track.paths import Role
from rollingstock.blocking_times import Journey, Part, latest_clear
from rollingstock.driving.boundary import fastest_from, stopping_places
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from scenarios.railway import Movement

Integers = NDArray[np.int64]

# On open line, blocks that begin within this many metres are taken in one step, as moving block's.
_SHORTEST_STEP_M = 200.0


class Step(IntEnum):
    ENTER = 0  # the train takes the track that it stands on, or comes into the model
    TAKE = 1  # it is given a block
    MOVE_ON = 2  # at once after that, so that points are freed even if it then has to wait
    ARRIVE = 3  # at a stop, or at a pass that the timetable lists
    START = 4  # it is ready to leave a stop, and is given the starter
    DEPART = 5
    LEAVE = 6  # it leaves the model, or becomes its next working


@dataclass(frozen=True, eq=False)
class Pattern:
    journey: Journey
    # One entry for each step:
    kind: Integers
    station: Integers  # the last that the train has reached, counted along the movement
    position: Floats
    running: Integers
    block: Integers  # the last that the train has been given by then
    # One entry for each path section:
    take: Integers  # the step at which it must be clear
    enable: Integers  # the step after which nothing can keep the train from freeing it
    after: Integers  # the seconds from then until the next train may have it

    def running_at(self, positions: Floats) -> Integers:
        return np.rint(self.journey.times_at(positions)).astype(np.int64)


_patterns: WeakKeyDictionary[Course, dict[object, Pattern]] = WeakKeyDictionary()
_curves: WeakKeyDictionary[Course, dict[object, Curve]] = WeakKeyDictionary()


def pattern_of(movement: Movement, signalling: Signalling) -> Pattern:
    known = _patterns.setdefault(movement.course, {})
    key = tuple((visit.stop, visit.row is None) for visit in movement.visits)
    if key not in known:
        known[key] = _pattern(movement, signalling)
    return known[key]


def fastest_journey(movement: Movement, course: Course) -> Journey:
    """The movement's fastest run over a course, with no time spent at its stops."""
    visits, stations = movement.visits, movement.blocks.stations
    places, curves = stopping_places(course, stations), _curves.setdefault(course, {})
    last = len(visits) - 1
    stops = [0, *(n for n in range(1, last) if visits[n].stop), last + (not visits[-1].stop)]
    parts, clock = [], 0.0
    for here, there in pairwise(stops):
        key = here, there, not visits[here].stop
        if key not in curves:
            curves[key] = fastest_from(course, places[here], places[there], at_speed=key[2])
        parts.append(Part(clock, curves[key], stations[min(there, last)]))
        clock += curves[key].time_at(parts[-1].end_position)
    speed = 0.0 if visits[-1].stop else parts[-1].curve.state_at(clock - parts[-1].start_time)[1]
    return Journey(tuple(parts), 0.0, clock, speed)


def _pattern(movement: Movement, signalling: Signalling) -> Pattern:
    blocks, journey = movement.blocks, fastest_journey(movement, movement.course)
    steps = _steps(movement, journey, latest_clear(journey, blocks, signalling) + blocks.lags)
    kind, station, position, running, block = map(np.array, zip(*steps, strict=True))
    running = np.maximum.accumulate(np.rint(running).astype(np.int64))
    of_block = np.repeat(np.arange(len(blocks)), np.diff(blocks.first_path_section))
    take = np.searchsorted(block, of_block)
    # A section can be freed once the train has its last block and has left its last stop.
    releases, departures = np.array(blocks.releases), np.flatnonzero(kind == Step.DEPART)
    left = np.append(0, departures)[np.searchsorted(position[departures], releases)]
    given = np.searchsorted(block, [movement.block_needed(at) for at in blocks.releases])
    enable = np.maximum(np.maximum(given, left), take + 1)
    if movement.visits[-1].stop:
        enable[releases > blocks.stations[-1]] = len(kind) - 1
    freed = np.rint(journey.times_at(releases) + np.array(blocks.lags)[of_block]).astype(np.int64)
    after = np.maximum(freed - running[enable], 0)
    return Pattern(journey, kind, station, position, running, block, take, enable, after)


def _steps(
    movement: Movement, journey: Journey, needed: Floats
) -> list[tuple[Step, int, float, float, int]]:
    """(kind, station, position, running, block) for each step. `needed` is for each block."""
    blocks, visits = movement.blocks, movement.visits
    stations, firsts = blocks.stations, blocks.first_path_section
    reached, last = journey.times_at(np.array(stations)).tolist(), len(visits) - 1
    clock = np.concatenate([part.start_time + part.curve.time for part in journey.parts])
    head = np.concatenate([part.curve.position for part in journey.parts])
    places, times = np.interp(needed, clock, head).tolist(), needed.tolist()
    given = 0 if visits[0].stop else blocks.starters[0]
    steps = [(Step.ENTER, 0, stations[0], 0.0, given)]
    if not visits[0].stop:
        steps.append((Step.MOVE_ON, 0, stations[0], 0.0, given))
    for n, visit in enumerate(visits[:-1]):
        if visit.stop:
            given = max(given, blocks.starters[n])
            steps += [(k, n, stations[n], reached[n], given) for k in (Step.START, Step.DEPART)]
        stop = next((k for k in range(n + 1, last) if visits[k].stop), last)
        must, may = blocks.block_at(stations[n + 1]), blocks.block_at(stations[stop])
        while given < must or (given < may and times[given + 1] < reached[n + 1]):
            given += 1
            time = min(max(times[given], reached[n]), reached[n + 1])
            place = min(max(places[given], stations[n] + EPSILON_M), stations[n + 1] - EPSILON_M)
            first = given
            while given < may and _taken_together(movement, first, given + 1):
                given += 1
            steps.append((Step.TAKE, n, place, time, given))
            freed = blocks.releases[firsts[first]] if firsts[first] < firsts[given + 1] else None
            if freed is not None and movement.block_needed(freed) <= given:
                steps.append((Step.MOVE_ON, n, place, time, given))
        if visits[n + 1].stop or visits[n + 1].row is not None or n + 1 == last:
            steps.append((Step.ARRIVE, n + 1, stations[n + 1], reached[n + 1], given))
    return [*steps, (Step.LEAVE, last, stations[-1], reached[-1], given)]


def _taken_together(movement: Movement, first: int, block: int) -> bool:
    """Whether two blocks are so near, on the same stretch of open line, as to make one step."""
    blocks = movement.blocks
    if blocks.signals[block] - blocks.signals[first] >= _SHORTEST_STEP_M:
        return False
    firsts = blocks.first_path_section
    return all(p.role is Role.LINE for p in blocks.path_sections[firsts[first] : firsts[block + 1]])
