"""Stops that cannot be where the feed puts them, and where their running times say they are.

A wrong sign or a swapped pair of coordinates would add thousands of kilometres to a line. It shows
as hops that no train could run, which become possible if that one stop is left out. A smaller slip
shows as a spike: a dash out and back, between two stops that are close together. A stop is moved
only if most of the trips that call there say so, since a single trip may have a wrong time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from statistics import median

import numpy as np

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from scenarios.formats.gtfs.feed import Feed
from scenarios.formats.gtfs.notes import doubt
from scenarios.formats.gtfs.shapes import EARTH, LonLat, distance
from scenarios.formats.gtfs.trips import NOWHERE, Stop, Trip

Timed = tuple[str, float, float]  # a stop, with the arrival and departure since the trip's start
Timing = tuple[Timed, ...]
Choice = tuple[tuple[int, int, float], tuple[str, ...]]  # a score, and the stops that are kept
Apart = Callable[[str, str], float]

_TOP_SPEED = 400 * KMH
_ROUNDING_S = 60.0
_UNTIMED_S = 600.0  # allowed for a hop with equal times, which shows a fault in the times
_MOST_IN_A_ROW = 3  # misplaced stops
# Both sides of a spike are this many times as fast as the trip's other hops, and together this many
# times as long as the distance between their outer ends.
_SPIKE = 3.0
_SPIKE_SPEED = 100 * KMH


def place_stops(
    feed: Feed, stops: Mapping[str, Stop], trips: Sequence[Trip], notes: list[str]
) -> dict[str, Stop]:
    """The stops, with those moved that have a wrong position or none."""
    timings = Counter(_timing(trip) for trip in trips if trip.times)
    wrong = _misplaced(stops, timings)
    lost = wrong | {id_ for id_, stop in stops.items() if stop.place == NOWHERE}
    if not lost:
        return dict(stops)
    known = {id_: stop.place for id_, stop in stops.items() if id_ not in lost}
    platforms = {stops[id_].parent: place for id_, place in known.items() if stops[id_].parent}
    found = {id_: platforms[stops[id_].parent] for id_ in lost if stops[id_].parent in platforms}
    beside = set(found)
    while more := _estimates(timings, known | found):
        found |= more
    if nowhere := sorted(lost - wrong - found.keys(), key=lambda id_: stops[id_].row):
        mend = "Give stop_lat and stop_lon in decimal degrees"
        raise InputError(
            Problem(
                feed.where("stops.txt", stops[id_].row),
                f"the stop {id_!r} has no usable position",
                mend,
            )
            for id_ in nowhere
        )
    for id_, (lon, lat) in sorted(found.items()):
        stop, fault = stops[id_], "has no usable position"
        if id_ in wrong:
            fault = (
                f"lies {distance(stop.place, (lon, lat)) / 1000:,.0f} km from where its trains are"
            )
        how = "beside its station's other stops" if id_ in beside else "from its running times"
        notes.append(
            doubt(
                f"The stop {stop.name or id_} (stops.txt, row {stop.row}) {fault}. It is placed"
                f" {how}, at latitude {lat:.4f} and longitude {lon:.4f}."
            )
        )
    return {id_: replace(stop, place=found.get(id_, stop.place)) for id_, stop in stops.items()}


def _timing(trip: Trip) -> Timing:
    """Blank times are spread evenly here, since the distances are in doubt."""
    given = [(n, t.arrival, t.departure) for n, t in enumerate(trip.times) if t.arrival is not None]
    calls, arrivals, departures = np.array(given).T
    every = np.arange(len(trip.times))
    times = (
        (np.interp(every, calls, own) - arrivals[0]).tolist() for own in (arrivals, departures)
    )
    return tuple(zip((time.stop for time in trip.times), *times, strict=True))


def _misplaced(stops: Mapping[str, Stop], timings: Mapping[Timing, int]) -> set[str]:
    @cache
    def apart(a: str, b: str) -> float:
        return distance(stops[a].place, stops[b].place)

    placed: Counter[Timing] = Counter()
    for timing, trips in timings.items():
        placed[tuple(call for call in timing if stops[call[0]].place != NOWHERE)] += trips
    hops = {hop for timing in placed for hop in pairwise(timing)}
    impossible = {hop for hop in hops if not _possible(*hop, apart)}
    sound = {call[0] for hop in hops - impossible if apart(hop[0][0], hop[1][0]) for call in hop}
    calling: Counter[str] = Counter()
    against: Counter[str] = Counter()
    for timing, trips in placed.items():
        calling.update(dict.fromkeys((stop for stop, _, _ in timing), trips))
        if impossible.isdisjoint(pairwise(timing)):
            against.update(dict.fromkeys(_spikes(timing, apart), trips))
        else:
            against.update(dict.fromkeys(_out_of_reach(timing, apart, sound), trips))
    return {stop for stop, trips in against.items() if 2 * trips > calling[stop]}


def _possible(a: Timed, b: Timed, apart: Apart) -> bool:
    seconds = b[1] - a[2]
    return apart(a[0], b[0]) <= _TOP_SPEED * (seconds + _ROUNDING_S if seconds else _UNTIMED_S)


def _out_of_reach(timing: Timing, apart: Apart, sound: set[str]) -> set[str]:
    """The fewest stops to leave out so that the rest can be run, or none if that would be most.

    Of equal choices, that with more `sound` stops is kept, and then the shorter.
    """
    best: list[Choice] = []  # the best that ends with each call
    for n, call in enumerate(timing):
        stop = call[0]
        options: list[Choice] = [((1, int(stop in sound), 0.0), (stop,))]
        for m in range(max(n - _MOST_IN_A_ROW - 1, 0), n):
            if _possible(timing[m], call, apart):
                (count, sure, length), kept = best[m]
                score = count + 1, sure + (stop in sound), length - apart(timing[m][0], stop)
                options.append((score, (*kept, stop)))
        best.append(max(options))
    (count, sure, _), kept = max(best)
    if 2 * count < len(timing) or (count == 1 and not sure):
        return set()
    return {stop for stop, _, _ in timing} - set(kept)


def _spikes(timing: Timing, apart: Apart) -> Iterator[str]:
    speeds = [apart(a[0], b[0]) / (b[1] - a[2] + _ROUNDING_S) for a, b in pairwise(timing)]
    for n in range(1, len(timing) - 1):
        slower = min(speeds[n - 1 : n + 1])
        before, stop, after = (call[0] for call in timing[n - 1 : n + 2])
        if slower > _SPIKE_SPEED and before != after:
            others = speeds[: n - 1] + speeds[n + 1 :]
            out_and_back = apart(before, stop) + apart(stop, after) > _SPIKE * apart(before, after)
            if out_and_back and others and slower > _SPIKE * median(others):
                yield stop


def _estimates(timings: Mapping[Timing, int], known: Mapping[str, LonLat]) -> dict[str, LonLat]:
    """A stop is put between the known calls nearest in time, or else straight on beyond them."""
    options: dict[str, list[tuple[bool, float, LonLat]]] = defaultdict(list)
    for timing in timings:
        anchors = [n for n, call in enumerate(timing) if call[0] in known]
        if not 2 <= len(anchors) < len(timing):
            continue
        running = np.cumsum([0.0, *(max(b[1] - a[2], 1.0) for a, b in pairwise(timing))]).tolist()
        for n in set(range(len(timing))) - set(anchors):
            first = min(max(int(np.searchsorted(anchors, n)) - 1, 0), len(anchors) - 2)
            a, b = anchors[first : first + 2]
            share = (running[n] - running[a]) / (running[b] - running[a])
            bearing, _, length = EARTH.inv(*known[timing[a][0]], *known[timing[b][0]])
            if length:
                lon, lat, _ = EARTH.fwd(*known[timing[a][0]], bearing, share * length)
                span = running[max(b, n)] - running[min(a, n)]
                options[timing[n][0]].append((not a < n < b, span, (lon, lat)))
    return {stop: min(own)[-1] for stop, own in options.items()}
