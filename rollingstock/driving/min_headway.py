"""Driving for the shortest headway in a given running time.

The critical signal is the one that sets the headway. Its approach point is where the driver would
have to start braking if the aspect did not improve. A train that comes there slower needs less room
to brake, so it can follow the train ahead more closely.

So the train coasts towards that point, as in Kumazawa and Takeuchi, "Construction of a Comparative
Evaluation Method of the Driving Operation from Multiple Viewpoints". The running time's margin is
spent in portions, because after each portion another signal may be critical. Any margin left over
is spent by cruising slower, on the stretch where that lengthens the headway least.

A *need* is a row of `rollingstock.blocking_times`: a block, and the time by which it must be clear.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.track.blocks import EPSILON_M
from rollingstock.approach import too_fast_from
from rollingstock.blocking_times import (
    ASPECT,
    POSITION,
    SIGNAL,
    TIME,
    Journey,
    Lineside,
    Part,
    shortfalls,
)
from rollingstock.driving.eco import eco
from rollingstock.driving.planning import Conditions, Planner, ScheduledRun
from rollingstock.driving.strategies import Instruction, Stall, drive, fastest, timed
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve

_PORTIONS = 6
_CRAWL = 2.0  # m/s; a train neither coasts nor cruises below it
_ON_TIME = 0.01  # seconds
_NEGLIGIBLE = 0.005  # seconds of headway


def planner(conditions: Conditions) -> Planner | None:
    if not conditions.lineside:  # the train makes no run from stop to stop
        return None
    return _JourneyPlanner(conditions.course, conditions.lineside, conditions.schedule)


@dataclass(eq=False)
class _JourneyPlanner:
    """Plans all the runs of a journey together.

    The headway at a station depends both on how the train arrives and on how it leaves, so one
    run cannot be planned without its neighbours.
    """

    course: Course
    lineside: Lineside
    schedule: Sequence[ScheduledRun]

    def __call__(self, start: float, stop: float, duration: float, payload: float) -> Curve:
        index = [leg.start for leg in self.schedule].index(start)
        planned = self._curves[index]
        if not payload and abs(planned.duration - duration) < 0.11:
            return planned
        headways = RunHeadways(self.lineside, self._journey(self._curves), index)
        rivals = [way(self.course, start, stop, duration, payload=payload) for way in (eco, timed)]
        return closest(self.course, headways, duration, rivals, payload)

    @cached_property
    def _curves(self) -> list[Curve]:
        """Start from `eco` or `timed`, whichever has the shorter headway, and improve each run."""
        rivals = [[way(self.course, *leg[:3]) for leg in self.schedule] for way in (eco, timed)]
        curves = list(min(rivals, key=self._headway))
        for index, (start, stop, duration, _) in enumerate(self.schedule):
            if duration > fastest(self.course, start, stop).duration + 0.02:
                headways = RunHeadways(self.lineside, self._journey(curves), index)
                curves[index] = closest(self.course, headways, duration, [r[index] for r in rivals])
        return curves

    def _journey(self, curves: list[Curve]) -> Journey:
        parts, clock = [], 0.0
        for curve, (_, stop, _, dwell) in zip(curves, self.schedule, strict=True):
            parts.append(Part(clock, curve, stop))
            clock += curve.duration + dwell
        return Journey(tuple(parts), 0.0, clock)

    def _headway(self, curves: list[Curve]) -> float:
        return self.lineside.own_headway(self._journey(curves))


@dataclass(frozen=True)
class _Zone:
    """A stretch in which the train powers only below `floor`, and brakes above `top`."""

    start: float
    end: float
    floor: float
    top: float = inf


class RunHeadways:
    """Scores curves for one run of a journey by their headway, while the other runs stay fixed."""

    def __init__(self, lineside: Lineside, journey: Journey, index: int) -> None:
        part, self.lineside = journey.parts[index], lineside
        self.start, self.stop = part.curve.start, part.end_position
        self._inside = slice(*lineside.freed_at.searchsorted([self.start, self.stop], "right"))
        self._freed = journey.times_at(lineside.freed_at) - part.start_time
        self._freed[self._inside.stop :] -= part.curve.duration
        behind = lineside.signals[lineside.blocks.block_at(self.start)]
        self._passed = journey.times_at(np.array([behind + EPSILON_M]))[0] - part.start_time
        before = Journey(journey.parts[:index], journey.entered, part.start_time)
        earlier = lineside.needs(before) if index else lineside.needs(journey)[:1]
        earlier = earlier[earlier[:, SIGNAL] + earlier[:, ASPECT] + 1 >= self._inside.start]
        self._earlier = earlier - part.start_time * np.array([0, 0, 1, 0, 1, 0])

    def by_need(self, curve: Curve) -> tuple[Floats, Floats]:
        """The needs that this run affects, and the headway in s that each sets, without the lag."""
        own = self.lineside.needs_of_part(Part(0.0, curve, self.stop), self._passed)
        freed = self._freed.copy()
        freed[self._inside] = curve.times_at(self.lineside.freed_at[self._inside])
        freed[self._inside.stop :] += curve.duration
        needs = np.concatenate([self._earlier, own])
        return needs, np.minimum(*shortfalls(needs, freed))

    def score(self, curve: Curve) -> tuple[float, float]:
        """The headway at all the signals that this run affects, and at those on the run itself."""
        gaps = self.by_need(curve)[1]
        return gaps.max(initial=0.0), gaps[len(self._earlier) :].max(initial=0.0)

    def critical(self, curve: Curve) -> tuple[int, int, float] | None:
        """(signal, aspect, approach point) with the longest headway after the train has left."""
        needs, gaps = self.by_need(curve)
        gaps[needs[:, TIME] <= 0] = -inf
        if not len(gaps) or gaps.max() == -inf:
            return None
        need = needs[gaps.argmax()]
        return int(need[SIGNAL]), int(need[ASPECT]), need[POSITION]


def closest(
    course: Course,
    headways: RunHeadways,
    duration: float,
    rivals: Sequence[Curve],
    payload: float = 0.0,
) -> Curve:
    """The run of `duration` with the shortest headway. `rivals` take that time too, and may win."""
    search = _Search(course, headways, duration, payload)
    best = min(rivals, key=headways.score)
    least, own = headways.score(best)
    for curve in search.candidates():
        overall, its_own = headways.score(curve)
        if overall < least - _NEGLIGIBLE or (overall <= least + 1e-9 and its_own < own - 0.1):
            best, least, own = curve, overall, its_own
    return best


class _Search:
    """Makes the candidate curves. A dip is a zone of coasting before one signal."""

    def __init__(
        self, course: Course, headways: RunHeadways, duration: float, payload: float
    ) -> None:
        self.course, self.headways = course, headways
        self.duration, self.payload = duration, payload
        self.start, self.stop = headways.start, headways.stop

    def candidates(self) -> Iterator[Curve]:
        dips: dict[tuple[int, int], _Zone] = {}
        curve = self._drive([])
        assert curve
        quickest = curve.duration
        for portion in range(1, _PORTIONS + 1):
            critical = self.headways.critical(curve)
            yield from self._with_leftover([*dips.values()], curve, critical and critical[2])
            if not critical:
                return
            others = [zone for key, zone in dips.items() if key != critical[:2]]
            # Small portions first, since the first seconds buy the most.
            time = quickest + (self.duration - quickest) * (portion / _PORTIONS) ** 2
            found = self._coast_to(critical, others, time)
            if not found:
                return
            dips[critical[:2]], curve = found
        yield curve

    def _coast_to(
        self, critical: tuple[int, int, float], others: list[_Zone], time: float
    ) -> tuple[_Zone, Curve] | None:
        """Coast to a signal's approach point, starting where that makes the run take `time`."""
        lineside = self.headways.lineside
        target = lineside.blocks.rules.targets[critical[:2]]
        last = min(float(target[0]["position"]), self.stop)

        def dip(start: float) -> _Zone:
            coasting = self._drive([*others, _Zone(start, last, _CRAWL)])
            point = max(too_fast_from(coasting.points, start, target), start) if coasting else inf
            return _Zone(start, min(point, last), _CRAWL)

        return self._solve(dip, others, last, self.start, time)

    def _with_leftover(
        self, dips: list[_Zone], curve: Curve, point: float | None
    ) -> Iterator[Curve]:
        """Curves that keep the dips, and use up the margin by cruising slower on one stretch."""
        start, stop = self.start, self.stop
        freed = self.headways.lineside.freed_at
        behind = freed[freed.searchsorted(start) :][: self.headways.lineside.signalling.proceed]
        clear = min(behind.max(initial=start), (start + stop) / 2)
        stretches = {(start, stop), (clear, stop)}
        if point:
            turn = min([point, *(zone.start for zone in dips)])
            stretches |= {(start, point), (clear, point), (clear, (clear + turn) / 2)}
        for low, high in sorted(stretches):
            if high - low > 1:

                def slower(pace: float, low: float = low, high: float = high) -> _Zone:
                    return _Zone(low, high, 1 / pace, 1 / pace)

                top = curve.speed.max()
                if found := self._solve(slower, dips, 1 / top, 1 / _CRAWL, self.duration):
                    yield found[1]

    def _solve(
        self,
        zone: Callable[[float], _Zone],
        others: list[_Zone],
        quick: float,
        slow: float,
        time: float,
    ) -> tuple[_Zone, Curve] | None:
        """Find the value between `quick` and `slow` whose zone makes the run take `time`.

        The method is regula falsi in its Illinois form: if one end of the bracket is kept twice
        running, its error is halved. Returns None if `time` is not reached.
        """

        def trial(value: float) -> tuple[float, _Zone, Curve | None]:
            made = zone(value)
            curve = self._drive([*others, made])
            return (curve.duration if curve else 10 * time) - time, made, curve

        early, late, side = trial(quick)[0], trial(slow)[0], 0
        if not early < 0 < late:
            return None
        for _ in range(40):
            share = (
                min(max(early / (early - late), 0.02), 0.98) if late > 5 else early / (early - late)
            )
            value = quick + (slow - quick) * share
            off, made, curve = trial(value)
            if curve and abs(off) <= _ON_TIME:
                return made, curve
            if off < 0:
                quick, early, late, side = value, off, late / 2 if side < 0 else late, -1
            else:
                slow, late, early, side = value, off, early / 2 if side > 0 else early, 1
        return None

    def _drive(self, zones: list[_Zone]) -> Curve | None:
        plan = []
        for edge in {edge for zone in zones for edge in (zone.start, zone.end)}:
            here = [zone for zone in zones if zone.start <= edge < zone.end]
            floor = min((zone.floor for zone in here), default=inf)
            plan.append(Instruction(edge, floor, min((z.top for z in here), default=inf)))
        try:
            return drive(self.course, self.start, self.stop, plan, payload=self.payload)
        except Stall:
            return None
