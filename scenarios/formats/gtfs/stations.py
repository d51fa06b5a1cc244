"""Which of a feed's stops are platforms of one station, and which routes share tracks.

A GTFS stop is often a single platform. Stops with the same parent are one station. Those with no
parent are merged if they are very close, or fairly close and alike in name. Two stops at which a
trip calls in succession are merged only if they are both very close and alike in name.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from scipy.spatial import KDTree

from infrastructure.network.flat_map import metres
from scenarios.formats.completion.modes import RAIL, Mode
from scenarios.formats.gtfs.groups import groups
from scenarios.formats.gtfs.routes import Route
from scenarios.formats.gtfs.shapes import LonLat, distance
from scenarios.formats.gtfs.trips import Stop, Trip

_NAMESAKE_M = 400.0  # stops of one name this close are one station
_BESIDE_M = 40.0  # and stops this close are, whatever their names
_PLATFORM = re.compile(
    r"[\s,:(\[-]+(?:"
    r"(?:platform|plat\.?|track|bay|gleis|gl\.|voie|quai|spoor|binario|v[ií]a|and[eé]n|plataforma)"
    r"\s*(?:\d+[a-z]?|[a-z])"
    r"|(?:north|south|east|west|in|out)bound(?: platform)?|[nsew]b"
    r")[)\]]?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Site:
    """A station's id and name."""

    id: str
    name: str


def merge_stops(stops: Mapping[str, Stop], trips: Iterable[Trip]) -> dict[str, Site]:
    """The station of each stop: its parent, or else the one it forms with its neighbours."""
    sites = {
        stop.id: Site(stop.parent, stop.parent_name or stop.parent)
        for stop in stops.values()
        if stop.parent
    }
    parents = {site.id: site for site in sites.values()}
    sites.update({id_: parents[id_] for id_ in stops.keys() & parents.keys() - sites.keys()})
    loose = [stop for stop in stops.values() if stop.id not in sites]
    if not loose:
        return sites
    successive = {frozenset((a.stop, b.stop)) for trip in trips for a, b in pairwise(trip.times)}
    places = np.array([stop.place for stop in loose])
    near = KDTree(metres(places, places.mean(axis=0))).query_pairs(2 * _NAMESAKE_M)
    station = {stop.id: {stop.id} for stop in loose}
    for gap, i, j in sorted((distance(loose[i].place, loose[j].place), i, j) for i, j in near):
        a, b = loose[i], loose[j]
        namesakes = bool(a.name) and _bare(a.name).casefold() == _bare(b.name).casefold()
        ridden = any(frozenset((x, y)) in successive for x in station[a.id] for y in station[b.id])
        if ridden:
            same = namesakes and gap <= _BESIDE_M
        else:
            same = gap <= (_NAMESAKE_M if namesakes else _BESIDE_M)
        if same:
            merged = station[a.id] | station[b.id]
            station.update(dict.fromkeys(merged, merged))
    for id_, members in station.items():
        first = stops[min(members, key=lambda member: (len(member), member))]
        sites[id_] = Site(first.id, _bare(first.name) or first.id)
    return sites


def systems(
    trips: Sequence[Trip],
    stops: Mapping[str, Stop],
    sites: Mapping[str, Site],
    links: Iterable[tuple[str, str]],
) -> list[list[Trip]]:
    """The trips, in sets that may share track.

    - Rail routes may do so if they have a stop in common, or a parent station and a route type.
    - Metros and trams often only cross, so they need the same stops at two stations. Metro lines
      side by side with platforms of their own have different stops, and so stay apart. The same
      goes for rail routes that are seen to keep to stops of their own.
    - Routes of different modes need three stops in a row.
    - Routes of one mode also share track if `links` has one vehicle pass from one to the other.
    """
    metro_like = _with_own_platforms(trips, stops, sites)
    sharing: dict[object, dict[Route, None]] = defaultdict(dict)
    calling: dict[tuple[str, Mode], dict[Route, None]] = defaultdict(dict)
    for route, called in dict.fromkeys((t.route, tuple(c.stop for c in t.times)) for t in trips):
        for stop in called:
            if route.mode is RAIL and route not in metro_like:
                sharing[stop][route] = sharing[stops[stop].parent or stop, route.type][route] = None
            calling[stop, route.mode][route] = None
        for three in zip(called, called[1:], called[2:], strict=False):
            if len({sites[stop].id for stop in three}) == len(three):
                sharing[min(three, three[::-1])][route] = None
    joins = [pair for routes in sharing.values() for pair in pairwise(routes)]
    met: dict[frozenset[Route], str] = {}
    for (stop, mode), routes in calling.items():
        if mode is RAIL and metro_like.isdisjoint(routes):
            continue
        here, pairs = sites[stop].id, combinations(routes, 2)
        joins += [pair for pair in pairs if met.setdefault(frozenset(pair), here) != here]
    route_of = {trip.id: trip.route for trip in trips}
    joins += [(route_of[a], route_of[b]) for a, b in links if route_of[a].mode == route_of[b].mode]
    found = groups(route_of.values(), joins)
    members: list[list[Trip]] = [[] for _ in found]
    system = {route: own for own, group in zip(members, found, strict=True) for route in group}
    for trip in trips:
        system[trip.route].append(trip)
    return members


def _with_own_platforms(
    trips: Iterable[Trip], stops: Mapping[str, Stop], sites: Mapping[str, Site]
) -> set[Route]:
    """Routes that share no stop with another route at a station that only we have put together."""
    used: dict[str, dict[Route, set[str]]] = defaultdict(lambda: defaultdict(set))
    for trip in trips:
        for time in trip.times:
            if trip.route.mode is RAIL and not stops[time.stop].parent:
                used[sites[time.stop].id][trip.route].add(time.stop)
    found: set[Route] = set()
    for routes in used.values():
        choices = {frozenset(own) for own in routes.values()}
        found.update(r for r, own in routes.items() if any(map(own.isdisjoint, choices)))
    return found


def station_places(
    trips: Iterable[Trip], stops: Mapping[str, Stop], sites: Mapping[str, Site]
) -> dict[str, LonLat]:
    """The middle of the stops that these trips use at each station."""
    used: dict[str, list[LonLat]] = {}
    for stop in sorted({time.stop for trip in trips for time in trip.times}):
        used.setdefault(sites[stop].id, []).append(stops[stop].place)
    middles = {station: np.mean(places, axis=0) for station, places in used.items()}
    return {station: (float(lon), float(lat)) for station, (lon, lat) in middles.items()}


def _bare(name: str) -> str:
    """The name without its platform or direction."""
    return _PLATFORM.sub("", name)
