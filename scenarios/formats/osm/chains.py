"""A map's ways joined into chains, each of which runs from one junction or end to the next.

Ways meet only at shared nodes, which may lie anywhere along them. A way also ends wherever a tag
changes, so one chain is usually made of several.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import atan2, cos, degrees, radians
from typing import NamedTuple, TypeVar

from scenarios.formats.gtfs.shapes import EARTH
from scenarios.formats.layout_completion.ground import LonLat
from scenarios.formats.osm import tags
from scenarios.formats.osm.extract import Extract, Way

T = TypeVar("T", bound=Hashable)

_COPY = 10**15  # added to a node's id to make that of its copy
_SHARPEST = 90.0  # degrees; a sharper bend is a set of points that has lost its third leg


class Step(NamedTuple):
    """From one node to the next, along a way (1) or against it (-1)."""

    way: Way
    direction: int


@dataclass(eq=False)
class Chain:
    nodes: list[int]
    places: list[LonLat]
    steps: list[Step]
    id: str = ""

    @cached_property
    def offsets(self) -> list[float]:
        """The distance to each node, in metres on the ellipsoid."""
        lons, lats = zip(*self.places, strict=True)
        lengths = EARTH.line_lengths(lons, lats)
        return [round(offset, 2) for offset in accumulate(lengths, initial=0.0)]

    @cached_property
    def is_siding(self) -> bool:
        return self.mostly(lambda step: tags.is_siding(step.way.tags))

    @cached_property
    def railway(self) -> str:
        return self.mostly(lambda step: step.way.tags["railway"])

    def mostly(self, value: Callable[[Step], T]) -> T:
        """The value that holds over the greatest length."""
        metres: dict[T, float] = defaultdict(float)
        for step, (start, end) in zip(self.steps, pairwise(self.offsets), strict=True):
            metres[value(step)] += end - start
        return max(metres, key=metres.__getitem__)

    def ranges(self, value: Callable[[Step], T]) -> list[tuple[float, float, T]]:
        """From, to and the value, for each part over which that stays the same."""
        found: list[tuple[float, float, T]] = []
        for step, (start, end) in zip(self.steps, pairwise(self.offsets), strict=True):
            here = value(step)
            found.append((found.pop()[0] if found and found[-1][2] == here else start, end, here))
        return [each for each in found if each[1] > each[0]]

    def bearing(self, at_start: bool, metres: float) -> float:
        """From one of its ends towards the first node that is so far along it."""
        offsets, places = self.offsets, self.places
        if not at_start:
            offsets, places = [offsets[-1] - at for at in reversed(offsets)], places[::-1]
        last = len(offsets) - 1 - (self.nodes[0] == self.nodes[-1])
        return bearing(places[0], places[min(bisect_left(offsets, metres), last)])


def bearing(a: LonLat, b: LonLat) -> float:
    east = (b[0] - a[0] + 180) % 360 - 180
    return degrees(atan2(east * cos(radians(a[1])), b[1] - a[1])) % 360


def turn(one: float, other: float) -> float:
    """How far a train turns between two tracks that leave a node on these bearings."""
    return abs((one - other) % 360 - 180)


def chains_of(extract: Extract, ways: Collection[Way]) -> list[Chain]:
    steps: dict[int, dict[int, Step]] = defaultdict(dict)  # by the node, and then its neighbour
    for way in _unstacked(extract, ways):
        for a, b in pairwise(way.nodes):
            if a != b and a in extract.places and b in extract.places and b not in steps[a]:
                steps[a][b], steps[b][a] = Step(way, 1), Step(way, -1)
    ends = {node for node in steps if not _is_plain(extract, node, steps[node])}
    chains, done = [], set[tuple[int, int]]()
    forwards = [(a, b) for a in steps for b, step in steps[a].items() if step.direction > 0]
    backwards = [(b, a) for a, b in forwards]
    # What is left after the chains from every end are rings with no junction.
    for a, b in (*(pair for pair in (*forwards, *backwards) if pair[0] in ends), *forwards):
        if (a, b) not in done:
            nodes = [a, b]
            while nodes[-1] not in ends and nodes[-1] != a:
                nodes.append(next(node for node in steps[nodes[-1]] if node != nodes[-2]))
            done.update(pairwise(nodes), pairwise(reversed(nodes)))
            places = [extract.places[node] for node in nodes]
            chains.append(Chain(nodes, places, [steps[x][y] for x, y in pairwise(nodes)]))
    used = Counter[int]()
    for chain in chains:
        longest = chain.mostly(lambda step: step.way.id)
        used[longest] += 1
        chain.id = f"w{longest}" + (f"-{used[longest]}" if used[longest] > 1 else "")
    return chains


def _unstacked(extract: Extract, ways: Collection[Way]) -> Iterator[Way]:
    """One tunnel above another may be drawn through the same nodes. One of them gets copies."""
    drawn: dict[frozenset[int], Way] = {}
    users = Counter(node for way in ways for node in way.nodes)
    for way in ways:
        others = (drawn.setdefault(frozenset(pair), way) for pair in pairwise(way.nodes))
        layer = way.tags.get("layer", "0")
        stacked = {other.id: other for other in others if other.tags.get("layer", "0") != layer}
        shared = {node for other in stacked.values() for node in other.nodes[1:-1]}
        shared = {n for n in shared & set(way.nodes[1:-1]) if users[n] == 2 and n in extract.places}
        for node in shared:
            extract.places[node + _COPY] = extract.places[node]
            if node in extract.tags and not tags.signal_kind(extract.tags[node]):
                extract.tags[node + _COPY] = extract.tags[node]
        yield way._replace(nodes=[node + _COPY * (node in shared) for node in way.nodes])


def _is_plain(extract: Extract, node: int, neighbours: Mapping[int, Step]) -> bool:
    if len(neighbours) != 2 or extract.tags.get(node, {}).get("railway") == "buffer_stop":
        return False
    here, there = extract.places[node], [extract.places[other] for other in neighbours]
    return here in there or turn(*(bearing(here, place) for place in there)) <= _SHARPEST
