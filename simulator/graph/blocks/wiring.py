"""The arcs between trains, and the message when they form a deadlock.

A reservation is one train's claim on one track section. Each section's reservations stand in a
queue, in the planned order. An arc leads from the waypoint at which one train frees the section to
the block in which the next train in the queue needs it.
"""

from collections.abc import Sequence

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records, records_of
from scenarios.plan.connections import Wait
from scenarios.plan.deadlocks import Held, advice
from scenarios.railway import Railway
from scenarios.railway.queues import Queues
from simulator.graph.blocks.arrays import WAYPOINT, Arcs, Ints, Trains
from simulator.graph.blocks.itineraries import Itinerary, joined


def block_arcs(queues: Queues, itineraries: Sequence[Itinerary], trains: Trains) -> Arcs:
    """An arc for each reservation that follows another, unless the unit already stands there."""
    before = np.array(queues.before, np.int64)
    owner = np.array(queues.owner, np.int64)
    before[owner[before] == owner] = -1  # a train does not wait for points that its overlap locks
    for movement in queues.railway.movements:
        if movement.takes_over:
            reservations = queues.of_block(movement, 0)
            before[reservations.start : reservations.stop] = -1
    first_reservations = [
        np.array(itinerary.blocks.first_path_section[:-1]) + first
        for itinerary, first in zip(itineraries, queues.first, strict=False)
    ]
    first = np.concatenate(([0], np.cumsum(before >= 0)))
    bounds = np.append(joined(first_reservations, np.int64), len(before))
    return Arcs(first[bounds], _releases(itineraries, trains)[before[before >= 0]])


def _releases(itineraries: Sequence[Itinerary], trains: Trains) -> Ints:
    """The waypoint at which each reservation ends."""
    firsts = trains.movements["first_waypoint"]
    return joined(
        [itinerary.releases + at for itinerary, at in zip(itineraries, firsts, strict=False)],
        np.int64,
    )


def waypoint_table(
    railway: Railway, itineraries: Sequence[Itinerary], trains: Trains
) -> tuple[Records, Floats]:
    """Each waypoint's record for `sort_legs`, and roughly when it is planned."""
    movements, legs = trains.movements, trains.legs[:-1]
    ends = movements["first_waypoint"][legs["movement"]] + legs["to_waypoint"]
    ends[movements["first_leg"][1:] - 1] = movements["first_waypoint"][1:]
    leg = np.repeat(np.arange(len(legs)), np.diff(ends, prepend=0))
    needs = np.maximum(
        joined([itinerary.needs for itinerary in itineraries], np.int64), legs["starter"][leg] + 1
    )
    horizons = np.minimum(
        joined([itinerary.horizons for itinerary in itineraries], np.int64), legs["horizon"][leg]
    )
    planned = [
        np.interp(
            itinerary.positions,
            [position + after for position in itinerary.blocks.stations for after in (0.0, 1e-3)],
            [time for visit in movement.visits for time in (visit.arrival, visit.departure)],
        )
        for movement, itinerary in zip(railway.movements, itineraries, strict=True)
    ]
    waypoints = records_of(WAYPOINT, leg=leg, needs=needs, horizon=np.maximum(horizons, needs))
    return waypoints, joined(planned)


def deadlock(
    queues: Queues,
    itineraries: Sequence[Itinerary],
    trains: Trains,
    waits: Sequence[Wait],
    waypoints: Records,
    progress: Records,
) -> str:
    """The error message, found by following who waits for whom until a train comes up again."""
    movements, releases = queues.railway.movements, _releases(itineraries, trains)
    number = int(np.argmax(progress["next_leg"] < trains.movements["first_leg"][1:]))
    trail: dict[int, str] = {}
    held: list[Held] = []
    while number not in trail:
        movement = movements[number]
        own = progress[number]
        known, waypoint = int(own["known_blocks"]), own["awaited_waypoint"]
        connection = own["awaited_connection"]
        if connection >= 0 and known >= waypoints[_start(trains, own["held_leg"])]["needs"]:
            wait = waits[connection]
            other = int(trains.legs[trains.connections[connection]["feeder"]]["movement"])
            feeder = wait.feeder.train.label
            what = f"at {wait.connecting.station_name} for its connection from {feeder}"
            held.append(Held(wait.connecting, wait.feeder.train, "connection"))
        elif waypoint >= 0:
            reservations = (
                queues.before[reservation] for reservation in queues.of_block(movement, known)
            )
            reservation = next(
                reservation
                for reservation in reservations
                if reservation >= 0 and releases[reservation] == waypoint
            )
            other, section = (
                queues.owner[reservation],
                queues.path_section(reservation).section.name,
            )
            name = movements[other].train.label
            what = f"for section '{section}', which {name} has or is to have first"
            near = queues.path_section(queues.of_block(movement, known)[0]).station
            held.append(Held(movement.visits[near], movements[other].train))
        else:
            assert movement.previous
            other = movement.previous.number
            what = f"for its unit to arrive as {movement.previous.train.label}"
            held.append(Held(movement.visits[0], movement.previous.train, "unit"))
        trail[number] = f"  {movement.train.label} waits {what}"
        number = other
    start = list(trail).index(number)
    cycle = list(trail.values())[start:]
    mend = advice(queues.railway.plan.scenario, held[start:])
    return "\n".join(["Deadlock. These trains wait for each other:", *cycle, mend])


def _start(trains: Trains, leg: int) -> int:
    """The waypoint at which a leg starts."""
    row = trains.legs[leg]
    return int(trains.movements[row["movement"]]["first_waypoint"] + row["from_waypoint"] - 1)
