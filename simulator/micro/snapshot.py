"""The trains and signals of a microsimulation at one moment.

A train is often worked out ahead of the simulation's clock, so the drivers' own state says little
about "now". Everything here is read from their record instead: the curves that they have set out
on, and the times that they have published. The day must have been advanced to the moment.
"""

from __future__ import annotations

from bisect import bisect_right
from math import inf
from typing import TYPE_CHECKING

from infrastructure.base.units import KMH
from infrastructure.track.blocks import EPSILON_M
from simulator.micro.driver import Driver

if TYPE_CHECKING:
    import pandas as pd

_TRAIN_COLUMNS = ["train", "line", "position_m", "distance_m", "speed_kmh", "at", "next_station"]


def trains_at(drivers: list[Driver], time: float) -> pd.DataFrame:
    """A row for each train that is on the railway."""
    import pandas as pd

    rows = []
    for driver in drivers:
        if _published(driver, 0) <= time < _published(driver, -1):
            movement, stations = driver.movement, driver.movement.blocks.stations
            head, speed = _head(driver, time)
            behind = bisect_right(stations, head + EPSILON_M) - 1
            stands = speed == 0 and head - stations[behind] < EPSILON_M
            ahead = movement.visits[behind + 1 : behind + 2]
            rows.append(
                (
                    movement.train.id,
                    *movement.locate(head),
                    movement.distance + head - stations[0],
                    speed / KMH,
                    movement.visits[behind].station if stands else None,
                    ahead[0].station if ahead else None,
                )
            )
    return pd.DataFrame(rows, columns=_TRAIN_COLUMNS)


def signals_at(drivers: list[Driver], time: float) -> pd.DataFrame:
    """A row for each signal that a train passes during the day, with the train that it is set for.

    A signal shows stop unless its route is clear for the next train due. Once its last train has
    passed, it shows how far the track is empty along that train's way.
    """
    import pandas as pd

    due: dict[str, list[tuple[Driver, int]]] = {}
    last: dict[str, tuple[float, Driver, int]] = {}
    for driver in drivers:
        waypoints = driver.itinerary.waypoints.signals
        for block, signal in enumerate(driver.movement.blocks.signal_ids[1:], 1):
            passed, waiting = _published(driver, waypoints[block]), due.setdefault(signal, [])
            if passed > time:
                waiting.append((driver, block))
            elif passed > last.get(signal, (-inf,))[0]:
                last[signal] = passed, driver, block
    occupied, rows = _occupied(drivers, time), []
    for signal, waiting in due.items():
        if waiting:
            clear, driver, block = max(
                ((_clear_for(*each, time), *each) for each in waiting), key=lambda each: each[0]
            )
        else:
            _, driver, block = last[signal]
            clear = _empty_from(driver, block, occupied)
        movement = driver.movement
        train = movement.train.id if waiting and clear else None
        place = movement.locate(movement.blocks.signals[block])
        rows.append((signal, *place, movement.blocks.aspect_name(block, clear), train))
    return pd.DataFrame(rows, columns=["signal", "line", "position_m", "aspect", "train"])


def _published(driver: Driver, waypoint: int) -> float:
    """A train's time at a waypoint, which is inf until it is known. -1 is its last."""
    first = driver.box.first_waypoint[driver.movement.number + (waypoint < 0)]
    return driver.box.times[first + waypoint]


def _head(driver: Driver, time: float) -> tuple[float, float]:
    """(position, speed)."""
    begun = bisect_right(driver.stretches, time, key=lambda stretch: stretch.start)
    if not begun:
        return driver.movement.blocks.stations[0], 0.0
    stretch = driver.stretches[begun - 1]
    return stretch.run.curve.state_at(time - stretch.start)


def _clear_for(driver: Driver, block: int, time: float) -> int:
    """How many blocks from this one on are clear for a train, as far as an aspect can tell."""
    signalling = driver.box.railway.signalling
    for count, ahead in enumerate(range(block, min(block + signalling.proceed, driver.blocks))):
        if driver.box.shows_clear(driver.movement, ahead) > time:
            return count
    return signalling.proceed


def _empty_from(driver: Driver, block: int, occupied: set[int]) -> int:
    queues, best = driver.box.queues, driver.box.railway.signalling.proceed
    for count, ahead in enumerate(range(block, min(block + best, driver.blocks))):
        if any(queues.section[own] in occupied for own in queues.of_block(driver.movement, ahead)):
            return count
    return best


def _occupied(drivers: list[Driver], time: float) -> set[int]:
    """The sections that a train has entered and that do not yet count as free."""
    found = set()
    for driver in drivers:
        waypoints, since = driver.itinerary.waypoints, time - driver.box.railway.signalling.change
        for n, part in enumerate(driver.movement.blocks.path_sections):
            if _published(driver, waypoints.enters[n]) > time:
                break
            if _published(driver, waypoints.releases[n]) > since and not part.overlap:
                found.add(part.section.number)
    return found
