"""Rehearsing a microsimulated day, to find the trains that its timed speed limits bind."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from math import inf

import simpy

from infrastructure.base.errors import StallError
from scenarios.railway import Railway, timed_limits_met, under_limits
from scenarios.railway.speed_limits import TimedLimit
from scenarios.railway.windows import Bound, settle
from simulator.micro.driver import Driver
from simulator.micro.operation import Operation

Day = tuple[simpy.Environment, Operation]


def rehearsed(railway: Railway, set_up: Callable[[Railway], Day]) -> Railway:
    """The railway with each train under the limits that bind it on the day that `set_up` makes."""
    meetings = timed_limits_met(railway)
    if not meetings:
        return railway

    def rehearse(bound: Bound[TimedLimit]) -> Sequence[Sequence[float]]:
        env, operation = set_up(under_limits(railway, bound))
        with suppress(StallError):  # the day itself reports that, or a deadlock, when it gets there
            env.run()
        return [
            [_time_at(operation.drivers[number], at) for at in (limit.enters, limit.leaves)]
            for number, limit in meetings
        ]

    return under_limits(railway, settle(meetings, rehearse))


def _time_at(driver: Driver, position: float) -> float:
    """When the head reached a position. Beyond the movement's ends, when it began or ended."""
    stations, box, number = driver.movement.blocks.stations, driver.box, driver.movement.number
    if position <= stations[0]:
        return box.times[box.first_waypoint[number]]
    if position > stations[-1]:
        return (
            driver.clock if driver.published == len(driver.itinerary.waypoints.positions) else inf
        )
    for stretch in driver.stretches:
        curve = stretch.run.curve
        if position <= curve.state_at(stretch.duration)[0]:
            return stretch.start + curve.time_at(position)
    return inf
