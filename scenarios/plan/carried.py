"""The events of carried portions, which happen when their carriers' do (see `portions`)."""

from collections.abc import Sequence
from math import nan

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Train, Visit


def driven_event(visit: Visit, departs: bool) -> int:
    """The event of the train that is on the track as this one arrives or leaves."""
    return departure_event(visit.leaves_with) if departs else arrival_event(visit.arrives_with)


class CarriedEvents:
    """Completes the times of an engine that knows only the driven trains."""

    def __init__(self, trains: Sequence[Train]) -> None:
        portions = [train for train in trains if train.is_portion]
        pairs = [
            pair
            for train in portions
            for v in train.visits
            if v.coupled_to
            for pair in (
                (departure_event(v), driven_event(v, True)),
                (arrival_event(v.after), driven_event(v.after, False)),
            )
        ]
        self._carried, self._driven = np.array(pairs, np.int64).reshape(-1, 2).T
        self._origins = [t.visits[0] for t in portions if t.visits[0].coupled_to]
        self._ends = [t.visits[-1] for t in portions if t.visits[-2].coupled_to]

    def fill(self, times: Floats, *, unplanned: bool) -> None:
        """With `unplanned`, an origin's arrival and a terminus's departure always get a time."""
        times[self._carried] = times[self._driven]
        for visit in self._origins:
            event, planned = arrival_event(visit), visit.planned_arrival
            if visit.stop and planned is not None:
                together = not visit.stay.moves and visit.leaves_with.planned_arrival is not None
                times[event] = times[arrival_event(visit.leaves_with)] if together else planned
            else:
                times[event] = times[event + 1] if unplanned or not visit.stop else nan
        for visit in self._ends:
            event, planned = departure_event(visit), visit.planned_departure
            if visit.stop and planned is not None:
                times[event] = max(times[event - 1], planned)
            else:
                times[event] = times[event - 1] if unplanned or not visit.stop else nan
