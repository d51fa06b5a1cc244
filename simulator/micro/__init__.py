"""The microsimulation: trains as SimPy processes, moving block by block under signal aspects.

Time jumps from event to event. Events at one instant are taken in the order in which they were
scheduled, and trains start in the timetable's order, so one seed gives one result.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import cache, partial
from itertools import count
from math import inf, nan
from typing import TYPE_CHECKING, Any

import simpy

from infrastructure.base.errors import DeadlockError
from rollingstock.blocking_times import Journey, Part
from rollingstock.driving.table import StrategyChoice
from scenarios.plan.connections import HoldingRule, waits_of
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import event_count
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Train
from scenarios.railway import Movement, Railway, timed_limits_met, with_drivers
from scenarios.railway.obstacles import obstacles_of
from scenarios.railway.queues import empty_queues, planned_queues, untangle
from simulator.dispatching.dispatcher import Dispatcher
from simulator.dispatching.dispatchers import dispatcher_named
from simulator.micro.connections import Connections
from simulator.micro.deadlock import describe_deadlock
from simulator.micro.driver import Driver
from simulator.micro.gates import GatedQueues
from simulator.micro.incidents import Hindered
from simulator.micro.lateness import lateness
from simulator.micro.operation import Operation
from simulator.micro.rehearsal import Day, rehearsed
from simulator.micro.signalbox import SignalBox
from simulator.micro.styles import styles_of
from simulator.micro.train import start_units, work_unit

if TYPE_CHECKING:  # a day without passengers starts sooner without their kernels
    from simulator.passengers.crowd import Crowd

Progress = Callable[[int, int], None]
_Day = tuple[simpy.Environment, Operation, Connections]


class SimulatedDay:
    """One day of operation, which can be run to its end or a step at a time.

    `begin_crowd` starts the passengers' day afresh. A day with timed speed limits is rehearsed
    first, so it may be called several times.
    """

    def __init__(
        self,
        railway: Railway,
        disturbance: Disturbance,
        *,
        strategy: StrategyChoice = "timed",
        order: str | type[Dispatcher] = "planned",
        begin_crowd: Callable[[], Crowd] | None = None,
        rule: HoldingRule | None = None,
        progress: Progress | None = None,
    ) -> None:
        if rule and timed_limits_met(railway):
            rule = cache(rule)  # a question that comes up in every rehearsal gets one answer

        def set_up(railway: Railway, progress: Progress | None = None) -> _Day:
            crowd = begin_crowd() if begin_crowd else None
            return _set_up(railway, disturbance, strategy, order, crowd, rule, progress)

        railway = rehearsed(railway, lambda trial: set_up(trial)[:2])
        self._env, self.operation, self._connections = set_up(railway, progress)

    def advance(self, time: float) -> None:
        """Work through all that happens up to and at `time`. Stepping changes no result."""
        while self._env.peek() <= time:
            self._env.step()
        # A train that is to arrive late has no final curve until it has driven its whole leg.
        for driver in self.operation.drivers:
            provisional = driver.provisional_from
            while provisional and driver.provisional_from is provisional and self._env.peek() < inf:
                self._env.step()
        if self._env.peek() == inf:
            self._refuse_deadlock(time)

    def finish(self) -> Operation:
        self._env.run()
        self._refuse_deadlock(inf)
        return self.operation

    def _refuse_deadlock(self, time: float) -> None:
        """With nothing left to happen, trains that still wait are waiting for each other."""
        drivers, connections = self.operation.drivers, self._connections
        stuck = [d for d in drivers if d.awaited >= 0 or d in connections.awaited]
        if stuck and max(driver.clock for driver in stuck) <= time:
            raise DeadlockError(describe_deadlock(drivers, connections, stuck[0]))


def _set_up(
    railway: Railway,
    disturbance: Disturbance,
    strategy: StrategyChoice,
    order: str | type[Dispatcher],
    crowd: Crowd | None,
    rule: HoldingRule | None,
    progress: Progress | None,
) -> _Day:
    railway = with_drivers(railway, disturbance.variation.drivers)
    plan, finished = railway.plan, count(1)
    queues, connections = (
        planned_queues(railway),
        Connections.of(waits_of(plan), railway.movements),
    )
    if connections.waits:
        queues = GatedQueues(queues, connections.gates(railway.movements))
        untangle(queues)  # a train that waits for its feeder lets that cross in front of it
    kind = dispatcher_named(order) if isinstance(order, str) else order
    env, box = simpy.Environment(), SignalBox(queues, kind)
    drivers: list[Driver]
    if kind.oversees or plan.scenario.signal_holds:
        from simulator.micro.regulated import regulated_drivers

        drivers = [*regulated_drivers(env, box)]
    else:
        drivers = [Driver(env, box, movement) for movement in railway.movements]

    def on_finish() -> None:
        if progress:
            progress(next(finished), len(plan.trains))

    times = [nan] * event_count(plan.visits)
    styles = styles_of(railway, strategy)
    operation = Operation(plan.least, disturbance, styles, drivers, on_finish, times)
    operation.crowd, connections.rule = crowd, rule
    for number, obstacles in obstacles_of(railway, disturbance.incidents).items():
        driver = drivers[number]
        driver.itinerary = operation.hindered[driver] = Hindered(
            driver, obstacles, disturbance.incidents, operation.starts
        )
    box.dispatcher.lateness = partial(lateness, operation)
    if kind.oversees:
        from simulator.micro.overview import RunningDay

        box.dispatcher.overview = RunningDay(operation)
    start_units(operation, connections)
    return env, operation, connections


def simulate(railway: Railway, disturbance: Disturbance, **options: Any) -> Operation:
    """A whole day. The options are those of `SimulatedDay`."""
    return SimulatedDay(railway, disturbance, **options).finish()


def free_run(
    railway: Railway, strategy: StrategyChoice = "timed", trains: Collection[Train] | None = None
) -> dict[Movement, Journey]:
    """How each train runs with the line to itself, and with no connection to keep.

    Chosen `trains` heed no other working.
    """
    set_up = partial(_set_up_alone, strategy=strategy, trains=trains)
    env, operation = set_up(rehearsed(railway, set_up))
    env.run()
    driven = zip(railway.movements, operation.drivers, strict=True)
    return {movement: _journey(driver) for movement, driver in driven if driver.stretches}


def _set_up_alone(
    railway: Railway, strategy: StrategyChoice, trains: Collection[Train] | None
) -> Day:
    plan = railway.plan
    env, box = simpy.Environment(), SignalBox(empty_queues(railway))
    drivers = [Driver(env, box, movement) for movement in railway.movements]
    times = [-inf] * event_count(plan.visits)
    styles = styles_of(railway, strategy)
    least = StationTimes(plan.scenario.rules)  # on time, with no early running
    operation = Operation(least, Disturbance(), styles, drivers, lambda: None, times)
    if trains is None:
        start_units(operation, Connections())
    for train in set(trains or ()):
        own = [movement for movement in railway.movements if movement.train is train]
        env.process(work_unit(operation, Connections(), own, own[0].visits[0].arrival))
    return env, operation


def _journey(driver: Driver) -> Journey:
    parts = (
        Part(
            s.start,
            s.run.curve,
            driver.itinerary.waypoints.positions[s.run.first + len(s.run.times) - 1],
        )
        for s in driver.stretches
    )
    return Journey(tuple(parts), driver.needed[0], driver.clock, driver.speed)
