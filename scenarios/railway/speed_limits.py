"""Temporary speed limits as a train meets them along its path.

A limit with no `start` and no `end` is part of the course of every train that passes it. Any other
is a *timed* limit. It binds a train, over its whole length, if the train running without it would
have any part on that length while it is in force. `windows` finds which trains those are on a given
day. So one path and vehicle have a course for each set of timed limits that binds a train.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf

import numpy as np

from infrastructure.base.units import KMH
from infrastructure.network.lines import DIRECTIONS
from infrastructure.track.blocks import EPSILON_M, Blocks, supervised
from rollingstock.caution import with_signal_at_stop
from rollingstock.dynamics.course import Course
from rollingstock.vehicle import Vehicle
from scenarios.plan.restrictions import Cap, capped, lengths_after
from scenarios.plan.trains import Visit
from scenarios.railway.windows import Window
from scenarios.schema.operation import SpeedRestriction


@dataclass(frozen=True)
class TimedLimit(Window):
    cap: Cap


class Courses:
    """The courses of one vehicle over one path. `visits` are those of any train that takes it.

    `cautious` has the stations at both ends of each run that ends with the starting signal at stop.
    """

    def __init__(
        self,
        blocks: Blocks,
        vehicle: Vehicle,
        restrictions: Iterable[SpeedRestriction],
        visits: Sequence[Visit],
        cautious: Sequence[tuple[int, int]] = (),
    ) -> None:
        self._blocks, self._vehicle, self._cautious = blocks, vehicle, cautious
        self._made: dict[frozenset[TimedLimit], tuple[Blocks, Course]] = {}
        self._all_day: list[Cap] = []
        self.timed_limits: list[TimedLimit] = []
        for restriction in restrictions:
            start = -inf if restriction.start is None else restriction.start
            end = inf if restriction.end is None else restriction.end
            for near, far in _lengths(restriction, visits):
                cap = (near, far, restriction.speed_kmh * KMH)
                enters, leaves = near + EPSILON_M, far + vehicle.length - EPSILON_M
                if leaves <= blocks.stations[0] or enters >= blocks.stations[-1]:
                    continue
                if (start, end) == (-inf, inf):
                    self._all_day.append(cap)
                else:
                    self.timed_limits.append(TimedLimit(enters, leaves, start, end, cap))

    def under(self, binding: frozenset[TimedLimit]) -> tuple[Blocks, Course]:
        """The blocks and the course of a train that these timed limits bind."""
        if binding not in self._made:
            caps = [*self._all_day, *(limit.cap for limit in binding)]
            profile = supervised(self._blocks, capped(self._blocks.profile, caps), self._vehicle)
            blocks = replace(self._blocks, profile=profile)
            course = Course.build(blocks.profile, self._vehicle)
            for start, stop in self._cautious:
                course = with_signal_at_stop(course, blocks, start, stop)
            self._made[binding] = blocks, course
        return self._made[binding]

    def as_planned(self, visits: Sequence[Visit]) -> tuple[Blocks, Course]:
        """The same for a train that keeps its planned times, at an even speed between stations."""
        binding = []
        for limit in self.timed_limits:
            places = [s + after for s in self._blocks.stations for after in (0.0, EPSILON_M / 2)]
            times = [time for visit in visits for time in (visit.arrival, visit.departure)]
            if limit.meets(*np.interp([limit.enters, limit.leaves], places, times)):
                binding.append(limit)
        return self.under(frozenset(binding))


def _lengths(restriction: SpeedRestriction, visits: Sequence[Visit]) -> list[tuple[float, float]]:
    """Each unbroken length of a path that is restricted, in metres from its first station."""
    joined: list[tuple[float, float]] = []
    for near, far in _by_link(restriction, visits):
        if joined and near <= joined[-1][1] + EPSILON_M:
            near = joined.pop()[0]
        joined.append((near, far))
    return joined


def _by_link(
    restriction: SpeedRestriction, visits: Sequence[Visit]
) -> Iterator[tuple[float, float]]:
    """The first and the last link go on beyond the station, since a standing train does."""
    for here, there in pairwise(visits):
        hop, direction = here.leaving, restriction.direction
        if restriction.edge:
            run = here.distance - visits[0].distance
            yield from ((run + near, run + far) for near, far in lengths_after(restriction, here))
            continue
        if not hop or restriction.line not in (None, hop.line.id):
            continue
        if direction and DIRECTIONS[direction] != hop.direction:
            continue
        station, run = hop.line.stations[hop.start].position, here.distance - visits[0].distance
        ends = (restriction.from_m, restriction.to_m)
        near, far = sorted(hop.direction * (end - station) for end in ends)
        near = near if here is visits[0] else max(near, 0.0)
        far = far if there is visits[-1] else min(far, hop.length)
        if near < far:
            yield run + near, run + far
