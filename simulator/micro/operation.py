"""What all the trains of one simulation share, and the record of what held them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING

from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import departure_event
from scenarios.plan.incidents import Incident
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Visit
from simulator.micro.driver import Driver
from simulator.micro.incidents import Hindered
from simulator.micro.styles import Style

if TYPE_CHECKING:
    from simulator.passengers.crowd import Crowd

NOTICEABLE = 0.5  # seconds; a smaller loss is not recorded as a hold


@dataclass(frozen=True, slots=True)
class Hold:
    visit: Visit  # that the train was at or making for
    time: float
    seconds: float
    cause: str
    by_train: str | None = None
    section: str | None = None
    incident: str | None = None


@dataclass
class Operation:
    least: StationTimes
    disturbance: Disturbance
    styles: list[Style]  # for each movement
    drivers: list[Driver]
    on_finish: Callable[[], None]
    times: list[float]  # of every event
    holds: list[Hold] = field(default_factory=list)
    crowd: Crowd | None = None
    hindered: dict[Driver, Hindered] = field(default_factory=dict)  # whom an incident may strike
    starts: dict[Incident, float] = field(default_factory=dict)  # of the breakdowns at a place

    def incidents_known(self, time: float) -> list[Incident]:
        """Those that have started by a time which the simulation has reached."""
        return [
            incident
            for incident in self.disturbance.incidents
            if self.starts.get(incident, inf if incident.starts_on_arrival else incident.start)
            <= time
        ]

    def unforeseen(self, driver: Driver, time: float) -> float:
        """How much of a time in a train's future is due to incidents that have yet to start."""
        return self.hindered[driver].unforeseen(time) if driver in self.hindered else 0.0

    def dwell(self, visit: Visit) -> float:
        """The least dwell on this day."""
        drawn = self.disturbance.variation.times.get(departure_event(visit))
        return self.least.dwell(visit) if drawn is None else drawn

    def running(self, visits: Sequence[Visit]) -> float:
        """The least time drawn for a run. A train with a driver of its own runs as he drives."""
        variation = self.disturbance.variation
        return 0.0 if visits[0].train.id in variation.drivers else variation.running(visits)

    def hold(
        self, visit: Visit, time: float, seconds: float, cause: str, by: str | None = None
    ) -> None:
        if seconds > NOTICEABLE:
            self.holds.append(Hold(visit, time, seconds, cause, by))

    def incident_hold(self, visit: Visit, time: float, seconds: float, incident: Incident) -> None:
        if seconds > NOTICEABLE:
            self.holds.append(Hold(visit, time, seconds, incident.words, incident=incident.id))

    def incident_holds(self, driver: Driver, visit: Visit, expected: float) -> None:
        """Record what incidents cost on a leg, for which `expected` was allowed as it began.

        The driver has put every change in his arrival down to a signal, so that is corrected.
        """
        for incident, time, seconds in self.hindered[driver].losses():
            self.incident_hold(visit, time, seconds, incident)
            expected -= seconds
        if driver.losses and abs(expected) > NOTICEABLE:
            total = expected + sum(seconds for _, seconds, _ in driver.losses)
            weights = [max(seconds, 1e-3) for _, seconds, _ in driver.losses]
            driver.losses[:] = [
                (time, total * weight / sum(weights), holder)
                for (time, _, holder), weight in zip(driver.losses, weights, strict=True)
            ]

    def signal_holds(self, driver: Driver, visit: Visit, due: float) -> None:
        """Record the driver's losses after `due`, one hold for each train that caused some."""
        by_train: dict[str, list[tuple[float, float, str]]] = {}
        for time, seconds, reservation in driver.losses:
            leader, section = driver.box.describe(reservation)
            loss = min(seconds, time + seconds - due)
            by_train.setdefault(leader.train.id, []).append((loss, time, section))
        driver.losses.clear()
        for name, losses in by_train.items():
            if (total := sum(loss for loss, _, _ in losses)) > NOTICEABLE:
                self.holds.append(Hold(visit, losses[0][1], total, "signal", name, max(losses)[2]))
