"""What is known of a day's disturbances, laid on its steps.

An incident is taken roughly: a train waits for a blockage to end, and loses a fixed time to a
failed signal or to weak motors. That is enough to choose an order by.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from infrastructure.base.records import Record, record
from rollingstock.driving.obstacles import CLOSED, IMMOBILE, NEAR, WEAK
from scenarios.plan.incidents import Incident
from scenarios.railway import Movement
from scenarios.railway.obstacles import ObstacleLayer
from simulator.dispatching.dispatcher import Delayed
from simulator.dispatching.model.day import Day
from simulator.dispatching.model.patterns import Step

# A step cannot be made before `closed`, unless its train is already beyond `edge`.
# `slower` is added to its gap.
KNOWN = record(f8="edge", i8="not_before closed slower")

_RESTART_S = 30  # what a train loses by stopping out of course, besides the time that it stands
_NEVER = 1 << 30


class Knowledge:
    def __init__(self, day: Day) -> None:
        self.day, self.known = day, np.zeros(len(day.steps), KNOWN)
        self.until = 0.0  # when the last thing that is known to hold a train ends
        self.delays: Sequence[Delayed] = ()
        self.incidents: Mapping[Incident, float] = {}
        self._layer = ObstacleLayer(day.railway)

    def learn(
        self, delays: Sequence[Delayed], incidents: Mapping[Incident, float], now: float
    ) -> None:
        """The arguments are those of an `Overview`."""
        if len(delays) != len(self.delays):
            for delayed in set(delays).difference(self.delays):
                self._delay(delayed)
            self.delays = delays
        lasting = {each: start for each, start in incidents.items() if _end(each, start) > now}
        if lasting != self.incidents:
            self.incidents, listed = lasting, list(lasting)
            self.known["closed"] = self.known["slower"] = 0
            for number, obstacles in self._layer.on_day(listed).items():
                for obstacle in obstacles:
                    incident = listed[obstacle["incident"]]
                    end = _end(incident, lasting[incident])
                    self._obstruct(self.day.railway.movements[number], obstacle, incident, end)

    def _delay(self, delayed: Delayed) -> None:
        steps, (visit, departs) = self.day.steps[:-1], divmod(delayed.event, 2)
        own = np.flatnonzero(steps["visit"] == visit)
        for kind in (Step.START, Step.ENTER) if departs else (Step.ARRIVE,):
            if len(found := own[steps["kind"][own] == kind]):
                floors = self.known["not_before"]
                floors[found] = np.maximum(floors[found], round(delayed.until))
                break
        self.until = max(self.until, delayed.until)

    def _obstruct(
        self, movement: Movement, obstacle: Record, incident: Incident, end: float
    ) -> None:
        laid = self.day.movements[movement.number]
        own = slice(laid["first_step"], laid["end_step"])
        steps, known, kind = self.day.steps[own], self.known[own], obstacle["kind"]
        if steps["floor"][1] >= end:
            return
        if kind == WEAK:
            within = (obstacle["edge"] < steps["position"]) & (steps["position"] <= obstacle["far"])
            running = np.diff(steps["running"], prepend=0) * within
            known["slower"] += (running * (incident.share**-0.2 - 1)).astype(np.int64)
            return
        stop, edge = obstacle["stop"], obstacle["edge"] + NEAR
        beyond = min(int(np.searchsorted(steps["position"], edge)), len(steps) - 1)
        if kind == IMMOBILE:
            held, edge = slice(None), np.inf
        elif kind == CLOSED or incident.starts_on_arrival:
            waits = (steps["kind"] == Step.START) & (abs(steps["position"] - stop) < NEAR)
            needs = waits | (steps["block"] >= movement.blocks.block_at(edge))
            if kind != CLOSED or not waits.any():  # not before it has left its last stop
                left = np.flatnonzero((steps["kind"] == Step.DEPART) & (steps["position"] < stop))
                needs[: left[-1] + 1 if len(left) else 0] = False
            else:
                needs[: waits.argmax()] = False
            held = slice(min(int(needs.argmax()), beyond), beyond + 1)
        else:
            if steps["floor"][beyond] < end:
                ends = np.array([stop, min(obstacle["far"], steps["position"][-1])])
                usual = np.ptp(self.day.patterns[movement.number].running_at(ends))
                on_sight = max(np.ptp(ends) / incident.speed - usual, 0)
                known["slower"][beyond] += round(incident.wait + on_sight + _RESTART_S)
            return
        known["closed"][held] = np.maximum(known["closed"][held], round(min(end, _NEVER)))
        known["edge"][held] = np.maximum(known["edge"][held], edge)
        self.until = max(self.until, end)


def _end(incident: Incident, start: float) -> float:
    return start + incident.wait if incident.starts_on_arrival else incident.end
