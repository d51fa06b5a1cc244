"""Giving the units that have finished to the trains that still lack one."""

from collections.abc import Callable, Sequence

import numpy as np

from simulator.timetabling.bookings import Bookings
from simulator.timetabling.services import Placed
from simulator.timetabling.wishes import SHUNTING_S


def link_workings(
    trains: Sequence[Placed], bookings: Bookings, turnaround: Callable[[Placed], int]
) -> None:
    """Each train in turn takes a unit of its stock that has ended at its first station.

    The unit either waits in the platform, if that is free, or has the time to be shunted from
    another. The one that has waited longest goes first.
    """
    worked = {train.next_train for train in trains}
    idle: dict[tuple[str, str | None], list[Placed]] = {}
    for train in sorted(trains, key=lambda train: train.arrival):
        if not train.next_train:
            route = train.path.route
            idle.setdefault((route.steps[-1].station, route.train.rolling_stock), []).append(train)
    for train in sorted(trains, key=lambda train: train.departure):
        route, sections = train.path.route, train.path.first_sections
        units = idle.get((route.steps[0].station, route.train.rolling_stock), [])
        for unit in units if train.id not in worked else ():
            spare = train.departure - unit.arrival - turnaround(unit)
            if unit.arrival > train.departure:
                break
            start, end = unit.arrival + unit.after, train.departure - train.before
            if unit.path.last == train.path.first:
                if (
                    spare < 0
                    or not route.has_points[0]
                    or not bookings.is_free(sections, start, end)
                ):
                    continue
                bookings.book(np.array([(section, start, max(start, end)) for section in sections]))
            elif spare < SHUNTING_S:
                continue
            unit.next_train = train.id
            units.remove(unit)
            break
