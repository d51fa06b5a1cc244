"""Finding a timetable's stations on a layout that comes from another file.

Where both have coordinates, a station is found by those, on the kind of railway that its trains
use. A main-line station and the metro station below it thus stay apart, even if the timetable has
one stop for both. Otherwise it is found by its id or its name.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from math import dist

import shapely

from infrastructure.track.graph import Edge, TrackGraph
from scenarios.formats.completion.modes import RAIL
from scenarios.formats.completion.notes import named
from scenarios.formats.layout_completion.ground import XY, Ground
from scenarios.formats.layout_completion.platforms import (
    REACH_M,
    across,
    numbered,
    on_new_tracks,
    supplied_note,
)
from scenarios.formats.layout_completion.railways import MAIN_LINE, RAILWAYS, USUAL_RAILWAYS
from scenarios.formats.layout_completion.ways import graph_from
from scenarios.formats.parts import Draft, Layout
from scenarios.schema.operation import Call
from scenarios.schema.track import TrackPlatform, TrackStation

OFF_THE_LAYOUT = "\0"  # goes before the id of a station that was not found
_SAME_STATION_M = 300.0  # from a stop to the nearest platform of a station of another name
_NAMESAKE_M = 1500.0  # and of the same name
_MOST_STOPS = 0.8  # of a service's stops on the map, which an unusual railway must reach

PlatformId = tuple[str, str]  # with that of its station first
Stop = tuple[str, str]  # a timetable's station, and a kind of railway


def on_layout(
    layout: Layout, draft: Draft, said: list[str]
) -> tuple[Layout, Draft, set[PlatformId]]:
    """The layout with the timetable's stations, and the draft with each call at one of them.

    Third come the layout's *spare* platforms, which are to be kept only if a train needs them.
    """
    draft = _without_lines(draft)
    graph = graph_from(layout)
    ground = Ground(graph)
    places = {
        station.id: ground.xy((station.lon, station.lat))
        for station in draft.stations
        if station.lon is not None and station.lat is not None and ground.edges
    }
    calls = draft.scenario.timetable
    by_name = _by_name(graph, draft.stations)
    found: dict[tuple[str, str], str] = {}  # by service and station
    spare: set[PlatformId] = set()
    if places:
        stops = _stops(layout, ground, draft, places, by_name)
        siting = _Siting(layout, graph, ground, draft, places)
        (layout, ids), spare = siting.site(stops, by_name, said), siting.spare
        found = {key: ids[stop] for key, stop in stops.items() if stop in ids}
    if not found:  # one of the two has no coordinates, or those of a drawing
        found = {(c.service, c.station): by_name[c.station] for c in calls if c.station in by_name}
    platforms = {(platform.station, platform.id) for platform in layout.track.platforms}

    def moved(call: Call) -> Call:
        station = found.get((call.service, call.station)) or OFF_THE_LAYOUT + call.station
        platform = call.platform if (station, call.platform) in platforms else None
        update = {"station": station, "platform": platform, "line": None, "track": None}
        changed = {key: value for key, value in update.items() if getattr(call, key) != value}
        return call.model_copy(update=changed) if changed else call

    timetable = tuple(map(moved, calls))
    scenario = draft.scenario.model_copy(update={"timetable": timetable})
    return layout, replace(draft, scenario=scenario), spare


def _without_lines(draft: Draft) -> Draft:
    """A draft that has lines of its own, reduced to its stations. Every call has its service."""
    own = draft.scenario
    services = {call.train: call.service for call in own.timetable if call.service}
    calls = tuple(
        call if call.service or call.train not in services
        else call.model_copy(update={"service": services[call.train]})
        for call in own.timetable
    )  # fmt: skip
    own = own.model_copy(update={"timetable": calls})
    if not own.lines:
        return replace(draft, scenario=own)
    stations = {
        station.id: TrackStation(id=station.id, name=station.name, lon=station.lon, lat=station.lat)
        for line in own.lines
        for station in line.stations
    }
    bare = own.model_copy(update={"lines": (), "junctions": (), "transfers": ()})
    return replace(draft, scenario=bare, modes={}, stations=tuple(stations.values()))


@lru_cache(maxsize=65_536)
def plain(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def _by_name(graph: TrackGraph, stations: Sequence[TrackStation]) -> dict[str, str]:
    """For each of the timetable's stations, the layout's station or end of that id or name."""
    ends = {node.id: node.name for node in graph.nodes.values() if node.is_end}
    names = ends | {station.id: station.name for station in graph.stations.values()}
    called = {plain(name): id_ for id_, name in names.items()}
    called.pop("", None)
    found = {s.id: s.id if s.id in names else called.get(plain(s.name or s.id)) for s in stations}
    return {id_: there for id_, there in found.items() if there}


def _stops(
    layout: Layout,
    ground: Ground,
    draft: Draft,
    places: Mapping[str, XY],
    by_name: Mapping[str, str],
) -> dict[tuple[str, str], Stop]:
    """By service and station, the kind of railway on which the service stops there."""
    beside: dict[str, set[str]] = {}
    for id_, place in places.items():
        reach = _NAMESAKE_M if id_ in by_name else _SAME_STATION_M
        edges = ground.touching(shapely.Point(place), reach)
        beside[id_] = {layout.railways.get(edge.id, MAIN_LINE) for edge in edges}
    inside = {id_ for id_, place in places.items() if shapely.contains_xy(ground.bounds, *place)}
    called: dict[str, set[str]] = defaultdict(set)
    for call in draft.scenario.timetable:
        called[call.service].add(call.station)
    stops: dict[tuple[str, str], Stop] = {}
    for service, stations in called.items():
        near = {kind: {s for s in stations if kind in beside.get(s, ())} for kind in RAILWAYS}
        kinds = list(USUAL_RAILWAYS[draft.modes.get(service, RAIL)])
        served = set[str]().union(*(near[kind] for kind in kinds))
        for kind in RAILWAYS:
            # Some metros run on to the main line, and some maps tag a railway as another kind.
            most = len(served | near[kind]) >= _MOST_STOPS * len(stations & inside)
            if (len(near[kind] - served) > 2 and most) or not layout.railways:
                kinds.append(kind)
        for kind in sorted(kinds, key=lambda kind: -len(near[kind]))[::-1]:
            stops |= {(service, station): (station, kind) for station in sorted(near[kind])}
    return stops


class _Siting:
    """Gives each stop the layout's platforms there, and supplies any that it lacks."""

    def __init__(
        self,
        layout: Layout,
        graph: TrackGraph,
        ground: Ground,
        draft: Draft,
        places: Mapping[str, XY],
    ) -> None:
        self.layout, self.graph, self.ground, self.places = layout, graph, ground, places
        self.spare: set[PlatformId] = set()
        self.given = {station.id: station for station in draft.stations}
        calls = pairwise(draft.scenario.timetable)
        self.ridden = {frozenset((a.station, b.station)) for a, b in calls if a.train == b.train}
        self.mapped: dict[Stop, list[TrackPlatform]] = defaultdict(list)  # by the layout's ids
        self.spots: dict[Stop, list[XY]] = defaultdict(list)
        for platform in layout.track.platforms:
            edge = graph.edges[platform.edge]
            self.mapped[platform.station, self.railway(edge)].append(platform)
            if edge in ground.lines:
                spot = ground.at(edge, platform.offset_m)
                self.spots[platform.station, self.railway(edge)].append(spot)

    def railway(self, edge: Edge) -> str:
        return self.layout.railways.get(edge.id, MAIN_LINE)

    def site(
        self, stops: Mapping[tuple[str, str], Stop], by_name: Mapping[str, str], said: list[str]
    ) -> tuple[Layout, dict[Stop, str]]:
        """The layout with these stops as stations, and the id of each that is on it."""
        wanted = list(dict.fromkeys(stops.values()))
        owners, aliases = self._owners(wanted, by_name)
        track = self.layout.track
        platforms = [p for key, own in self.mapped.items() if key not in owners for p in own]
        left = {platform.station for platform in platforms}
        stations = [
            TrackStation(
                id=s.id, name=s.name, lon=s.lonlat and s.lonlat[0], lat=s.lonlat and s.lonlat[1]
            )
            for s in self.graph.stations.values()
            if s.id in left
        ]
        taken = left | {node.id for node in self.graph.nodes.values() if node.is_end}
        ids: dict[Stop, str] = {}
        supplied = []
        for stop in (stop for stop in wanted if stop not in aliases):
            given = self.given[stop[0]]
            id_, name = given.id, given.name or given.id
            while id_ in taken:
                id_, name = f"{id_} ({stop[1]})", f"{name} ({stop[1]})"
            own = self._renamed(id_, [key for key, owner in owners.items() if owner == stop])
            more = self._more_platforms(id_, stop, own)
            if own or more:
                ids[stop] = id_
                taken.add(id_)
                stations.append(given.model_copy(update={"id": id_, "name": name}))
                platforms += [*own, *more]
                supplied += [] if own else [name]
        if supplied:
            said.append(supplied_note(supplied))
        if shared := [self.given[id_].name or id_ for id_, _ in aliases]:
            said.append(
                f"These stops are taken to be part of a station beside them: {named(shared)}."
            )
        ids |= {stop: ids[owner] for stop, owner in aliases.items()}
        update = {"stations": tuple(stations), "platforms": tuple(platforms)}
        return replace(self.layout, track=track.model_copy(update=update)), ids

    def _owners(
        self, wanted: Sequence[Stop], by_name: Mapping[str, str]
    ) -> tuple[dict[Stop, Stop], dict[Stop, Stop]]:
        """The stop that takes each of the layout's stations, and the stops that share another's."""
        pairs = []
        for mapped, spots in self.spots.items():
            for stop in (stop for stop in wanted if stop[1] == mapped[1]):
                gap = min(dist(self.places[stop[0]], spot) for spot in spots)
                namesake = by_name.get(stop[0]) == mapped[0]
                if gap <= (_NAMESAKE_M if namesake else _SAME_STATION_M):
                    pairs.append((not namesake, gap, mapped, stop))
        owners: dict[Stop, Stop] = {}
        aliases: dict[Stop, Stop] = {}
        placed: set[Stop] = set()
        for _, gap, mapped, stop in sorted(pairs):
            # A second station is taken only if it is very near, as at an interchange.
            if mapped not in owners and (stop not in placed or gap <= REACH_M):
                owners[mapped] = stop
                placed.add(stop)
        for *_, mapped, stop in sorted(pairs):
            owner = owners.get(mapped)
            if owner and stop not in placed and {stop[0], owner[0]} not in self.ridden:
                aliases.setdefault(stop, owner)
        return owners, aliases

    def _renamed(self, station: str, mapped: Sequence[Stop]) -> list[TrackPlatform]:
        platforms: dict[str, TrackPlatform] = {}
        for platform in (platform for key in mapped for platform in self.mapped[key]):
            id_ = platform.id
            while id_ in platforms:
                id_ += "b"
            platforms[id_] = platform.model_copy(update={"station": station, "id": id_})
        return list(platforms.values())

    def _more_platforms(
        self, station: str, stop: Stop, own: Sequence[TrackPlatform]
    ) -> list[TrackPlatform]:
        """Platforms for a stop that has none, and spare ones on the other running tracks near it.

        A map may lack the platform on one track, or those of one line at an interchange.
        """
        if own and not self.layout.patchy:
            return []
        place = self.places[stop[0]]

        def suits(edge: Edge) -> bool:
            return self.railway(edge) == stop[1]

        row = [] if own else across(self.layout, self.ground, place, suits)
        taken = [(self.graph.edges[platform.edge], platform.offset_m) for platform in own]
        taken += [(near.edge, near.offset) for near in row]
        if not taken:
            return []
        spots = [self.ground.at(*each) for each in taken if each[0] in self.ground.lines]
        beside = min(spots, key=lambda spot: dist(spot, place), default=place)
        running = [
            near
            for middle, within in ((beside, REACH_M / 3), (place, REACH_M))
            for near in self.ground.near(middle, within, lambda e: suits(e) and not e.siding)
            if 0 < near.offset < near.edge.length
        ]
        places = [*row, *on_new_tracks(running, taken)]
        found = list(numbered(station, places, [platform.id for platform in own]))
        self.spare.update((station, platform.id) for platform in found[len(row) :])
        return found
