"""When retimed trains will cross on single track, if all keep their old order.

Trains are placed one at a time, so one that is placed early must be told to wait at a loop for one
that has no path yet. These times are estimates, from running times and dwells alone.
"""

from collections.abc import Mapping
from itertools import pairwise
from math import ceil

from scenarios.plan import Plan
from scenarios.plan.trains import Train, Visit
from simulator.timetabling.route import Route

_CLEARING = 15  # seconds from one train's arrival until the other leaves, beyond the signal's delay
_IN_SIGHT = 120  # seconds before a train arrives, since when a crossing may bear on its signals


def crossing_times(plan: Plan, routes: Mapping[Train, Route]) -> dict[Visit, int]:
    """For each visit at which a train meets another, the time after which it can leave."""
    opposing = {
        visit: before
        for order in plan.links.values()
        for before, visit in pairwise(order)
        if before.leaving is not visit.leaving
    }
    if not opposing:
        return {}
    running: dict[Visit, int] = {}
    for train, route in routes.items():
        for run in route.usual_runs(crossing=True):
            seconds = (b - a for a, b in pairwise((0, *run.times)))
            running.update(zip(train.visits[run.start :], seconds, strict=False))
    arrivals, found = dict[Visit, float](), {}
    for visit in sorted(running, key=lambda visit: visit.departure):
        route, previous = routes[visit.train], visit.train.previous
        if visit.arriving:
            leaves = arrivals[visit] + visit.stop * route.dwells[visit.sequence]
        elif previous and previous.visits[-1] in arrivals:
            ready = arrivals[previous.visits[-1]] + plan.least.turnaround(previous)
            leaves = max(visit.departure, ready)
        else:
            leaves = visit.departure
        if other := opposing.get(visit):
            clear = arrivals.get(other.after, other.after.arrival) + route.lead + _CLEARING
            if clear > arrivals.get(visit, leaves) - _IN_SIGHT:
                found[visit], leaves = ceil(clear), max(leaves, clear)
        arrivals[visit.after] = leaves + running[visit]
    return found
