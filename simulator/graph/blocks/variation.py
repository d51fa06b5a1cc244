"""The block-level graph on a day with drawn running times and dwells.

A dwell just replaces the leg's own. A running time counts from the departure, which is not known
before the sweep. So each leg is made due one running time after it left in the last sweep, until
nothing changes. A leg depends only on earlier ones, so each sweep settles at least one more.
"""

from collections.abc import Callable
from math import inf, nan

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan.events import ARRIVALS, departure_at, event_count
from simulator.graph.blocks.arrays import Trains

Swept = tuple[Floats, Floats]  # the times of the events, and at the waypoints

_SETTLED_S = 0.005


def sweep_varied(
    sweep: Callable[[Trains], Swept], trains: Trains, times: dict[int, float]
) -> Swept:
    """`times` are the day's least running times and dwells, by event."""
    if not times:
        return sweep(trains)
    drawn = np.full(event_count(trains.stations), nan)
    drawn[list(times)] = list(times.values())
    trains = trains._replace(legs=trains.legs.copy())
    legs = trains.legs[:-1]  # the last is a spare
    leaves, usual = departure_at(legs["here"]), legs["due"].copy()
    legs["dwell"] = np.where(np.isnan(drawn[leaves]), legs["dwell"], drawn[leaves])
    so_far = np.nan_to_num(drawn[ARRIVALS]).cumsum()
    running = so_far[legs["there"]] - so_far[legs["here"]]
    for _ in range(len(legs) + 1):
        events, waypoints = sweep(trains)
        is_paced = (running > 0) & np.isfinite(events[leaves])
        due = np.maximum(usual, np.where(is_paced, events[leaves] + running, -inf))
        if np.allclose(due, legs["due"], rtol=0, atol=_SETTLED_S):
            break
        legs["due"] = due
    return events, waypoints
