"""The routes that a railML 3 interlocking lists.

A route names its two ends and how its facing points lie, so its edges are found by walking.
"""

from itertools import islice, pairwise
from xml.etree.ElementTree import Element

from infrastructure.track.graph import TrackGraph
from infrastructure.track.routes import count_routes, routes_from, shortest_trail
from scenarios.formats.completion.notes import named
from scenarios.formats.layout_completion.ways import graph_from
from scenarios.formats.parts import Layout
from scenarios.formats.railml.rails import Rails
from scenarios.formats.railml.version3.topology import ends_of
from scenarios.schema.track import Route

_MOST_TRIED = 1000  # ways from one signal


def add_routes(rails: Rails) -> None:
    document = rails.document
    graph = graph_from(Layout(str(document.files[0][0]), rails.layout()))
    lost = []
    for id_, route in document.defined("route").items():
        entry, exit_ = (_end(rails, route, tag) for tag in ("routeEntry", "routeExit"))
        if edges := _edges(graph, entry, exit_, _wrong_turns(rails, route)):
            rails.add("routes", Route, route, id=id_, entry=entry, exit=exit_, edges=edges)
        else:
            lost.append(id_)
    if lost:
        document.notes.append(f"Routes that cannot be followed are left out: {named(lost)}.")
    if not document.defined("route") and (derived := count_routes(graph)):
        document.notes.append(f"The file lists no routes, so {derived:,} are derived.")


def _end(rails: Rails, route: Element, tag: str) -> str:
    """The id of the signal or buffer stop, to which the interlocking's own object refers."""
    ref = next((own.get("ref", "") for own in route.iterfind(f"{tag}/refersTo")), "")
    logic = rails.document.defined("signalIL").get(ref)
    return ref if logic is None else next((e.get("ref", "") for e in logic.iter("refersTo")), ref)


def _wrong_turns(rails: Rails, route: Element) -> set[frozenset[str]]:
    """The pairs of edges between which the route's points do not let a train pass."""
    document, found = rails.document, set()
    for setting in route.iterfind("facingSwitchInPosition"):
        for ref in setting.iterfind("refersToSwitch"):
            logic = document.defined("switchIL").get(ref.get("ref", ""), ref)
            id_ = next((own.get("ref") for own in logic.iterfind("refersTo")), ref.get("ref"))
            other = "left" if setting.get("inPosition") == "right" else "right"
            for branch in (
                document.defined("switchIS").get(id_ or "", ref).iterfind(f"{other}Branch")
            ):
                relation = document.defined("netRelation").get(branch.get("netRelationRef", ""))
                ends = [] if relation is None else ends_of(rails, relation)
                found.add(frozenset(end.edge for end in ends))
    return found


def _edges(
    graph: TrackGraph, entry: str, exit_: str, wrong: set[frozenset[str]]
) -> tuple[str, ...]:
    if not (signal := graph.signals.get(entry)):
        return ()
    for route in islice(routes_from(signal), _MOST_TRIED):
        edges = tuple(heading.edge.id for heading in route.trail.headings)
        if route.exit == exit_ and wrong.isdisjoint(map(frozenset, pairwise(edges))):
            return edges
    if exit_ in graph.signals:  # it runs past another signal
        trail = shortest_trail([signal.spot], [graph.signals[exit_].spot])
        return tuple(heading.edge.id for heading in trail.headings) if trail else ()
    return ()
