"""Timing points: the stations, junctions and ends of the track at which trains are put in order.

Points and crossings that lie close together are one group. A group that leads straight into a
nearby platform is a throat of that station. Any other is a *junction*, which has the id of its
first node. So every place at which two trains' ways can meet or part is at a timing point, and
between two timing points there is only plain track.
"""

from dataclasses import dataclass

from infrastructure.track.drawn.spans import Mark, Span, spans_of
from infrastructure.track.graph import Node, TrackGraph, TrackPlatform

# Lengths in metres.
_CLOSE = 150.0  # points no further apart are one group
_CLOSE_UNSIGNALLED = 400.0  # and so are these, if no signal stands between them
_THROAT_REACH = 600.0  # from the end of a platform to the first points of its throat


@dataclass(frozen=True, eq=False)
class TimingPoints:
    names: dict[str, str]  # by id: the stations, then the ends and the junctions
    of_node: dict[Node, str]
    platforms: list[TrackPlatform]  # the listed ones, and a through track wherever one has none
    spans: list[Span]

    def of(self, mark: Mark) -> str | None:
        """The id of a mark's timing point. An end that shares a station's id has none."""
        return mark.station if isinstance(mark, TrackPlatform) else self.of_node.get(mark)


def timing_points_of(graph: TrackGraph) -> TimingPoints:
    platforms = [p for station in graph.stations.values() for p in station.platforms]
    spans = spans_of(graph, platforms)
    names = {station.id: station.name for station in graph.stations.values()}
    of_node = {n: n.id for n in graph.nodes.values() if n.is_end and n.id not in names}
    names |= {node.id: node.name for node in of_node}
    nearest: dict[Node, tuple[float, str]] = {}
    for span in spans:
        if isinstance(span.start, TrackPlatform) and isinstance(span.end, Node):
            reach = span.length - (span.start.length or 0.0) / 2, span.start.station
            if reach[0] <= _THROAT_REACH:
                nearest[span.end] = min(reach, nearest.get(span.end, reach))
    for group in _groups(graph, spans):
        stations = [nearest[node] for node in group if node in nearest]
        id_ = min(stations)[1] if stations else group[0].id
        names.setdefault(id_, group[0].name)
        of_node |= dict.fromkeys(group, id_)
    if through := _through_tracks(spans, of_node):
        platforms += through
        spans = spans_of(graph, platforms)
    return TimingPoints(names, of_node, platforms, spans)


def _is_short(span: Span) -> bool:
    if span.length <= _CLOSE:
        return True
    signalled = span.has_signal or bool(span.reverse and span.reverse.has_signal)
    return span.length <= _CLOSE_UNSIGNALLED and not signalled


def _groups(graph: TrackGraph, spans: list[Span]) -> list[list[Node]]:
    """The points and crossings in groups, each led by the one that is listed first."""
    near: dict[Node, list[Node]] = {n: [] for n in graph.nodes.values() if n.is_switch}
    for span in spans:
        one, other = span.start, span.end
        if one in near and other in near and _is_short(span):
            assert isinstance(one, Node) and isinstance(other, Node)
            near[one].append(other)
    groups, seen = [], set[Node]()
    for first in near:
        if first not in seen:
            group = [first]
            seen.add(first)
            for node in group:
                new = [other for other in dict.fromkeys(near[node]) if other not in seen]
                seen.update(new)
                group += new
            groups.append(group)
    return groups


def _through_tracks(spans: list[Span], of_node: dict[Node, str]) -> list[TrackPlatform]:
    """A platform with no face, half-way along each long track that stays within a timing point."""
    found, done = [], set[Span | None]()
    for span in spans:
        one, other = span.start, span.end
        if span in done or not (isinstance(one, Node) and isinstance(other, Node)):
            continue
        if one in of_node and of_node[one] == of_node.get(other) and not _is_short(span):
            done.add(span.reverse)
            left = span.length / 2
            for heading in span.trail.headings:
                if left <= heading.edge.length:
                    break
                left -= heading.edge.length
            place = heading.edge, heading.along(left)
            found.append(TrackPlatform(of_node[one], heading.edge.id, *place, has_face=False))
    return found
