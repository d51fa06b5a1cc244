"""A deadlock in the microsimulation, put into words: who waits for whom, and what to change."""

from scenarios.clock import format_clock
from scenarios.plan.deadlocks import Held, advice
from simulator.micro.connections import Connections
from simulator.micro.driver import Driver


def describe_deadlock(drivers: list[Driver], connections: Connections, driver: Driver) -> str:
    """Follow who waits for whom until the trail comes round."""
    trail: dict[Driver, str] = {}
    held: dict[Driver, Held] = {}
    while driver not in trail:
        movement = driver.movement
        visit = movement.visits[max(_last_station(driver), 0)]
        if driver.awaited >= 0:
            other, section = driver.box.describe(driver.awaited)
            wait = (
                f"waits for section '{section}', which {other.train.label} has or is to have first"
            )
            held[driver] = Held(visit, other.train)
        elif connection := connections.awaited.get(driver):
            other = connections.arriving[connection.feeder]
            station = connection.feeder.station_name
            wait = f"waits for its connection from {other.train.label} at {station}"
            held[driver] = Held(connection.connecting, other.train, "connection")
        else:
            assert movement.previous
            other = movement.previous
            wait = f"waits for its unit to arrive as {other.train.label}"
            held[driver] = Held(visit, other.train, "unit")
        trail[driver] = f"  {movement.train.label}, {_whereabouts(driver)}, {wait}"
        driver = drivers[other.number]
    cycle = list(trail)[list(trail).index(driver) :]
    time = format_clock(round(max(waiting.clock for waiting in cycle)))
    mend = advice(driver.box.queues.railway.plan.scenario, [held[waiting] for waiting in cycle])
    return "\n".join(
        [
            f"Deadlock at {time}. These trains wait for each other:",
            *(trail[waiting] for waiting in cycle),
            mend,
        ]
    )


def _last_station(driver: Driver) -> int:
    """The last of its movement's stations that the train has reached, or -1."""
    return sum(waypoint < driver.published for waypoint in driver.itinerary.waypoints.stations) - 1


def _whereabouts(driver: Driver) -> str:
    visits, stations = driver.movement.visits, driver.itinerary.waypoints.stations
    n = _last_station(driver)
    if n < 0:
        return f"due to start at {visits[0].station_name}"
    if driver.published == stations[n] + 1 or n + 1 == len(visits):
        return f"at {visits[n].station_name}"
    return f"between {visits[n].station_name} and {visits[n + 1].station_name}"
