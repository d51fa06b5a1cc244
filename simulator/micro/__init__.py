"""The microsimulation: trains as SimPy processes, moving block by block under signal aspects.

Time jumps from event to event. Events at one instant are taken in the order in which they were
scheduled, and trains start in the timetable's order, so one seed gives one result.
"""

from collections.abc import Callable
from itertools import count
from math import nan

import simpy

from infrastructure.errors import DeadlockError
from scenarios.clock import format_clock
from scenarios.disturbances import Disturbance
from scenarios.queues import planned_queues
from scenarios.railway import Railway
from simulator.micro.driver import Driver
from simulator.micro.first_come import FirstCome
from simulator.micro.signalbox import SignalBox
from simulator.micro.train import Operation, work_unit

Progress = Callable[[int, int], None]


def simulate(
    railway: Railway,
    disturbance: Disturbance,
    *,
    strategy: str = "timed",
    first_come: bool = False,
    progress: Progress | None = None,
) -> Operation:
    plan, finished = railway.plan, count(1)
    env, box = simpy.Environment(), SignalBox(planned_queues(railway))
    policy = FirstCome(box.queues) if first_come else None
    drivers = [Driver(env, box, policy, movement) for movement in railway.movements]

    def on_finish() -> None:
        if progress:
            progress(next(finished), len(plan.trains))

    times = [nan] * (2 * len(plan.visits))
    operation = Operation(plan.least, disturbance, strategy, drivers, on_finish, times)
    for movement in railway.movements:
        if not movement.previous:
            env.process(work_unit(operation, movement, 0.0))
    env.run()
    if stuck := [driver for driver in drivers if driver.awaited >= 0]:
        raise DeadlockError(_deadlock(drivers, stuck[0]))
    return operation


def _deadlock(drivers: list[Driver], driver: Driver) -> str:
    """Follow who waits for whom until the trail comes round."""
    trail: dict[Driver, str] = {}
    while driver not in trail:
        movement = driver.movement
        if driver.awaited >= 0:
            other, section = driver.box.describe(driver.awaited)
            wait = f"waits for section '{section}', which {other.train.id} has or is to have first"
        else:
            assert movement.previous
            other = movement.previous
            wait = f"waits for its unit to arrive as {other.train.id}"
        trail[driver] = f"  {movement.train.id}, {_whereabouts(driver)}, {wait}"
        driver = drivers[other.number]
    cycle = list(trail)[list(trail).index(driver) :]
    time = format_clock(round(max(waiting.clock for waiting in cycle)))
    return "\n".join(
        [
            f"Deadlock at {time}. These trains wait for each other:",
            *(trail[waiting] for waiting in cycle),
            "Change their order in the timetable, or give them a loop in which to pass.",
        ]
    )


def _whereabouts(driver: Driver) -> str:
    visits, stations = driver.movement.visits, driver.road.marks.stations
    n = sum(mark < driver.published for mark in stations) - 1
    if n < 0:
        return f"due to start at {visits[0].station}"
    if driver.published == stations[n] + 1 or n + 1 == len(visits):
        return f"at {visits[n].station}"
    return f"between {visits[n].station} and {visits[n + 1].station}"
