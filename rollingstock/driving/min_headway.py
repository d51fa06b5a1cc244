"""Driving for the shortest headway in a given running time.

As Kumazawa and Takeuchi do, the train coasts towards the approach point of the critical signal, so
that it comes there slower and may run on closer. The margin is spent in portions, and the critical
signal is found afresh for each. What is left over is spent by cruising slower, wherever that does
least harm.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.track.blocks import EPSILON_M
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
from rollingstock.driving.strategies import Instruction, Stall, drive
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve

_PORTIONS = 6
_CRAWL = 2.0  # m/s; a train neither coasts nor cruises below it
_ON_TIME = 0.01
_NEGLIGIBLE = 0.005  # seconds of headway


@dataclass(frozen=True)
class _Zone:
    """A stretch in which the train powers only below `floor`, and brakes above `ceiling`."""

    start: float
    end: float
    floor: float
    ceiling: float = inf


class Setting:
    """One part of a journey between two stops, with what the other parts fix around it."""

    def __init__(self, lineside: Lineside, journey: Journey, index: int) -> None:
        part, self.lineside = journey.parts[index], lineside
        self.start, self.stop = part.curve.start, part.end_position
        self._inside = slice(*lineside.freed_at.searchsorted([self.start, self.stop], "right"))
        self._freed = journey.times_at(lineside.freed_at) - part.start_time
        self._freed[self._inside.stop :] -= part.curve.duration
        behind = lineside.signals[lineside.blocks.block_at(self.start)]
        self._passed = journey.times_at(np.array([behind + EPSILON_M]))[0] - part.start_time
        before = Journey(journey.parts[:index], journey.entered, part.start_time, journey.braking)
        earlier = lineside.needs(before) if index else lineside.needs(journey)[:1]
        earlier = earlier[earlier[:, SIGNAL] + earlier[:, ASPECT] + 1 >= self._inside.start]
        self._earlier = earlier - part.start_time * np.array([0, 0, 1, 0, 1, 0])

    def headways(self, curve: Curve) -> tuple[Floats, Floats]:
        """The needs that the part bears on, and the headway that each asks for, less the lag."""
        own = self.lineside.needs_of_part(Part(0.0, curve, self.stop), self._passed)
        freed = self._freed.copy()
        freed[self._inside] = curve.times_at(self.lineside.freed_at[self._inside])
        freed[self._inside.stop :] += curve.duration
        needs = np.concatenate([self._earlier, own])
        return needs, np.minimum(*shortfalls(needs, freed))

    def score(self, curve: Curve) -> tuple[float, float]:
        """The headway over all the needs, and over the part's own."""
        gaps = self.headways(curve)[1]
        return gaps.max(initial=0.0), gaps[len(self._earlier) :].max(initial=0.0)

    def critical(self, curve: Curve) -> tuple[int, int, float] | None:
        """(signal, aspect, approach point) of the worst need that slower running can put off."""
        needs, gaps = self.headways(curve)
        gaps[needs[:, TIME] <= 0] = -inf
        if not len(gaps) or gaps.max() == -inf:
            return None
        need = needs[gaps.argmax()]
        return int(need[SIGNAL]), int(need[ASPECT]), need[POSITION]


def closest(
    course: Course, setting: Setting, duration: float, rivals: Sequence[Curve], payload: float = 0.0
) -> Curve:
    """The run of `duration` with the shortest headway. `rivals` take that time too, and may win."""
    search = _Search(course, setting, duration, payload)
    best = min(rivals, key=setting.score)
    least, own = setting.score(best)
    for curve in search.candidates():
        overall, its_own = setting.score(curve)
        if overall < least - _NEGLIGIBLE or (overall <= least + 1e-9 and its_own < own - 0.1):
            best, least, own = curve, overall, its_own
    return best


class _Search:
    def __init__(self, course: Course, setting: Setting, duration: float, payload: float) -> None:
        self.course, self.setting, self.duration, self.payload = course, setting, duration, payload
        self.start, self.stop = setting.start, setting.stop

    def candidates(self) -> Iterator[Curve]:
        dips: dict[tuple[int, int], _Zone] = {}
        curve = self._drive([])
        assert curve
        quickest = curve.duration
        for portion in range(1, _PORTIONS + 1):
            critical = self.setting.critical(curve)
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
        """Coast to a signal's approach point, from as early as takes `time` in all."""
        lineside = self.setting.lineside
        due, speed = lineside.signalling.restriction(lineside.signals[critical[0]], critical[1])
        last = min(due, self.stop)

        def dip(start: float) -> _Zone:
            coasting = self._drive([*others, _Zone(start, last, _CRAWL)])
            point = coasting.first_excess(start, due, speed, lineside.braking) if coasting else inf
            return _Zone(start, min(point, last), _CRAWL)

        return self._solve(dip, others, last, self.start, time)

    def _with_leftover(
        self, dips: list[_Zone], curve: Curve, point: float | None
    ) -> Iterator[Curve]:
        """The dips, with a lower speed over one stretch or another to use up the time."""
        start, stop = self.start, self.stop
        freed = self.setting.lineside.freed_at
        behind = freed[freed.searchsorted(start) :][: self.setting.lineside.signalling.proceed]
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
        """The zone between two of a family's that takes `time`, by the Illinois rule."""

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
            plan.append(Instruction(edge, floor, min((z.ceiling for z in here), default=inf)))
        try:
            return drive(self.course, self.start, self.stop, plan, payload=self.payload)
        except Stall:
            return None
