"""Replaying a log through the station-level graph, to see what each event had to wait for.

Every logged event is held at its logged time, and the graph fills in the others. For each logged
event that gives the time at which the train could have been there by itself, and the time at which
it could have been there given the other trains. The gap between those two is knock-on delay.
Whatever came after both is the train's own.

The graph has the planned order. An arc from a train that really came later is ignored, and the
train that really went first counts instead. All the days are replayed together, as array columns.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from simulator.graph.longest_path.arcs import Arc, Rule
from simulator.graph.stations.live import LiveGraph
from simulator.studies.calibration.behaviour.matching import Matched

_NEAR_S = 10.0  # the graph's headways may be this far out, so a train so near may have been held
_SOON_S = 45.0  # in which a train pulls clear of a platform, and the signal behind it changes
_LINK_HEADWAYS = (Rule.ARRIVAL_HEADWAY, Rule.DEPARTURE_HEADWAY)


@dataclass(frozen=True, eq=False)
class Replay:
    """Times by [event, day], each worked out from the train's last logged event before."""

    free: Floats  # if it had not waited for the timetable at this station
    own: Floats  # if it had been alone on the railway
    ready: Floats  # among the other trains
    clear: NDArray[np.bool_]  # whether no other train came near to holding it


class Replayer:
    """`weights` and `floors` are by event: the least running time or dwell, and the timetable."""

    def __init__(self, graph: LiveGraph, matched: Matched) -> None:
        self._matched, self._order = matched, graph.dag.order().tolist()
        entries = [graph.dag.entry(event) for event in range(graph.dag.count)]
        self.floors = np.array([node.floor for node, _ in entries])
        self.weights = np.zeros(len(entries))
        self._has_own: list[bool] = []
        self._others: list[list[Arc]] = []
        for event, (_, arcs) in enumerate(entries):
            has_own = bool(arcs) and arcs[0].rule in (Rule.RUNNING, Rule.DWELL)
            self._has_own.append(has_own)
            self.weights[event] = arcs[0].weight if has_own else 0.0
            self._others.append([arc for arc in arcs[has_own:] if arc.weight > -np.inf])
        self._upcoming = _upcoming(matched)
        self._behind_leader = self._real_headways()

    def run(self, weights: Floats, floors: Floats) -> Replay:
        actual, visits = self._matched.actual, self._matched.plan.visits
        logged = ~np.isnan(actual)
        free, own, ready = np.full((3, *actual.shape), np.nan)
        near = np.zeros(actual.shape, bool)
        times, alone = actual.copy(), actual.copy()  # filled in with `ready`, and with `own`
        for event in self._order:
            visit, before = visits[visit_index(event)], event - 1
            if self._has_own[event]:
                free[event] = alone[before] + weights[event]
                own[event] = np.maximum(free[event], floors[event])
                if is_departure(event) and visit.arriving:
                    arrived = np.where(logged[before], actual[before], free[before])
                    free[event] = arrived + weights[event]
                running = times[before] + weights[event]
                near[event] = near[before] & ~logged[before]
            else:  # it takes its first platform, if the log shows it to start there
                own[event] = running = np.where(
                    logged[departure_event(visit)], floors[event], np.nan
                )
            time = np.maximum(running, floors[event])
            asked = self._behind_leader[event]
            warned = asked
            for arc in self._others[event]:
                source = np.where(
                    times[arc.source] <= self._upcoming[event], times[arc.source], np.nan
                )
                asked = np.fmax(asked, source + arc.weight)
                warned = np.fmax(warned, source + max(arc.weight, arc.unhindered))
                if arc.share:
                    asked = np.fmax(
                        asked, running + arc.share * (source + arc.unhindered - running)
                    )
            near[event] |= warned + _NEAR_S * bool(visit.arriving) > time
            ready[event] = np.maximum(time, asked)
            np.copyto(times[event], ready[event], where=~logged[event])
            np.copyto(alone[event], own[event], where=~logged[event])
        self._wait_for_next_platform(ready, near)
        # A train that was held starts its next run under restrictive signals.
        arrivals = [arrival_event(visit) for visit in visits if visit.arriving]
        near[arrivals] |= near[np.array(arrivals) - 1]
        return Replay(free, own, ready, ~near)

    def _wait_for_next_platform(self, ready: Floats, near: NDArray[np.bool_]) -> None:
        """Where stations are close, a train may be kept at one until the next has been cleared.

        The graph has it wait on the way instead. So it is taken to have been kept if it was ready
        before the train ahead left the next station, and itself left soon after that.
        """
        actual = self._matched.actual
        for event in (departure_event(v) for v in self._matched.plan.visits if v.leaving):
            for arc in self._others[event + 1]:
                if arc.rule is Rule.PLATFORM_HEADWAY:
                    cleared, left = actual[arc.source], actual[event]
                    kept = (ready[event] < cleared) & (cleared < left) & (left < cleared + _SOON_S)
                    ready[event, kept], near[event, kept] = left[kept], True

    def _real_headways(self) -> Floats:
        """One headway after the train that really was ahead on the link, or else -inf."""
        actual, visits = self._matched.actual, self._matched.plan.visits
        queues: dict[object, list[int]] = {}
        for visit in visits:
            for event, hop in ((arrival_event, visit.arriving), (departure_event, visit.leaving)):
                if hop:
                    queues.setdefault((event, hop), []).append(event(visit))
        found = np.full(actual.shape, -np.inf)
        for events in queues.values():
            gaps = [a.weight for e in events for a in self._others[e] if a.rule in _LINK_HEADWAYS]
            if gaps:
                order = np.argsort(actual[events], axis=0)
                ahead = np.take_along_axis(actual[events], order, axis=0)[:-1] + min(gaps)
                days = np.arange(actual.shape[1])
                found[np.array(events)[order[1:]], days] = ahead
        return np.where(np.isnan(actual), -np.inf, found)


def _upcoming(matched: Matched) -> Floats:
    """The logged time of each event, or else of its train's next logged event, or else -inf."""
    trains = np.repeat([visit.train.number for visit in matched.plan.visits], 2)
    return np.asarray(pd.DataFrame(matched.actual).groupby(trains).bfill().fillna(-np.inf))
