"""From the events that a log records to all those of the plan.

A log may have only departures, or only the larger stations. Each event in between is given its
share of the step's time, as the timetable would share it out.
"""

from collections.abc import Iterator

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.trains import Train
from simulator.graph.learnt.day import LoggedDay
from simulator.graph.learnt.forecaster import Outlook
from simulator.graph.longest_path.arcs import Arc, Rule
from simulator.graph.stations.foreseen import Foresight


def foresight_of(plan: Plan, outlook: Outlook, now: float) -> Foresight:
    """`outlook` must be for that one moment, and reach to the end of the day."""
    day, to_come = outlook.cases.day, outlook.cases.event
    by_log = np.zeros((4, len(day.planned)))
    by_log[0] = day.actual
    by_log[:, to_come] = (
        outlook.own,
        outlook.times - outlook.own,
        outlook.times - outlook.low,
        outlook.high - outlook.times,
    )
    planned = np.array([time for visit in plan.visits for time in (visit.arrival, visit.departure)])
    own, held, below, above = np.zeros((4, len(planned)))
    numbers = {day.trains[event]: train for train, event in enumerate(day.first)}
    twins: dict[int, int] = {}  # the plan's event for each of the log's
    past, overdue = {}, {}
    for train in plan.trains:
        pairs = dict(_twins(train, day, numbers[train.id]))
        twins |= pairs
        logged, timed = np.array([p for p in pairs.items() if not np.isnan(by_log[0, p[0]])]).T
        events = np.arange(arrival_event(train.visits[0]), departure_event(train.visits[-1]) + 1)
        own[events] = _shared_out(planned[events], timed - events[0], by_log[0, logged])
        before = np.searchsorted(timed, events, "right") - 1
        held[events] = np.where(before < 0, 0.0, by_log[1, logged[before]])
        after = logged[np.minimum(np.searchsorted(timed, events), len(timed) - 1)]
        below[events], above[events] = by_log[2:, after]

        observed = timed[~np.isnan(day.actual[logged])]
        latest = observed[-1] if len(observed) else -1
        finished = latest == timed[-1]  # such a train has gone, whatever else it had to do
        for event in events.tolist():
            # No log tells of a station that the train has no row for, so its time alone decides.
            if event - 1 in past and plan.visits[visit_index(event)].row is None:
                latest = max(latest, event) if own[event] <= now else latest
            if event <= latest or (finished and own[event] <= now):
                past[event] = float(own[event])
            elif own[event] < now:
                overdue[event], own[event] = now - own[event], now

    arcs = {}
    sources, targets = (to_come[cases].tolist() for cases in outlook.arcs[:2])
    for source, target, seconds in zip(sources, targets, outlook.arcs.weight.tolist(), strict=True):
        if source in twins and target in twins:
            rule = Rule.DEPARTURE_HEADWAY if is_departure(twins[target]) else Rule.ARRIVAL_HEADWAY
            rule = Rule.TURNAROUND if day.starts[target] else rule
            arcs[twins[target]] = Arc(twins[source], seconds, rule)
    return Foresight(now, past, own, own + held, arcs, overdue, below, above)


def _twins(train: Train, day: LoggedDay, number: int) -> Iterator[tuple[int, int]]:
    """Each of a train's events in the log, with its number in the plan."""
    remaining = [
        (visit.station, event, time)
        for visit in reversed(train.visits)
        for event, time in (
            (departure_event(visit), visit.planned_departure),
            (arrival_event(visit), visit.planned_arrival),
        )
    ]
    first, last = int(day.first[number]), int(day.last[number])
    for logged, station in enumerate(day.events["station"].iloc[first : last + 1], start=first):
        wanted = station, day.is_departure[logged], max(day.planned[logged], 0.0)
        for n in reversed(range(len(remaining))):
            at, event, time = remaining[n]
            if (at, is_departure(event), time) == wanted:
                yield logged, event
                del remaining[n:]
                break


def _shared_out(planned: Floats, places: Floats, times: Floats) -> Floats:
    """Times for all of a train's events, from those at some places among them."""
    scale = np.maximum.accumulate(planned) + 1e-3 * np.arange(len(planned))
    known = scale[places.astype(int)]
    beyond = scale - scale.clip(known[0], known[-1])
    shared: Floats = np.round(np.interp(scale, known, times) + beyond, 1)
    shared[places.astype(int)] = times
    return np.maximum.accumulate(np.minimum.accumulate(shared[::-1])[::-1])
