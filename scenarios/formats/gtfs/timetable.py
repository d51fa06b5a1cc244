"""Trains from trips: calls at stations, frequencies expanded, and workings linked by block."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise

import numpy as np

from scenarios.clock import format_clock
from scenarios.formats.gtfs.shapes import distance
from scenarios.formats.gtfs.stations import Site
from scenarios.formats.gtfs.trips import Stop, StopTime, Trip

LONGEST_LAYOVER_S = 1800.0  # a vehicle that waits longer is taken to leave the platform


@dataclass(frozen=True)
class Visit:
    station: str
    arrival: float
    departure: float
    stop: bool


@dataclass(frozen=True)
class Train:
    id: str
    trip: Trip
    visits: tuple[Visit, ...]

    @property
    def pattern(self) -> tuple[str, ...]:
        return tuple(visit.station for visit in self.visits)


def trains_of(
    trips: Sequence[Trip], stops: Mapping[str, Stop], sites: Mapping[str, Site], notes: list[str]
) -> list[Train]:
    """In order of departure."""
    trains: list[Train] = []
    tally: Counter[str] = Counter()
    for trip in trips:
        if len({sites[time.stop].id for time in trip.times}) < 2:
            tally["Trips that call at fewer than two stations are left out ({})."] += 1
            continue
        visits = tuple(_visits(trip.times, stops, sites))
        tally["A station listed twice in a row is one call ({})."] += len(trip.times) - len(visits)
        tally["Blank times are filled in proportion to distance ({})."] += sum(
            time.arrival is None for time in trip.times
        )
        tally["Frequencies are expanded into evenly spaced trains ({})."] += len(trip.starts)
        tally["Equal times at successive stations are kept, though no train can ({})."] += sum(
            a.departure == b.arrival for a, b in pairwise(visits)
        )
        tally["Where nobody may board or alight, the train passes ({})."] += sum(
            not visit.stop for visit in visits
        )
        trains += [_starting(trip, visits, start) for start in trip.starts] or [
            Train(trip.id, trip, visits)
        ]
    notes += [note.format(f"{count:,}") for note, count in tally.items() if count]
    return sorted(trains, key=lambda train: (train.visits[0].departure, train.id))


def next_workings(trains: Sequence[Train]) -> dict[str, Train]:
    """The train that each becomes: the next of its block, if it soon leaves the same station."""
    blocks: dict[str, list[Train]] = {}
    for train in trains:
        if train.trip.block and not train.trip.starts:
            blocks.setdefault(train.trip.block, []).append(train)
    return {
        a.id: b
        for block in blocks.values()
        for a, b in pairwise(block)
        if a.visits[-1].station == b.visits[0].station
        and 0 <= b.visits[0].departure - a.visits[-1].arrival <= LONGEST_LAYOVER_S
    }


def _visits(
    times: Sequence[StopTime], stops: Mapping[str, Stop], sites: Mapping[str, Site]
) -> Iterator[Visit]:
    # The metre added keeps the distances rising where a stop is listed twice.
    gaps = (distance(stops[a.stop].place, stops[b.stop].place) + 1 for a, b in pairwise(times))
    timed = [(time.arrival, time.departure) for time in times]
    if (None, None) in timed:
        along = list(accumulate(gaps, initial=0.0))
        known = [
            (x, t) for x, pair in zip(along, timed, strict=True) for t in pair if t is not None
        ]
        between = np.interp(along, *np.array(known).T).round().tolist()
        timed = [(t, t) if a is None else (a, d) for t, (a, d) in zip(between, timed, strict=True)]
    runs = [
        (station, list(run))
        for station, run in groupby(range(len(times)), key=lambda i: sites[times[i].stop].id)
    ]
    pattern = [station for station, _ in runs]
    for index, (station, run) in enumerate(runs):
        arrival, departure = timed[run[0]][0], timed[run[-1]][1]
        assert arrival is not None and departure is not None
        turns = index in (0, len(runs) - 1) or pattern[index - 1] == pattern[index + 1]
        stop = turns or departure > arrival or any(times[i].serves for i in run)
        yield Visit(station, arrival, departure, stop)


def _starting(trip: Trip, visits: Sequence[Visit], start: float) -> Train:
    shift = start - visits[0].departure
    moved = (
        replace(visit, arrival=max(visit.arrival + shift, 0), departure=visit.departure + shift)
        for visit in visits
    )
    return Train(f"{trip.id}@{format_clock(start)}", trip, tuple(moved))
