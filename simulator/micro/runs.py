"""Runs: running curves laid over a movement's waypoints and signals.

A train that is on time or flat out follows the same curve as many others, so those are worked out
once and kept.
"""

from dataclasses import dataclass
from math import inf

from infrastructure.signalling.aspects import Signalling
from infrastructure.track.blocks import Blocks
from rollingstock.driving.strategies import fastest, timed
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from simulator.micro.styles import Style
from simulator.micro.waypoints import Waypoints


@dataclass(frozen=True, slots=True)
class Leg:
    """From one station to the next stop or timed pass. Stations count along the movement."""

    start: int
    end: int
    stop: int  # the next station at which the train stops: `end`, or one beyond it
    payload: float = 0.0


@dataclass(frozen=True, slots=True)
class Clearance:
    """What a run needs in order to meet nothing but the best aspect. Times count from its start."""

    path_sections: list[
        tuple[int, float]
    ]  # each path section, and by when the driver must know it to be free
    blocks: list[float]  # the same for each block taken
    signals: int  # how many it passes
    danger: int  # the first block not taken by its end


class Run:
    """A curve, and its time at each waypoint from `first` on."""

    __slots__ = ("_conflicts", "_itinerary", "clearances", "curve", "first", "payload", "times")

    def __init__(self, itinerary: "Itinerary", leg: Leg, curve: Curve, first: int) -> None:
        positions = itinerary.waypoints.positions[first : itinerary.waypoints.stations[leg.end] + 1]
        if curve.end < positions[-1]:
            positions = positions[: positions.searchsorted(curve.end + 1e-9, "right")]
        self.curve, self.first, self.payload, self._itinerary = curve, first, leg.payload, itinerary
        self.times: list[float] = curve.times_at(positions).tolist()
        self._conflicts: dict[tuple[int, int, int], tuple[float, float]] = {}
        self.clearances: dict[tuple[int, int], Clearance] = {}  # by the signal ahead, and danger

    def conflict(self, ahead: int, danger: int, held: int) -> tuple[float, float]:
        """(time, position) at which the train must leave this curve, if no aspect gets better.

        `ahead` is the next signal, `danger` the one at stop, and `held` the aspect whose speed
        the train has to keep to where it is.
        """
        signalling = self._itinerary.signalling
        if held == signalling.proceed:
            ahead = max(ahead, danger - held + 1)
        found = self._conflicts.get((ahead, danger, held))
        if found is None:
            curve, itinerary = self.curve, self._itinerary
            braking, position = itinerary.course.vehicle.signal_braking, inf
            for due, speed in itinerary.restrictions(ahead, danger, held):
                after = itinerary.blocks.signals[ahead - 1] if due == -inf else curve.start
                position = min(position, curve.first_excess(after, due, speed, braking))
            found = (curve.time_at(position) if position < inf else inf), position
            self._conflicts[ahead, danger, held] = found
        return found


class Itinerary:
    """All that is common to the movements of one vehicle over one path."""

    def __init__(self, blocks: Blocks, course: Course, signalling: Signalling) -> None:
        self.blocks, self.course, self.signalling = blocks, course, signalling
        self.waypoints = Waypoints.of(blocks)
        self._kept: dict[tuple[object, ...], Run] = {}

    def restrictions(self, ahead: int, danger: int, held: int) -> list[tuple[float, float]]:
        """(position, speed) for each restrictive aspect in the way."""
        signalling, signals = self.signalling, self.blocks.signals
        first = max(ahead, danger - signalling.proceed + 1)
        found = [
            signalling.restriction(signals[k], danger - k)
            for k in range(first, min(danger + 1, len(signals)))
        ]
        return found if held == signalling.proceed else [*found, (-inf, signalling.speeds[held])]

    def intended(self, leg: Leg, speed: float, duration: float) -> Run:
        """The run over a whole leg that takes `duration`, or the fastest if that is too short."""
        key = (leg.start, leg.end, leg.stop, leg.payload, speed)
        start, first = self.blocks.stations[leg.start], self.waypoints.stations[leg.start] + 1
        run = self._kept.get(key) or self._kept.setdefault(
            key, self.onwards(leg, first, start, speed)
        )
        if duration <= run.times[-1] + 0.005:
            return run
        slower = (*key, round(duration, 2))
        return self._kept.get(slower) or self._kept.setdefault(
            slower, self.onwards(leg, first, start, speed, slower[-1])
        )

    def styled(self, leg: Leg, speed: float, duration: float, style: Style) -> Run:
        """As `intended`, but in a style's own way if the leg is from one stop to the next."""
        if not style.planner or speed or leg.end != leg.stop:
            return self.intended(leg, speed, duration)
        quickest = self.intended(leg, speed, -inf)
        duration = round(duration, 2) if style.keeps_time else inf
        if duration <= quickest.times[-1] + 0.005:
            return quickest
        key = (style, leg, duration)
        if key not in self._kept:
            curve = style.planner(quickest.curve.start, quickest.curve.end, duration, leg.payload)
            self._kept[key] = Run(self, leg, curve, quickest.first)
        return self._kept[key]

    def onwards(
        self, leg: Leg, first: int, position: float, speed: float, duration: float = -inf
    ) -> Run:
        """The run over the rest of a leg, heeding no signal."""
        stations, course, payload = self.blocks.stations, self.course, leg.payload
        stop = stations[leg.stop]
        if duration > 0:
            waypoint = stations[leg.end] if leg.end != leg.stop else None
            curve = timed(
                course, position, stop, duration, speed=speed, waypoint=waypoint, payload=payload
            )
        else:
            curve = fastest(course, position, stop, speed=speed, payload=payload)
        return Run(self, leg, curve, first)

    def restricted(
        self, leg: Leg, first: int, position: float, speed: float, limits: list[tuple[float, float]]
    ) -> Run:
        stop = self.blocks.stations[leg.stop]
        curve = fastest(
            self.course, position, stop, speed=speed, restrictions=limits, payload=leg.payload
        )
        return Run(self, leg, curve, first)
