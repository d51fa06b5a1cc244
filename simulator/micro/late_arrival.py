"""An arrival delay in the microsimulation.

The delay comes on top of whatever else holds the train, so the driver first drives the leg as
usual. From where he would have to brake for the station's entrance, that run is only *provisional*,
and other trains are told nothing of it. It gives the usual arrival, and so the delayed one. It is
then replaced by the curves of `rollingstock.driving.late_arrival`.

The provisional run begins no sooner than every block up to the station is clear, so it always ends.
"""

from bisect import bisect_right
from collections.abc import Callable
from math import inf

import numpy as np

from infrastructure.base.kernels import Floats
from rollingstock.approach import held_aspect
from rollingstock.driving.late_arrival import (
    aspects_on_approach,
    blocks_to_reach,
    lose_time,
    time_to_brake,
)
from rollingstock.driving.strategies import STEP, Stall
from rollingstock.dynamics.curve import Curve
from simulator.micro.driver import Driver, Stretch
from simulator.micro.runs import Leg, Run


class LateArrival:
    """Make it before the leg is driven, and call `finish` after."""

    def __init__(self, driver: Driver, leg: Leg, delayed: Callable[[float], float]) -> None:
        """`delayed` turns the usual arrival into the delayed one."""
        self._driver, self._leg, self._delayed = driver, leg, delayed
        blocks, stops = driver.itinerary.blocks, driver.itinerary.stops
        self._places = blocks.entrances[leg.end], stops[leg.end], stops[leg.stop]
        self._needed = range(driver.danger, blocks_to_reach(blocks.rules.targets, stops[leg.end]))
        self._stretch: Stretch | None = None  # on which the provisional run begins
        self._waypoint = len(driver.itinerary.waypoints.positions)  # its first
        self.since = driver.clock  # when it begins; until that is found, how far the run is real
        driver.provisional_from = self._provisional_from

    def _provisional_from(self, stretch: Stretch, until: float) -> int:
        """The first waypoint that must not be published, of a train that has run `until` then."""
        if self._stretch:
            return self._waypoint
        driver, run, start = self._driver, stretch.run, stretch.start
        until = until if until < inf else start + run.duration
        box, vehicle = driver.box, driver.itinerary.course.packed_vehicle
        lags = driver.itinerary.blocks.lags
        clear = (box.freed(driver.movement, block)[0] + lags[block] for block in self._needed)
        after = max(self.since, start, *clear) - start
        brakes = time_to_brake(run.curve.points, vehicle, self._places[0], after)
        self.since = min(start + brakes, max(until, self.since))
        if start + brakes <= until:
            self._stretch = stretch
            self._waypoint = run.first + bisect_right(run.times, brakes - 1e-9)
            self._waypoint = max(self._waypoint, driver.published)
            self._publish_if_it_stands(stretch)
        return self._waypoint

    def _publish_if_it_stands(self, stretch: Stretch) -> None:
        """Under a long delay the train is sure to stop, so those behind need not wait to know."""
        driver = self._driver
        braking, _, onwards = self._curves(stretch, np.empty((0, 2)), inf)
        least = braking.duration + onwards.time_at(self._places[1])
        if self._delayed(self.since) - self.since > 1.5 * least:
            times = Run(driver.itinerary, self._leg, braking, self._waypoint).times
            driver.box.publish(driver.movement, self._waypoint, [self.since + t for t in times])

    def _curves(self, stretch: Stretch, limits: Floats, time: float) -> tuple[Curve, float, Curve]:
        course, state = self._driver.itinerary.course, stretch.run.curve.state_at
        braking, spent, onwards = lose_time(
            course.rows,
            course.packed_vehicle,
            state(self.since - stretch.start),
            self._places,
            limits,
            float(self._leg.payload),
            STEP,
            time - self.since,
        )
        return Curve(braking), float(spent), Curve(onwards)

    def finish(self, arrival: float) -> None:
        """The driver has arrived as usual. Drive the end of the leg again, to arrive then."""
        driver, leg, stretch = self._driver, self._leg, self._stretch
        itinerary, usual = driver.itinerary, driver.clock
        driver.provisional_from = None
        if stretch:
            driver.published, number = self._waypoint, driver.stretches.index(stretch)
            if arrival <= usual:
                driver.replay(leg, driver.stretches[number:])
                return
            held = held_aspect(driver.passed, driver.ahead, driver.danger, driver.proceed)
            targets = itinerary.blocks.rules.targets
            limits = aspects_on_approach(targets, driver.ahead, driver.danger, held)
            braking, spent, onwards = self._curves(stretch, limits, arrival)
            if onwards.end < self._places[1] - 1e-9:
                raise Stall(itinerary.course.vehicle.id, onwards.end)
            stretch.duration = self.since - stretch.start
            slowing = Run(itinerary, leg, braking, self._waypoint)
            hurrying = Run(
                itinerary, leg, onwards, slowing.first + bisect_right(slowing.times, spent)
            )
            real = [Stretch(slowing, self.since, spent), Stretch(hurrying, self.since + spent)]
            driver.stretches[number + 1 :] = real
            driver.replay(leg, real)
            arrival = max(arrival, self.since + spent + hurrying.duration)
        driver.clock = arrival
