"""A guess at the best holds by mixed-integer programming, with HiGHS.

This is Schöbel's delay management model. Everybody keeps the route of a punctual day, and whoever
misses a change waits for the next such train. The full model then scores the guess.

The variables are each event's further delay, in seconds, and a 0 or 1 for each change that is
missed. The graph's arcs are the constraints, and so is each change unless it is missed. The total
to minimise, in passenger-seconds, is

    sum of (people who end their journey at an event × its further delay)
    + sum of (people who miss a change × the time to the next train)
"""

from collections.abc import Sequence

import numpy as np

from infrastructure.base.errors import DeadlockError
from scenarios.plan.events import arrival_at, departure_at
from simulator.studies.holding.trials import INSTANT, Day, Hold

_USUAL_GAP = 900.0  # seconds lost by a missed change, where no later train is like the one missed


def programmed(day: Day, holds: Sequence[Hold], longest: float, seconds: float) -> set[Hold]:
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array

    earliest = day.graph.dag.times.copy()
    holds = [hold for hold in holds if hold.shortfall(earliest) <= longest]
    try:
        with day.holding(holds):
            latest = day.graph.dag.times.copy()
    except DeadlockError:
        return set()
    holds = [
        h
        for h in holds
        if latest[arrival_at(h.feeder)] + h.transfer > earliest[departure_at(h.connecting)]
    ]
    events = np.flatnonzero(latest > earliest + INSTANT).tolist()
    if not holds or not events:
        return set()

    # The variables: how much later than `earliest` each event is, and which changes are missed.
    column = {event: n for n, event in enumerate(events)}
    terms: list[tuple[int, int, float]] = []
    least: list[float] = []

    def require(later: int, sooner: int, gap: float, *relief: tuple[int, float]) -> None:
        signed = ((column.get(later), 1.0), (column.get(sooner), -1.0), *relief)
        terms.extend((len(least), n, factor) for n, factor in signed if n is not None)
        least.append(earliest[sooner] + gap - earliest[later])

    for event in events:
        node, arcs = day.graph.dag.entry(event)
        for arc in arcs:
            if arc.source in column and np.isfinite(arc.weight):
                slack = earliest[event] - earliest[arc.source]
                require(event, arc.source, min(arc.weight + node.extra, slack))
    for n, hold in enumerate(holds, start=len(events)):
        most = (
            latest[arrival_at(hold.feeder)]
            + hold.transfer
            - earliest[departure_at(hold.connecting)]
        )
        require(departure_at(hold.connecting), arrival_at(hold.feeder), hold.transfer, (n, most))

    changing = {(b.index, a.index): count for a, b, count, _ in day.usual_changes}
    missing = [changing.get(hold[:2], 0) * _gap(day, hold) for hold in holds]
    rows, columns, factors = zip(*terms, strict=True)
    places = np.array([rows, columns], np.int32)  # older SciPy refuses wider ones
    found = milp(
        [*day.journeys_ending[events], *missing],
        integrality=[0] * len(events) + [1] * len(holds),
        bounds=Bounds(0, [*(latest - earliest)[events] + INSTANT, *[1] * len(holds)]),
        constraints=LinearConstraint(
            coo_array((factors, places), (len(least), len(events) + len(holds))), least
        ),
        options={"time_limit": max(seconds, 0.0)},
    )
    if found.x is None:
        return set()
    return {h for h, missed in zip(holds, found.x[len(events) :], strict=True) if missed < 0.5}


def _gap(day: Day, hold: Hold) -> float:
    missed = day.plan.visits[hold.connecting]
    assert missed.leaving
    later = (
        visit.departure - missed.departure
        for visit in day.plan.links[missed.leaving.link]
        if visit.stop and visit.leaving is missed.leaving and visit.departure > missed.departure
    )
    return next(later, _USUAL_GAP)
