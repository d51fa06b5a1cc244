"""Coordinates for the stations and lines of an exported feed.

GTFS requires every stop to have a longitude and latitude, and a scenario need not give them. Those
that it gives are used. Other stations are placed between or beyond the known ones by their
positions. A line with no coordinates at all is drawn out at sea, where nobody will take it for
real.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import sqrt

import numpy as np
from shapely.ops import substring

from infrastructure.network.geometry import Alignment
from infrastructure.network.lines import DOWN, Line
from infrastructure.network.links import Hop, Network
from scenarios.formats.gtfs.shapes import EARTH, LonLat
from scenarios.schema import Scenario, infrastructure
from scenarios.schema.track import Node, TrackStation

_AT_SEA = (-20.0, -20.0)  # the South Atlantic, where nobody will take the place for a real one
_SPACING_DEGREES = 0.5  # between invented lines that do not meet
_EAST = 90.0
_FAN_DEGREES = 37.0  # each further line turns by this, so that no two lie on each other
_LEAST_BOW = 0.1


@dataclass(frozen=True)
class Ground:
    """By line: the place of each station, and the way from each to the next."""

    places: Mapping[str, Sequence[LonLat]]
    ways: Mapping[str, Sequence[Sequence[LonLat]]]
    invented: Sequence[str]  # the stations whose place the scenario does not give

    def way(self, hop: Hop) -> Sequence[LonLat]:
        way = self.ways[hop.line.id][hop.link.low]
        return way if hop.direction == DOWN else way[::-1]


def ground_of(scenario: Scenario, network: Network) -> Ground:
    known: dict[str, LonLat] = {}
    places: dict[str, Sequence[LonLat]] = {}
    ways: dict[str, Sequence[Sequence[LonLat]]] = {}
    if scenario.track:
        return _of_drawn_track(scenario, network)
    for record in scenario.lines:
        known = _given(record) | known
    for record in scenario.lines:
        if len(set(record.geometry)) > 1:
            line = network.lines[record.id]
            places[line.id], ways[line.id] = _along_geometry(record, line)
            known = dict(zip((s.id for s in line.stations), places[line.id], strict=True)) | known
    real = set(known)
    waiting = [record for record in scenario.lines if record.id not in places]
    while waiting:
        record = max(waiting, key=lambda each: sum(s.id in known for s in each.stations))
        waiting.remove(record)
        line = network.lines[record.id]
        own = _laid(line, known | _given(record), real, len(places))
        places[line.id], ways[line.id] = own, [_straight(*ends) for ends in pairwise(own)]
        known = dict(zip((s.id for s in line.stations), own, strict=True)) | known
    return Ground(places, ways, [station for station in network.places if station not in real])


def _of_drawn_track(scenario: Scenario, network: Network) -> Ground:
    """Trains go straight from one timing point to the next."""
    assert scenario.track
    records: list[Node | TrackStation] = [*scenario.track.nodes, *scenario.track.stations]
    known = {r.id: (r.lon, r.lat) for r in records if r.lon is not None and r.lat is not None}
    real, places, waiting = set(known), dict[str, Sequence[LonLat]](), list(network.lines.values())
    while waiting:
        line = next((w for w in waiting if any(s.id in known for s in w.stations)), waiting[0])
        waiting.remove(line)
        places[line.id] = _laid(line, known, real, len(places))
        known = dict(zip((s.id for s in line.stations), places[line.id], strict=True)) | known
    ways = {id_: [_straight(*ends)] for id_, ends in places.items()}
    return Ground(
        places, ways, [s for s, lines in network.places.items() if lines and s not in real]
    )


def _given(line: infrastructure.Line) -> dict[str, LonLat]:
    return {s.id: (s.lon, s.lat) for s in line.stations if s.lon is not None and s.lat is not None}


def _along_geometry(
    record: infrastructure.Line, line: Line
) -> tuple[list[LonLat], list[list[LonLat]]]:
    alignment = Alignment.of([(point.lon, point.lat) for point in record.geometry])
    given = _given(record)
    ties = [(s.position, alignment.chainage(*given[s.id])) for s in line.stations if s.id in given]
    positions, chainages = np.array(ties or [(record.start_m or 0.0, 0.0)]).T
    sign = -1 if chainages[-1] < chainages[0] else 1
    at = np.array([station.position for station in line.stations])
    beyond = at - at.clip(positions[0], positions[-1])
    marks = (np.interp(at, positions, chainages) + sign * beyond).clip(0, alignment.length)
    ways = []
    for start, end in pairwise(marks):
        east, north = np.array(substring(alignment.shape, start, end).coords).T
        lons, lats = alignment.projection(east, north, inverse=True)
        way = list(zip(lons.tolist(), lats.tolist(), strict=True))
        ways.append(way if len(way) > 2 else _straight(way[0], way[-1]))
    on_track = [ways[0][0], *(way[-1] for way in ways)]
    return [given.get(s.id, p) for s, p in zip(line.stations, on_track, strict=True)], ways


def _laid(line: Line, known: Mapping[str, LonLat], real: set[str], number: int) -> list[LonLat]:
    """Each station's place: between those that have one, and straight on beyond them."""
    stations = line.stations
    placed = {n: known[s.id] for n, s in enumerate(stations) if s.id in known}
    placed = placed or {0: (_AT_SEA[0], _AT_SEA[1] - number % 80 * _SPACING_DEGREES)}
    anchors = sorted(placed)
    first, last = anchors[0], anchors[-1]
    bearing = _EAST + number * _FAN_DEGREES
    if first < last:
        bearing = EARTH.inv(*placed[first], *placed[last])[0]
    for n in (*range(first), *range(last + 1, len(stations))):
        anchor = first if n < first else last
        placed[n] = _moved(
            placed[anchor], bearing, stations[n].position - stations[anchor].position
        )
    for a, b in pairwise(anchors):
        bearing, _, chord = EARTH.inv(*placed[a], *placed[b])
        length = stations[b].position - stations[a].position
        # Between two invented places there is a line already, so this one bows out beside it.
        bow = max(sqrt(max(length**2 - chord**2, 0.0)) / 2, _LEAST_BOW * chord)
        bow *= not {stations[a].id, stations[b].id} <= real
        for n in range(a + 1, b):
            share = (stations[n].position - stations[a].position) / length
            foot = _moved(placed[a], bearing, share * chord)
            placed[n] = _moved(foot, bearing + 90, bow * (1 - abs(2 * share - 1)))
    return [placed[n] for n in range(len(stations))]


def _moved(place: LonLat, bearing: float, metres: float) -> LonLat:
    lon, lat, _ = EARTH.fwd(*place, bearing, metres)
    return float(lon), float(lat)


def _straight(a: LonLat, b: LonLat) -> list[LonLat]:
    """A straight way from `a` to `b`.

    It has points between them, because our reader ignores a shape that only joins the stops.
    """
    return [a, *EARTH.npts(*a, *b, 3), b]
