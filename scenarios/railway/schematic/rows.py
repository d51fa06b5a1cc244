"""The rows of a schematic plan, once every node has its x.

Edges that lead straight on are joined into *tracks*. A short track from one to another is a
crossover, and is drawn as a diagonal. Each of the others gets a row, the main lines first: a free
one near the tracks that it joins, where its connections cross the fewest.
"""

import heapq
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from infrastructure.track.graph import Edge, Heading, Node, TrackGraph

_CROSSOVER_M = 350.0  # the longest
_CLEARANCE = 0.4  # between two tracks in one row
_CROSSING = 1.5  # the cost of a connection that crosses a track, in rows of distance


@dataclass(eq=False)
class _Track:
    headings: list[Heading]  # from left to right
    row: int | None = None
    # The tracks that it joins or shares a station with, and the x at which it does.
    neighbours: list[tuple["_Track", float]] = field(default_factory=list)

    @property
    def nodes(self) -> list[Node]:
        return [self.headings[0].reverse.node, *(heading.node for heading in self.headings)]

    @property
    def length(self) -> float:
        return sum(heading.edge.length for heading in self.headings)

    @property
    def weight(self) -> float:
        """How much of a main line it is."""
        return sum(h.edge.length * (0.2 if h.edge.siding else 1.0) for h in self.headings)


def rows_of(
    graph: TrackGraph, rightwards: dict[Edge, Heading], x: dict[Node, float]
) -> tuple[dict[Node, float], dict[Edge, float]]:
    """The y of each node, and the row of each edge that is not part of a crossover."""
    tracks = sorted(_tracks(rightwards), key=lambda track: -track.weight)
    owner: dict[Node, _Track] = {}  # the track in whose row a node lies: one that runs through it
    for through in (True, False):
        for track in tracks:
            for node in track.nodes[1:-1] if through else track.nodes:
                owner.setdefault(node, track)
    with_platforms = {p.edge for station in graph.stations.values() for p in station.platforms}
    crossovers = {
        track
        for track in tracks
        if track.length <= _CROSSOVER_M
        and with_platforms.isdisjoint(heading.edge for heading in track.headings)
        and len({track, owner[track.nodes[0]], owner[track.nodes[-1]]}) == 3
    }
    _introduce(graph, tracks, crossovers, owner, x)
    _place([track for track in tracks if track not in crossovers], x)
    y = {node: float(track.row) for node, track in owner.items() if track.row is not None}
    for track in (track for track in tracks if track in crossovers):
        known = sorted((x[node], y[node]) for node in track.nodes if node in y) or [(0.0, 0.0)]
        y |= {n: float(np.interp(x[n], *np.transpose(known))) for n in track.nodes if n not in y}
    rows = {h.edge: float(t.row) for t in tracks if t.row is not None for h in t.headings}
    return y, rows


def _tracks(rightwards: dict[Edge, Heading]) -> list[_Track]:
    """The edges, joined where one is the best way on from another."""
    joins = []
    for heading in rightwards.values():
        for way in (heading, heading.reverse):
            for passage in way.onward:
                pair = (way, passage.to) if way is heading else (passage.to.reverse, heading)
                if all(rightwards[each.edge] is each for each in pair):
                    edges = [each.edge for each in pair]
                    differ = edges[0].siding != edges[1].siding
                    joins.append(((not passage.straight, differ), pair))
    track_of = {heading: _Track([heading]) for heading in rightwards.values()}
    for _, (left, right) in sorted(joins, key=lambda join: join[0]):
        one, other = track_of[left], track_of[right]
        if one is not other and one.headings[-1] is left and other.headings[0] is right:
            one.headings += other.headings
            track_of |= dict.fromkeys(other.headings, one)
    return list(dict.fromkeys(track_of.values()))


def _introduce(
    graph: TrackGraph,
    tracks: list[_Track],
    crossovers: set[_Track],
    owner: dict[Node, _Track],
    x: dict[Node, float],
) -> None:
    """Give each track its neighbours."""

    def meet(one: _Track, other: _Track, node: Node) -> None:
        if one is not other:
            one.neighbours.append((other, x[node]))
            other.neighbours.append((one, x[node]))

    for track in tracks:
        for node in track.nodes:
            meet(owner[track.nodes[0]] if track in crossovers else track, owner[node], node)
    track_of = {heading.edge: track for track in tracks for heading in track.headings}
    for station in graph.stations.values():
        for platform in station.platforms[1:]:
            one, other = track_of[station.platforms[0].edge], track_of[platform.edge]
            if not other.neighbours:
                meet(one, other, platform.edge.start)


def _place(tracks: list[_Track], x: dict[Node, float]) -> None:
    taken: dict[int, list[tuple[float, float]]] = {}  # the spans of x in each row
    wanted, turn = set(tracks), count()

    def is_free(row: int, low: float, high: float) -> bool:
        return all(high <= start or end <= low for start, end in taken.get(row, ()))

    def cost(track: _Track, row: int) -> float:
        total = 0.0
        for other, at in track.neighbours:
            if other.row is not None:
                between = range(min(row, other.row) + 1, max(row, other.row))
                crossed = sum(not is_free(each, at, at) for each in between)
                total += abs(row - other.row) + _CROSSING * crossed
        # Trains keep to the left, so a track that leads to the right goes on top.
        usual = sum(h.edge.preferred * h.direction * h.edge.length for h in track.headings)
        return total + 0.01 * row * (1 if usual >= 0 else -1)

    for root in tracks:
        waiting = [(0.0, next(turn), root)]
        while waiting:
            track = heapq.heappop(waiting)[2]
            if track.row is not None:
                continue
            low, high = (pick(x[node] for node in track.nodes) for pick in (min, max))
            top, bottom = min(taken, default=0), max(taken, default=0)
            rows = range(top - 1, bottom + 2) if track is not root else [bottom + 3 * bool(taken)]
            free = [row for row in rows if is_free(row, low - _CLEARANCE, high + _CLEARANCE)]
            track.row = min(free, key=lambda row: cost(track, row))
            taken.setdefault(track.row, []).append((low, high))
            for other, _ in track.neighbours:
                if other in wanted and other.row is None:
                    heapq.heappush(waiting, (-other.weight, next(turn), other))
