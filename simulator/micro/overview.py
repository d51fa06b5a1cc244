"""The running day as a dispatcher sees it, with nothing in view that has yet to start."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.incidents import Incident
from simulator.dispatching.dispatcher import Delayed, Overview
from simulator.micro.operation import Operation
from simulator.micro.regulated import RegulatedDriver

_PRIMARY = ("given delay", "random delay")


class RunningDay(Overview):
    def __init__(self, operation: Operation) -> None:
        """Only a day with regulated drivers has more to show than its delays and incidents."""
        self._operation = operation
        self.drivers = cast(list[RegulatedDriver], operation.drivers)
        box = self.drivers[0].box
        self.queues = box.queues
        self.times, self.releases = np.asarray(box.times), np.asarray(box.release, np.int64)
        self._holds_read = 0
        self._delays: list[Delayed] = []

    @property
    def firm(self) -> Sequence[int]:
        return self.drivers[0].firm

    @cached_property
    def waypoints(self) -> Sequence[Floats]:
        return [driver.itinerary.waypoints.positions for driver in self.drivers]

    def delays(self, now: float) -> list[Delayed]:
        operation = self._operation
        for hold in operation.holds[self._holds_read :]:
            if hold.cause in _PRIMARY:
                arrival = operation.times[arrival_event(hold.visit)]
                if hold.visit.arriving and arrival > hold.time:
                    delayed = Delayed(hold.time, arrival_event(hold.visit), arrival)
                else:
                    until = hold.time + hold.seconds
                    delayed = Delayed(hold.time, departure_event(hold.visit), until)
                self._delays.append(delayed)
        self._holds_read = len(operation.holds)
        return [delayed for delayed in self._delays if delayed.since <= now]

    def incidents(self, now: float) -> dict[Incident, float]:
        starts = self._operation.starts
        known = self._operation.incidents_known(now)
        return {incident: starts.get(incident, incident.start) for incident in known}

    def reordered(self) -> None:
        for driver in self.drivers:
            if driver.awaited >= 0:
                driver.look_again()
