"""When a train may leave a stop. The microsimulation and both graphs follow this one rule.

A train waits for these in turn, and each can only make it later:

1. its planned time less any early running, its minimum dwell or, at its origin, its unit's
   turnaround (`earliest_departure`), and any coupling or uncoupling (`portions.stands_before`);
2. a given delay that names a time before which it cannot leave;
3. its firm connections, which are those with no limit, and the starting signal;
4. each limited connection that would hold it for less than the limit, counted from the end of
   step 3 (`keeps_connection`);
5. its extra delay, given or random, which is added to all of the above (`delayed`);
6. passengers who are still alighting or boarding.

An observed departure time replaces the result. The sums stand here, as functions that Python and
kernels can both call. The sequence cannot, because each engine waits in its own way: a simulated
train is suspended between the steps, while a graph reads times that are already known. Times are
in seconds, and -inf means that a step does not apply.
"""

from math import inf

from infrastructure.base.kernels import formula
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Visit


def timetabled_departure(least: StationTimes, visit: Visit) -> float:
    """The planned time less any early running. It holds a train only if the timetable has it."""
    return visit.departure - least.early(visit, "departure") if visit.timed else -inf


def turnaround_before(least: StationTimes, visit: Visit) -> float:
    """How long after its unit's last arrival a train may leave its origin. Elsewhere, -inf.

    Where trains join or part, `portions.stands_before` gives the times instead.
    """
    previous = None if visit.arriving or visit.stay.moves else visit.train.previous
    return least.turnaround(previous) if previous else -inf


@formula
def earliest_departure(planned: float, arrival: float, least_stand: float) -> float:
    """Step 1. `least_stand` is the minimum dwell, or the turnaround after the unit's `arrival`."""
    return max(planned, arrival + least_stand)


@formula
def keeps_connection(changed: float, ready: float, limit: float) -> bool:
    """Step 4: whether a train that is `ready` to leave waits until passengers have `changed`.

    `changed` is the feeder's arrival plus the transfer time. A wait of exactly the limit is
    refused: with a limit of 120 s, a train waits 119 s, but rather than wait 120 s leaves at once.
    """
    return changed - ready < limit


@formula
def delayed(time: float, not_before: float, extra: float) -> float:
    """Steps 2 and 5 with nothing between them, as at an arrival or a pass, or in a forecast."""
    return max(time, not_before) + extra


def delayed_event(disturbance: Disturbance, event: int, time: float) -> float:
    """When an event that would happen at `time` does so, given its own primary delays."""
    not_before, extra = disturbance.not_before.get(event, -inf), disturbance.extra.get(event, 0.0)
    return delayed(time, not_before, extra)
