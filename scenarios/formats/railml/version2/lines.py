"""Lines for a railML 2 timetable that comes with no track to run on.

The order of the places shows which are neighbours. The distance between two is the timetable's
own, or else that along a track, or else that on the map. With none of those it is estimated from
the running times, as the most that lets every train keep its time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heapify, heappop, heappush
from itertools import accumulate, combinations, pairwise
from math import sqrt

import numpy as np

from scenarios.formats.gtfs.groups import groups, unused
from scenarios.formats.gtfs.network import Run, find_network
from scenarios.formats.gtfs.network.lines import chains_along, stations_of
from scenarios.formats.gtfs.shapes import distance
from scenarios.formats.railml.document import Document
from scenarios.formats.railml.version2.trains import Train, Visit
from scenarios.schema.assumptions import DOUBTFUL
from scenarios.schema.infrastructure import Junction, Line, Station
from scenarios.schema.track import TrackStation

Link = frozenset[str]

_USUAL_M = 2000.0  # of a link over which no train is timed
_LEAST_M = 100.0
_USUAL_HOP_S = 120.0
_WINDING = 1.1  # of track, over the straight line
# The train by which distances are estimated.
_CRUISING = 25.0  # m/s
_ACCELERATION = 0.5  # m/s², and as much in braking
_RESERVE = 1.07
_DWELL_S = 30.0  # at a stop that shows only one time


class Network:
    """`ways` has, for each train, the places from each of its visits to the next."""

    def __init__(
        self, document: Document, trains: Sequence[Train], stations: Mapping[str, TrackStation]
    ) -> None:
        self.document, self.trains, self.stations = document, trains, stations
        runs = {train: _run(train) for train in trains}
        network = find_network(Counter(runs.values()))
        found = {run: _hops(run, stations_of(network.path(run))) for run in set(runs.values())}
        self.ways = {train: found[run] for train, run in runs.items()}
        self.paths = {
            train: (way[0][0], *(place for hop in way for place in hop[1:]))
            for train, way in self.ways.items()
        }
        self.metres = self._lengths()
        self.line: dict[Link, str] = {}
        taken: set[str] = set()
        self.lines = [self._line(own, taken) for own in chains_along(Counter(self.paths.values()))]

    def length(self, places: Sequence[str]) -> float:
        return sum(self.metres[link] for link in _links(places))

    def _line(self, places: Sequence[str], taken: set[str]) -> Line:
        stations = [self.stations[place] for place in places]
        id_ = unused(" – ".join(s.name or s.id for s in (stations[0], stations[-1])), taken)
        self.line |= dict.fromkeys(_links(places), id_)
        positions = accumulate((self.metres[link] for link in _links(places)), initial=0.0)
        own = (
            Station(**station.model_dump(exclude_none=True), position_m=round(position, 3))
            for station, position in zip(stations, positions, strict=True)
        )
        return Line(id=id_, stations=tuple(own))

    def junctions(self) -> Iterator[Junction]:
        """Wherever a train or a vehicle passes from one line to another."""
        changes: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for train, path in self.paths.items():
            whole = (*path, *(self.paths[train.next][1:2] if train.next else ()))
            for place, (one, other) in zip(whole[1:], pairwise(_links(whole)), strict=False):
                changes[place].add((self.line[one], self.line[other]))
        for place, own in changes.items():
            here = [line.id for line in self.lines if any(line.id in pair for pair in own)]
            for joined in (joined for joined in groups(here, own) if len(joined) > 1):
                yield Junction(station=self.stations[place].id, lines=tuple(joined), flyover=True)

    def _lengths(self) -> dict[Link, float]:
        links = dict.fromkeys(link for path in self.paths.values() for link in _links(path))
        given = {link: m for link, m in self._given() if link in links and m > 0}
        mapped = {}
        for link in (link for link in links if link not in given):
            ends = [self.stations[place] for place in link]
            places = [(s.lon, s.lat) for s in ends if s.lon is not None and s.lat is not None]
            if len(places) == 2:
                mapped[link] = max(round(_WINDING * distance(*places)), _LEAST_M)
        legs: dict[tuple[Link, ...], float] = {}
        for train in self.trains:
            for own, metres in _legs(train.visits, self.ways[train]):
                legs[own] = min(metres, legs.get(own, metres))
        known = _shared_out(legs, {**given, **mapped})
        if mapped:
            note = f"{len(mapped):,} distances are the straight line on the map, and a tenth more."
            self.document.notes.append(note)
        if guessed := len(links) - len(given) - len(mapped):
            self.document.notes.append(
                f"{DOUBTFUL}{guessed:,} of the {len(links):,} distances between places are not in"
                " the file. They are estimated from the running times, at up to"
                f" {_CRUISING * 3.6:g} km/h. Correct position_m where you know better."
            )
        return {link: known.get(link, _USUAL_M) for link in links}

    def _given(self) -> Iterator[tuple[Link, float]]:
        """Along the tracks, and then in the timetable, which counts for more."""
        document = self.document
        for track in document.all("track"):
            marks = [
                (mark.attrib["ocpRef"], document.number(owner, "pos"))
                for owner in track.iterfind("trackTopology//*[@pos]")
                for mark in (owner, *owner.iterfind("macroscopicNode"))
                if mark.get("ocpRef") in self.stations
            ]
            for (one, here), (other, there) in combinations(marks, 2):
                yield frozenset((one, other)), abs(there - here)
        for train in self.trains:
            for visit, hop in zip(train.visits, self.ways[train], strict=False):
                metres = document.figure(visit.leaving.find("sectionTT"), "distance")
                if metres and len(hop) == 2:
                    yield frozenset(hop), metres


def _links(places: Sequence[str]) -> list[Link]:
    return [frozenset(pair) for pair in pairwise(places)]


def _run(train: Train) -> Run:
    """Where times are missing, they are spread evenly."""
    timed = [(n, visit.times[-1]) for n, visit in enumerate(train.visits) if visit.times]
    times = np.interp(range(len(train.visits)), *np.transpose(timed))
    seconds = tuple(round(float(each)) or _USUAL_HOP_S for each in np.diff(times))
    return Run(tuple(visit.ocp for visit in train.visits), seconds)


def _hops(run: Run, path: Sequence[str]) -> list[list[str]]:
    hops, start = [], 0
    for place in run.stations[1:]:
        end = path.index(place, start + 1)
        hops.append(list(path[start : end + 1]))
        start = end
    return hops


def _legs(
    visits: Sequence[Visit], hops: Sequence[Sequence[str]]
) -> Iterator[tuple[tuple[Link, ...], float]]:
    """The links from each time to the next, and how far a train would get in that time."""
    timed = [n for n, visit in enumerate(visits) if visit.times]
    for first, last in pairwise(timed):
        start, end = visits[first], visits[last]
        between = sum(visit.stop for visit in visits[first + 1 : last])
        dwells = between + (end.stop and end.arrival is None and last < len(visits) - 1)
        seconds = max(end.times[0] - start.times[-1] - dwells * _DWELL_S, 0.0) / _RESERVE
        changes = start.stop + end.stop + 2 * between  # of speed, to or from rest
        speed = min(_CRUISING, _ACCELERATION * seconds / changes) if changes else _CRUISING
        metres = speed * seconds - changes * speed**2 / (2 * _ACCELERATION)
        yield tuple(link for hop in hops[first:last] for link in _links(hop)), metres


def running_time(metres: float) -> float:
    """From rest to rest, by the same train, and with half a minute to stand."""
    speed = min(_CRUISING, sqrt(_ACCELERATION * max(metres, 1.0)))
    return round(_RESERVE * (metres / speed + speed / _ACCELERATION) + _DWELL_S)


def _shared_out(
    legs: Mapping[tuple[Link, ...], float], known: Mapping[Link, float]
) -> dict[Link, float]:
    """The other links grow alike, and each stops when a leg over it is as long as it may be."""
    found = dict(known)

    def share(links: tuple[Link, ...]) -> float:
        free = sum(link not in found for link in links)
        return (legs[links] - sum(found.get(link, 0.0) for link in links)) / free if free else 0.0

    heap = [(share(links), n, links) for n, links in enumerate(legs)]
    heapify(heap)
    while heap:
        before, n, links = heappop(heap)
        if (now := share(links)) > before:
            heappush(heap, (now, n, links))
        else:
            found |= {link: max(round(now, -1), _LEAST_M) for link in links if link not in found}
    return found
