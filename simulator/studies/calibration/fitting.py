"""Fitting each class's seconds to the trials.

Given when the events before it really happened, the graph puts an event at the latest of its arcs.
Class by class, the seconds are chosen that make the absolute errors in that the least.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

import numpy as np

from scenarios.plan.orders import arrival_event, departure_event
from scenarios.plan.trains import Visit
from simulator.studies.calibration.spacings import Kind, Spacing, Traffic
from simulator.studies.calibration.trials import Trial

REACH = 60.0  # seconds; a train further behind than its first estimate and this is running free
_TRUST = 0.4  # in the first estimate, counted in samples
_ROUNDS = 3

Room = dict[tuple[str, str, bool], int]


@dataclass(eq=False, slots=True)
class _Event:
    time: float
    own: float  # the earliest that all but the spacings allow
    after: list[tuple[Kind, float]] = field(default_factory=list)  # and when each leader's was


class Fit:
    def __init__(self, traffic: Traffic, running: list[float], room: Room) -> None:
        """`running` has the least time out of each visit."""
        self._traffic, self._running, self._room = traffic, running, room
        self._events: dict[Kind, list[tuple[_Event, float]]] = {}

    def add(self, trial: Trial, close: list[tuple[Spacing, Kind]]) -> None:
        times, events = trial.times.tolist(), dict[int, _Event]()
        full = {
            departure_event(order[n]): times[arrival_event(order[n - most].after)]
            for order in self._traffic.on_links(trial.movements)
            for n, most in _filled(order, self._room)
        }
        for (_, first, second), kind in close:
            if second not in events:
                own = max(self._own(second, times), trial.held.get(second, -inf))
                events[second] = _Event(times[second], max(own, full.get(second, -inf)))
            events[second].after.append((kind, times[first]))
            self._events.setdefault(kind, []).append((events[second], times[first]))

    def seconds(self, estimates: dict[Kind, float], most: dict[Kind, float]) -> dict[Kind, float]:
        """No class gets more than its entry in `most`."""
        found = {kind: min(value, most.get(kind, inf)) for kind, value in estimates.items()}
        for _ in range(_ROUNDS):
            for kind in self._events:
                found[kind] = self._best(kind, found, estimates[kind], most.get(kind, inf))
        return found

    def _best(self, kind: Kind, found: dict[Kind, float], estimate: float, most: float) -> float:
        samples = [
            (e.time - lead, e.time - max([e.own, *(t + found[k] for k, t in e.after if k != kind)]))
            for e, lead in self._events[kind]
        ]
        gaps, unexplained = np.array(samples).T
        options = np.unique(np.minimum(np.append(gaps, estimate).round(1), most))
        errors = np.abs(np.maximum(options[:, None] - gaps, -unexplained)).sum(axis=1)
        return float(options[np.argmin(errors + _TRUST * np.abs(options - estimate))])

    def _own(self, event: int, times: list[float]) -> float:
        visit, least = self._traffic.visits[event // 2], self._traffic.railway.plan.least
        if event % 2:
            ready = times[event - 1] + least.dwell(visit)
            if not visit.arriving and (unit := visit.train.previous):
                ready = max(ready, times[arrival_event(unit.visits[-1])] + least.turnaround(unit))
            return max(ready, visit.departure) if visit.timed else ready
        run = times[event - 1] + self._running[visit.index - 1] if visit.arriving else -inf
        return max(run, least.due(visit))


def widen(room: Room, traffic: Traffic, trial: Trial) -> None:
    """Make room on each link for as many trains as a trial had on it."""
    times = trial.times.tolist()
    for order in traffic.on_links(trial.movements):
        for n, most in _filled(order, room):
            visit = order[n]
            while (
                most <= n
                and times[arrival_event(order[n - most].after)] > times[departure_event(visit)]
            ):
                most += 1
            room[visit.station, visit.after.station, visit.stop] = most


def _filled(order: list[Visit], room: Room) -> Iterator[tuple[int, int]]:
    """(a place in a link's order, its room) where that many have gone the same way just before."""
    run = 0
    for n, visit in enumerate(order):
        run = run + 1 if n and order[n - 1].leaving is visit.leaving else 0
        if (most := room[visit.station, visit.after.station, visit.stop]) <= run:
            yield n, most
