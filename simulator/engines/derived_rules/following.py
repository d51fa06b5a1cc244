"""Deriving the rules between trains: headways, crossing times and how many trains a link holds.

This module runs the package's steps in order. It also caps every value, so that no derived rule
makes a train later than it is in a microsimulation of the undisturbed timetable.
"""

from collections.abc import Hashable, Iterable
from itertools import pairwise
from math import inf
from statistics import median

import numpy as np

from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.trains import Visit
from scenarios.railway.queues import Queues
from scenarios.schema.operation import Rules, SectionRule
from simulator.engines.derived_rules.design import Design
from simulator.engines.derived_rules.estimates import Estimates, Place, usable
from simulator.engines.derived_rules.fitting import CHECKING, LEAST, REACH, SHARE, UNHINDERED, Fit
from simulator.engines.derived_rules.room import standing_room, widen
from simulator.engines.derived_rules.rows import pair_rules
from simulator.engines.derived_rules.running import FlatOut
from simulator.engines.derived_rules.spacings import Kind, Spacing, Traffic
from simulator.engines.derived_rules.trials import Trial, Trials
from simulator.engines.derived_rules.waits import Survey
from simulator.graph.weights.physics import Shifts


def following_rules(
    queues: Queues, runs: list[FlatOut], survey: Survey | None
) -> tuple[Rules, Shifts]:
    """The rules, and how far the fit moved each group of like classes from their estimates."""
    railway = queues.railway
    traffic, trials = Traffic(queues), Trials(queues)
    classes = _Classes(traffic, runs)
    room = standing_room(runs)
    fit = Fit(traffic, classes.running, room, survey)
    spacings = traffic.spacings(railway.movements)
    kinds = classes.of(spacings)

    def achieved() -> dict[Kind, list[float]]:
        """Simulate the undisturbed plan, and return the cap that it puts on each class."""
        if not (punctual := trials.punctual()):
            return {}
        classes.count_waits(punctual, spacings, kinds)
        widen(room, traffic, punctual)
        return classes.most(punctual, spacings, kinds)

    # If the planned times already satisfy every rule, the slow simulation of the plan is skipped.
    planned = Trial(railway.movements, {}, np.array(traffic.planned))
    keeps = fit.is_possible(planned) and not widen(dict(room), traffic, planned)
    most = {} if keeps else achieved()

    design = Design(traffic, spacings, kinds, classes.seconds)
    # Without the signals' arcs, the fit would bend the headways to explain a long queue.
    for movements, held in design.trials(long_queues=survey is not None):
        if trial := trials.held(movements, held):
            tried = traffic.spacings(movements)
            pairs = list(zip(tried, classes.of(tried), strict=True))
            close = classes.close(trial, pairs)
            design.seen.update(close)
            fit.add(trial, queues, pairs, close)

    classes.of(_reversed(dict(zip(kinds, spacings, strict=True)).values(), traffic.visits))
    seconds = fit.seconds(classes.seconds, most)
    allowed = classes.most(planned, spacings, kinds) if keeps else {}
    if any(np.greater(seconds[kind], values).any() for kind, values in allowed.items()):
        seconds = fit.seconds(classes.seconds, achieved())
    headway, crossing = pair_rules(seconds, traffic.facts, railway.signalling.lag)
    sections = (
        SectionRule.model_validate(
            {"from": here, "to": there, "stops": stops, "trains": trains, "derived": True}
        )
        for (here, there, stops), trains in room.items()
    )
    rules = Rules(headway=tuple(headway), crossing=tuple(crossing), section_trains=tuple(sections))
    return rules, classes.shifts(seconds)


def _reversed(spacings: Iterable[Spacing], visits: list[Visit]) -> list[Spacing]:
    """The same pairs with leader and follower swapped, for when a dispatcher reorders them."""
    found = []
    for rule, first, second in spacings:
        if rule == "platform":
            leaves, comes = visits[visit_index(first)], visits[visit_index(second)]
            first = arrival_event(leaves.stay.first if leaves.stay.moves else leaves)
            second = departure_event(comes.stay.last if comes.stay.moves else comes)
        found.append(Spacing(rule, second, first))
    return found


class _Classes:
    """The classes met so far, each with its first estimate."""

    def __init__(self, traffic: Traffic, runs: list[FlatOut]) -> None:
        self._traffic, self._runs = traffic, runs
        self._estimates = Estimates()
        self.seconds: dict[Kind, float] = {}
        self.running = [0.0] * len(traffic.visits)
        for movement, run in zip(traffic.railway.movements, runs, strict=True):
            times, first = run.at_stations, movement.visits[0].index
            self.running[first : first + len(times) - 1] = [b - a for a, b in pairwise(times)]

    def of(self, spacings: list[Spacing]) -> list[Kind]:
        kinds = [self._traffic.kind(spacing) for spacing in spacings]
        for spacing, kind in zip(spacings, kinds, strict=True):
            if kind not in self.seconds:
                rule, first, second = spacing
                seconds = self._estimates.between(rule, self._place(first), self._place(second))
                self.seconds[kind] = usable(rule, seconds)
        return kinds

    def shifts(self, fitted: dict[Kind, list[float]]) -> Shifts:
        """For each group of like classes, the median of its values less their estimates."""
        moved: dict[Hashable, list[list[float]]] = {}
        for kind, estimate in self.seconds.items():
            own = [value - estimate for value in fitted[kind]]
            moved.setdefault(self._traffic.likeness(kind), []).append(own)
        return {like: [*map(median, zip(*each, strict=True))] for like, each in moved.items()}

    def _place(self, event: int) -> Place:
        movement = self._traffic.mover[event]
        station = visit_index(event) - movement.visits[0].index
        return Place(self._runs[movement.number], station, bool(is_departure(event)))

    def close(self, trial: Trial, pairs: list[tuple[Spacing, Kind]]) -> set[Kind]:
        """The classes in which a follower ran so close in this trial that it may have been held."""
        time = trial.times.item
        return {
            kind
            for (_, first, second), kind in pairs
            if time(second) - time(first) < self.seconds[kind] + REACH
        }

    def most(
        self, trial: Trial, spacings: list[Spacing], kinds: list[Kind]
    ) -> dict[Kind, list[float]]:
        """Each class's cap: the largest values that make no follower later than in the trial."""
        times, found = trial.times.tolist(), {kind: [inf, inf] for kind in set(kinds)}
        for (rule, first, second), kind in zip(spacings, kinds, strict=True):
            gap, most = times[second] - times[first], found[kind]
            most[LEAST] = min(gap, most[LEAST])
            if rule in CHECKING and self._traffic.visits[visit_index(second)].arriving:
                least = self.running[visit_index(second) - 1]
                spare = max(times[second] - times[second - 1] - least, 0.0)
                most[UNHINDERED] = min(gap + spare * (1 / SHARE - 1), most[UNHINDERED])
        return found

    def count_waits(self, trial: Trial, spacings: list[Spacing], kinds: list[Kind]) -> None:
        """Move an untimed pass later in `trial` if the train then waited for a crossing.

        The train waits at the points beyond the station, but the graph can only hold it at the
        station itself.
        """
        times = trial.times
        for (rule, first, second), kind in zip(spacings, kinds, strict=True):
            if rule == "crossing" and is_departure(second):
                visit = self._traffic.visits[visit_index(second)]
                if not visit.stop and not visit.timed:
                    latest = times[second + 1] - self.running[visit.index]
                    wanted = times[first] + self.seconds[kind]
                    times[second] = max(times[second], min(wanted, latest))
