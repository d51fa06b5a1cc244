"""The seven standard patterns, fitted to a corridor and its demand.

- Zonal expresses, with 2, 3 or 4 zones: each service calls everywhere in its own zone, and then
  runs fast to the centre.
- Local-first, with expresses, semi-expresses or both: most trains call everywhere. A semi-express
  calls everywhere in the outer part, and then as the express does.
- All-stops.

The patterns are those of Nagai, Ieda, Shimo-Ozono and Shida (see `patterns`). The choice of stops,
zone boundaries and numbers of trains is ours.
"""

from itertools import pairwise

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.studies.patterns.corridor import Corridor
from simulator.studies.patterns.design import Design, ServicePlan

_LINKS_AN_EXPRESS_STOP = 5
_HUB_SHARE = 0.2  # every train calls where this share of the passengers alight
_LOOP_WORTH = 1.5  # an express stop at a loop connects with the local that waits there


def seven_designs(corridor: Corridor, flows: Floats) -> list[Design]:
    """`flows[origin, destination]` is in the corridor's order. Only inbound trips count."""
    inbound = np.triu(flows, 1)
    boarding, alighting = inbound.sum(axis=1), inbound.sum(axis=0)
    last = len(corridor.stations) - 1
    hubs = {last, *np.flatnonzero(alighting > _HUB_SHARE * inbound.sum()).tolist()}
    calls = {0, *hubs, *_express_stops(corridor, boarding + alighting)}
    middle = _boundaries(boarding, 2)[1]
    middle = min(sorted(calls - {0, last}) or [middle], key=lambda stop: abs(stop - middle))

    everywhere = tuple(range(last + 1))
    local = ServicePlan("local", everywhere, 2)
    express = ServicePlan("express", tuple(sorted(calls)), 1)
    semi = ServicePlan("semi-express", tuple(sorted({*calls, *range(middle + 1)})), 1)
    return [
        *(_zonal(zones, _boundaries(boarding, zones), hubs) for zones in (2, 3, 4)),
        Design("local-first with expresses", (express, local)),
        Design("local-first with semi-expresses", (semi, local)),
        Design("local-first with both", (express, semi, local)),
        Design("all-stops", (ServicePlan("local", everywhere, 1),)),
    ]


def _zonal(zones: int, boundaries: list[int], hubs: set[int]) -> Design:
    """Each service also calls where the next one starts, so that every trip can be made."""
    services = (
        ServicePlan(
            "local" if end == boundaries[-1] else f"zone {len(boundaries) - 1 - n} express",
            (*range(start, end + 1), *sorted(hub for hub in hubs if hub > end)),
            1,
        )
        for n, (start, end) in enumerate(pairwise(boundaries))
    )
    return Design(f"zonal expresses, {zones} zones", tuple(services))


def _boundaries(boarding: Floats, zones: int) -> list[int]:
    """Halfway between zones of equal boardings and zones of equally many stations."""
    links = len(boarding) - 1
    zones = min(zones, links)
    weights = boarding[:-1] / (boarding.sum() or 1.0) + 1 / links
    before = np.append(0.0, np.cumsum(weights)) / weights.sum()
    found = [0]
    for zone in range(1, zones):
        nearest = int(np.argmin(np.abs(before - zone / zones)))
        found.append(min(max(nearest, found[-1] + 1), links - zones + zone))
    return [*found, links]


def _express_stops(corridor: Corridor, users: Floats) -> list[int]:
    """The busiest station near each of some evenly spaced ones."""
    last = len(users) - 1
    legs = max(round(last / _LINKS_AN_EXPRESS_STOP), 1)

    def worth(station: int) -> float:
        return float(users[station] + 1) * (_LOOP_WORTH if station in corridor.loops else 1.0)

    evenly = (round(last * leg / legs) for leg in range(1, legs))
    return [max((n, n - 1, n + 1), key=lambda s: worth(s) * (1 + (s == n) / 10)) for n in evenly]
