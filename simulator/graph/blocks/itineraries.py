"""Itineraries: one course's waypoints, and the tables of unhindered runs that its trains share."""

from collections.abc import Iterable, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.errors import StallError
from infrastructure.base.kernels import Floats
from infrastructure.signalling.aspects import Signalling
from rollingstock.driving.strategies import Stall, fastest, timed
from rollingstock.dynamics import arrays as at
from scenarios.railway import Movement
from simulator.graph.blocks import columns as c
from simulator.graph.blocks.hindrance import follow_signals


class Itinerary:
    """A waypoint is a place whose time matters: a station, or where a section is freed."""

    def __init__(self, number: int, movement: Movement, signalling: Signalling) -> None:
        self.number, self.signalling = number, signalling
        self.blocks, self.course = blocks, course = movement.blocks, movement.course
        self.signals, self.sighted = np.array(blocks.signals), np.array(blocks.sighted)
        self.speeds = np.array(signalling.speeds, np.float64)
        self.positions = np.unique([*blocks.stations, *blocks.releases])
        self.stations: list[int] = np.searchsorted(self.positions, blocks.stations).tolist()
        self.releases = np.searchsorted(self.positions, blocks.releases)
        # How many blocks a train must have to reach each waypoint, and how many can bear on when.
        self.needs = np.array([blocks.block_at(p) + 1 for p in self.positions.tolist()])
        top = float(np.sqrt(2 * course.rows[:-1, at.KINETIC].max()))
        self._braking = top * top / (2 * course.vehicle.signal_braking)
        self._stopping = top * top / (2 * course.vehicle.stop_braking)
        self._margin = signalling.approach_margin * min(top, max(signalling.speeds[:-1]))
        self.horizons = np.array([self.horizon(p, inf) for p in self.positions.tolist()])

    def horizon(self, position: float, stop: float) -> int:
        """How many blocks can bear on the run up to `position` of a train that stops at `stop`."""
        reach = min(position + self._braking, stop + max(self._braking - self._stopping, 0.0))
        last = self.blocks.block_at(reach + self._margin)
        return min(last + self.signalling.proceed, len(self.blocks))


class Run(NamedTuple):
    number: int
    entry_speed: float
    duration: float
    exit_speed: float
    span: tuple[int, int, bool, bool]  # its row of `Runs.spans` from FROM_BLOCK on
    points: Floats
    times: Floats
    approaches: Floats


class RunTable:
    def __init__(self) -> None:
        self._runs: dict[tuple[object, ...], Run] = {}

    def run(
        self,
        movement: Movement,
        itinerary: Itinerary,
        leg: tuple[int, int, int],
        speed: float,
        time: float,
    ) -> Run:
        """The run over (start, end, next stop) that takes `time`, or else the fastest."""
        quickest = self._kept(movement, itinerary, leg, speed, -inf)
        if time <= quickest.duration + 0.005:
            return quickest
        return self._kept(movement, itinerary, leg, speed, round(time, 2))

    def _kept(
        self,
        movement: Movement,
        itinerary: Itinerary,
        leg: tuple[int, int, int],
        speed: float,
        time: float,
    ) -> Run:
        key = (itinerary, leg, speed, time)
        if key not in self._runs:
            try:
                self._runs[key] = _tabulate(len(self._runs), itinerary, leg, speed, time)
            except Stall as stall:
                line, position = movement.locate(stall.position)
                raise StallError(
                    f"Train {movement.train.id} stalls at {position:.0f} m on line {line}."
                    " Give it more force or less mass, or correct the gradient."
                ) from None
        return self._runs[key]

    def packed(self) -> c.Runs:
        runs = list(self._runs.values())
        arrays = [r.points for r in runs], [r.times for r in runs], [r.approaches for r in runs]
        blocks = np.array([*(r.span for r in runs), (0, 0, 0, 0)])
        figures = np.array([(r.entry_speed, r.duration, r.exit_speed) for r in runs], np.float64)
        spans = np.column_stack([*(starts(map(len, each)) for each in arrays), blocks])
        return c.Runs(spans, figures.reshape(-1, 3), *map(joined, arrays))


def _tabulate(
    number: int, itinerary: Itinerary, leg: tuple[int, int, int], speed: float, time: float
) -> Run:
    course, signalling = itinerary.course, itinerary.signalling
    start, end, stop = (itinerary.blocks.stations[n] for n in leg)
    if time > 0:
        curve = timed(course, start, stop, time, speed=speed, waypoint=end)
    else:
        curve = fastest(course, start, stop, speed=speed)
    points = curve.points[: at.TIME + 1].copy()
    waypoints = itinerary.positions[itinerary.stations[leg[0]] + 1 : itinerary.stations[leg[1]] + 1]
    ahead, count = itinerary.blocks.block_at(start) + 1, len(itinerary.blocks)
    danger = ahead if ahead < count else count + signalling.proceed
    state = np.array([0.0, speed, ahead, danger, signalling.proceed, -inf])
    times, approaches = np.empty(len(waypoints)), np.empty(count)
    follow_signals(
        points,
        course.rows,
        course.packed_vehicle,
        itinerary.signals,
        itinerary.sighted,
        itinerary.speeds,
        float(signalling.approach_margin),
        np.full(count, -inf),
        waypoints,
        float(stop),
        -inf,
        state,
        times,
        approaches,
    )
    duration, exit_speed, to_signal, danger = state[: c.PASSED].tolist()
    looked = approaches[ahead : int(danger)].copy()
    span = ahead, int(to_signal), time < 0, end != stop
    return Run(number, speed, duration, exit_speed, span, points.ravel(), times, looked)


def packed_itineraries(itineraries: Sequence[Itinerary], signalling: Signalling) -> c.Itineraries:
    courses = [itinerary.course.rows for itinerary in itineraries]
    vehicles = [itinerary.course.packed_vehicle for itinerary in itineraries]
    signals, positions = (
        [itinerary.signals for itinerary in itineraries],
        [itinerary.positions for itinerary in itineraries],
    )
    return c.Itineraries(
        np.column_stack([starts(map(len, a)) for a in (courses, vehicles, signals, positions)]),
        np.concatenate([np.empty((0, at.COLUMNS)), *courses]),
        joined(vehicles),
        joined(signals),
        joined([itinerary.sighted for itinerary in itineraries]),
        joined(positions),
        np.array(signalling.speeds, np.float64),
        float(signalling.approach_margin),
        float(signalling.lag),
    )


def starts(sizes: Iterable[int]) -> c.Ints:
    """Where each of some ranges starts when they are laid end to end, and where the last ends."""
    return np.cumsum([0, *sizes], dtype=np.int64)


def joined(arrays: Sequence[NDArray[Any]], kind: type = np.float64) -> NDArray[Any]:
    return np.concatenate([np.empty(0, kind), *arrays])
