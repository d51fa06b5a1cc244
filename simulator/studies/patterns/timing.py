"""A route's running times, and its reservations: when it needs each resource to itself.

Two trains fit into a timetable together if none of their reservations overlap. Where the scenario
says how trains move, the resources are track sections and the reservations are blocking times, from
the curves that the microsimulation drives. A headway rule is put in the same form: it is an
imaginary token, which each train holds for the length of the headway.
"""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise
from math import ceil, inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from infrastructure.track.blocks import EPSILON_M
from rollingstock.approach import restrictions
from rollingstock.blocking_times import Journey, Part, latest_clear, release_times
from rollingstock.driving.strategies import fastest
from simulator.graph.weights import Weights
from simulator.micro.runs import Itinerary, Leg
from simulator.studies.patterns.routes import KEPT, Route, Router

Integers = NDArray[np.int64]
Reservation = tuple[
    Hashable, int, float, int, float
]  # what; a stretch and time to take it, and to free it

MARGIN = 2.0  # seconds on every blocking time, for the rounding of the timetable
USUAL_HEADWAY = 120.0  # with neither physics nor a rule
_PASSING_PLACES = 6  # on a link, at which tokens keep trains in order where there is no physics
_NEVER = 1e5  # a wait so long that nothing before it is confused with anything after


class Pace(NamedTuple):
    easing: float = 0.0  # the share of the time saved by not stopping that is given up again
    padding: float = 0.0  # the share that is added to a stopping train's running times


@dataclass(frozen=True, eq=False)
class Timing:
    """Whole seconds from the first departure, for a train that waits no more than its dwell.

    Its loops cut it into stretches. A wait in one puts off every stretch after it.
    """

    route: Route
    arrivals: Integers
    departures: Integers
    reservations: Integers  # rows of (resource, stretch, taken, stretch, freed), by resource

    @property
    def headway(self) -> int:
        return int((self.reservations[:, 4] - self.reservations[:, 2]).max())


class Timer:
    def __init__(self, router: Router, scheduled: Mapping[tuple[int, int], float]) -> None:
        """`scheduled` is the timetable's time by link and number of stops at its ends."""
        self.router, self._scheduled = router, scheduled
        self._weights = Weights(router.scenario)
        self._resources: dict[Hashable, int] = {}
        self.timing = lru_cache(4 * KEPT)(self._timing)
        self._driving = lru_cache(KEPT)(_Driving)

    def _timing(self, route: Route, pace: Pace, dwell: tuple[float, ...]) -> Timing:
        visits, least = route.plan.visits, route.plan.least
        stays = [ceil(max(dwell[route.first + v.sequence], least.dwell(v))) for v in visits]
        driving = self._driving(route) if route.railway else None
        arrivals, departures = [0], [0]
        for start, end in pairwise(v.sequence for v in visits if v.stop):
            running = self._running(route, range(start, end), pace, stays)
            passes = [departures[-1] + ceil(time) for time in accumulate(running)]
            if driving and end > start + 1:
                passes[-1] += 1  # for the speed that is lost in keeping to the passes
            arrivals += passes
            departures += [*passes[:-1], passes[-1] + stays[end]]
        departures[-1] = arrivals[-1]
        rows = self._rows(self._tokens(route, arrivals, departures))
        if driving:
            rows = np.concatenate([rows, driving.reservations(arrivals, departures)])
        reservations = rows[np.argsort(rows[:, 0], kind="stable")]
        return Timing(route, np.array(arrivals), np.array(departures), reservations)

    def _running(self, route: Route, links: range, pace: Pace, stays: list[int]) -> list[float]:
        """Over each link between two stops."""
        driving = self._driving(route) if route.railway else None
        times = np.array([self._by_rule(route, n) for n in links])
        if driving:
            times = np.maximum(times, driving.quickest(links.start, links.stop))
        if len(links) == 1:
            times *= 1 + pace.padding
        elif pace.easing:
            hops = [driving.hop(n) if driving else self._by_timetable(route, n, 2) for n in links]
            halves = np.array([0, *stays[links.start + 1 : links.stop], 0]) / 2
            stopping = np.array(hops) * (1 + pace.padding) + halves[:-1] + halves[1:]
            times += pace.easing * np.maximum(stopping - times, 0.0)
        return list((np.ceil(times) if self._ruled else times).tolist())

    @property
    def _ruled(self) -> bool:
        return bool(self.router.scenario.rules.running)

    def _by_rule(self, route: Route, n: int) -> float:
        visit = route.plan.visits[n]
        if self._ruled and (seconds := self._weights.running(visit)) is not None:
            return seconds
        return 0.0 if route.railway else self._by_timetable(route, n, visit.stop + visit.after.stop)

    def _by_timetable(self, route: Route, n: int, stops: int) -> float:
        """The timetable's own, for a train that stops as often, or else more often."""
        visit = route.plan.visits[n]
        for ends in (*range(stops, 3), 1, 0):
            if (seconds := self._scheduled.get((route.first + n, ends))) is not None:
                return seconds
        if (seconds := self._weights.running(visit)) is not None:
            return seconds
        what = f"nothing gives a running time from {visit.station} to {visit.after.station}"
        mend = "Describe the rolling stock's mass and force, or add a running rule"
        raise InputError(Problem(self.router.scenario.where("rules"), what, mend))

    def _rows(self, reservations: Iterator[Reservation]) -> Integers:
        """Tokens have numbers below zero, which no section has."""
        numbers = self._resources
        rows = [
            (numbers.setdefault(what, -1 - len(numbers)), first, int(taken), last, ceil(freed))
            for what, first, taken, last, freed in reservations
        ]
        return np.array(rows, np.int64).reshape(-1, 5)

    def _tokens(
        self, route: Route, arrivals: list[int], departures: list[int]
    ) -> Iterator[Reservation]:
        """The reservations that keep the headway rules.

        A rule that names only some pairs of trains is applied to all pairs, to be safe.
        """
        rules, physics = self.router.scenario.rules.headway, bool(route.railway)
        if physics and not rules:
            return
        otherwise = 0.0 if physics or rules else USUAL_HEADWAY

        def headway(kind: str, station: str) -> float:
            rows = [r for r in rules if r.kind in (None, kind) and r.station in (None, station)]
            seconds = (max(row.seconds, row.unhindered_s or 0.0) for row in rows)
            return max(*seconds, 0.0 if kind == "platform" else otherwise, 1.0)

        stretch = 0
        for n, visit in enumerate(route.plan.visits):
            before, stretch = stretch, stretch + (n in route.waits)
            clear = departures[n] + headway("platform", visit.station)
            yield visit.platform, before, arrivals[n], stretch, clear
            if visit.leaving:
                ends = headway("departure", visit.station), headway("arrival", visit.after.station)
                running = arrivals[n + 1] - departures[n]
                for place in range(0, _PASSING_PLACES + 1, _PASSING_PLACES if physics else 1):
                    time = departures[n] + running * place // _PASSING_PLACES
                    between = max(min(ends), running / _PASSING_PLACES / 2)
                    held = {0: ends[0], _PASSING_PLACES: ends[1]}.get(place, between)
                    yield (visit.leaving.link, place), stretch, time, stretch, time + held


class _Driving:
    """The curves of one route."""

    def __init__(self, route: Route) -> None:
        assert route.railway
        self._waits, self._signalling = route.waits, route.railway.signalling
        self._blocks, self._course = route.movement.blocks, route.movement.course
        self._itinerary = Itinerary(self._blocks, self._course)
        self._stops = [visit.sequence for visit in route.plan.visits if visit.stop]
        self._sections = np.array(
            [path_section.section.number for path_section in self._blocks.path_sections]
        )
        places = self._blocks.stations
        self._free = {
            end: fastest(self._course, places[start], places[end])
            for start, end in pairwise(self._stops)
        }
        self._checked = dict(self._free)
        for start, end in pairwise(self._stops):
            if end in route.waits:  # it runs in with the starting signal at stop
                ahead, danger = self._blocks.block_at(places[start]) + 1, self._blocks.starters[end]
                rules = self._blocks.rules
                limits = restrictions(rules.targets, ahead, danger, rules.proceed)
                self._checked[end] = fastest(
                    self._course, places[start], places[end], restrictions=limits
                )
        self._hops: dict[int, float] = {}

    def quickest(self, start: int, end: int) -> Floats:
        """Over each link between two stops."""
        return np.diff(
            self._checked[end].times_at(np.array(self._blocks.stations[start : end + 1]))
        )

    def hop(self, n: int) -> float:
        """Over one link, were the train to stop at both ends."""
        if n not in self._hops:
            self._hops[n] = fastest(self._course, *self._blocks.stations[n : n + 2]).duration
        return self._hops[n]

    def reservations(self, arrivals: list[int], departures: list[int]) -> Integers:
        blocks, early, late = self._blocks, list[Part](), list[Part]()
        for start, end in pairwise(self._stops):
            wait = _NEVER * sum(n <= start for n in self._waits)
            time, place = departures[start] + wait, blocks.stations[end]
            spare = arrivals[end] - departures[start] - self._checked[end].duration
            if spare > MARGIN and not self._waits:
                parts = list(self._slowed(start, end, departures[start], arrivals))
                early, late = early + parts, late + parts
            else:
                early.append(Part(time, self._free[end], place))
                late.append(Part(time, self._checked[end], place))
        left = arrivals[-1] + _NEVER * len(self._waits)
        needed = np.empty(len(blocks))
        for wait in (0, *self._waits):  # what lies beyond a loop is needed only to leave it
            parts = [
                part for part in early if part.end_position > blocks.stations[wait] + EPSILON_M
            ]
            onwards = Journey(tuple(parts), parts[0].start_time, left)
            beyond = blocks.starters[wait] if wait else 0
            needed[beyond:] = latest_clear(onwards, blocks, self._signalling)[beyond:]
        taken = np.repeat(needed, np.diff(blocks.first_path_section))
        freed = release_times(Journey(tuple(late), 0.0, left), blocks) + MARGIN
        taken = np.where(taken < inf, taken, freed - MARGIN)
        first, last = np.round(taken / _NEVER), np.round(freed / _NEVER)
        columns = first, np.floor(taken - first * _NEVER), last, np.ceil(freed - last * _NEVER)
        return np.column_stack([self._sections, *columns]).astype(np.int64)

    def _slowed(self, start: int, end: int, time: float, arrivals: list[int]) -> Iterator[Part]:
        """From each timed pass to the next, as the microsimulation's driver does it."""
        speed = 0.0
        for n in range(start, end):
            run = self._itinerary.intended(Leg(n, n + 1, end), speed, arrivals[n + 1] - time)
            yield Part(time, run.curve, self._blocks.stations[n + 1])
            speed = run.curve.state_at(run.times[-1])[1]
            time += run.times[-1]
