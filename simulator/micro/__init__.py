"""The microsimulation: trains as SimPy processes, moving block by block under signal aspects.

Time jumps from event to event. Events at one instant are taken in the order in which they were
scheduled, and trains start in the timetable's order, so one seed gives one result.
"""

from collections.abc import Callable, Collection
from itertools import count
from math import inf, nan

import simpy

from infrastructure.base.errors import DeadlockError
from rollingstock.blocking_times import Journey, Part
from scenarios.clock import format_clock
from scenarios.plan.connections import HoldingRule, waits_of
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.trains import Train
from scenarios.railway import Movement, Railway
from scenarios.railway.queues import empty_queues, planned_queues, untangle
from simulator.dispatching.dispatchers import dispatcher_named
from simulator.micro.connections import Connections
from simulator.micro.driver import Driver
from simulator.micro.gates import GatedQueues
from simulator.micro.operation import Operation
from simulator.micro.signalbox import SignalBox
from simulator.micro.styles import styles_of
from simulator.micro.train import work_unit
from simulator.passengers.crowd import Crowd

Progress = Callable[[int, int], None]


def simulate(
    railway: Railway,
    disturbance: Disturbance,
    *,
    strategy: str = "timed",
    order: str = "planned",
    crowd: Crowd | None = None,
    rule: HoldingRule | None = None,
    progress: Progress | None = None,
) -> Operation:
    plan, finished = railway.plan, count(1)
    queues, connections = planned_queues(railway), Connections.of(waits_of(plan), railway.movements)
    if connections.waits:
        queues = GatedQueues(queues, connections.gates(railway.movements))
        untangle(queues)  # a train that waits for its feeder lets that cross in front of it
    env, box = simpy.Environment(), SignalBox(queues, dispatcher_named(order))
    drivers = [Driver(env, box, movement) for movement in railway.movements]

    def on_finish() -> None:
        if progress:
            progress(next(finished), len(plan.trains))

    times = [nan] * (2 * len(plan.visits))
    styles = styles_of(railway, strategy)
    operation = Operation(plan.least, disturbance, styles, drivers, on_finish, times)
    operation.crowd, connections.rule = crowd, rule
    for movement in railway.movements:
        if not movement.previous:
            env.process(work_unit(operation, connections, movement.onwards()))
    env.run()
    if stuck := [
        driver for driver in drivers if driver.awaited >= 0 or driver in connections.awaited
    ]:
        raise DeadlockError(_deadlock(drivers, connections, stuck[0]))
    return operation


def free_run(
    railway: Railway, strategy: str = "timed", trains: Collection[Train] | None = None
) -> dict[Movement, Journey]:
    """How each train runs with the line to itself, and with no connection to keep.

    Chosen `trains` heed no other working.
    """
    plan = railway.plan
    env, box = simpy.Environment(), SignalBox(empty_queues(railway))
    drivers = [Driver(env, box, movement) for movement in railway.movements]
    times = [-inf] * (2 * len(plan.visits))
    styles = styles_of(railway, strategy)
    operation = Operation(plan.least, Disturbance(), styles, drivers, lambda: None, times)
    if trains is None:
        for movement in railway.movements:
            if not movement.previous:
                env.process(work_unit(operation, Connections(), movement.onwards()))
    for train in set(trains or ()):
        own = [movement for movement in railway.movements if movement.train is train]
        env.process(work_unit(operation, Connections(), own, train.visits[0].arrival))
    env.run()
    return {driver.movement: _journey(driver) for driver in drivers if driver.stretches}


def _journey(driver: Driver) -> Journey:
    parts = (
        Part(
            s.start,
            s.run.curve,
            driver.itinerary.waypoints.positions[s.run.first + len(s.run.times) - 1],
        )
        for s in driver.stretches
    )
    braking = driver.itinerary.course.vehicle.signal_braking
    return Journey(tuple(parts), driver.needed[0], driver.clock, braking)


def _deadlock(drivers: list[Driver], connections: Connections, driver: Driver) -> str:
    """Follow who waits for whom until the trail comes round."""
    trail: dict[Driver, str] = {}
    while driver not in trail:
        movement = driver.movement
        if driver.awaited >= 0:
            other, section = driver.box.describe(driver.awaited)
            wait = f"waits for section '{section}', which {other.train.id} has or is to have first"
        elif connection := connections.awaited.get(driver):
            other = connections.arriving[connection.feeder]
            wait = f"waits for its connection from {other.train.id} at {connection.feeder.station}"
        else:
            assert movement.previous
            other = movement.previous
            wait = f"waits for its unit to arrive as {other.train.id}"
        trail[driver] = f"  {movement.train.id}, {_whereabouts(driver)}, {wait}"
        driver = drivers[other.number]
    cycle = list(trail)[list(trail).index(driver) :]
    time = format_clock(round(max(waiting.clock for waiting in cycle)))
    mend = "Change their order in the timetable, or give them a loop in which to pass."
    if any(waiting in connections.awaited for waiting in cycle):
        mend = "Drop the connection, or change the trains' order or platforms to let the feeder in."
    return "\n".join(
        [
            f"Deadlock at {time}. These trains wait for each other:",
            *(trail[waiting] for waiting in cycle),
            mend,
        ]
    )


def _whereabouts(driver: Driver) -> str:
    visits, stations = driver.movement.visits, driver.itinerary.waypoints.stations
    n = sum(waypoint < driver.published for waypoint in stations) - 1
    if n < 0:
        return f"due to start at {visits[0].station}"
    if driver.published == stations[n] + 1 or n + 1 == len(visits):
        return f"at {visits[n].station}"
    return f"between {visits[n].station} and {visits[n + 1].station}"
