"""Supplying platforms to the stations that a layout only marks on the map.

Such a station gets a platform on the nearest running track, and on those that run beside it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import inf

from infrastructure.track.graph import Edge
from scenarios.formats.completion.notes import named
from scenarios.formats.layout_completion.ground import XY, Ground, Near
from scenarios.formats.layout_completion.railways import MAIN_LINE
from scenarios.formats.layout_completion.ways import graph_from, same_track
from scenarios.formats.parts import Layout
from scenarios.schema import Scenario
from scenarios.schema.track import TrackLayout, TrackPlatform

REACH_M = 150.0  # a station further than this from any track is not on the layout
_NEXT_TRACK_M = 25.0  # tracks are one station's while the gaps between them are no wider
_ONE_PLATFORM_M = 400.0  # two places this close on a track are one


def with_platforms(layout: Layout, placed: TrackLayout | None, said: list[str]) -> TrackLayout:
    """The track, or `placed` if a timetable has added to it, with a platform at every station."""
    track = placed or layout.track
    having = {platform.station for platform in track.platforms}
    bare = [station for station in track.stations if station.id not in having]
    if not bare:
        return track
    ground = Ground(graph_from(layout))
    added: list[TrackPlatform] = []
    for station in bare:
        if station.lon is not None and station.lat is not None:
            places = across(layout, ground, ground.xy((station.lon, station.lat)), lambda _: True)
            added += numbered(station.id, places, ())
    having |= {platform.station for platform in added}
    if given := [s.name or s.id for s in bare if s.id in having]:
        said.append(supplied_note(given))
    if lost := [s.name or s.id for s in bare if s.id not in having]:
        said.append(f"Stations that are on no track are left out: {named(lost)}.")
    stations = tuple(station for station in track.stations if station.id in having)
    return track.model_copy(update={"stations": stations, "platforms": (*track.platforms, *added)})


def with_room(track: TrackLayout, scenario: Scenario, said: list[str]) -> TrackLayout:
    """The track with each platform as long as the trains that have no other to stop at."""
    lengths = {stock.id: stock.length_m or 0.0 for stock in scenario.rolling_stock}
    trains = {
        c.train: lengths.get(c.rolling_stock, 0.0) for c in scenario.timetable if c.rolling_stock
    }
    longest: dict[tuple[str, str | None], float] = defaultdict(float)
    for call in (call for call in scenario.timetable if call.stop):
        key = call.station, call.platform
        longest[key] = max(longest[key], trains.get(call.train, 0.0))
    room = longest_platforms(track)
    platforms, short = [], []
    for p in track.platforms:
        unplaced = longest[p.station, None]
        need = max(longest[p.station, p.id], unplaced if unplaced > room[p.station] else 0.0)
        if p.length_m and need > p.length_m:
            short.append(f"{p.station} {p.id}")
            p = p.model_copy(update={"length_m": need})
        platforms.append(p)
    if not short:
        return track
    said.append(f"Platforms are lengthened for the trains that stop there: {named(short)}.")
    return track.model_copy(update={"platforms": tuple(platforms)})


def longest_platforms(track: TrackLayout) -> dict[str, float]:
    """By station, the longest train that can stop there."""
    room: dict[str, float] = defaultdict(float)
    for p in (p for p in track.platforms if p.face):
        room[p.station] = max(room[p.station], p.length_m or inf)
    return room


def supplied_note(stations: Sequence[str]) -> str:
    return f"Platforms are supplied on the running tracks nearest to {named(stations)}."


def across(
    layout: Layout, ground: Ground, place: XY, suits: Callable[[Edge], bool], reach: float = REACH_M
) -> list[Near]:
    """A place on each of the tracks that pass a station, from one side to the other."""
    found = [near for near in ground.near(place, reach, suits) if not _is_stub(near.edge)]
    if not found:
        return []
    first = next((near for near in found if not near.edge.siding), found[0])
    railway = layout.railways.get(first.edge.id, MAIN_LINE)
    beside = [
        (right, near)
        for right, near in ground.abreast(first.edge, first.offset, REACH_M)
        if suits(near.edge)
        and not _is_stub(near.edge)
        and layout.railways.get(near.edge.id, MAIN_LINE) == railway
    ]
    kept = [(0.0, first)]
    for right, near in sorted(beside, key=lambda each: abs(each[0])):
        if any(abs(right - other) <= _NEXT_TRACK_M for other, _ in kept):
            kept.append((right, near))
    row = [near for _, near in sorted(kept, key=lambda each: each[0])]
    return [near for near in row if near is first or not near.edge.siding]


def _is_stub(edge: Edge) -> bool:
    """Whether it is a scrap that joins nothing, such as the rails behind a buffer stop."""
    return edge.start.is_end and edge.end.is_end and edge.length < REACH_M


def on_new_tracks(places: Sequence[Near], taken: Sequence[tuple[Edge, float]]) -> list[Near]:
    """Those of the places that are not on the same track as one that is taken, or as another."""
    kept: list[Near] = []
    for near in places:
        others = (*taken, *((each.edge, each.offset) for each in kept))
        if not any(same_track(near.edge, near.offset, *o, _ONE_PLATFORM_M) for o in others):
            kept.append(near)
    return kept


def numbered(station: str, places: Sequence[Near], ids: Sequence[str]) -> Iterator[TrackPlatform]:
    """Platforms at these places, with numbers that are not among the station's `ids`."""
    free = (str(n) for n in range(1, len(ids) + len(places) + 1) if str(n) not in ids)
    for id_, near in zip(free, places, strict=False):
        offset = min(round(near.offset, 1), near.edge.length)
        yield TrackPlatform(station=station, id=id_, edge=near.edge.id, offset_m=offset)
