"""The facts given to a caller's own holding rule, when a train could wait for a late feeder."""

from __future__ import annotations

from math import isnan
from typing import TYPE_CHECKING

from scenarios.plan.connections import Situation
from scenarios.plan.trains import Visit

if TYPE_CHECKING:
    from simulator.passengers.crowd import Crowd


def situation(
    crowd: Crowd | None, feeder: Visit, connecting: Visit, ready: float, wait: float
) -> Situation:
    names = feeder.station, feeder.train.id, connecting.train.id
    loads = (_aboard(crowd, visit) if crowd else 0 for visit in (feeder, connecting))
    return Situation(*names, float(ready), float(wait), *loads)


def _aboard(crowd: Crowd, visit: Visit) -> int:
    """Those who come in on the train, or who are on it now if it is still on its way."""
    calls, number = crowd.state.calls, crowd.call_of[visit.index]
    while not calls[number]["first"]:
        number -= 1
        if not isnan(calls[number]["departed"]):
            return int(calls[number]["load"])
    return 0
