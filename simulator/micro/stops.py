"""A train's exchange of passengers at a stop."""

from __future__ import annotations

from typing import TYPE_CHECKING

from scenarios.plan.trains import Visit
from simulator.micro.driver import Driver, Waiting

if TYPE_CHECKING:
    from simulator.passengers.crowd import Crowd

_PAYLOAD_STEP = 2000.0  # kg; trains whose loads differ by less share their running curves


def take_on(crowd: Crowd, driver: Driver, visit: Visit) -> Waiting:
    """From when the train is otherwise ready, until the flow through its doors has ended."""
    until = driver.clock
    while True:
        yield from driver.wait_until(until)
        if driver.env.peek() <= until:
            yield driver.env.timeout(0)  # a train that arrives at this instant goes first
        if (until := crowd.board(visit, until)) <= driver.clock:
            return


def payload_from(crowd: Crowd, visit: Visit) -> float:
    return round(crowd.payload(visit) / _PAYLOAD_STEP) * _PAYLOAD_STEP
