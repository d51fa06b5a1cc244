"""Track as both versions of railML give it, on its way to the scenario's edges and nodes.

A *strand* is a `track` of railML 2 or a `netElement` of railML 3. It is cut into edges wherever a
switch lies along it, and things are placed by their position on it. Nodes are not given at all:
each is found as a set of edge ends that meet.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from scenarios.formats.completion.notes import named
from scenarios.formats.gtfs.groups import groups, unused
from scenarios.formats.railml.document import Document, called
from scenarios.schema import track
from scenarios.schema.fields import Direction

_OVERHANG_M = 1.0  # a position may be this far off its strand, by rounding


class End(NamedTuple):
    edge: str
    side: str  # "from" or "to"


class Way(NamedTuple):
    """Over a node, from one end to another."""

    one: End
    other: End
    straight: bool = True
    speed_kmh: float | None = None
    one_way: bool = False


class Mark(NamedTuple):
    """What the file says of the node at an end. Of several, that of least `rank` names it."""

    element: Element
    id: str
    kind: track.NodeKind | None = None
    name: str | None = None
    rank: float = 0.0
    lonlat: tuple[float, float] | None = None


@dataclass
class Strand:
    element: Element
    cuts: Sequence[float]  # rising, with both its ends
    edges: Sequence[str]

    @property
    def length(self) -> float:
        return self.cuts[-1] - self.cuts[0]

    @property
    def ends(self) -> tuple[End, End]:
        return End(self.edges[0], "from"), End(self.edges[-1], "to")

    def place(self, position: float, facing: Direction | None = None) -> dict[str, Any]:
        """The `edge` and `offset_m`. At a cut, a thing is on the edge that its trains come from."""
        after = (bisect_left if facing == "down" else bisect_right)(self.cuts, position)
        n = min(max(after - 1, 0), len(self.edges) - 1)
        offset = min(max(position, self.cuts[n]), self.cuts[n + 1]) - self.cuts[n]
        return {"edge": self.edges[n], "offset_m": tidy(offset)}

    def spans(self, low: float, high: float) -> Iterator[dict[str, Any]]:
        """The `edge`, `from_m` and `to_m` of each part of a stretch."""
        for n in range(max(bisect_right(self.cuts, low) - 1, 0), len(self.edges)):
            start, end = self.cuts[n : n + 2]
            if start >= high:
                return
            if (last := tidy(min(high, end) - start)) > (first := tidy(max(low, start) - start)):
                yield {"edge": self.edges[n], "from_m": first, "to_m": last}


@dataclass
class Rails:
    document: Document
    strands: dict[str, Strand] = field(default_factory=dict)  # by their ids in the file
    ways: list[Way] = field(default_factory=list)
    meetings: list[tuple[End, End]] = field(default_factory=list)  # at one node, with a way or not
    marks: dict[End, list[Mark]] = field(default_factory=lambda: defaultdict(list))
    rows: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    nodes: dict[End, str] = field(default_factory=dict)  # once they are joined
    sources: dict[tuple[str, str], Element] = field(default_factory=dict)  # of each platform
    _edges: dict[str, tuple[Element, dict[str, Any]]] = field(default_factory=dict)
    _ids: set[str] = field(default_factory=set)

    def lay(self, element: Element, id_: str, cuts: Sequence[float], **keys: Any) -> Strand:
        edges = []
        for n, (low, high) in enumerate(pairwise(cuts), start=1):
            edges.append(unused(id_ if len(cuts) == 2 else f"{id_}.{n}", self._ids))
            self._edges[edges[-1]] = element, {"length_m": tidy(high - low), **keys}
        strand = self.strands[element.attrib["id"]] = Strand(element, cuts, edges)
        return strand

    def on(self, strand: Strand, element: Element, position: float) -> float:
        """The position, which must be on the strand."""
        low, high = strand.cuts[0], strand.cuts[-1]
        if not low - _OVERHANG_M <= position <= high + _OVERHANG_M:
            what = (
                f"{called(element)} is at {position:.10g} m, but"
                f" {self.document.cited(strand.element)} runs from {low:.10g} to {high:.10g} m"
            )
            self.document.refuse(element, what, "Measure it along the track, not as mileage")
        return min(max(position, low), high)

    def add(self, name: str, kind: type[Any], element: Element, /, **keys: Any) -> None:
        """A record for one of the layout's lists."""
        self.rows[name].append(self.document.record(kind, element, **keys))

    def join(self, bare: str) -> None:
        """Make the nodes, and with them the edges. `bare` is a note on unmarked ends, with {}."""
        ends = [End(edge, side) for edge in self._edges for side in ("from", "to")]
        found = groups(ends, [*self.meetings, *(way[:2] for way in self.ways)])
        marked = [(self._mark(own), own) for own in found]
        leaving: dict[End, list[Way]] = defaultdict(list)
        for way in self.ways:
            leaving[way.one].append(way)
        taken: set[str] = set()
        unmarked = []
        for mark, own in sorted(marked, key=lambda each: each[0].rank):
            id_ = unused(mark.id, taken)
            self.nodes |= dict.fromkeys(own, id_)
            ways = sorted((w for end in own for w in leaving[end]), key=lambda w: not w.straight)
            kind = mark.kind if (mark.kind in _END_KINDS) == (not ways) else None
            if not ways and len(own) > 1:
                what = f"no train can pass {called(mark.element)}, where {len(own)} tracks meet"
                self.document.refuse(mark.element, what, "Check its connections")
            if not ways and not kind:
                kind = "buffer_stop"
                unmarked.append(id_)
            lon, lat = mark.lonlat or (None, None)
            keys = self._joining(id_, own, ways, mark.element, kind)
            self.add("nodes", track.Node, mark.element, name=mark.name, lon=lon, lat=lat, **keys)
        for id_, (element, keys) in self._edges.items():
            start, end = self.nodes[End(id_, "from")], self.nodes[End(id_, "to")]
            self.add("edges", track.Edge, element, id=id_, from_node=start, to_node=end, **keys)
        if unmarked:
            self.document.notes.append(bare.format(named(unmarked)))

    def layout(self) -> track.TrackLayout:
        lists: dict[str, Any] = {name: tuple(rows) for name, rows in self.rows.items() if rows}
        return track.TrackLayout(**lists)

    def _mark(self, ends: Sequence[End]) -> Mark:
        marks = sorted((mark for end in ends for mark in self.marks[end]), key=lambda m: m.rank)
        edge, side = ends[0]
        if not marks:
            word = "start" if side == "from" else "end"
            return Mark(self._edges[edge][0], f"{edge} {word}", rank=1e12)
        kinds = {mark.kind for mark in marks} - {None}
        lonlat = next((mark.lonlat for mark in marks if mark.lonlat), None)
        kind = marks[0].kind if len(ends) == 1 else kinds.pop() if len(kinds) == 1 else None
        return marks[0]._replace(kind=kind, lonlat=lonlat)

    def _joining(
        self, id_: str, ends: Sequence[End], ways: Sequence[Way], element: Element, kind: str | None
    ) -> dict[str, Any]:
        """The node's keys. Plain points get their two sides, and other nodes list their ways."""
        edges = [end.edge for end in ends]

        def name(end: End) -> str:
            return end.edge if edges.count(end.edge) == 1 else f"{end.edge}:{end.side}"

        plain = ways and not ways[0].speed_kmh and not any(way.one_way for way in ways)
        if not ways or (plain and len(ends) == 2):
            return {"id": id_, "kind": None if ways else kind}
        toe = set(ways[0][:2]).intersection(ways[-1][:2])
        if plain and len(ends) == 3 and len(ways) == 2 and len(toe) == 1:
            legs = tuple(name(end) for way in ways for end in way[:2] if end not in toe)
            return {"id": id_, "a": (name(*toe),), "b": legs, "speed_kmh": ways[1].speed_kmh}
        for way in ways:
            keys = {"from_edge": name(way.one), "to_edge": name(way.other)}
            more = {"one_way": way.one_way or None, "speed_kmh": way.speed_kmh}
            self.add("passages", track.Passage, element, node=id_, **keys, **more)
        return {"id": id_, "kind": kind if len(ends) == 4 else None}


_END_KINDS = ("open_end", "buffer_stop")


def tidy(metres: float) -> float:
    """Without the last digits that subtraction leaves."""
    return round(metres, 7) + 0.0


def steps(changes: Iterable[tuple[float, Any]], end: float) -> Iterator[tuple[float, float, Any]]:
    """(from, to, value) for changes that each hold as far as the next."""
    ordered = sorted(changes, key=lambda change: change[0])
    for (low, value), (high, _) in pairwise([*ordered, (end, None)]):
        if high > low:
            yield low, high, value
