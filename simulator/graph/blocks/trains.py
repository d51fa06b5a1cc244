"""The timetable as the block-level graph's arrays of movements, legs and connections.

Each movement is cut into legs at its stops and timed passes. Two runs are tabulated for each leg:
that of a train on time, and that of one so late that it runs flat out.
"""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from infrastructure.base.records import records_of
from rollingstock.driving.boundary import clear_entry_speed
from scenarios.plan.connections import Wait
from scenarios.plan.departure import timetabled_departure, turnaround_before
from scenarios.plan.portions import stands_before
from scenarios.railway import Movement, Railway
from scenarios.schema.demand import Connection
from simulator.graph.blocks.arrays import CONNECTION, LEG, MOVEMENT, Trains
from simulator.graph.blocks.itineraries import Itinerary, RunTable, starts


def packed_trains(
    railway: Railway, itineraries: Sequence[Itinerary], waits: Sequence[Wait], table: RunTable
) -> Trains:
    """`itineraries` has one for each movement, and `waits` are in the order of their visits."""
    movements = railway.movements
    made = [list(leg_rows(railway, m, itineraries[m.number], table)) for m in movements]
    legs = np.array([*(leg for own in made for leg in own), (0,) * len(LEG.descr)], LEG)
    legs[-1]["here"] = legs[-1]["there"] = len(railway.plan.visits)
    legs["first_connection"] = np.searchsorted([w.connecting.index for w in waits], legs["here"])
    stations = np.zeros(len(railway.plan.visits), np.int64)
    entrances = np.zeros(len(railway.plan.visits))
    for movement, itinerary in zip(movements, itineraries, strict=True):
        reached = slice(movement.visits[1].index, movement.visits[-1].index + 1)
        stations[reached], entrances[reached] = (
            itinerary.stations[1:],
            itinerary.blocks.entrances[1:],
        )
    packed = records_of(
        MOVEMENT,
        itinerary=[*(itinerary.number for itinerary in itineraries), -1],
        previous=[*(m.previous.number if m.previous else -1 for m in movements), -1],
        first_leg=starts(map(len, made)),
        first_block=starts(len(m.blocks) for m in movements),
        first_waypoint=starts(len(itinerary.positions) for itinerary in itineraries),
    )
    ends = ["appears", "turnaround", "origin_arrival", "final_departure", "stays_until"]
    packed[ends][:-1] = [_ends(railway, m) for m in movements]
    connections = records_of(
        CONNECTION,
        feeder=np.searchsorted(legs["there"], [wait.feeder.index for wait in waits]),
        transfer=[wait.transfer for wait in waits],
        limit=[wait.limit for wait in waits],
    )
    return Trains(packed, legs, connections, stations, entrances)


def waits_for_units(railway: Railway) -> Iterator[Wait]:
    """Where trains join or part, each waits for its units as if for firm connections."""
    for movement in railway.movements:
        visit = movement.visits[0]
        for came, seconds, _ in (
            stands_before(railway.plan.least, visit) if visit.stay.moves else ()
        ):
            names = Connection(
                station=visit.station, feeder=came.train.id, connecting=visit.train.id
            )
            yield Wait(names, came, visit, seconds, inf)


def _ends(railway: Railway, movement: Movement) -> tuple[float, ...]:
    """The times at a movement's two ends, as `arrays.MOVEMENT` lists them."""
    first, last = movement.visits[0], movement.visits[-1]
    driven_in = first.arriving and first.arrives_with is first  # if carried in, it starts afresh
    opens = None if first.arriving else first.planned_arrival
    closes = None if last.leaving or not last.stop else last.planned_departure
    return (
        -inf if movement.takes_over else first.arrival if first.stop else first.departure,
        turnaround_before(railway.plan.least, first),
        inf if driven_in else -inf if opens is None else opens,
        inf if last.leaving else -inf if closes is None else closes,
        closes if closes is not None and last is last.stay.last else -inf,
    )


def leg_rows(
    railway: Railway, movement: Movement, itinerary: Itinerary, table: RunTable
) -> Iterator[tuple[float, ...]]:
    """Each leg's fields, in the order of `arrays.LEG`. Its first connection is left as 0."""
    least, visits, stations = railway.plan.least, movement.visits, itinerary.stops
    clock, speed, late_speed = visits[0].departure, 0.0, 0.0
    for leg in _spans(movement):
        start, end, stop = leg
        here, there = visits[start], visits[end]
        if not (start or here.stop):
            course, targets = itinerary.course, itinerary.rules.targets
            speed = late_speed = clear_entry_speed(
                course.rows, course.packed_vehicle, targets, stations[0], stations[stop]
            )
        leaves = timetabled_departure(least, here) if here.stop else -inf
        dwell, due = least.dwell(here) if here.stop else -inf, least.aim(there)
        clock = max(leaves, clock + (max(dwell, 0.0) if start else 0.0))
        planned = table.run(movement, itinerary, leg, speed, due - clock)
        late = table.run(movement, itinerary, leg, late_speed, -inf)
        clock, speed, late_speed = clock + planned.duration, planned.exit_speed, late.exit_speed
        starter = itinerary.blocks.starters[start] if here.stop or not start else 0
        horizon = max(itinerary.horizon(stations[end], stations[stop]), starter + 1)
        waypoints = itinerary.stations[start] + 1, itinerary.stations[end] + 1
        row = (movement.number, here.index, there.index, *waypoints, starter, horizon, 0)
        yield (*row, planned.number, late.number, leaves, dwell, due, stations[stop])


def _spans(movement: Movement) -> Iterator[tuple[int, int, int]]:
    """(start, end, next stop) of each leg, as stations counted along the movement."""
    start, ends, last = 0, [], len(movement.visits) - 1
    for n, visit in enumerate(movement.visits):
        if n and (visit.stop or visit.timed or n == last):
            ends.append(n)
        if visit.stop or n == last:
            for end in ends:
                yield start, end, n if visit.stop else n + 1
                start = end
            ends = []
