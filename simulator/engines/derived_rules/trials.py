"""Microsimulating a trial: a few of the plan's movements, in planned order, with one delayed.

The other trains are left out, so a trial takes a small part of the time of a whole day.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
import simpy

from infrastructure.base.errors import OperationError
from infrastructure.base.kernels import Floats
from rollingstock.driving.table import STRATEGIES
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event, departure_event, event_count
from scenarios.railway import Movement
from scenarios.railway.queues import Queues
from simulator.engines.derived_rules.spacings import turns_of
from simulator.micro.connections import Connections
from simulator.micro.driver import Driver
from simulator.micro.operation import Operation
from simulator.micro.signalbox import SignalBox
from simulator.micro.styles import Style, styles_of
from simulator.micro.train import start_units


@dataclass(frozen=True, eq=False)
class Trial:
    movements: Sequence[Movement]
    held: dict[int, float]  # events, and the times before which they may not happen
    times: Floats  # of every event; -inf for those of other movements


class Trials:
    """Runs the trials. They share one signal box, so each running curve is worked out once."""

    def __init__(self, queues: Queues) -> None:
        self._queues, self._planned = queues, queues.before
        self._box = SignalBox(queues)
        self._turns = turns_of(queues)

    def punctual(self) -> Trial | None:
        """The whole plan, driven as the scenario says. None if it cannot be worked."""
        railway = self._queues.railway
        self._queues.before = self._planned
        return self._run(railway.movements, {}, styles_of(railway, "timed"))

    def held(self, movements: Sequence[Movement], held: dict[int, float]) -> Trial | None:
        queues = self._queues
        reservations = np.concatenate(
            [np.arange(*queues.first[m.number : m.number + 2]) for m in movements]
        )
        reservations = reservations[
            np.lexsort((self._turns[reservations], queues.section[reservations]))
        ]
        same = queues.section[reservations[1:]] == queues.section[reservations[:-1]]
        queues.before = before = [-1] * len(self._planned)
        for reservation, earlier in zip(
            reservations[1:][same].tolist(), reservations[:-1][same].tolist(), strict=True
        ):
            before[reservation] = earlier
        timed = Style(STRATEGIES["timed"])
        return self._run(movements, held, [timed] * len(queues.railway.movements))

    def _run(
        self, movements: Sequence[Movement], held: dict[int, float], styles: list[Style]
    ) -> Trial | None:
        box, railway, env = self._box, self._queues.railway, simpy.Environment()
        box.times = [inf] * box.first_waypoint[-1] + [-inf]
        own = [Driver(env, box, movement) for movement in movements]
        drivers = own[:1] * len(railway.movements)  # the others' places are never looked at
        for driver in own:
            drivers[driver.movement.number] = driver
        times = [-inf] * event_count(railway.plan.visits)
        operation = Operation(
            railway.plan.least, Disturbance(held), styles, drivers, lambda: None, times
        )
        start_units(operation, Connections(), dict.fromkeys(movements))
        try:
            env.run()
            finished = all(driver.awaited < 0 for driver in own)
        except OperationError:
            finished = False
        if not finished:
            self._box = SignalBox(self._queues)  # trains still wait in the old one
            return None
        for movement in movements:
            self._complete(movement, times)
        return Trial(movements, held, np.array(times))

    def _complete(self, movement: Movement, times: list[float]) -> None:
        """Add the events that the graph has too: passes, and taking and leaving a platform."""
        box, last = self._box, movement.visits[-1]
        waypoints = box.itineraries[movement.number].waypoints.stations
        for visit, waypoint in zip(movement.visits, waypoints, strict=True):
            if not visit.stop or not visit.arriving:
                times[arrival_event(visit)] = box.times[
                    box.first_waypoint[movement.number] + waypoint
                ]
            if not visit.stop:
                times[departure_event(visit)] = times[arrival_event(visit)]
        if not last.coupled_to:
            leaves = departure_event(last)
            times[leaves] = max(times[leaves], times[arrival_event(last)])
