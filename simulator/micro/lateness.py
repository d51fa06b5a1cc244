"""How late a train is running, as a signaller can tell while the day goes on.

A train is judged only at the events that the timetable gives a time, so one that keeps them all is
never taken to be late. It is expected to take its planned running times, and to make up time by
standing no longer than it must. A delay is known from when the train is at the station where it
strikes, and an incident from when it starts.
"""

from bisect import bisect_left
from math import inf, isnan

from scenarios.plan.events import departure_event
from scenarios.plan.portions import stands_before
from scenarios.railway import Movement
from simulator.micro.operation import Operation


def lateness(operation: Operation, movement: Movement, station: int, leaving: bool) -> float:
    """The seconds by which it is expected to be late at a station, counted along the movement."""
    driver = operation.drivers[movement.number]
    box, waypoints = driver.box, driver.itinerary.waypoints
    clock = driver.clock - operation.unforeseen(driver, driver.clock)
    now = max(driver.env.now, clock)  # it does nothing more before then
    latest = now if clock < driver.clock else inf
    reached = bisect_left(waypoints.stations, driver.published) - 1
    late = _inherited(operation, movement) if reached < 0 else 0.0
    visits, first = movement.visits, box.first_waypoint[movement.number]

    def at_top_speed(n: int) -> float:
        """How late it must be at a station that it has yet to reach."""
        ahead = waypoints.positions[waypoints.stations[n]] - waypoints.positions[driver.published]
        return now + float(ahead) / movement.course.vehicle.max_speed - visits[n].arrival

    for n, visit in enumerate(visits[: station + 1]):
        if n and visit.timed:
            if n <= reached:
                late = min(box.times[first + waypoints.stations[n]], latest) - visit.arrival
            else:
                late = max(late, at_top_speed(n))
        if visit.stop and (leaving or n < station or not n):
            if n:
                late -= max(visit.departure - visit.arrival - operation.least.dwell(visit), 0.0)
            if visit.planned_departure is not None or not n:
                left = operation.times[departure_event(visit)]
                late = max(late, now - visit.departure) if isnan(left) else left - visit.departure
        late = max(late, 0.0)
    # Where the station has no time, a train that is held shows as late only by one further on.
    beyond = range(max(station, reached) + 1, len(visits))
    if beyond:
        late = max(late, at_top_speed(next((n for n in beyond if visits[n].timed), beyond[-1])))
    elif reached < station:
        late = max(late, at_top_speed(station))
    return late


def _inherited(operation: Operation, movement: Movement) -> float:
    """How late the unit's previous movement makes one that has not begun."""
    previous = movement.previous
    if not previous:
        return 0.0
    last, least = previous.visits[-1], operation.least
    stands = least.dwell(last) if previous.train is movement.train else least.turnaround(last.train)
    if last.stay.moves and movement.takes_over:
        stands = min((s.seconds for s in stands_before(least, movement.visits[0])), default=0.0)
    arrival = last.arrival + lateness(operation, previous, len(previous.visits) - 1, False)
    return max(arrival + stands - movement.visits[0].departure, 0.0)
