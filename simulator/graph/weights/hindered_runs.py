"""One train's run from stop to stop among incidents, for the station level.

With physics it is the curve that the other engines would drive on an empty line (see
`rollingstock.driving.obstacles`). Without, the train keeps each link's mean speed, stops and starts
at once, and waits at the incident itself.

Positions are those of the train's head along its movement, and times are of the day.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.records import Records
from rollingstock.driving.boundary import fastest_from, stopping_places
from rollingstock.driving.obstacles import (
    CAUTION,
    IMMOBILE,
    NEAR,
    WEAK,
    held_until,
    hindered,
    kept_outside,
    ready_at,
)
from rollingstock.driving.strategies import STEP, Stall, fastest, timed
from rollingstock.dynamics.curve import Curve
from scenarios.railway import Movement

_NO_LIMITS = np.empty((0, 2))
_SAME_S = 1e-6


class Driven(NamedTuple):
    """A curve, and when the train sets out on it."""

    clock: float
    curve: Curve

    def time_at(self, position: float) -> float:
        return self.clock + self.curve.time_at(min(position, self.curve.end))


class PhysicalLeg:
    """From the station `start` of a movement to `end`, which is its next stop or its last."""

    def __init__(self, laid: Movement, start: int, end: int) -> None:
        self._course, self._start, self._stations = laid.course, start, laid.blocks.stations
        self._blocks = laid.blocks
        self._at_speed = not laid.visits[start].stop
        stops = stopping_places(laid.course, self._stations)
        self._stop, self._end = stops[end if laid.visits[end].stop else -1], end
        self.fastest = cache(self._fastest_to)

    @cached_property
    def _flat_out(self) -> Curve:
        start = self._stations[self._start]
        return fastest_from(self._course, start, self._stop, at_speed=self._at_speed)

    def _fastest_to(self, station: int) -> float:
        return self._flat_out.time_at(self._stations[station])

    def last_unhindered(self, obstacles: Records) -> NDArray[np.intp]:
        """For each, the last station that the train leaves before it may have to brake for it."""
        course = self._course
        reach = course.rows["kinetic"][:-1].max() / course.vehicle.signal_braking
        before = np.searchsorted(self._stations, obstacles["stop"] - reach, "right") - 1
        return np.asarray(before.clip(self._start, self._end - 1))

    def late_arrival(
        self, station: int, times: tuple[float, float], obstacles: Records
    ) -> tuple[float, int]:
        """What `kept_outside` gives at a station."""
        places = self._blocks.entrances[station], self._stations[station], self._stop
        tables = self._course.rows, self._course.packed_vehicle
        return kept_outside(obstacles, *tables, places, times, 0.0, STEP)

    def usual(self, station: int, clock: float, aim: int, due: float) -> Driven:
        """The run from a station with no incident. It is not to reach `aim` until `due`."""
        speed = self._flat_out.state_at(self.fastest(station))[1]
        way = self._course, self._stations[station], self._stop
        if due - clock > self.fastest(aim) - self.fastest(station) + _SAME_S:
            return Driven(
                clock, timed(*way, due - clock, speed=speed, waypoint=self._stations[aim])
            )
        return Driven(clock, fastest(*way, speed=speed))

    def drive(
        self, station: int, clock: float, aim: int, due: float, obstacles: Records
    ) -> tuple[Driven, Driven]:
        """The `usual` run and the hindered one.

        The obstacles are left saying when each acts. Raises Stall if the train never gets through.
        """
        tables = self._course.rows, self._course.packed_vehicle, _NO_LIMITS
        usual, goal = self.usual(station, clock, aim, due), (self._stations[aim], due, self._stop)
        points = hindered(usual.curve.points, clock, obstacles, *tables, goal, 0.0, STEP)
        runs = usual, Driven(clock, Curve(points))
        if runs[1].curve.end < runs[0].curve.end - NEAR:
            raise Stall(self._course.vehicle.id, runs[1].curve.end)
        return runs


def at_mean_speed(ends: Sequence[float], clock: float, seconds: float, obstacles: Records) -> float:
    """The arrival of a train that sets out on a link at `clock`, and usually takes `seconds`.

    The obstacles that act are left saying since when and until when.
    """
    position, end = ends
    pace = seconds / (end - position)
    for n in np.argsort(np.where(obstacles["kind"] == IMMOBILE, inf, obstacles["stop"])):
        one, obstacle = obstacles[n : n + 1], obstacles[n]
        since = until = reaches = clock + (obstacle["stop"] - position) * pace
        if obstacle["kind"] == IMMOBILE:
            since = max(obstacle["start"], clock)
            if since < min(obstacle["end"], clock + (end - position) * pace):
                clock += obstacle["end"] - since
                obstacle["since"], obstacle["until"] = since, obstacle["end"]
        elif obstacle["kind"] != WEAK and position - NEAR <= obstacle["stop"] < end:
            position = obstacle["stop"]
            if obstacle["rested"] == inf:
                ready_at(one, position, reaches)
            clock = until = held_until(one, position, reaches)[0]
            on_sight = obstacle["kind"] == CAUTION and obstacle["start"] <= clock < obstacle["end"]
            if on_sight:
                length = min(obstacle["far"], end) - position
                clock += length * max(1 / obstacle["speed"] - pace, 0.0)
            if clock > reaches:
                obstacle["since"], obstacle["until"] = since, max(until, clock)
    return float(clock + (end - position) * pace)
