"""The last steps for a layout of either version: its checks, its gaps and its figures."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

from infrastructure.track.graph import TrackGraph
from scenarios.formats.gtfs.groups import groups
from scenarios.formats.layout_completion.ways import graph_from
from scenarios.formats.parts import Layout
from scenarios.formats.railml.document import called
from scenarios.formats.railml.rails import Rails
from scenarios.formats.railml.speeds import gap_limits


def finished(rails: Rails, name: str, counts: Mapping[str, float], whole: bool = False) -> Layout:
    """`whole` says that the file has all that there is to say, as one of our own does."""
    document = rails.document
    source = str(document.file_of(next(iter(rails.strands.values())).element))
    if not whole:
        graph = graph_from(Layout(source, rails.layout()))
        document.refuse_any(_cut_off(rails, graph))
        limits = rails.rows["speed_limits"]
        limits += gap_limits(graph, limits, document.notes)
        if not document.all("gradientChange", "gradientCurve"):
            document.notes.append("The file has no gradients, so the track is level.")
        if not rails.rows["detectors"]:
            document.notes.append(
                "The file has no detectors, so sections end at signals and points."
            )
    return Layout(source, rails.layout(), name, unlimited=whole, counts=counts)


def _cut_off(rails: Rails, graph: TrackGraph) -> Iterator[tuple[Element, str, str]]:
    """Platforms on a piece of track that leads to no other station and to no open end."""
    pieces = groups(graph.nodes.values(), ((e.start, e.end) for e in graph.edges.values()))
    piece_of = {node: n for n, piece in enumerate(pieces) for node in piece}
    platforms = defaultdict(list)
    for platform in (p for station in graph.stations.values() for p in station.platforms):
        platforms[piece_of[platform.edge.start]].append(platform)
    tracks = {edge: strand.element for strand in rails.strands.values() for edge in strand.edges}
    sizes = [sum(h.edge.length for node in piece for h in node.arriving) for piece in pieces]
    for n, own in platforms.items():
        leads_out = any(node.kind == "open_end" for node in pieces[n])
        if sizes[n] < max(sizes) and not leads_out and len({p.station for p in own}) == 1:
            for platform in own:
                element = rails.sources[platform.station, platform.id]
                what = (
                    f"no train can reach {called(element)} of {platform.station!r}:"
                    f" {rails.document.cited(tracks[platform.edge.id])} is cut off from the rest"
                )
                yield element, what, "Connect the track, or remove the platform"
