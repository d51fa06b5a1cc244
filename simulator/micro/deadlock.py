"""A deadlock in the microsimulation, put into words: who waits for whom, and what to change."""

from scenarios.clock import format_clock
from simulator.micro.connections import Connections
from simulator.micro.driver import Driver


def describe_deadlock(drivers: list[Driver], connections: Connections, driver: Driver) -> str:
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
