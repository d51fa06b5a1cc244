"""The arcs between trains, read from the sections' queues; and a cycle of them put into words."""

from collections.abc import Sequence

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan.connections import Wait
from scenarios.railway import Railway
from scenarios.railway.queues import Queues
from simulator.graph.blocks import columns as c
from simulator.graph.blocks import order
from simulator.graph.blocks.columns import Ints
from simulator.graph.blocks.itineraries import Itinerary, joined


def block_arcs(queues: Queues, itineraries: Sequence[Itinerary], trains: c.Trains) -> c.Arcs:
    """One arc for each use of a section but its first. A unit that takes over has its platform."""
    before = np.array(queues.before, np.int64)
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
    return c.Arcs(first[bounds], _releases(itineraries, trains)[before[before >= 0]])


def _releases(itineraries: Sequence[Itinerary], trains: c.Trains) -> Ints:
    """The waypoint at which each use ends."""
    firsts = trains.movements[:, c.WAYPOINT]
    return joined(
        [itinerary.releases + at for itinerary, at in zip(itineraries, firsts, strict=False)],
        np.int64,
    )


def waypoint_table(
    railway: Railway, itineraries: Sequence[Itinerary], trains: c.Trains
) -> tuple[Ints, Floats]:
    """Each waypoint's row for `sort_legs`, and roughly when it is planned."""
    movements, legs = trains.movements, trains.legs[:-1]
    ends = movements[legs[:, c.MOVEMENT], c.WAYPOINT] + legs[:, c.LAST]
    ends[movements[1:, c.LEG] - 1] = movements[1:, c.WAYPOINT]
    leg = np.repeat(np.arange(len(legs)), np.diff(ends, prepend=0))
    needs = np.maximum(
        joined([itinerary.needs for itinerary in itineraries], np.int64), legs[leg, c.STARTER] + 1
    )
    horizons = np.minimum(
        joined([itinerary.horizons for itinerary in itineraries], np.int64), legs[leg, c.HORIZON]
    )
    planned = [
        np.interp(
            itinerary.positions,
            [position + after for position in itinerary.blocks.stations for after in (0.0, 1e-3)],
            [time for visit in movement.visits for time in (visit.arrival, visit.departure)],
        )
        for movement, itinerary in zip(railway.movements, itineraries, strict=True)
    ]
    return np.column_stack((leg, needs, np.maximum(horizons, needs))), joined(planned)


def deadlock(
    queues: Queues,
    itineraries: Sequence[Itinerary],
    trains: c.Trains,
    waits: Sequence[Wait],
    waypoints: Ints,
    progress: Ints,
) -> str:
    """Follow who waits for whom until the trail comes round."""
    movements, releases = queues.railway.movements, _releases(itineraries, trains)
    number = int(np.argmax(progress[:, order.NEXT] < trains.movements[1:, c.LEG]))
    trail: dict[int, str] = {}
    while number not in trail:
        movement = movements[number]
        known, held, _, _, waypoint, feeder = progress[number].tolist()
        if feeder >= 0 and known >= waypoints[_start(trains, held), order.NEEDS]:
            wait = waits[feeder]
            other = int(trains.legs[trains.feeders[feeder], c.MOVEMENT])
            what = f"at {wait.connecting.station} for its connection from {wait.feeder.train.id}"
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
            name = movements[other].train.id
            what = f"for section '{section}', which {name} has or is to have first"
        else:
            assert movement.previous
            other = movement.previous.number
            what = f"for its unit to arrive as {movement.previous.train.id}"
        trail[number] = f"  {movement.train.id} waits {what}"
        number = other
    cycle = list(trail.values())[list(trail).index(number) :]
    mend = "Change their order in the timetable, or give them a loop in which to pass."
    return "\n".join(["Deadlock. These trains wait for each other:", *cycle, mend])


def _start(trains: c.Trains, leg: int) -> int:
    """The waypoint at which a leg starts."""
    row = trains.legs[leg]
    return int(trains.movements[row[c.MOVEMENT], c.WAYPOINT] + row[c.FIRST] - 1)
