"""Fitting each class's headway or crossing time to the trials.

Each trial is turned into a small event graph. The search looks for the values that bring the
graphs' times closest to the microsimulated ones, by the sum of absolute errors. Errors are summed
over whole journeys, because a train that is held goes on losing time for several stations. The
search tries fixed steps up and down: first for groups of similar classes together, then for each
class alone. A change has a price, so a class with little evidence stays near its estimate.

A class that separates arrivals has two values. The *least* headway is never broken. A follower
closer than the *unhindered* headway meets restrictive signals and loses some time. The unhindered
value is fitted first; otherwise the least would grow to explain that loss.
"""

from collections.abc import Hashable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from math import inf, nan

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, kernel
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.portions import stands_before
from scenarios.railway.queues import Queues
from simulator.engines.derived_rules.room import Room, filled
from simulator.engines.derived_rules.spacings import Kind, Spacing, Traffic
from simulator.engines.derived_rules.trials import Trial
from simulator.engines.derived_rules.waits import DEPTH, Survey
from simulator.graph.longest_path.repair import checked

Integers = NDArray[np.int64]
# The event before, the class or -1, any fixed seconds, and any fixed unhindered, share and most.
Arc = tuple[int, int, float, float, float, float]

LEAST, UNHINDERED = range(2)  # a class's values
CHECKING = ("platform", "arrival")  # the rules that have both
SHARE = 0.5  # seconds lost by the next station, for each second inside the unhindered headway
REACH = 90.0  # seconds; a train further behind than its first estimate and this is running free
_LEEWAY = 5.0
_BOUNDED = 0.3  # the share of the price of a change where the signals' arcs limit its harm
_NO_CHECK = (-inf, SHARE, inf)
# The steps tried in each round, and the error that a second's change must save to be worth it.
_COARSE, _FINE = np.array([-16.0, -8, -4, -2, 2, 4, 8, 16]), np.array([-4.0, -2, -1, 1, 2, 4])
_TOGETHER = (np.arange(-40.0, 101.0, 10.0), _COARSE, _COARSE, _FINE, _FINE), 2.0
_ALONE = (np.array([-30.0, -15, -6, 6, 15, 30]), np.array([-6.0, -2, 2, 6])), 6.0


class Fit:
    def __init__(
        self, traffic: Traffic, running: list[float], room: Room, survey: Survey | None
    ) -> None:
        """`running` has the minimum running time from each visit to the next."""
        self._traffic, self._running, self._room = traffic, running, room
        self._survey = survey
        self._numbers: dict[Kind, int] = {}
        self._close: dict[Kind, set[int]] = {}  # the trials in which a class may have mattered
        self._first_event, self._first_arc = [0], [0]
        self._floors: list[float] = []
        self._targets: list[float] = []  # nan where the timetable has no time to be late for
        self._arcs: list[Arc] = []

    def add(
        self, trial: Trial, queues: Queues, spacings: list[tuple[Spacing, Kind]], close: set[Kind]
    ) -> None:
        """`queues` are those that the trial was run with."""
        arcs = self._graph(trial, spacings)
        if self._survey:
            self._add_signals(arcs, self._survey, queues)
        sorter = TopologicalSorter({event: [arc[0] for arc in own] for event, own in arcs.items()})
        try:
            order = list(sorter.static_order())
        except CycleError:
            return
        place = {event: n for n, event in enumerate(order, start=self._first_event[-1])}
        for event, time in zip(order, trial.times[order].tolist(), strict=True):
            floor, planned = self._planned(event)
            self._floors.append(max(floor, trial.held.get(event, -inf)))
            self._targets.append(max(time, floor) if planned else nan)
            self._arcs += [(place[arc[0]], *arc[1:]) for arc in arcs[event]]
            self._first_arc.append(len(self._arcs))
        for kind in close:
            self._close.setdefault(kind, set()).add(len(self._first_event) - 1)
        self._first_event.append(len(self._floors))

    def seconds(
        self, estimates: dict[Kind, float], most: dict[Kind, list[float]]
    ) -> dict[Kind, list[float]]:
        """Each class's two values, neither more than in `most`."""
        for kind in estimates:
            self._numbers.setdefault(kind, len(self._numbers))
        kinds, numbers = list(self._numbers), self._numbers
        fixed_arc = [0.0, -inf]  # the values of class -1
        values = np.array([*(_start(kind, estimates[kind]) for kind in kinds), fixed_arc])
        low = np.array([*([_least(kind, estimates[kind]), -inf] for kind in kinds), fixed_arc])
        high = np.array([*(most.get(kind, [inf, inf]) for kind in kinds), fixed_arc])
        low = np.minimum(low, high)
        table = np.array(self._arcs, np.float64).reshape(-1, 6)
        graphs = (
            np.array(self._first_event, np.int64),
            np.array(self._first_arc, np.int64),
            table[:, 0].astype(np.int64),
            table[:, 1].astype(np.int64),
            np.ascontiguousarray(table[:, 2:]),
            np.array(self._floors, np.float64),
            np.array(self._targets, np.float64),
        )
        alike: dict[Hashable, list[Kind]] = {}
        for kind in sorted(kinds):
            alike.setdefault(self._traffic.likeness(kind), []).append(kind)
        stages = (list(alike.values()), _TOGETHER), ([[k] for k in sorted(self._close)], _ALONE)
        for groups, (rounds, usual_price) in stages:
            price = usual_price * (_BOUNDED if self._survey else 1.0)
            start = values.copy()
            for steps in rounds:
                for column, group in _moves(groups):
                    trials = sorted({n for kind in group for n in self._close.get(kind, ())})
                    members = np.array([numbers[kind] for kind in group], np.int64)
                    shifts = np.append(0.0, steps)
                    chosen = np.array(trials, np.int64)
                    errors = _errors(values, low, high, members, column, shifts, chosen, *graphs)
                    moved = np.abs(values[members[0], column] + shifts - start[members[0], column])
                    values[members, column] += shifts[np.argmin(errors + price * moved)]
        return dict(zip(kinds, np.maximum(np.minimum(values, high), low).tolist(), strict=False))

    def is_possible(self, trial: Trial) -> bool:
        """Whether its times leave every train its least running, dwell and turnaround times."""
        times = trial.times.tolist()
        return all(
            times[source] + seconds <= time
            for event, time in enumerate(times)
            for source, seconds in self._own(event)
        )

    def _graph(
        self, trial: Trial, spacings: Sequence[tuple[Spacing, Kind]]
    ) -> dict[int, list[Arc]]:
        times = trial.times
        arcs: dict[int, list[Arc]] = {event: [] for event in np.flatnonzero(times > -inf).tolist()}

        def link(source: int, event: int, number: int, fixed: float) -> None:
            if source in arcs and event in arcs:
                arcs[event].append((source, number, fixed, *_NO_CHECK))

        for event in arcs:
            for source, seconds in self._own(event):  # these come first
                link(source, event, -1, seconds)
        for (_, first, second), kind in spacings:
            link(first, second, self._numbers.setdefault(kind, len(self._numbers)), 0.0)
        for order in self._traffic.on_links(trial.movements):
            for n, most in filled(order, self._room):
                link(arrival_event(order[n - most].after), departure_event(order[n]), -1, 0.0)
        return arcs

    def _add_signals(self, arcs: dict[int, list[Arc]], survey: Survey, queues: Queues) -> None:
        """Revise the arcs as the real graph does. No arrival in a trial has a delay of its own."""
        waits = survey.waits(queues, self._traffic.planned.__getitem__)
        for event, into in arcs.items():
            visit = self._traffic.visits[visit_index(event)]
            if not survey.covers(visit) or event not in survey.mover:
                continue
            found = waits.into(survey.laid[survey.mover[event]], event)
            own = sum(source in arcs for source, _ in self._own(event))
            link = visit.station, visit.after.station if visit.leaving else "", visit.stop
            is_long = visit.stop and self._room.get(link, 0) > DEPTH
            into[own:] = [
                a for a in into[own:] if (a[0] in found.leaders if a[1] >= 0 else is_long)
            ]
            into += (
                (arc.source, -1, arc.weight, arc.unhindered, arc.share, arc.most)
                for arc in found.arcs
                if arc.source in arcs and arc.if_delayed == -inf
            )

    def _own(self, event: int) -> Iterator[tuple[int, float]]:
        """Yield (earlier event, minimum seconds after it) within the same train or its unit."""
        visit, least = self._traffic.visits[visit_index(event)], self._traffic.railway.plan.least
        if is_departure(event):
            yield event - 1, least.dwell(visit)
            if visit.stay.moves and visit.leaving:
                for came, seconds, _ in stands_before(least, visit):
                    yield arrival_event(came), seconds
            elif not visit.arriving and (unit := visit.train.previous):
                yield arrival_event(unit.visits[-1].arrives_with), least.turnaround(unit)
        elif visit.arriving:
            yield event - 1, self._running[visit.index - 1]

    def _planned(self, event: int) -> tuple[float, bool]:
        """An event's earliest time, and whether it is scored."""
        visit = self._traffic.visits[visit_index(event)]
        if is_departure(event):
            scored = visit.planned_departure is not None and visit.stop
            return visit.departure if visit.timed else -inf, scored
        due = self._traffic.railway.plan.least.due(visit)
        return due if visit.timed or visit.stop else -inf, visit.timed and bool(visit.arriving)


def _moves(groups: list[list[Kind]]) -> list[tuple[int, list[Kind]]]:
    checking = [(UNHINDERED, group) for rule in CHECKING for group in groups if group[0][0] == rule]
    return checking + [(LEAST, group) for group in groups]


def _start(kind: Kind, estimate: float) -> list[float]:
    """A class's starting values. The unhindered headway has no effect until it is raised."""
    return [estimate, estimate if kind[0] in CHECKING else -inf]


def _least(kind: Kind, estimate: float) -> float:
    """The lower bound on a class's least value.

    A train that waits for a platform really does start from rest, as the estimate assumes, so a
    platform headway may fall only a little below its estimate.
    """
    return {"crossing": -inf, "platform": max(estimate - _LEEWAY, 0.0)}.get(kind[0], 0.0)


@kernel
def _errors(
    values: Floats,
    low: Floats,
    high: Floats,
    members: Integers,
    column: int,
    shifts: Floats,
    trials: Integers,
    first_event: Integers,
    first_arc: Integers,
    sources: Integers,
    classes: Integers,
    fixed: Floats,
    floors: Floats,
    targets: Floats,
) -> Floats:
    """The sum of absolute errors in some trials, for each shift of some classes' seconds."""
    errors, times = np.zeros(len(shifts)), np.empty(len(floors))
    weights = np.maximum(np.minimum(values, high), low)
    for n in range(len(shifts)):
        for member in members:
            shifted = min(values[member, column] + shifts[n], high[member, column])
            weights[member, column] = max(shifted, low[member, column])
        for trial in trials:
            for event in range(first_event[trial], first_event[trial + 1]):
                time, own = floors[event], -inf
                for arc in range(first_arc[event], first_arc[event + 1]):
                    source, kind = times[sources[arc]], classes[arc]
                    time = max(time, source + fixed[arc, 0] + weights[kind, LEAST])
                    if arc == first_arc[event] and kind < 0:
                        own = source + fixed[arc, 0]
                    clear = source + max(weights[kind, UNHINDERED], fixed[arc, 1])
                    time = checked(time, own, clear, fixed[arc, 2], fixed[arc, 3])
                times[event] = time
                if not np.isnan(targets[event]):
                    errors[n] += abs(time - targets[event])
    return errors
