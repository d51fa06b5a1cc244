"""When a train will arrive, as far as can be told while the simulation runs.

The forecast starts from where the unit is, and takes it on at its least running, dwell and
turnaround times, never ahead of the timetable, with its primary delays. It does not foresee holds
by other trains, so it errs early. For that reason it takes only steps 1, 2 and 5 of the departure
rule in `scenarios.plan.departure`.
"""

from math import inf, isnan

from rollingstock.driving.boundary import clear_entry_speed
from rollingstock.driving.strategies import Stall
from scenarios.plan.departure import delayed_event, earliest_departure, timetabled_departure
from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.portions import stands_before
from scenarios.plan.trains import Visit
from scenarios.railway import Movement
from simulator.micro.legs import legs_of, reaching
from simulator.micro.operation import Operation


def forecast_arrival(operation: Operation, movement: Movement, goal: Visit) -> float:
    """The arrival at a stop of `movement`; exact if the train has already published it."""
    if not isnan(known := operation.times[arrival_event(goal)]):
        return known - operation.unforeseen(operation.drivers[movement.number], known)
    chain = [movement]
    while (previous := chain[-1].previous) and not operation.drivers[chain[-1].number].stretches:
        chain.append(previous)
    clock = -inf
    try:
        for each in reversed(chain):
            clock = _follow(operation, each, goal if each is movement else each.visits[-1], clock)
    except Stall:  # the train's own process reports that
        return inf
    return clock


def _follow(operation: Operation, movement: Movement, goal: Visit, clock: float) -> float:
    """`clock` is when the unit came to the movement's first station."""
    driver, style = operation.drivers[movement.number], operation.styles[movement.number]
    times, delays, speed = operation.times, operation.disturbance, 0.0
    for leg in legs_of(movement, style, delays):
        here, there = movement.visits[leg.start], movement.visits[leg.end]
        if not (leg.start or here.stop):
            course, stops = movement.course, driver.itinerary.stops
            targets = movement.blocks.rules.targets
            speed = clear_entry_speed(
                course.rows, course.packed_vehicle, targets, stops[0], stops[leg.stop]
            )
        run = driver.itinerary.intended(leg, speed, -inf)
        speed = 0.0 if there.stop else run.curve.state_at(run.times[-1])[1]
        if not isnan(times[arrival_event(there)]):
            clock = times[arrival_event(there)]
        else:
            left = times[departure_event(here)]
            start = _departure(operation, here, clock, driver.env.now) if isnan(left) else left
            clock = start + run.times[-1]
            if style.keeps_time and (there.stop or there.timed):
                least = operation.running(movement.visits[leg.start : leg.end + 1])
                clock = max(clock, operation.least.aim(there), start + least)
            for event in reaching(there):
                clock = delayed_event(delays, event, clock)
            if not isnan(left):  # it is on this leg, and has yet to reach its next waypoint
                remaining = (
                    run.times[-1] - run.times[min(driver.published - run.first, len(run.times) - 1)]
                )
                clock = max(clock, driver.env.now + remaining)
        if there is goal:
            break
    return clock


def _departure(operation: Operation, visit: Visit, arrival: float, now: float) -> float:
    if not visit.stop and visit.arriving:
        return arrival
    least, previous = operation.least, visit.train.previous
    turns = previous and not visit.arriving
    stands = least.turnaround(previous) if previous and turns else operation.dwell(visit)
    if visit.stay.moves:  # `arrival` is that of the last train to come in before it
        stands = min((stand.seconds for stand in stands_before(least, visit)), default=0.0)
    ready = earliest_departure(timetabled_departure(least, visit), arrival, stands)
    return max(now, delayed_event(operation.disturbance, departure_event(visit), ready))
