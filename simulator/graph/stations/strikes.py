"""Which events the incidents strike, judged by the times at which the trains really run.

An incident gives an event a floor. A departure's is when the incident lets the train leave. An
arrival's is when the train would get there with the line to itself, from the last station at which
it was still unhindered (`weights.hindered_runs`). The trains behind are then kept back by the usual
headways. At a failed signal those are far too short, so there each train is also held at the
signals until the one before has freed their blocks.

What is found for an event depends only on earlier ones, so floors and times settle on one answer.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from rollingstock.driving.obstacles import CLOSED, NEAR, WEAK, held_until, ready_at
from rollingstock.driving.strategies import Stall
from scenarios.plan.departure import keeps_connection
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.incidents import Incident
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from scenarios.railway.movements import spans_of
from scenarios.railway.obstacles import Place, driven_visits, packed, places, stop_for
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.longest_path.arcs import Rule
from simulator.graph.longest_path.dag import Dag
from simulator.graph.stations.constraints import given_floor, planned_floor
from simulator.graph.weights import Strike, Strikes
from simulator.graph.weights.hindered_runs import Driven, PhysicalLeg, at_mean_speed

_OWN = (Rule.DWELL, Rule.TURNAROUND, Rule.COUPLING, Rule.UNCOUPLING)
_NOTICED_S = 1e-3
_KEEPS_TIME_S = 0.5  # less is only the difference between a curve and a running rule
_KEPT = 20_000  # the most places that are remembered


@dataclass(eq=False)
class _Span:
    """A train's visits in one direction, and a movement like theirs if there is physics."""

    visits: list[Visit]
    edited: EditedPlan

    @cached_property
    def laid(self) -> Movement | None:
        physics = self.edited.weights.physics
        return physics.movement(self.visits[0], ()) if physics else None

    @cached_property
    def heads(self) -> Sequence[float]:
        if self.laid:
            return self.laid.blocks.stations
        return [visit.distance - self.visits[0].distance for visit in self.visits]

    @cached_property
    def legs(self) -> list[tuple[int, int]]:
        stops = (n for n, visit in enumerate(self.visits[1:-1], 1) if visit.stop)
        return list(pairwise([0, *stops, len(self.visits) - 1]))


class _Meeting(NamedTuple):
    """A train's run from stop to stop, and the incidents on it by their numbers."""

    span: _Span
    start: int
    end: int
    found: list[tuple[int, Place]]

    @property
    def nearest(self) -> Visit:
        """The visit from which it runs up to the first of them."""
        stop = min(place[1] for _, place in self.found)
        n = bisect_left(self.span.heads, stop + NEAR) - 1
        return self.span.visits[min(max(n, self.start), self.end - 1)]


class Striker:
    """Holds what is known of the plan's trains, so make a new one after an edit."""

    def __init__(self, edited: EditedPlan, dag: Dag) -> None:
        self.edited, self.dag = edited, dag
        spans = (visits for train in edited.running() for visits in spans_of(train))
        self._spans = [_Span(visits, edited) for visits in spans if not visits[0].coupled_to]
        self._ends = np.array(
            [[arrival_event(span.visits[n]) for n in (0, -1)] for span in self._spans], int
        ).reshape(-1, 2)
        self._places: dict[tuple[Incident, _Span], list[Place]] = {}
        self._legs: dict[object, PhysicalLeg] = {}

    def find(
        self, times: Floats, incidents: Sequence[Incident], extras: Floats | None = None
    ) -> Strikes:
        """`extras` are the day's extra delays by event. Without them no primary delay is known."""
        day = _Day(self, times, incidents, extras)
        meetings = self._meetings(times, incidents)
        for meeting in sorted(meetings, key=lambda each: times[departure_event(each.nearest)]):
            day.add(meeting)
        return day.strikes

    def leg(self, meeting: _Meeting) -> PhysicalLeg | None:
        """Under the temporary speed limits that bind the train there."""
        (span, start, end, _), weights = meeting, self.edited.weights
        bound = (limit for v in span.visits[start:end] for limit in weights.bound.get(v, ()))
        laid = span.laid
        if weights.physics and (limits := tuple(dict.fromkeys(bound))):
            laid = weights.physics.movement(span.visits[0], limits) or laid
        if not laid:
            return None
        if (key := (laid.course, start, end)) not in self._legs:
            self._legs[key] = PhysicalLeg(laid, start, end)
        return self._legs[key]

    def _meetings(self, times: Floats, incidents: Sequence[Incident]) -> Iterator[_Meeting]:
        if len(self._places) > _KEPT:
            self._places.clear()
        begins, ends = times[self._ends].T
        met: dict[_Span, list[tuple[int, Place]]] = defaultdict(list)
        for number, incident in enumerate(incidents):
            ways = driven_visits(self.edited.trains.get(incident.train or ""))
            for n in np.flatnonzero((begins <= incident.end) & (ends >= incident.start)).tolist():
                span = self._spans[n]
                if incident.train and span.visits[0] not in ways:
                    continue
                if (key := (incident, span)) not in self._places:
                    self._places[key] = list(places(incident, span.visits, span.laid, ways))
                met[span] += ((number, place) for place in self._places[key])
        for span, found in met.items():
            for start, end in span.legs if found else ():
                low, high = span.heads[start] - NEAR, span.heads[end] - NEAR
                if own := [(n, place) for n, place in found if place[1] < high and place[3] > low]:
                    yield _Meeting(span, start, end, own)


class _Day:
    """Takes the meetings in the order in which the trains come to the incidents."""

    def __init__(
        self, striker: Striker, times: Floats, incidents: Sequence[Incident], extras: Floats | None
    ) -> None:
        self._striker, self._edited, self._dag = striker, striker.edited, striker.dag
        self._times, self._incidents, self._extras = times, incidents, extras
        self._freed: dict[str, float] = {}  # by signal: when a train on sight last freed its block
        self.strikes = Strikes()

    def add(self, meeting: _Meeting) -> None:
        span, start, _, found = meeting
        obstacles, blocks = packed(self._incidents, found), dict(self._blocks_on_sight(meeting))
        if span.laid and blocks:
            obstacles = self._with_queue(meeting, span.laid, blocks, found)
        obstacles["since"] = inf
        if span.visits[start].stop or not start:
            self._depart(span.visits[start], span.heads[start], obstacles)
        if not (leg := self._striker.leg(meeting)):
            self._run_roughly(meeting, obstacles)
            return
        if (run := self._run(meeting, leg, obstacles)) and span.laid:
            laid = span.laid.blocks
            for block in blocks:
                frees = run.time_at(laid.releases[laid.first_path_section[block + 1] - 1])
                self._freed[laid.signal_ids[block]] = frees + laid.lags[block]
        self._arrive_late(meeting, leg, obstacles)

    def _arrive_late(self, meeting: _Meeting, leg: PhysicalLeg, obstacles: Records) -> None:
        """An incident may start while the train loses an arrival delay outside a station."""
        edited, floors = self._edited, self.strikes.floors
        if self._extras is None:
            return
        for n in range(meeting.start + 1, meeting.end + 1):
            event = arrival_event(meeting.span.visits[n])
            given, extra = given_floor(edited, event), self._extras.item(event)
            if event in edited.delays.observed or not (extra or event in edited.delays.not_before):
                continue
            asked = [self._times.item(a.source) + a.weight for a in self._dag.entry(event)[1]]
            struck = floors[event].floor if event in floors else -inf
            usual = max([planned_floor(edited, event), struck, *asked])
            if (delayed := max(usual, given) + extra) > usual:
                arrival, last = leg.late_arrival(n, (usual, delayed), obstacles)
                if last >= 0:
                    incident = self._incidents[obstacles[last]["incident"]]
                    floors[event] = Strike(arrival - extra, incident, arrival - delayed)

    def _blocks_on_sight(self, meeting: _Meeting) -> Iterator[tuple[int, int]]:
        """The blocks of each failed signal and the one before them, with the incident's number."""
        span, start, end, found = meeting
        for number, (_, stop, _, far) in found:
            if span.laid and self._incidents[number].kind == "signal_failure":
                signals = span.laid.blocks.signals
                first = max(bisect_left(signals, stop - NEAR) - 1, 1)
                for block in range(first, bisect_left(signals, far - NEAR)):
                    if span.heads[start] <= signals[block] < span.heads[end]:
                        yield block, number

    def _with_queue(
        self,
        meeting: _Meeting,
        laid: Movement,
        blocks: dict[int, int],
        found: list[tuple[int, Place]],
    ) -> Records:
        """The obstacles, and one more for each of those blocks while the train before has it."""
        signals, ends = [], []
        for block, number in blocks.items():
            if frees := self._freed.get(laid.blocks.signal_ids[block]):
                stop = stop_for(block, meeting.span.visits, laid)
                signals.append((number, (CLOSED, stop, stop, stop + 2 * NEAR)))
                ends.append(frees)
        obstacles = packed(self._incidents, found + signals)
        obstacles["end"][len(found) :] = ends
        return obstacles

    def _depart(self, visit: Visit, position: float, obstacles: Records) -> None:
        event, edited, times = departure_event(visit), self._edited, self._times
        if event in edited.delays.observed:
            obstacles["rested"][np.abs(obstacles["stop"] - position) <= NEAR] = -inf
            return
        told = self._extras is None
        floor = planned_floor(edited, event) if told else given_floor(edited, event)
        extra = 0.0 if self._extras is None else self._extras.item(event)
        asked = [(times.item(a.source) + a.weight, a) for a in self._dag.entry(event)[1]]
        ready = max([floor, *(time for time, arc in asked if arc.rule in _OWN)])
        free = max([ready, *(time for time, arc in asked if arc.limit == inf)])
        free = max([free, *(t for t, arc in asked if keeps_connection(t, free, arc.limit))])
        ready = ready if visit.stop else free  # one that enters at speed waits for its block first
        ready_at(obstacles, position, ready)
        released, first = held_until(obstacles, position, ready)
        leaves, last = held_until(obstacles, position, max(released, free) + extra)
        for n in {first, last} - {-1}:
            self._note_stand(obstacles[n], ready, released)
        if leaves > free + extra + _NOTICED_S:
            incident = self._incidents[obstacles[first if last < 0 else last]["incident"]]
            self.strikes.floors[event] = Strike(leaves - extra, incident, leaves - extra - free)

    def _run(self, meeting: _Meeting, leg: PhysicalLeg, obstacles: Records) -> Driven | None:
        """Give the arrivals their floors. Returns the train's run if any incident acts on it."""
        (span, _, end, _), anchors = meeting, leg.last_unhindered(obstacles)
        visits = span.visits
        arrives = self._times.item(arrival_event(visits[end]))
        # The run is timed from the first of those stations whose own obstacles act on it. So one
        # that comes too late for the train changes nothing.
        for nearest in np.unique(anchors).tolist():
            own, clock = anchors == nearest, self._times.item(departure_event(visits[nearest]))
            if not (own & (obstacles["start"] < arrives) & (obstacles["end"] > clock)).any():
                continue
            aim = next(n for n in range(nearest + 1, end + 1) if visits[n].timed or n == end)
            due = self._edited.least.aim(visits[aim])
            try:
                anchor = self._timed_from(meeting, leg, nearest, aim)
                clock = self._times.item(departure_event(visits[anchor]))
                usual, run = leg.drive(anchor, clock, aim, due, obstacles)
            except Stall:
                self.strikes.stalled.append(visits[nearest])
                return None
            if (obstacles["since"][own] < inf).any():
                break
        else:
            return None
        least = leg.fastest(anchor)
        for n in range(anchor + 1, end + 1):
            least += self._running(visits[n])
            time, slower = run.time_at(span.heads[n]), max(least - leg.fastest(n), 0.0)
            self._strike(visits[n], time + slower, time - usual.time_at(span.heads[n]), obstacles)
        return run

    def _timed_from(self, meeting: _Meeting, leg: PhysicalLeg, station: int, aim: int) -> int:
        """This station, or the last with a time if a train that keeps time would pass it later.

        The graph has a pass with no time as early as it can be, but a driver spreads the margin.
        """
        visits, start = meeting.span.visits, meeting.start
        last = next(n for n in range(station, start - 1, -1) if visits[n].timed or n == start)
        if last == station:
            return station
        leaves, passes = (self._times.item(departure_event(visits[n])) for n in (last, station))
        usual = leg.usual(last, leaves, aim, self._edited.least.aim(visits[aim]))
        return (
            last if usual.time_at(meeting.span.heads[station]) > passes + _KEEPS_TIME_S else station
        )

    def _run_roughly(self, meeting: _Meeting, obstacles: Records) -> None:
        span, start, end, _ = meeting
        for n, visit in enumerate(span.visits[start:end], start):
            clock, ends = self._times.item(departure_event(visit)), span.heads[n : n + 2]
            seconds = self._running(visit.after) or visit.after.arrival - visit.departure
            arrives = at_mean_speed(ends, clock, seconds, obstacles)
            self._strike(visit.after, arrives, arrives - clock - seconds, obstacles)
            here = (obstacles["stop"] < ends[1]) & (obstacles["far"] > ends[0])
            now = (obstacles["start"] < arrives) & (obstacles["end"] > clock)
            unfollowed = (obstacles["kind"] == WEAK) | (obstacles["speed"] < inf)
            if (here & now & unfollowed).any():
                self.strikes.rough.append(visit)

    def _running(self, visit: Visit) -> float:
        """The least time to a visit from the one before, on this day."""
        return float(self._dag.weights[arrival_event(visit), 0]["weight"])

    def _strike(self, visit: Visit, time: float, loss: float, obstacles: Records) -> None:
        """An arrival's floor is put down to the incident that has acted longest by then."""
        acting = obstacles[obstacles["since"] < time]
        for obstacle in acting:
            self._note_stand(obstacle, obstacle["since"], obstacle["until"])
        if loss > _NOTICED_S and len(acting):
            longest = acting[np.argmax(np.minimum(acting["until"], time) - acting["since"])]
            incident = self._incidents[longest["incident"]]
            self.strikes.floors[arrival_event(visit)] = Strike(time, incident, loss)

    def _note_stand(self, obstacle: np.void, since: float, until: float) -> None:
        if (incident := self._incidents[obstacle["incident"]]).starts_on_arrival:
            self.strikes.stood.setdefault(incident, (float(since), float(until)))
