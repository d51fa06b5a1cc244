"""Incidents in the microsimulation.

A movement that an incident may strike gets an itinerary of its own, whose runs are `hindered` by
its obstacles. So the driver, the signals and the dispatcher need know nothing of incidents: a train
that stands for one simply frees its sections later, and those behind queue at their signals.

A run is worked out when it begins, and may hold an incident that has yet to start. It is the usual
run until then. Whoever reckons with a train's future must leave out its `unforeseen` loss.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from rollingstock.driving.obstacles import (
    NEAR,
    held_until,
    hindered,
    in_the_way,
    kept_outside,
    ready_at,
)
from rollingstock.driving.strategies import STEP, Stall
from rollingstock.dynamics.curve import Curve
from scenarios.plan.incidents import Incident
from simulator.micro.driver import Driver
from simulator.micro.runs import Itinerary, Leg, Run
from simulator.micro.styles import Style

_NO_LIMITS = np.empty((0, 2))


class _Changed(NamedTuple):
    """A run that obstacles have changed."""

    start: float
    usual: Curve
    run: Run
    acts: list[tuple[Incident, float, float]]  # each that does so, from when and until when

    def loss(self, driven: float) -> float:
        """The seconds lost in the first `driven` seconds of the run."""
        return driven - self.usual.time_at(self.run.curve.state_at(driven)[0])


class Hindered(Itinerary):
    """One driver's itinerary. `starts` is the day's record of when breakdowns at a place begin."""

    def __init__(
        self,
        driver: Driver,
        obstacles: Records,
        incidents: Sequence[Incident],
        starts: dict[Incident, float],
    ) -> None:
        vars(self).update(vars(driver.itinerary))
        self._usual, self._driver, self._obstacles = driver.itinerary, driver, obstacles
        self._incidents = [incidents[n] for n in obstacles["incident"].tolist()]
        self._starts = starts
        self.stood: dict[Incident, tuple[float, float]] = {}  # for each breakdown at a place
        self._changed: dict[int, _Changed] = {}  # on this leg, by the number of their stretch
        self._last = (0.0, 0.0)  # the last leg's loss, and when the first cause of it started

    def styled(self, leg: Leg, speed: float, duration: float, style: Style) -> Run:
        return self._hindered(leg, self._usual.styled(leg, speed, duration, style), duration)

    def onwards(
        self, leg: Leg, first: int, position: float, speed: float, duration: float = -inf
    ) -> Run:
        run = self._usual.onwards(leg, first, position, speed, duration)
        return self._hindered(leg, run, duration)

    def restricted(
        self, leg: Leg, first: int, position: float, speed: float, limits: Floats
    ) -> Run:
        run = self._usual.restricted(leg, first, position, speed, limits)
        return self._hindered(leg, run, -inf, limits)

    def ready(self, station: int) -> None:
        """The train is ready to leave a station, but for signals and incidents."""
        ready_at(self._obstacles, self.stops[station], self._driver.clock)

    def held(self, station: int) -> tuple[float, Incident] | None:
        """Until when an incident keeps the train from leaving now, and which."""
        clock = self._driver.clock
        until, n = held_until(self._obstacles, self.stops[station], clock)
        if n >= 0 and self._incidents[n].starts_on_arrival:
            start = self._starts.setdefault(self._incidents[n], clock)
            self.stood[self._incidents[n]] = start, until
        return (until, self._incidents[n]) if n >= 0 else None

    def late_arrival(self, leg: Leg, usual: float, delayed: float) -> tuple[float, Incident | None]:
        """A delayed arrival, and any incident that makes it later still by starting meanwhile."""
        places = self.blocks.entrances[leg.end], self.stops[leg.end], self.stops[leg.stop]
        tables = self._obstacles, self.course.rows, self.course.packed_vehicle
        arrival, n = kept_outside(*tables, places, (usual, delayed), float(leg.payload), STEP)
        if n < 0:
            return delayed, None
        lost, start = self._last if self._last[0] else (0.0, inf)
        self._last = lost + arrival - delayed, min(start, self._incidents[n].start)
        return arrival, self._incidents[n]

    def expected_loss(self) -> float:
        """What the run about to be driven would lose, if no signal checked it."""
        changed = self._changed.get(len(self._driver.stretches))
        return changed.loss(changed.run.duration) if changed else 0.0

    def unforeseen(self, time: float) -> float:
        """How much of its loss up to `time` comes from incidents that have yet to start."""
        driver = self._driver
        now, changed = driver.env.now, self._changed.get(len(driver.stretches) - 1)
        if changed and now < min(self._start(incident) for incident, _, _ in changed.acts):
            return max(changed.loss(time - changed.start), 0.0)
        return self._last[0] if now < self._last[1] else 0.0

    def losses(self) -> list[tuple[Incident, float, float]]:
        """At a leg's end: each incident that cost time, since when, and how much."""
        since, seconds = dict[Incident, float](), defaultdict[Incident, float](float)
        for incident, time, lost in self._shares():
            since.setdefault(incident, time)
            seconds[incident] += lost
        self._changed = {}
        self._last = sum(seconds.values()), min(map(self._start, since), default=0.0)
        return [(incident, time, seconds[incident]) for incident, time in since.items()]

    def _start(self, incident: Incident) -> float:
        return self._starts.get(incident, incident.start)

    def _shares(self) -> Iterator[tuple[Incident, float, float]]:
        """The loss on each stretch driven, shared out by how long each incident acted on it."""
        stretches = self._driver.stretches
        for number, changed in self._changed.items():
            driven = stretches[number].duration if number < len(stretches) else 0.0
            driven = min(driven, changed.run.duration) if changed.run.times else driven
            end = changed.start + driven
            acts = [(i, since, min(until, end) - since) for i, since, until in changed.acts]
            acts = [act for act in acts if act[2] > 0]
            for incident, since, length in acts:
                yield incident, since, changed.loss(driven) * length / sum(a[2] for a in acts)

    def _hindered(self, leg: Leg, run: Run, duration: float, limits: Floats = _NO_LIMITS) -> Run:
        obstacles, usual, course = self._obstacles, run.curve, self.course
        clock, number = float(self._driver.clock), len(self._driver.stretches)
        self._changed.pop(number, None)
        if not in_the_way(obstacles, usual.start, usual.end):
            return run
        goal = float(self.stops[leg.aim]), clock + duration, float(self.stops[leg.stop])
        tables = course.rows, course.packed_vehicle, limits
        curve = Curve(
            hindered(usual.points, clock, obstacles, *tables, goal, float(leg.payload), STEP)
        )
        if curve.end < usual.end - NEAR:
            raise Stall(course.vehicle.id, curve.end)
        acts = []
        for incident, obstacle in zip(self._incidents, obstacles, strict=True):
            since = float(obstacle["since"])
            if since < inf:
                acts.append((incident, since, float(obstacle["until"])))
                if incident.starts_on_arrival and self._starts.get(incident, inf) > clock:
                    self._starts[incident] = since
                if incident.starts_on_arrival:
                    self.stood[incident] = self._starts[incident], acts[-1][2]
        if not acts:
            return run
        self._changed[number] = changed = _Changed(
            clock, usual, Run(self, leg, curve, run.first), acts
        )
        return changed.run
