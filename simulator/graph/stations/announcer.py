"""Announcements: the predicted times by which passengers choose their trains.

Passengers must not see the future. So an announcement uses the real times of the events that have
happened, and predicts the rest with only the delays that are known by then. A delay becomes known
when the event that it strikes would have happened, or a set lag after that.
"""

from math import inf, isnan, nan

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, kernel
from infrastructure.base.records import Records
from simulator.graph.longest_path.arrays import Ints
from simulator.graph.longest_path.repair import time_of
from simulator.graph.stations.constraints import planned_floor
from simulator.graph.stations.live import LiveGraph


class GraphAnnouncer:
    def __init__(self, graph: LiveGraph, calls_by_event: Ints) -> None:
        edited, self.dag = graph.edited, graph.dag
        self.limits = graph.limits
        self._lag = edited.scenario.passengers.announcements.lag_s
        self._floors = self.dag.nodes["floor"][: self.dag.count].copy()
        for event in edited.delays.not_before:
            self._floors[event] = planned_floor(edited, event)
        self._public = calls_by_event >= 0
        self._added = np.zeros(self.dag.count)

    def expect(self, added: Floats) -> None:
        """Begin a day with these extra delays by event, on top of the graph's own."""
        self._added, self.order = added, self.dag.order()
        self.made: list[Floats] = []  # the day's announcements so far

    def __call__(self, now: float, so_far: Floats) -> tuple[Floats, float]:
        """Every event's announced time, and the moment at which the next delay becomes known.

        `so_far` has the time of each event that has happened, and NaN for the others.
        """
        dag, known = self.dag, (self._floors, self._added, so_far, self._public)
        arrays = dag.nodes, dag.heads, dag.links, dag.weights
        times, following = _predict(self.order, float(now), self._lag, *known, *arrays)
        self.made.append(times)
        return times, following


@kernel
def _predict(
    order: Ints,
    now: float,
    lag: float,
    floors: Floats,
    added: Floats,
    so_far: Floats,
    public: NDArray[np.bool_],
    nodes: Records,
    heads: Records,
    links: Records,
    weights: Records,
) -> tuple[Floats, float]:
    known, times, following = nodes.copy(), np.empty(len(order)), inf
    for node in order:
        time = so_far[node]
        if isnan(time):
            row = known[node]
            row["extra"] += added[node]
            time = time_of(node, known, heads, links, weights)
            if row["extra"] or row["floor"] > floors[node] or not isnan(row["observed"]):
                row["floor"], row["extra"], row["observed"] = floors[node], 0.0, nan
                undelayed = time_of(node, known, heads, links, weights)
                if undelayed + lag > now:
                    time, following = undelayed, min(following, undelayed + lag)
            if public[node]:
                time = max(time, now)
        known[node]["time"] = times[node] = time
    return times, following
