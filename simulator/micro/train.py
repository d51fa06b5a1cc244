"""The train process: enter, wait for the route, run, stop, depart, and hand the unit on.

A departure follows the rule in `scenarios.plan.departure`. Its steps are taken one by one here,
because the train may have to wait in the simulation for a signal, a feeder or its passengers, and
because the time lost at each step is recorded with its cause.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial, reduce
from math import inf

from infrastructure.base.errors import StallError
from rollingstock.driving.manual import Halt
from rollingstock.driving.strategies import Stall
from scenarios.plan.departure import delayed_event, earliest_departure, timetabled_departure
from scenarios.plan.disturbances import Disturbance
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.portions import arriving_together, stands_before
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from simulator.micro.connections import Connections, Holding
from simulator.micro.driver import Driver, Waiting
from simulator.micro.late_arrival import LateArrival
from simulator.micro.legs import is_delayed, legs_of, reaching
from simulator.micro.operation import NOTICEABLE, Operation
from simulator.micro.runs import Leg
from simulator.micro.stops import payload_from, take_on


def start_units(
    operation: Operation, connections: Connections, chosen: Collection[Movement] | None = None
) -> None:
    """Start a process for each unit. Where a train splits, its process starts those of the others.

    With `chosen`, only those movements are worked, each unit from when its first is due.
    """
    drivers = operation.drivers

    def start(movement: Movement, time: float) -> None:
        work = work_unit(operation, connections, onwards(movement), time)
        drivers[movement.number].env.process(work)

    def onwards(first: Movement) -> Iterator[Movement]:
        for movement in first.onwards():
            if chosen is not None and movement not in chosen:
                return
            yield movement
            for other in movement.detached:
                if chosen is None or other in chosen:
                    start(other, drivers[movement.number].clock)

    for movement in (d.movement for d in drivers) if chosen is None else chosen:
        if not movement.previous or (chosen is not None and movement.previous not in chosen):
            start(movement, 0.0 if chosen is None else movement.visits[0].arrival)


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
                f"Train {movement.train.label} stalls at {position:.0f} m on line {line}: {why}"
            ) from None
        start = driver.clock


def _work(operation: Operation, connections: Connections, driver: Driver, free: float) -> Waiting:
    movement, times, crowd = driver.movement, operation.times, operation.crowd
    first, last = movement.visits[0], movement.visits[-1]
    if first.stop:
        if not movement.takes_over:
            yield from driver.wait_until(max(first.arrival, _unit_ready(operation, first)))
        yield from driver.enter(max(free, driver.clock))
        if not first.arriving and first.planned_arrival is not None:
            times[arrival_event(first)] = max(driver.clock, first.planned_arrival)
    for leg in legs_of(movement, operation.styles[movement.number], operation.disturbance):
        here, there = movement.visits[leg.start], movement.visits[leg.end]
        if here.stop:
            yield from _depart(operation, connections, driver, here, leg.start)
        elif here is first:
            yield from _enter_at_speed(operation, driver, leg, free)
            times[arrival_event(first)] = driver.clock
        if crowd:
            leg = Leg(leg.start, leg.end, leg.stop, payload_from(crowd, here), leg.short_by)
        times[departure_event(here)] = driver.clock
        yield from _run(operation, driver, leg, here, there)
        times[arrival_event(there)] = driver.clock
        if there.stop:
            connections.announce(there)
            yield from driver.wait_until(driver.clock)
            if crowd:
                crowd.arrive(there, driver.clock)
    if not last.leaving and last.stop and last.planned_departure is not None:
        times[departure_event(last)] = max(driver.clock, last.planned_departure)
        if last is last.stay.last:
            yield from driver.wait_until(times[departure_event(last)])
    for portion in arriving_together(last):
        if not portion.leaving:
            operation.on_finish()
    driver.leave()


def _unit_ready(operation: Operation, visit: Visit) -> float:
    """When a train's previous working lets it leave its origin."""
    previous = visit.train.previous
    if visit.arriving or not previous:
        return -inf
    arrival = operation.times[arrival_event(previous.visits[-1].arrives_with)]
    return arrival + operation.least.turnaround(previous)


def _enter_at_speed(operation: Operation, driver: Driver, leg: Leg, free: float) -> Waiting:
    """Wait outside the model for the planned time, the unit, any delay and a clear line."""
    visit, delays = driver.movement.visits[0], operation.disturbance
    event, due = departure_event(visit), visit.departure
    ready = max(due, free, _unit_ready(operation, visit))
    if previous := visit.train.previous:
        operation.hold(visit, due, ready - due, "previous working", previous.id)
    if (given := delays.not_before.get(event, -inf)) > ready:
        operation.hold(visit, ready, given - ready, "given delay")
        ready = given
    yield from driver.wait_until(ready)
    yield from driver.await_entry(ready)
    if hindered := operation.hindered.get(driver):
        hindered.ready(0)
        yield from _sit_out(operation, driver, 0)
    yield from driver.await_starter(0)
    operation.signal_holds(driver, visit, due)
    if extra := delays.extra.get(event):
        operation.hold(visit, driver.clock, extra, delays.cause(event))
        driver.clock += extra
    if hindered:
        yield from _sit_out(operation, driver, 0)
    yield from driver.enter_at_speed(leg)


def _depart(
    operation: Operation, connections: Connections, driver: Driver, visit: Visit, station: int
) -> Waiting:
    """Wait for the planned time, dwell, unit, delays, incidents, feeders, starter, passengers."""
    delays, event = operation.disturbance, departure_event(visit)
    due = timetabled_departure(operation.least, visit)
    ready = max(driver.clock, due)
    if visit.stay.moves:
        ready = _reformed(operation, visit, due, ready)
    elif visit.arriving:
        arrival = operation.times[arrival_event(visit)]
        ready = earliest_departure(ready, arrival, operation.dwell(visit))
    elif previous := visit.train.previous:
        unit = _unit_ready(operation, visit)
        operation.hold(visit, due, unit - due, "previous working", previous.id)
        ready = max(ready, unit)
    if (given := delays.not_before.get(event, -inf)) > ready:
        operation.hold(visit, ready, given - ready, "given delay")
        ready = given
    driver.clock = ready
    if hindered := operation.hindered.get(driver):
        hindered.ready(station)
        yield from _sit_out(operation, driver, station)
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
    if hindered:  # one may have started meanwhile
        yield from _sit_out(operation, driver, station)
    if operation.crowd:
        ready = driver.clock
        yield from take_on(operation.crowd, driver, visit)
        operation.hold(visit, ready, driver.clock - ready, "passengers")
        if hindered:
            yield from _sit_out(operation, driver, station)


def _sit_out(operation: Operation, driver: Driver, station: int) -> Waiting:
    """Stand for as long as incidents keep the train from leaving a station."""
    if held := operation.hindered[driver].held(station):
        (until, incident), visit = held, driver.movement.visits[station]
        operation.incident_hold(visit, driver.clock, until - driver.clock, incident)
        yield from driver.wait_until(driver.clock)  # nobody is to learn of it sooner
        driver.clock = until


def _reformed(operation: Operation, visit: Visit, due: float, ready: float) -> float:
    """When a train that is made up in its platform may leave, if otherwise `ready`."""
    stands = [
        (operation.times[arrival_event(stand.visit)] + stand.seconds, stand.cause, stand.visit)
        for stand in stands_before(operation.least, visit)
    ]
    until, cause, came = max(stands, key=lambda stand: stand[0], default=(-inf, "", visit))
    if cause != "dwell" and due > -inf:
        # What a train brings in late itself has been put down to its causes already.
        since = (
            max(due, operation.times[arrival_event(visit.arrives_with)]) if visit.arriving else due
        )
        operation.hold(visit, since, until - since, cause, None if came is visit else came.train.id)
    return max(ready, until)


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
    """Choose the run that arrives on time, drive it, and lose any delay outside the station."""
    delays, start, aim = operation.disturbance, driver.clock, driver.movement.visits[leg.aim]
    due, style = operation.least.due(aim), operation.styles[driver.movement.number]
    keeps_time = style.keeps_time and (aim.stop or aim.timed)
    least = operation.running(driver.movement.visits[leg.start : leg.aim + 1]) or -inf
    aimed_at = due - operation.least.early_aim(aim)
    allowed = max(aimed_at - start, least) if keeps_time else -inf
    run = driver.itinerary.styled(leg, driver.speed, allowed, style)
    hindered = operation.hindered.get(driver)
    lost = hindered.expected_loss() if hindered else 0.0
    if there is aim and there.timed:
        late_by = start + run.times[-1] - lost - due
        if driver.losses:
            late_by -= sum(loss for _, loss, _ in driver.losses)
        if late_by > NOTICEABLE:
            # A dwell longer than planned only counts as far as the next leg cannot make it up.
            overstay = operation.dwell(here) - (here.departure - here.arrival)
            operation.hold(here, start, min(overstay, start - here.departure, late_by), "dwell")
            operation.hold(there, start, late_by - max(start - here.departure, 0.0), "running time")

    late = None
    if is_delayed(there, delays):
        late = LateArrival(driver, leg, partial(_delayed_arrival, delays, there))
    soonest = max(-inf if aim.stop else aimed_at, start + least)
    yield from driver.drive(leg, run, soonest if keeps_time else -inf)
    if hindered:
        operation.incident_holds(driver, there, lost)
    if driver.losses:
        operation.signal_holds(driver, there, -inf)
    if late:
        usual, incident = driver.clock, None
        delayed = arrival = _delayed_arrival(delays, there, usual)
        if hindered and delayed > usual and delays.observed.keys().isdisjoint(reaching(there)):
            arrival, incident = hindered.late_arrival(leg, usual, delayed)
        late.finish(arrival)
        for event in reaching(there):
            given = max(delays.not_before.get(event, -inf), usual)
            operation.hold(there, late.since, given - usual, "given delay")
            usual = delayed_event(delays, event, usual)
            operation.hold(there, late.since, usual - given, delays.cause(event))
        if incident:
            operation.incident_hold(there, incident.start, arrival - delayed, incident)


def _delayed_arrival(delays: Disturbance, visit: Visit, usual: float) -> float:
    return reduce(lambda time, event: delayed_event(delays, event, time), reaching(visit), usual)
