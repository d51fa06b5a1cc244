"""The trains of an edited plan as arrays, so that an edit's figures and lines cost no loop.

Most edits change only times. The table is then kept, and the page is not sent it again.
"""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.report.charts import Json
from simulator.report.conventions import service_colours
from simulator.report.diagram.scales import LATE_S, service_scale
from simulator.report.packing import pack
from simulator.results.events import PUNCTUAL_S

STEP_S = 0.001  # fine enough that the page rounds each time to the same second as `predict`


class Timetable:
    """A row for each visit of the trains that run, in the order of a fresh plan."""

    def __init__(self, edited: EditedPlan) -> None:
        self.scenario, self.trains = edited.scenario, edited.running()
        self.visits = visits = [visit for train in self.trains for visit in train.visits]
        self.first = np.cumsum([0, *(len(train.visits) for train in self.trains)])
        self._index = np.array([visit.index for visit in visits], dtype=int)
        self.planned = _pairs([t for v in visits for t in (v.planned_arrival, v.planned_departure)])
        self.stops = np.array([visit.stop for visit in visits], dtype=bool)
        starts, ends = np.zeros((2, len(visits)), dtype=bool)
        starts[self.first[:-1]], ends[self.first[1:] - 1] = True, True
        untimed = np.isnan(self.planned)
        self._no_arrival, self._no_departure = starts & untimed[:, 0], ends & untimed[:, 1]
        # The arrivals of `scored_arrivals`, and the times that they are held against.
        self.scored = (self.stops | ends) & ~starts & ~untimed.all(axis=1)
        self._estimated = _pairs([time for v in visits for time in (v.arrival, v.departure)])
        self.cancelled = edited.cancelled_arrivals(None if edited.cancelled else ())

    def times(self, by_event: Floats) -> Floats:
        """An arrival and a departure for each row, from the times of the graph that was edited."""
        return self.drawn(by_event[2 * self._index[:, None] + (0, 1)])

    def drawn(self, times: Floats) -> Floats:
        """A train is not drawn before it leaves its origin, nor after it reaches its end."""
        times = times.copy()
        times[self._no_arrival, 0] = times[self._no_arrival, 1]
        times[self._no_departure, 1] = times[self._no_departure, 0]
        return times

    def delays(self, times: Floats) -> Floats:
        """Each row's arrival delay if it is scored, and otherwise 0."""
        return np.where(self.scored, np.maximum(times[:, 0] - self._estimated[:, 0], 0.0), 0.0)

    def worst_delays(self, times: Floats) -> Floats:
        """By train."""
        return np.maximum.reduceat(self.delays(times), self.first[:-1])

    def leg_delays(self, times: Floats) -> Floats:
        """The delay at the end of the run from each row."""
        return np.roll(times[:, 0] - self._estimated[:, 0], -1)

    def figures(self, times: Floats) -> dict[str, Any]:
        delays = self.delays(times)[self.scored]
        return {
            "total_delay_min": float(delays.sum()) / 60,
            "mean_arrival_delay_s": float(delays.mean()),
            "max_arrival_delay_s": float(delays.max()),
            "punctuality": int((delays <= PUNCTUAL_S).sum()) / (len(delays) + self.cancelled),
            "late_trains": int((self.worst_delays(times) >= LATE_S).sum()),
            "cancelled_arrivals": self.cancelled,
        }

    @cached_property
    def packed(self) -> Json:
        """For the diagram. It reads the visits, so ask for it before they are edited again."""
        visits, trains = self.visits, self.trains
        places = {train: place for place, train in enumerate(trains)}
        services = [train.service for train in trains]
        by_visit = pd.DataFrame({"service": np.repeat(services, np.diff(self.first))})
        return {
            "ids": [train.id for train in trains],
            "trains": [train.label for train in trains],
            "services": services,
            "next": [places[train.next] if train.next else -1 for train in trains],
            "visits": {
                "first": pack(self.first),
                "planned_arrival_s": pack(self.planned[:, 0], STEP_S),
                "planned_departure_s": pack(self.planned[:, 1], STEP_S),
                "distance_m": pack([visit.distance for visit in visits]),
                "stop": pack(self.stops),
                "station": _words([visit.station for visit in visits]),
                "line_out": _words([v.leaving.line.id if v.leaving else "" for v in visits]),
                "platform": _words([visit.stay.platform.id for visit in visits]),
            },
            "planned": packed_times(self.drawn(self._estimated)),
            "by_service": service_scale(by_visit, service_colours(self.scenario, set(services))),
        }


def packed_times(times: Floats) -> Json:
    return {"arrival": pack(times[:, 0], STEP_S), "departure": pack(times[:, 1], STEP_S)}


def _pairs(times: list[float | None] | list[float]) -> Floats:
    return np.array(times, dtype=np.float64).reshape(-1, 2)


def _words(column: list[str]) -> Json:
    codes = {name: code for code, name in enumerate(dict.fromkeys(column))}
    return {"codes": pack([codes[name] for name in column]), "names": list(codes)}
