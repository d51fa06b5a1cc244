"""The timetable as flat arrays: each movement's legs, from one stop or timed pass to the next."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from scenarios.plan.connections import Wait
from scenarios.railway import Movement, Railway
from simulator.graph.blocks import columns as c
from simulator.graph.blocks.itineraries import Itinerary, RunTable, starts


def packed_trains(
    railway: Railway, itineraries: Sequence[Itinerary], waits: Sequence[Wait]
) -> tuple[c.Trains, c.Runs]:
    """`itineraries` has one for each movement, and `waits` are in the order of their visits."""
    movements, table = railway.movements, RunTable()
    made = [list(_legs(railway, m, itineraries[m.number], table)) for m in movements]
    rows = [leg for own in made for leg in own]
    legs = np.array([*(row for row, _ in rows), [len(railway.plan.visits)] * 10], np.int64)
    legs[:, c.WAIT] = np.searchsorted([w.connecting.index for w in waits], legs[:, c.HERE])
    stations = np.zeros(len(railway.plan.visits), np.int64)
    for movement, itinerary in zip(movements, itineraries, strict=True):
        stations[movement.visits[1].index : movement.visits[-1].index + 1] = itinerary.stations[1:]
    columns = (
        [*(itinerary.number for itinerary in itineraries), -1],
        [*(m.previous.number if m.previous else -1 for m in movements), -1],
        starts(map(len, made)),
        starts(len(m.blocks) for m in movements),
        starts(len(itinerary.positions) for itinerary in itineraries),
    )
    trains = c.Trains(
        np.column_stack(columns),
        np.array([_ends(railway, m) for m in movements], np.float64).reshape(-1, 5),
        legs,
        np.array([figures for _, figures in rows], np.float64).reshape(-1, 4),
        stations,
        np.searchsorted(legs[:, c.THERE], [wait.feeder.index for wait in waits]),
        np.array([(wait.transfer, wait.limit) for wait in waits], np.float64).reshape(-1, 2),
    )
    return trains, table.packed()


def _ends(railway: Railway, movement: Movement) -> tuple[float, ...]:
    first, last, previous = movement.visits[0], movement.visits[-1], movement.train.previous
    turns = previous and not first.arriving
    opens = None if first.arriving else first.planned_arrival
    closes = None if last.leaving else last.planned_departure
    return (
        -inf if movement.takes_over else first.arrival,
        railway.plan.least.turnaround(previous) if previous and turns else -inf,
        inf if first.arriving else -inf if opens is None else opens,
        inf if last.leaving else -inf if closes is None else closes,
        closes if closes is not None and last is last.stay.last else -inf,
    )


def _legs(
    railway: Railway, movement: Movement, itinerary: Itinerary, table: RunTable
) -> Iterator[tuple[tuple[int, ...], tuple[float, ...]]]:
    """Each leg's two rows. Its runs are those of a train on time, and of one that is very late."""
    least, visits, stations = railway.plan.least, movement.visits, itinerary.blocks.stations
    clock, speed, late_speed = visits[0].departure, 0.0, 0.0
    for leg in _spans(movement):
        start, end, stop = leg
        here, there = visits[start], visits[end]
        leaves = here.departure if here.stop and here.timed else -inf
        dwell, due = least.dwell(here) if here.stop else -inf, least.due(there)
        clock = max(leaves, clock + (max(dwell, 0.0) if start else 0.0))
        planned = table.run(movement, itinerary, leg, speed, due - clock)
        late = table.run(movement, itinerary, leg, late_speed, -inf)
        clock, speed, late_speed = clock + planned.duration, planned.exit_speed, late.exit_speed
        starter = itinerary.blocks.starters[start] if here.stop else 0
        horizon = max(itinerary.horizon(stations[end], stations[stop]), starter + 1)
        waypoints = itinerary.stations[start] + 1, itinerary.stations[end] + 1
        row = (movement.number, here.index, there.index, *waypoints, starter, horizon, 0)
        yield (*row, planned.number, late.number), (leaves, dwell, due, stations[stop])


def _spans(movement: Movement) -> Iterator[tuple[int, int, int]]:
    """(start, end, next stop) of each leg, as stations counted along the movement."""
    start, ends = 0, []
    for n, visit in enumerate(movement.visits):
        if n and (visit.stop or visit.timed):
            ends.append(n)
        if visit.stop:
            for end in ends:
                yield start, end, n
                start = end
            ends = []
