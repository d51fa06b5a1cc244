"""The train process: enter, wait for the route, run, stop, depart, and hand the unit on.

A departure follows the rule in `scenarios.plan.departure`. Its steps are taken one by one here,
because the train may have to wait in the simulation for a signal, a feeder or its passengers, and
because the time lost at each step is recorded with its cause.
"""

from collections.abc import Callable, Iterable
from math import inf

from infrastructure.base.errors import StallError
from rollingstock.driving.manual import Halt
from rollingstock.driving.strategies import Stall
from scenarios.plan.departure import delayed_event, earliest_departure, timetabled_departure
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from simulator.micro.connections import Connections, Holding
from simulator.micro.driver import Driver, Waiting
from simulator.micro.legs import legs_of, reaching
from simulator.micro.operation import Operation
from simulator.micro.runs import Leg
from simulator.micro.stops import payload_from, take_on


def work_unit(
    operation: Operation,
    connections: Connections,
    movements: Iterable[Movement],
    start: float = 0.0,
) -> Waiting:
    """One unit's day: each of its movements in turn."""
    for movement in movements:
        driver = operation.drivers[movement.number]
        try:
            yield from _work(operation, connections, driver, start)
        except Stall as stall:
            line, position = movement.locate(stall.position)
            why = (
                "its manual operations bring it to a stand. Add one that powers before there."
                if isinstance(stall, Halt)
                else "its tractive effort is less than the gradient and resistance there."
                " Give it more force or less mass, or correct the gradient."
            )
            raise StallError(
                f"Train {movement.train.id} stalls at {position:.0f} m on line {line}: {why}"
            ) from None
        start = driver.clock


def _work(operation: Operation, connections: Connections, driver: Driver, free: float) -> Waiting:
    movement, times, crowd = driver.movement, operation.times, operation.crowd
    first, last = movement.visits[0], movement.visits[-1]
    if not movement.takes_over:
        yield from driver.wait_until(max(first.arrival, _unit_ready(operation, first)))
    yield from driver.enter(max(free, driver.clock))
    if not first.arriving and first.planned_arrival is not None:
        times[arrival_event(first)] = max(driver.clock, first.planned_arrival)
    for leg in legs_of(movement, operation.styles[movement.number], operation.disturbance):
        here, there = movement.visits[leg.start], movement.visits[leg.end]
        if here.stop:
            yield from _depart(operation, connections, driver, here, leg.start)
        if crowd:
            leg = Leg(leg.start, leg.end, leg.stop, payload_from(crowd, here))
        times[departure_event(here)] = driver.clock
        yield from _run(operation, driver, leg, here, there)
        times[arrival_event(there)] = driver.clock
        if there.stop:
            connections.announce(there)
            yield from driver.wait_until(driver.clock)
            if crowd:
                crowd.arrive(there, driver.clock)
    if not last.leaving:
        if last.planned_departure is not None:
            times[departure_event(last)] = max(driver.clock, last.planned_departure)
            if last is last.stay.last:
                yield from driver.wait_until(times[departure_event(last)])
        operation.on_finish()
    driver.leave()


def _unit_ready(operation: Operation, visit: Visit) -> float:
    """When a train's previous working lets it leave its origin."""
    previous = visit.train.previous
    if visit.arriving or not previous:
        return -inf
    return operation.times[arrival_event(previous.visits[-1])] + operation.least.turnaround(
        previous
    )


def _depart(
    operation: Operation, connections: Connections, driver: Driver, visit: Visit, station: int
) -> Waiting:
    """Wait for the planned time, dwell, unit, any delay, feeders, the starter, passengers."""
    delays, event = operation.disturbance, departure_event(visit)
    due = timetabled_departure(visit)
    ready = max(driver.clock, due)
    if visit.arriving:
        arrival = operation.times[arrival_event(visit)]
        ready = earliest_departure(ready, arrival, operation.least.dwell(visit))
    elif previous := visit.train.previous:
        unit = _unit_ready(operation, visit)
        operation.hold(visit, due, unit - due, "previous working", previous.id)
        ready = max(ready, unit)
    if (given := delays.not_before.get(event, -inf)) > ready:
        operation.hold(visit, ready, given - ready, "given delay")
        ready = given
    driver.clock = ready
    connects = visit in connections.waits and event not in delays.observed
    if connects:
        yield from _connect(operation, driver, visit, connections.keep_firm)
    yield from driver.await_starter(station)
    if driver.losses:
        operation.signal_holds(driver, visit, due)
    if connects:
        yield from _connect(operation, driver, visit, connections.keep_limited)
    if extra := delays.extra.get(event):
        operation.hold(visit, driver.clock, extra, delays.cause(event))
        driver.clock += extra
    if operation.crowd:
        ready = driver.clock
        yield from take_on(operation.crowd, driver, visit)
        operation.hold(visit, ready, driver.clock - ready, "passengers")


def _connect(
    operation: Operation,
    driver: Driver,
    visit: Visit,
    keep: Callable[[Operation, Driver, Visit], Holding],
) -> Waiting:
    ready = driver.clock
    if wait := (yield from keep(operation, driver, visit)):
        operation.hold(visit, ready, driver.clock - ready, "connection", wait.feeder.train.id)


def _run(operation: Operation, driver: Driver, leg: Leg, here: Visit, there: Visit) -> Waiting:
    """Choose the run that arrives on time or as delayed, and drive it."""
    delays, start = operation.disturbance, driver.clock
    due, style = operation.least.due(there), operation.styles[driver.movement.number]
    keeps_time = style.keeps_time and (there.stop or there.timed)
    run = driver.itinerary.styled(leg, driver.speed, due - start if keeps_time else -inf, style)
    usual = start + run.times[-1]
    if there.timed:
        # A dwell longer than planned only counts as far as the next leg cannot make it up.
        overstay = operation.least.dwell(here) - (here.departure - here.arrival)
        operation.hold(here, start, min(overstay, start - here.departure, usual - due), "dwell")
        operation.hold(there, start, usual - due - max(start - here.departure, 0.0), "running time")

    arrival, not_before = usual, -inf
    for event in reaching(there):
        if event in delays.not_before or event in delays.extra:
            delayed = delayed_event(delays, event, arrival)
            operation.hold(there, start, delayed - arrival, delays.cause(event))
            arrival = not_before = delayed
    if arrival > usual:
        run = driver.itinerary.styled(leg, driver.speed, arrival - start, style.when_delayed())
    yield from driver.drive(
        leg, run, max(not_before, due if keeps_time and not there.stop else -inf)
    )
    if there.stop:
        driver.clock = max(driver.clock, not_before)
    if driver.losses:
        operation.signal_holds(driver, there, -inf)
