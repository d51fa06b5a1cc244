"""Announcements: the predicted times by which passengers choose their trains.

Passengers must not see the future. So an announcement uses the real times of the events that have
happened, and predicts the rest with only the delays that are known by then. A delay becomes known
when the event that it strikes would have happened, or a set lag after that. An incident becomes
known that lag after it starts, and with it when it will end.
"""

from collections.abc import Sequence
from math import inf, isnan, nan

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, kernel
from infrastructure.base.records import Records, copied
from scenarios.plan.incidents import Incident
from simulator.graph.longest_path.arrays import Ints
from simulator.graph.longest_path.repair import time_of
from simulator.graph.stations.constraints import given_floor, planned_floor
from simulator.graph.stations.live import LiveGraph

_MOST_ROUNDS = 200  # in which the floors that known incidents set are to settle


class GraphAnnouncer:
    def __init__(self, graph: LiveGraph, calls_by_event: Ints) -> None:
        edited, self.dag = graph.edited, graph.dag
        self.limits, self._edited = graph.limits, edited
        self._lag = edited.scenario.passengers.announcements.lag_s
        self._floors = self.dag.nodes["floor"][: self.dag.count].copy()
        for event in (*edited.delays.not_before, *edited.weights.struck):
            self._floors[event] = planned_floor(edited, event)
        self._public = calls_by_event >= 0
        self._added = np.zeros(self.dag.count)

    def expect(self, added: Floats, incidents: Sequence[Incident] = ()) -> None:
        """Begin a day with these incidents, and extra delays by event on top of the graph's own."""
        self._unknown, self._known = list(incidents), list[Incident]()
        self._told: dict[int, float] = {}  # the floors that the known ones set
        self._added, self.order = added, self.dag.order()
        self.made: list[Floats] = []  # the day's announcements so far

    def __call__(self, now: float, so_far: Floats) -> tuple[Floats, float]:
        """Every event's announced time, and the moment at which the next delay becomes known.

        `so_far` has the time of each event that has happened, and NaN for the others.
        """
        while True:
            times, following = self._under_known(float(now), so_far)
            due = self._when_known(times)
            if not (news := [incident for incident, time in due.items() if time <= now]):
                self.made.append(times)
                return times, min([following, *due.values()])
            self._known += news
            self._unknown = [incident for incident in self._unknown if incident not in news]

    def _when_known(self, times: Floats) -> dict[Incident, float]:
        """For each still unknown. A breakdown at a place starts as its train gets there."""
        starts = {each: each.start for each in self._unknown if not each.starts_on_arrival}
        if placed := [each for each in self._unknown if each.starts_on_arrival]:
            found = self.limits.incidents.striker.find(times, self._known + placed).stood
            starts |= {each: found[each][0] for each in placed if each in found}
        return {incident: start + self._lag for incident, start in starts.items()}

    def _under_known(self, now: float, so_far: Floats) -> tuple[Floats, float]:
        for _ in range(_MOST_ROUNDS):
            times, following = self._under_told(now, so_far)
            if not self._known:
                break
            strikes = self.limits.incidents.striker.find(times, self._known).floors
            told, self._told = self._told, {event: each.floor for event, each in strikes.items()}
            if told == self._told:
                break
        return times, following

    def _under_told(self, now: float, so_far: Floats) -> tuple[Floats, float]:
        dag, floors, nodes = self.dag, self._floors, self.dag.nodes
        if (struck := self._edited.weights.struck) or self._told:
            floors, nodes, told = floors.copy(), copied(nodes), list(self._told)
            nodes["floor"][list(struck)] = [given_floor(self._edited, event) for event in struck]
            for each in (floors, nodes["floor"]):
                each[told] = np.maximum(each[told], list(self._told.values()))
        known = floors, self._added, so_far, self._public
        return _predict(
            self.order, now, self._lag, *known, nodes, dag.heads, dag.links, dag.weights
        )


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
