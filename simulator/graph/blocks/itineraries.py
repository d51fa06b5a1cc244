"""What trains over the same course share: its waypoints, and its runs when no signal checks them.

A day has many trains but few different runs, so each run is computed once and kept in a table. With
it go its *approach times*: the latest time at which each block may clear without slowing the train.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from infrastructure.base.errors import StallError
from infrastructure.base.kernels import Floats
from infrastructure.base.records import records_of
from infrastructure.signalling.rules import stacked
from infrastructure.signalling.system import Signalling
from rollingstock.driving.boundary import stopping_places
from rollingstock.driving.cached_runs import CachedRuns, Span, merged_waypoints
from rollingstock.driving.obstacles import NO_OBSTACLES
from rollingstock.driving.strategies import Stall
from rollingstock.dynamics import arrays as at
from rollingstock.dynamics.curve import Curve
from rollingstock.vehicle import PACKED
from scenarios.railway import Movement
from simulator.graph.blocks.arrays import HALT, ITINERARY, RUN, STATE, Ints, Itineraries, Runs
from simulator.graph.blocks.hindrance import follow_signals


class Itinerary:
    """One course's signals and waypoints.

    The waypoints are its stations, and where its train frees a section or enters or leaves a timed
    speed limit.
    """

    def __init__(self, number: int, movement: Movement) -> None:
        self.number, self.rules = number, movement.blocks.rules
        self.blocks, self.course = blocks, course = movement.blocks, movement.course
        self.signals = np.array(blocks.signals)
        self.stops = stopping_places(course, blocks.stations)
        limits = [at for each in movement.courses.timed_limits for at in (each.enters, each.leaves)]
        self.positions, (stations, self.releases, _) = merged_waypoints(
            blocks.stations, blocks.releases, limits
        )
        self.stations: list[int] = stations.tolist()
        # How many blocks a train must have to reach each waypoint.
        self.needs = np.array([blocks.block_at(p) + 1 for p in self.positions.tolist()])
        top = float(np.sqrt(2 * course.rows["kinetic"][:-1].max()))
        self._braking = self.rules.braking_distance(top)
        self._stopping = top * top / (2 * course.vehicle.stop_braking)
        self._margin = self.rules.short_by(min(top, self.rules.highest_speed))
        self.horizons = np.array([self.horizon(p, inf) for p in self.positions.tolist()])

    def horizon(self, position: float, stop: float) -> int:
        """How many blocks can affect the run up to `position` of a train that stops at `stop`."""
        reach = min(position + self._braking, stop + max(self._braking - self._stopping, 0.0))
        last = self.blocks.block_at(reach + self._margin)
        return min(last + self.rules.proceed, len(self.blocks))


class Run(NamedTuple):
    """One tabulated run. `arrays.RUN` and `arrays.Runs` explain the fields."""

    number: int
    entry_speed: float
    duration: float
    exit_speed: float
    from_block: int
    to_signal: int
    flat_out: bool
    passes: bool
    points: Floats
    times: Floats
    approaches: Floats


class RunTable:
    """The runs of all the itineraries, numbered in the order in which they are first needed."""

    def __init__(self) -> None:
        self._runs: list[Run] = []
        self._cached: dict[Itinerary, CachedRuns[Run]] = {}

    def run(
        self, movement: Movement, itinerary: Itinerary, leg: Span, speed: float, time: float
    ) -> Run:
        """The run over (start, end, next stop) that takes `time`, or else the fastest."""
        if itinerary not in self._cached:
            add = partial(self._add, itinerary)
            self._cached[itinerary] = CachedRuns(itinerary.course, itinerary.blocks.stations, add)
        try:
            return self._cached[itinerary].run(leg, speed, time)
        except Stall as stall:
            line, position = movement.locate(stall.position)
            raise StallError(
                f"Train {movement.train.label} stalls at {position:.0f} m on line {line}."
                " Give it more force or less mass, or correct the gradient."
            ) from None

    def _add(
        self, itinerary: Itinerary, leg: Span, speed: float, time: float, _: float, curve: Curve
    ) -> Run:
        self._runs.append(_tabulate(len(self._runs), itinerary, leg, speed, time, curve))
        return self._runs[-1]

    def packed(self) -> Runs:
        runs = self._runs
        arrays = [r.points for r in runs], [r.times for r in runs], [r.approaches for r in runs]
        points, times, approaches = (starts(map(len, each)) for each in arrays)
        table = records_of(RUN, first_point=points, first_time=times, first_approach=approaches)
        for name in Run._fields:
            if name in (RUN.names or ()):
                table[name][:-1] = [getattr(run, name) for run in runs]
        return Runs(table, *map(joined, arrays))


def _tabulate(
    number: int, itinerary: Itinerary, leg: Span, speed: float, time: float, curve: Curve
) -> Run:
    course, rules = itinerary.course, itinerary.rules
    start, end, stop = (itinerary.stops[n] for n in leg)
    points = curve.points[: at.TIME + 1].copy()
    waypoints = itinerary.positions[itinerary.stations[leg[0]] + 1 : itinerary.stations[leg[1]] + 1]
    ahead, count = itinerary.blocks.block_at(start) + 1, len(itinerary.blocks)
    danger = ahead if ahead < count else count + rules.proceed
    state = np.zeros(1, STATE)[0]
    state["speed"], state["blind"] = speed, -inf
    state["ahead"], state["danger"], state["passed"] = ahead, danger, rules.proceed
    times, approaches = np.empty(len(waypoints)), np.empty(count)
    follow_signals(
        points,
        course.rows,
        course.packed_vehicle,
        itinerary.signals,
        rules.sighted,
        rules.targets,
        np.full(count, -inf),
        waypoints,
        float(end),
        float(stop),
        -inf,
        state,
        np.full(1, inf, HALT)[0],
        times,
        approaches,
        NO_OBSTACLES,
        -inf,
    )
    return Run(
        number,
        entry_speed=speed,
        duration=float(state["clock"]),
        exit_speed=float(state["speed"]),
        from_block=ahead,
        to_signal=int(state["ahead"]),
        flat_out=time < 0,
        passes=end != stop,
        points=points.ravel(),
        times=times,
        approaches=approaches[ahead : state["danger"]].copy(),
    )


def packed_itineraries(itineraries: Sequence[Itinerary], signalling: Signalling) -> Itineraries:
    courses = [itinerary.course.rows for itinerary in itineraries]
    vehicles = [itinerary.course.packed_vehicle for itinerary in itineraries]
    signals, positions = (
        [itinerary.signals for itinerary in itineraries],
        [itinerary.positions for itinerary in itineraries],
    )
    return Itineraries(
        records_of(
            ITINERARY,
            first_course_row=starts(map(len, courses)),
            first_vehicle_row=starts(map(len, vehicles)),
            first_signal=starts(map(len, signals)),
            first_position=starts(map(len, positions)),
        ),
        joined(courses, at.STRETCH),
        joined(vehicles, PACKED),
        joined(signals),
        joined([itinerary.rules.sighted for itinerary in itineraries]),
        stacked([itinerary.rules.targets for itinerary in itineraries], signalling.proceed),
        joined(positions),
        joined([np.array(itinerary.blocks.lags) for itinerary in itineraries]),
    )


def starts(sizes: Iterable[int]) -> Ints:
    """Where each of some ranges starts when they are laid end to end, and where the last ends."""
    return np.cumsum([0, *sizes], dtype=np.int64)


def joined(arrays: Sequence[NDArray[Any]], kind: DTypeLike = np.float64) -> NDArray[Any]:
    return np.concatenate([np.empty(0, kind), *arrays])
