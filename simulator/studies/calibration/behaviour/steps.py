"""Steps: the runs and dwells whose times a log can show.

A *step* is a run from one timing point to the next, or a dwell. The time between two logged events
may cover several steps, as when a log has only departures. Whatever that time differs by from the
usual is then put down to one of them: to a stop of which nothing is logged if there is one, or else
to the last run.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Visit
from scenarios.plan.variation import timing_points
from simulator.studies.calibration.behaviour.matching import Matched


@dataclass(frozen=True, eq=False)
class Step:
    """A dwell if `here` is `there`. `shown_by` is the logged event that shows its time, or -1."""

    here: Visit
    there: Visit
    shown_by: int
    days: NDArray[np.bool_]  # those on which it does
    is_alone: bool  # whether the log has the step's own start and end

    @property
    def is_run(self) -> bool:
        return self.here is not self.there

    @property
    def links(self) -> list[Visit]:
        """The visit at the end of each link of a run."""
        return self.here.train.visits[self.here.sequence + 1 : self.there.sequence + 1]

    def seconds(self, weights: Floats) -> float:
        if self.is_run:
            return float(sum(weights[arrival_event(visit)] for visit in self.links))
        return float(weights[departure_event(self.here)])

    def put(self, weights: Floats, seconds: float) -> None:
        """Set the step's time. A run's is shared among its links by length, as the engines do."""
        if not self.is_run:
            weights[departure_event(self.here)] = seconds
        for visit in self.links:
            share = (visit.distance - visit.before.distance) / (
                self.there.distance - self.here.distance
            )
            weights[arrival_event(visit)] = seconds * share


def steps_of(matched: Matched) -> list[Step]:
    logged = ~np.isnan(matched.actual)
    counts, steps = logged.sum(axis=1), []
    for train in matched.plan.trains:
        usually = counts[arrival_event(train.visits[0]) : departure_event(train.visits[-1]) + 1]
        enough = max(usually.max() / 4, 1)  # an event that is seldom logged is not relied on
        hidden: Visit | None = None  # the last stop, if nothing has been logged since before it
        last = departure_event(train.visits[0])
        for here, there in pairwise(timing_points(train)):
            arrives, leaves = arrival_event(there), departure_event(there)
            shown = [event for event in (arrives, leaves) if counts[event] >= enough]
            if not shown:
                steps.append(Step(here, there, -1, logged[last], False))
                hidden = there if there.stop else hidden
                continue
            days = logged[last] & logged[shown[0]]
            starts = last == departure_event(here) or (
                last == arrival_event(here) and not here.stop
            )
            ends = shown[0] == arrives or not there.stop
            if hidden:
                steps.append(Step(hidden, hidden, shown[0], days, False))
            steps.append(Step(here, there, -1 if hidden else shown[0], days, starts and ends))
            if len(shown) == 2 and there.stop and there.leaving:
                steps.append(Step(there, there, leaves, logged[arrives] & logged[leaves], True))
            hidden, last = None, shown[-1]
    return steps
