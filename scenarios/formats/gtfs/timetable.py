"""Trains from trips: calls at stations, frequencies expanded, and workings linked by block."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from math import inf

import numpy as np

from infrastructure.base.errors import InputError, Problem
from scenarios.clock import format_clock
from scenarios.formats.gtfs.network import Run
from scenarios.formats.gtfs.shapes import LonLat, distance
from scenarios.formats.gtfs.stations import Site
from scenarios.formats.gtfs.trips import Stop, StopTime, Trip
from scenarios.limits import LONGEST_S

LONGEST_LAYOVER_S = 1800.0  # a vehicle that waits longer is taken to leave the platform
_LONGEST_LOOP_M = 1000.0
_LOOP_SPEED = 10.0  # m/s: a vehicle that would have to be faster does not go round the loop


@dataclass(frozen=True)
class Visit:
    station: str
    arrival: float
    departure: float
    stop: bool
    timed: bool  # False at a pass whose time is only the feed's estimate, or ours
    boarding: bool = True
    alighting: bool = True
    coupled_to: str | None = None  # the train that carries this one to its next call


@dataclass(frozen=True)
class Train:
    id: str
    trip: Trip
    visits: tuple[Visit, ...]

    @cached_property
    def pattern(self) -> tuple[str, ...]:
        return tuple(visit.station for visit in self.visits)

    @cached_property
    def run(self) -> Run:
        seconds = tuple(b.arrival - a.departure for a, b in pairwise(self.visits))
        return Run(self.pattern, seconds, self.trip.shape)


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
    if late := [train for train in trains if train.visits[-1].departure > LONGEST_S]:
        what = f"train {late[0].id} runs until after {format_clock(LONGEST_S)}"
        raise InputError(Problem("frequencies.txt", what, "Correct its times"))
    notes += [note.format(f"{count:,}") for note, count in tally.items() if count]
    return sorted(trains, key=lambda train: (train.visits[0].departure, train.id))


def next_workings(
    trains: Sequence[Train], links: Sequence[tuple[str, str]], notes: list[str]
) -> dict[str, Train]:
    """The train that each becomes: the trip it is linked to, or else the next of its block.

    A link overrides a block. A vehicle forms one train, so of several links the first is kept.
    """
    single = {train.id: train for train in trains if not train.trip.starts}
    workings: dict[str, Train] = {}
    formed: set[str] = set()
    for before, after in links:
        a, b = single.get(before), single.get(after)
        if a and b and before not in workings and after not in formed and _follows(a, b, inf):
            workings[before] = b
            formed.add(after)
    if lost := len(links) - len(workings):
        notes.append(
            "Linked trips are not joined where they split, couple, run at a frequency, change"
            f" station or wait for the next day ({lost:,})."
        )
    leaving, entering = {a for a, _ in links}, {b for _, b in links}
    blocks: dict[str, list[Train]] = {}
    for train in single.values():
        if train.trip.block:
            blocks.setdefault(train.trip.block, []).append(train)
    return workings | {
        a.id: b
        for block in blocks.values()
        for a, b in pairwise(block)
        if a.id not in leaving and b.id not in entering and _follows(a, b, LONGEST_LAYOVER_S)
    }


def round_loops(
    trains: Sequence[Train], links: Sequence[tuple[str, str]], places: Mapping[str, LonLat]
) -> dict[str, tuple[Train, Train]]:
    """By id: each train that ends on a turning loop, run on empty to where its next one starts.

    A loop shows as a vehicle that ends at one station and starts again at another close by, where
    no train ever leaves the first, or reaches the second, the other way.
    """
    single = {train.id: train for train in trains if not train.trip.starts}
    blocks: dict[str, list[Train]] = {}
    for train in single.values():
        if train.trip.block:
            blocks.setdefault(train.trip.block, []).append(train)
    linked = {a: (single[a], single[b]) for a, b in links[::-1] if a in single and b in single}
    pairs = {a.id: (a, b) for block in blocks.values() for a, b in pairwise(block)} | linked
    hops = {hop for pattern in {train.pattern for train in trains} for hop in pairwise(pattern)}
    longer = {}
    for a, b in pairs.values():
        end, start = a.visits[-1], b.visits[0]
        spare = start.departure - end.departure
        opposite = (end.station, a.pattern[-2]), (b.pattern[1], start.station)
        if start.station in a.pattern[-2:] or end.station == b.pattern[1]:
            continue
        if hops.isdisjoint(opposite) and 0 < spare <= LONGEST_LAYOVER_S:
            gap = distance(places[end.station], places[start.station])
            if gap <= min(_LONGEST_LOOP_M, spare * _LOOP_SPEED):
                arrival = start.departure - spare // 4
                leaves = replace(end, departure=end.departure + spare // 4, boarding=False)
                empty = Visit(start.station, arrival, arrival, True, True, False, False)
                longer[a.id] = replace(a, visits=(*a.visits[:-1], leaves, empty)), b
    return longer


def _follows(a: Train, b: Train, longest: float) -> bool:
    end, start = a.visits[-1], b.visits[0]
    # Trips that take no time at all could otherwise be linked in a circle.
    later = (start.departure, b.id) > (a.visits[0].departure, a.id)
    return later and end.station == start.station and 0 <= start.departure - end.arrival <= longest


def _visits(
    times: Sequence[StopTime], stops: Mapping[str, Stop], sites: Mapping[str, Site]
) -> Iterator[Visit]:
    # The metre added keeps the distances rising where a stop is listed twice.
    gaps = (distance(stops[a.stop].place, stops[b.stop].place) + 1 for a, b in pairwise(times))
    timed = [(time.arrival, time.departure) for time in times]
    if (None, None) in timed:
        along = [time.travelled for time in times]
        if not all(a < b < inf for a, b in pairwise(along)):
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
        boarding = any(times[i].boarding for i in run)
        alighting = any(times[i].alighting for i in run)
        stop = turns or departure > arrival or boarding or alighting
        exact = stop or any(times[i].exact for i in run)
        yield Visit(station, arrival, departure, stop, exact, boarding, alighting)


def _starting(trip: Trip, visits: Sequence[Visit], start: float) -> Train:
    shift = start - visits[0].departure
    moved = (
        replace(visit, arrival=max(visit.arrival + shift, 0), departure=visit.departure + shift)
        for visit in visits
    )
    return Train(f"{trip.id}@{format_clock(start)}", trip, tuple(moved))
