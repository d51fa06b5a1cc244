"""Runs: running curves, with the times at which they reach a movement's waypoints.

An `Itinerary` holds what all the trains with one path and vehicle have in common, and gives the
driver a `Run` for each leg. Runs that no signal checks are worked out once and shared.
"""

from dataclasses import dataclass, replace
from math import inf

from infrastructure.base.kernels import Floats
from infrastructure.track.blocks import Blocks
from rollingstock.approach import approach_point
from rollingstock.driving.boundary import stopping_places
from rollingstock.driving.cached_runs import CachedRuns, Span, has_margin, rounded_time
from rollingstock.driving.strategies import fastest
from rollingstock.dynamics.course import Course
from rollingstock.dynamics.curve import Curve
from simulator.micro.styles import Style
from simulator.micro.waypoints import Waypoints


@dataclass(slots=True, unsafe_hash=True)  # never changed, but a frozen one is slow to make
class Leg:
    """To the next stop, or timed or delayed pass. Stations count along the movement."""

    start: int
    end: int
    stop: int  # the next station at which the train stops: `end`, or one beyond it
    payload: float = 0.0
    short_by: int = 0  # how many stations before its `aim` a delay ends it

    @property
    def aim(self) -> int:
        """The station for which the driver times the run."""
        return self.end + self.short_by


@dataclass(frozen=True, slots=True)
class Clearance:
    """What must be free, and by when, for no signal to check a run. Times count from its start."""

    # Each path section, and the time by which the driver must know that it is free.
    path_sections: list[tuple[int, float]]
    blocks: list[float]  # the same for each block taken
    signals: int  # how many it passes
    danger: int  # the first block not taken by its end


class Run:
    """A curve, and its time at each waypoint from `first` on."""

    __slots__ = ("_conflicts", "_itinerary", "clearances", "curve", "first", "payload", "times")

    def __init__(self, itinerary: "Itinerary", leg: Leg, curve: Curve, first: int) -> None:
        positions = itinerary.waypoints.positions[first : itinerary.waypoints.stations[leg.end] + 1]
        if len(positions) and curve.end < positions[-1]:
            positions = positions[: positions.searchsorted(curve.end + 1e-9, "right")]
        self.curve, self.first, self.payload, self._itinerary = curve, first, leg.payload, itinerary
        self.times: list[float] = curve.times_at(positions).tolist()
        self._conflicts: dict[tuple[int, int, int], tuple[float, float]] = {}
        self.clearances: dict[tuple[int, int], Clearance] = {}  # by the signal ahead, and danger

    @property
    def duration(self) -> float:
        return self.times[-1]

    def conflict(self, ahead: int, danger: int, held: int) -> tuple[float, float]:
        """(time, position) at which the train must leave this curve, if no aspect gets better.

        `ahead` is the next signal, `danger` the one at stop, and `held` the aspect whose speed
        the train has to keep to where it is.
        """
        if held == self._itinerary.proceed:  # then signals that show their best make no difference
            ahead = max(ahead, danger - held + 1)
        found = self._conflicts.get((ahead, danger, held))
        if found is None:
            curve, blocks = self.curve, self._itinerary.blocks
            behind = blocks.signals[ahead - 1] if held < self._itinerary.proceed else -inf
            position = approach_point(
                curve.points, blocks.rules.targets, behind, inf, ahead, danger, held
            )
            found = (curve.time_at(position) if position < inf else inf), position
            self._conflicts[ahead, danger, held] = found
        return found


class Itinerary:
    """All that is common to the movements of one vehicle over one path."""

    def __init__(self, blocks: Blocks, course: Course) -> None:
        self.blocks, self.course, self.proceed = blocks, course, blocks.rules.proceed
        self.waypoints = Waypoints.of(blocks)
        self.stops = stopping_places(course, blocks.stations)
        self._unhindered = CachedRuns(course, blocks.stations, self._tabulate)
        self._styled: dict[tuple[Style, Leg, float], Run] = {}

    def intended(self, leg: Leg, speed: float, duration: float) -> Run:
        """The run over a whole leg that takes `duration`, or the fastest if that is too short."""
        return self._unhindered.run((leg.start, leg.end, leg.stop), speed, duration, leg.payload)

    def styled(self, leg: Leg, speed: float, duration: float, style: Style) -> Run:
        """The run that a style's planner gives from stop to stop; on any other leg, `intended`."""
        if leg.short_by:
            whole = self.styled(replace(leg, end=leg.aim, short_by=0), speed, duration, style)
            return Run(self, leg, whole.curve, whole.first)
        if not style.planner or speed or leg.end != leg.stop:
            return self.intended(leg, speed, duration)
        quickest = self.intended(leg, speed, -inf)
        duration = rounded_time(duration) if style.keeps_time else inf
        if not has_margin(duration, quickest.duration):
            if not style.strategy.own_pace:
                return quickest
            duration = quickest.duration
        key = (style, leg, duration)
        if key not in self._styled:
            curve = style.planner(quickest.curve.start, quickest.curve.end, duration, leg.payload)
            self._styled[key] = Run(self, leg, curve, quickest.first)
        return self._styled[key]

    def onwards(
        self, leg: Leg, first: int, position: float, speed: float, duration: float = -inf
    ) -> Run:
        """The run over the rest of a leg, if no signal checks it."""
        span = (leg.start, leg.aim, leg.stop)
        curve = self._unhindered.curve(span, position, speed, duration, leg.payload)
        return Run(self, leg, curve, first)

    def _tabulate(
        self, span: Span, _speed: float, _duration: float, payload: float, curve: Curve
    ) -> Run:
        return Run(self, Leg(*span, payload), curve, self.waypoints.stations[span[0]] + 1)

    def restricted(
        self, leg: Leg, first: int, position: float, speed: float, limits: Floats
    ) -> Run:
        """The fastest run over the rest of a leg that obeys the signalling's `limits`."""
        stop = self.stops[leg.stop]
        curve = fastest(
            self.course, position, stop, speed=speed, restrictions=limits, payload=leg.payload
        )
        return Run(self, leg, curve, first)
