"""A map's stations, with a platform on each track at which trains can stop.

Mappers mark a station in up to three ways: by a node or an area for the whole of it, by a stop
position on each track, and by drawing its platforms. A drawn platform gives the best middle for a
train, since a stop position may mark either the middle or the head.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import dist
from statistics import fmean
from typing import Any

import shapely

from infrastructure.track.graph import Edge, TrackGraph
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.layout_completion.ground import XY, Ground, Near
from scenarios.formats.layout_completion.platforms import (
    REACH_M,
    across,
    on_new_tracks,
    supplied_note,
)
from scenarios.formats.layout_completion.railways import RAILWAYS
from scenarios.formats.layout_completion.stations import plain
from scenarios.formats.layout_completion.ways import same_track
from scenarios.formats.osm.chains import Chain
from scenarios.formats.osm.extract import Extract, Tags
from scenarios.formats.parts import Layout
from scenarios.schema.track import TrackPlatform, TrackStation

# Lengths in metres.
_NAMESAKE_M = 600.0  # marks of one name this close are one station
_PART_M = 250.0  # and so are these, if one has no name, or they mark it in different ways
_BESIDE_AREA_M, _BESIDE_LINE_M = 3.5, 7.5  # from a drawn platform to the middle of its track
_SHORTEST_M = 15.0  # of a platform's edge along a track
_ONE_PLATFORM_M = 450.0  # marks this close along one track are of one platform
_NUMBER = re.compile(r"\d{1,3}[A-Za-z]?|[A-Z]")  # of a platform, and not the code of a stop
_STOPS = ("stop", "station", "halt", "tram_stop")
_CLAIMS = {
    "train": ("rail", "narrow_gauge"),
    **{kind: (kind,) for kind in RAILWAYS if kind != "rail"},
}


@dataclass
class _Site:
    name: str
    place: XY
    railways: set[str]
    stops: list[tuple[Near, str]] = field(default_factory=list)  # each with its number, if any
    faces: list[Near] = field(default_factory=list)  # the middles of drawn platforms


def stations_of(
    extract: Extract,
    chains: Sequence[Chain],
    layout: Layout,
    graph: TrackGraph,
    ground: Ground,
    notes: list[str],
) -> tuple[list[TrackStation], list[TrackPlatform]]:
    sites = _sites(extract, chains, graph, ground)
    for middle, near in _faces(extract, layout, ground):
        kind = layout.railways[near.edge.id]
        if site := _nearest(sites, middle, {kind}, _PART_M + REACH_M):
            site.faces.append(near)
    numbers = {c.id: c.mostly(lambda s: s.way.tags.get("railway:track_ref", "")) for c in chains}
    stations, platforms, supplied = list[TrackStation](), list[TrackPlatform](), list[str]()
    taken = set(graph.nodes)
    for site in sites:
        places = _platforms(site)
        more = _more_platforms(site, [near for near, _ in places], layout, ground)
        if not (places := places + [(near, "") for near in more]):
            continue
        name = site.name or "Unnamed station"
        id_ = unused(f"{name} ({min(site.railways)})" if name in taken else name, taken)
        x, y = zip(*(ground.at(near.edge, near.offset) for near, _ in places), strict=True)
        lon, lat = ground.lonlat((fmean(x), fmean(y)))
        stations.append(TrackStation(id=id_, lon=lon, lat=lat))
        platforms += _numbered(id_, [(n, ref or numbers[n.edge.id]) for n, ref in places])
        supplied += [id_] if more else []
    notes += [supplied_note(supplied)] if supplied else []
    return stations, platforms


def _sites(
    extract: Extract, chains: Sequence[Chain], graph: TrackGraph, ground: Ground
) -> list[_Site]:
    stops = {
        node: (Near(0.0, graph.edges[chain.id], offset), chain.railway)
        for chain in chains
        for node, offset in zip(chain.nodes, chain.offsets, strict=True)
        if _is_stop(extract.tags.get(node, {}), chain.railway)
    }
    sites: list[_Site] = []
    for node in sorted(stops, key=lambda node: "name" not in extract.tags[node]):
        (near, railway), given = stops[node], extract.tags[node]
        name, place = given.get("name", "").strip(), ground.xy(extract.places[node])
        alike = [site for site in sites if plain(site.name) == plain(name)] if name else sites
        site = _nearest(alike, place, {railway}, _NAMESAKE_M if name else _PART_M)
        if not site:
            sites.append(site := _Site(name, place, {railway}))
        ref = given.get("local_ref") or given.get("ref", "")
        site.stops.append((near, ref if _NUMBER.fullmatch(ref) else ""))
    marks = [([n], given) for n, given in extract.tags.items() if n not in stops]
    for nodes, given in (*marks, *((way.nodes, way.tags) for way in extract.areas.values())):
        places = [extract.places[node] for node in nodes if node in extract.places]
        if places and given.get("railway") in _STOPS[1:]:
            x, y = ground.all_xy(places).mean(axis=0).tolist()
            name, railways = (
                given.get("name", "").strip(),
                _claimed(given) or {"rail", "narrow_gauge"},
            )
            alike = [site for site in sites if plain(site.name) == plain(name)]
            marked = [site for site in sites if site.stops]
            site = _nearest(alike, (x, y), railways, _NAMESAKE_M)
            if site := site or _nearest(marked, (x, y), railways, REACH_M):
                site.name = name or site.name
            else:
                sites.append(_Site(name, (x, y), railways))
    return sites


def _is_stop(given: Tags, railway: str) -> bool:
    """A bus stop on a street that has a tramway is not."""
    if given.get("railway") in _STOPS:
        return True
    by_road = any(given.get(key) == "yes" for key in ("bus", "trolleybus"))
    return given.get("public_transport") == "stop_position" and (
        not by_road or railway in _claimed(given)
    )


def _claimed(given: Tags) -> set[str]:
    """The kinds of railway that a station or a platform says that it is for."""
    words = {key for key in _CLAIMS if given.get(key) == "yes"} | {given.get("station", "")}
    words |= {"tram"} if given.get("railway") == "tram_stop" else set()
    kinds = {kind for word in words for kind in _CLAIMS.get(word, ())}
    return kinds | {"light_rail"} if "tram" in kinds else kinds


def _nearest(sites: Sequence[_Site], place: XY, railways: set[str], within: float) -> _Site | None:
    near = [s for s in sites if s.railways & railways and dist(s.place, place) <= within]
    return min(near, key=lambda site: dist(site.place, place), default=None)


def _faces(extract: Extract, layout: Layout, ground: Ground) -> Iterator[tuple[XY, Near]]:
    """The middle of each drawn platform's edge on each track, with the platform's own middle."""
    for way in extract.areas.values():
        places = [extract.places[node] for node in way.nodes if node in extract.places]
        claimed = _claimed(way.tags)
        is_platform = way.tags.get("railway", "").startswith("platform") or (
            claimed and way.tags.get("public_transport") == "platform"
        )
        if not is_platform or len(set(places)) < 2:
            continue
        outline = shapely.LineString(ground.all_xy(places))
        is_line = not outline.is_closed and way.tags.get("railway") != "platform_edge"
        reach = outline.buffer(_BESIDE_LINE_M if is_line else _BESIDE_AREA_M)
        edges = ground.touching(reach, 0.0)
        edges = [e for e in edges if not claimed or layout.railways[e.id] in claimed]
        length = 2 * shapely.minimum_bounding_radius(outline)
        parts = {edge: ground.lines[edge].intersection(reach) for edge in edges}
        for near in _along(parts, ground, max(_SHORTEST_M, 0.4 * length)):
            yield ground.at(near.edge, near.offset), near


def _along(parts: Mapping[Edge, Any], ground: Ground, least: float) -> Iterator[Near]:
    """The middle of each track that runs beside a platform for at least so long."""
    left = sorted((edge for edge in parts if parts[edge].length), key=lambda e: -parts[e].length)

    def middle_of(edges: Sequence[Edge]) -> Near:
        centre = shapely.union_all([parts[edge] for edge in edges]).centroid
        return min(
            (ground.nearest(e, (centre.x, centre.y)) for e in edges), key=lambda n: n.distance
        )

    middles = {edge: middle_of([edge]) for edge in left}
    while left:
        first = middles[left[0]]
        track = [
            e
            for e in left
            if same_track(first.edge, first.offset, e, middles[e].offset, 2.5 * least)
        ]
        left = [edge for edge in left[1:] if edge not in track]
        if sum(parts[edge].length for edge in track) >= least:
            yield middle_of(track)


def _platforms(site: _Site) -> list[tuple[Near, str]]:
    """One for each track, with its number if a stop position has it."""
    tracks: list[list[tuple[Near, str | None]]] = []
    marks: list[tuple[Near, str | None]] = [(near, None) for near in site.faces]
    for near, ref in (*marks, *site.stops):
        for track in tracks:
            first = track[0][0]
            if same_track(first.edge, first.offset, near.edge, near.offset, _ONE_PLATFORM_M):
                track.append((near, ref))
                break
        else:
            tracks.append([(near, ref)])
    found = []
    for track in tracks:
        first, is_face = track[0][0], track[0][1] is None
        alike = [n.offset for n, ref in track if n.edge is first.edge and (ref is None) == is_face]
        ref = next((ref for _, ref in track if ref), "")
        found.append((first._replace(offset=fmean(alike)), ref))
    return found


def _more_platforms(site: _Site, own: Sequence[Near], layout: Layout, ground: Ground) -> list[Near]:
    """For a station with none, or with one on just one track of a double line."""
    if len(own) > 1:
        return []
    place = ground.at(own[0].edge, own[0].offset) if own else site.place
    row = across(layout, ground, place, lambda edge: layout.railways[edge.id] in site.railways)
    more = on_new_tracks(row, [(near.edge, near.offset) for near in own])
    return more if not own or len(more) == 1 else []


def _numbered(station: str, places: Sequence[tuple[Near, str]]) -> Iterator[TrackPlatform]:
    """A platform that the map does not number gets a letter, so as to take no real number."""
    ids: set[str] = set()
    places = [(near, ref.strip().lstrip("0") or ref.strip()) for near, ref in places]
    for n, (near, ref) in enumerate(
        sorted(places, key=lambda each: (not each[1], len(each[1]), each[1]))
    ):
        id_ = unused(ref or chr(ord("A") + n % 26), ids)
        offset = min(round(near.offset, 1), near.edge.length)
        yield TrackPlatform(station=station, id=id_, edge=near.edge.id, offset_m=offset)
