"""From the file's `track` to the track graph, in SI units."""

from collections.abc import Iterable
from itertools import pairwise
from math import inf
from typing import TYPE_CHECKING

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH, PERMILLE
from infrastructure.network.lines import DIRECTIONS, DOWN, UP
from infrastructure.network.profiles import Steps
from infrastructure.track.graph import (
    Detector,
    Edge,
    Limit,
    Node,
    Route,
    Spot,
    TrackGraph,
    TrackPlatform,
    TrackSignal,
    TrackStation,
    Trail,
)
from infrastructure.track.routes import shortest_trail
from scenarios.convert.track_nodes import Fault, join_edges
from scenarios.schema import Key, Scenario, track

if TYPE_CHECKING:
    from infrastructure.track.drawn.network import DrawnNetwork

_SIGNS: dict[str | None, int] = {None: 0, "down": DOWN, "up": UP}
# The last of each is kept, since studies ask again and again.
_made: list[tuple[track.TrackLayout, TrackGraph]] = []
_networks: list["DrawnNetwork"] = []


def graph_of(scenario: Scenario) -> TrackGraph:
    """The graph of a checked scenario that has a `track`. Callers share it, so do not change it."""
    assert scenario.track

    def refuse(key: Key, what: str, mend: str) -> None:
        raise InputError(Problem(scenario.where(*key), what, mend))

    return build_graph(scenario.track, refuse)


def drawn_network(scenario: Scenario) -> "DrawnNetwork":
    """The timing points and links of a scenario's `track`. Callers share them too."""
    from infrastructure.track.drawn.network import DrawnNetwork

    graph = graph_of(scenario)
    if not _networks or _networks[0].graph is not graph:
        _networks[:] = [DrawnNetwork(graph, scenario.where("track"))]
    return _networks[0]


def build_graph(layout: track.TrackLayout, fault: Fault) -> TrackGraph:
    """The ids must be unique, and the edges that are named must exist. Other faults are told."""
    for known, graph in _made:
        if known is layout or known == layout:
            return graph
    faults: list[tuple[Key, str, str]] = []
    graph = TrackGraph()
    _lay_edges(graph, layout, lambda *told: faults.append(told))
    _place_things(graph, layout)
    _add_profiles(graph, layout)
    for n, given in enumerate(() if faults else layout.routes):
        if route := _route(graph, given, ("track", "routes", n), lambda *t: faults.append(t)):
            graph.listed_routes[route.id] = route
    for told in faults:
        fault(*told)
    if not faults:
        _made[:] = [(layout, graph)]
    return graph


def _pair(x: float | None, y: float | None) -> tuple[float, float] | None:
    return None if x is None or y is None else (x, y)


def _lay_edges(graph: TrackGraph, layout: track.TrackLayout, fault: Fault) -> None:
    keys: dict[str, Key] = {}
    for n, node in enumerate(layout.nodes):
        places = _pair(node.lon, node.lat), _pair(node.x, node.y)
        graph.nodes[node.id] = Node(node.id, node.kind or "", node.name or node.id, [], *places)
        keys[node.id] = ("track", "nodes", n)
    for n, edge in enumerate(layout.edges):
        for id_ in (edge.from_node, edge.to_node):
            graph.nodes.setdefault(id_, Node(id_, "", id_))
            keys.setdefault(id_, ("track", "edges", n))
        graph.edges[edge.id] = Edge(
            edge.id,
            edge.name or edge.id,
            graph.nodes[edge.from_node],
            graph.nodes[edge.to_node],
            edge.length_m,
            _SIGNS[edge.preferred] or DOWN * edge.one_way,
            edge.one_way,
            edge.siding,
            [Limit(0.0, edge.length_m, 0, edge.speed_kmh * KMH)] if edge.speed_kmh else [],
        )
    passages: dict[str, list[tuple[Key, track.Passage]]] = {}
    for n, passage in enumerate(layout.passages):
        passages.setdefault(passage.node, []).append((("track", "passages", n), passage))
    listed = {node.id: node for node in layout.nodes}
    for id_, made in graph.nodes.items():
        join_edges(made, listed.get(id_), passages.get(id_, ()), keys[id_], fault)


def _place_things(graph: TrackGraph, layout: track.TrackLayout) -> None:
    edges = graph.edges
    for s in layout.signals:
        heading = edges[s.edge].heading(DIRECTIONS[s.direction])
        spot = Spot(heading, heading.along(min(s.offset_m, heading.edge.length)))
        graph.signals[s.id] = TrackSignal(s.id, s.name or s.id, spot, s.kind, s.sighting_m)
    for signal in sorted(graph.signals.values(), key=lambda signal: signal.spot.along):
        signal.spot.heading.signals.append(signal)
    for d in layout.detectors:
        graph.detectors[d.id] = Detector(d.id, edges[d.edge], min(d.offset_m, edges[d.edge].length))
    for given in layout.stations:
        name, lonlat = given.name or given.id, _pair(given.lon, given.lat)
        graph.stations[given.id] = TrackStation(given.id, name, [], lonlat)
    for p in layout.platforms:
        edge, side = edges[p.edge], _SIGNS[p.direction]
        offset, points = min(p.offset_m, edge.length), (p.stop_down_m, p.stop_up_m)
        station = graph.stations.setdefault(p.station, TrackStation(p.station, p.station))
        station.platforms.append(
            TrackPlatform(
                p.station, p.id, edge, offset, p.length_m, points[0], points[1], side, p.face
            )
        )
    for point in layout.geometry:
        edges[point.edge].geometry.append((point.lon, point.lat))


def _add_profiles(graph: TrackGraph, layout: track.TrackLayout) -> None:
    for row in layout.speed_limits:
        edge = graph.edges[row.edge]
        low, high = sorted((row.from_m, edge.length if row.to_m is None else row.to_m))
        speed, selection = row.speed_kmh * KMH, (row.category, row.id, row.routes)
        edge.limits.append(Limit(low, high, _SIGNS[row.direction], speed, *selection))
    slopes = ((g.edge, g.from_m, g.to_m, g.permille * PERMILLE) for g in layout.gradients)
    for id_, steps in _steps(slopes).items():
        graph.edges[id_].gradients = steps
    bends = ((c.edge, c.from_m, c.to_m, 1 / (c.radius_m or inf)) for c in layout.curves)
    for id_, steps in _steps(bends).items():
        graph.edges[id_].curvatures = steps


def _steps(rows: Iterable[tuple[str, float, float | None, float]]) -> dict[str, Steps]:
    """By edge, from (edge, from, to, value). Track that no row covers has the value 0."""
    ranges: dict[str, list[tuple[float, float, float]]] = {}
    for edge, start, end, value in rows:
        low, high = sorted((start, inf if end is None else end))
        ranges.setdefault(edge, []).append((low, high, value))
    found = {}
    for edge, own in ranges.items():
        pairs = [(0.0, 0.0)]
        for (low, high, value), (following, *_) in pairwise([*sorted(own), (inf, inf, 0.0)]):
            pairs += [(low, value), (high, 0.0)] if high < following else [(low, value)]
        found[edge] = Steps.of(pairs)
    return found


def _route(graph: TrackGraph, given: track.Route, key: Key, fault: Fault) -> Route | None:
    starts, ends = _spots(graph, given.entry, True), _spots(graph, given.exit, False)
    for name, spots in ((given.entry, starts), (given.exit, ends)):
        if not spots:
            what = f"route {given.id!r} names {name!r}, which is no signal, detector or node"
            fault(key, what, "Correct the id")
            return None
    if given.edges:
        trails = (_over(given.edges, start, ends) for start in starts)
        trail = next(filter(None, trails), None)
    else:
        trail = shortest_trail(starts, ends)
    if not trail:
        by = f" over {', '.join(given.edges)}" if given.edges else ""
        what = f"route {given.id!r} cannot be run from {given.entry!r} to {given.exit!r}{by}"
        fault(key, what, "Check its ends, and list all its edges in the order of travel")
        return None
    return Route(given.id, given.entry, given.exit, trail, (given.speed_kmh or inf) * KMH)


def _spots(graph: TrackGraph, name: str, leaving: bool) -> list[Spot]:
    if name in graph.signals:
        return [graph.signals[name].spot]
    if name in graph.detectors:
        _, edge, offset = graph.detectors[name]
        return [Spot(heading, heading.along(offset)) for heading in (edge.down, edge.up)]
    if name not in graph.nodes:
        return []
    ends = [Spot(heading, heading.edge.length) for heading in graph.nodes[name].arriving]
    return [end.reverse for end in ends] if leaving else ends


def _over(edges: tuple[str, ...], start: Spot, ends: list[Spot]) -> Trail | None:
    """The trail over just these edges, if a train can take it."""
    headings = [start.heading]
    for id_ in edges[1:]:
        headings += [p.to for p in headings[-1].onward if p.to.edge.id == id_][:1]
    if tuple(heading.edge.id for heading in headings) != edges:
        return None
    trails = (
        Trail(tuple(headings), start.along, e.along) for e in ends if e.heading is headings[-1]
    )
    return next((trail for trail in trails if trail.length >= 0), None)
