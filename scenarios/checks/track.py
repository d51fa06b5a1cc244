"""Checks on a track layout: its ids, the places of things on its edges, and how the edges join."""

from scenarios.checks.findings import Findings
from scenarios.limits import check_count
from scenarios.schema import Key, Scenario
from scenarios.schema.track import Edge, Node, Route, TrackLayout, TrackPlatform, TrackStation

_ON_EDGES = ("signals", "detectors", "platforms", "speed_limits", "gradients", "curves", "geometry")
_ROUNDING_M = 0.01  # an offset may be this far past its edge's end


def check_track(scenario: Scenario, found: Findings) -> bool:
    """True if the scenario has a track layout, and it is sound."""
    layout = scenario.track
    if layout is None:
        return False
    _refuse_opposite_track(scenario, found)
    before = found.count
    check_count("blocks", len(layout.edges) + len(layout.signals), found.where(("track",)))
    if scenario.lines or scenario.junctions:
        mend = "Keep one. In a file that extends another, write 'lines: []' and 'junctions: []'"
        found.add(("track",), "the scenario has both a track and lines or junctions", mend)
    whole = not any(key[:1] == ("track",) for key in found.damaged)
    if not layout.edges and whole:
        found.add(("track", "edges"), "the track has no edges", "List at least one")
    for name in ("edges", "nodes", "signals", "detectors", "stations", "routes"):
        found.unique(("track", name), name[:-1], [each.id for each in getattr(layout, name)])
    _check_places(layout, found)
    _check_stations(layout, found)
    _check_references(layout, found)
    if whole and found.count == before:
        from scenarios.convert.track import build_graph  # only such a scenario needs it

        build_graph(layout, found.add)
    return whole and found.count == before


def _refuse_opposite_track(scenario: Scenario, found: Findings) -> None:
    for row, call in enumerate(scenario.timetable):
        if call.opposite_track:
            what = "opposite_track is for lines, and not for a track that is drawn point by point"
            found.add(("timetable", row), what, "Name the other track's edge under via")


def _check_places(layout: TrackLayout, found: Findings) -> None:
    lengths = {edge.id: edge.length_m for edge in layout.edges}
    for name in _ON_EDGES:
        for n, thing in enumerate(getattr(layout, name)):
            key: Key = ("track", name, n)
            if thing.edge not in lengths:
                if not found.lost(thing.edge, Edge):
                    found.unknown((*key, "edge"), "edge", thing.edge, lengths)
                continue
            for part in ("offset_m", "from_m", "to_m"):
                if (offset := thing.__dict__.get(part) or 0) > lengths[thing.edge] + _ROUNDING_M:
                    owner = f" of {thing.id!r}" if thing.__dict__.get("id") else ""
                    what = (
                        f"the {part}{owner} is {offset:.10g}, but edge {thing.edge!r} is only"
                        f" {lengths[thing.edge]:.10g} m long"
                    )
                    found.add(key, what, "Measure it from the edge's from node")


def _check_stations(layout: TrackLayout, found: Findings) -> None:
    listed = {station.id for station in layout.stations}
    keyed = [(("track", "platforms", n), p) for n, p in enumerate(layout.platforms)]
    for again, first in found.repeats((key, (p.station, p.id)) for key, p in keyed):
        p = layout.platforms[int(again[-1])]
        what = f"platform {p.id!r} at {p.station!r} is listed twice, first at {found.where(first)}"
        found.add(again, what, "Rename one")
    for key, p in keyed:
        if listed and p.station not in listed and not found.lost(p.station, TrackStation):
            found.unknown((*key, "station"), "station", p.station, listed)
    if ("track", "platforms") not in found.damaged and TrackPlatform not in found.unread:
        placed = {platform.station for platform in layout.platforms}
        for n, station in enumerate(layout.stations):
            if station.id not in placed:
                mend = "List its place on at least one edge under platforms"
                found.add(("track", "stations", n), f"station {station.id!r} is on no track", mend)


def _check_references(layout: TrackLayout, found: Findings) -> None:
    nodes = {id_ for edge in layout.edges for id_ in (edge.from_node, edge.to_node)}
    if ("track", "edges") not in found.damaged:
        for n, passage in enumerate(layout.passages):
            if passage.node not in nodes and not found.lost(passage.node, Node):
                found.unknown(("track", "passages", n, "node"), "node", passage.node, nodes)
    routes = {route.id for route in layout.routes}
    for n, limit in enumerate(layout.speed_limits):
        for route in limit.routes:
            if route not in routes and not found.lost(route, Route):
                found.unknown(("track", "speed_limits", n, "routes"), "route", route, routes)
