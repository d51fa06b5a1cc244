"""The track that the trains' stopping patterns imply: links between neighbouring stations.

If an express calls at A and then C, and a local at A, B and C, the express probably runs through B
on the same track. Taking A to C as a track of its own would hide every conflict between the two. So
a hop from one call to the next is replaced by the shorter links through other stations, where its
shape or its length shows that it follows them.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import pairwise

from scenarios.formats.gtfs.shapes import LonLat, Points, Way, distance, ways_along

Pattern = tuple[str, ...]
Hop = tuple[str, str]
Links = dict[str, dict[str, Way]]

_PASSES_M = 200.0  # an express passes a station that lies this near to its shape
_ON_TRACK_M = 60.0  # the stricter test, where no train runs between that station and the next
_APART_M = 150.0
# How much longer than a hop the way through other stations may be, and still be its track.
_SAME_LENGTH = 1.05
_MUCH_THE_SAME = 1.25
_WINDING = 2.0  # against a straight line, where one train calls at both ends and on the way


@dataclass(frozen=True)
class Network:
    """`links[a][b]` is the way between neighbours; `skips` holds the hops that pass stations."""

    links: Links
    skips: Mapping[Hop, Pattern]

    def path(self, pattern: Sequence[str]) -> list[str]:
        """Every station that a train with these calls meets, whether or not it stops."""
        path = [pattern[0]]
        for a, b in pairwise(pattern):
            path += self.path(self.skips[a, b])[1:] if (a, b) in self.skips else [b]
        return path


def find_network(
    patterns: Counter[tuple[Pattern, str]],
    places: Mapping[str, LonLat],
    shapes: Mapping[str, Points],
) -> Network:
    """From the number of trips with each pattern and shape.

    Every hop between successive calls starts as a link. Then, from the longest down, those that
    only pass other stations give way to the shorter links through them.
    """
    links: Links = {station: {} for station in places}
    for (pattern, shape), _ in patterns.most_common():
        if all(b in links[a] and links[a][b].surveyed for a, b in pairwise(pattern)):
            continue
        ways = ways_along(shapes.get(shape), [places[station] for station in pattern])
        for (a, b), way in zip(pairwise(pattern), ways, strict=True):
            if b not in links[a] or way.surveyed > links[a][b].surveyed:
                links[a][b], links[b][a] = way, way.reversed()
    calling: dict[str, set[Pattern]] = {station: set() for station in places}
    for pattern, _ in patterns:
        for station in pattern:
            calling[station].add(pattern)

    skips: dict[Hop, Pattern] = {}
    queue = [(-way.length, a, b) for a in links for b, way in links[a].items() if a < b]
    heapify(queue)
    while queue:
        _, a, b = heappop(queue)
        via = _through_links(links, a, b, places, calling[a] & calling[b])
        if via is None and (via := _through_neighbour(links, a, b, places, skips)):
            for (x, y), part in zip(pairwise(via), links[a][b].split(places[via[1]]), strict=True):
                if y not in links[x]:
                    links[x][y], links[y][x] = part, part.reversed()
                    heappush(queue, (-part.length, x, y))
        if via:
            del links[a][b], links[b][a]
            skips[a, b], skips[b, a] = via, via[::-1]
    return Network(links, skips)


def _through_links(
    links: Links, a: str, b: str, places: Mapping[str, LonLat], calling: set[Pattern]
) -> Pattern | None:
    """The shortest way from `a` to `b` by other links, if it is the track that the hop takes."""
    hop = links[a][b]
    for length, path in _detours(links, a, b, places):
        ratio = length / max(hop.length, 1.0)
        if hop.surveyed:
            return path if ratio <= _MUCH_THE_SAME else None
        if any(set(path[1:-1]) & set(pattern) for pattern in calling):
            return path
        straight = sum(distance(places[x], places[y]) for x, y in pairwise(path))
        most = _MUCH_THE_SAME if len(path) > 3 else _SAME_LENGTH
        if straight <= most * hop.length:
            return path
    return None


def _detours(
    links: Links, a: str, b: str, places: Mapping[str, LonLat]
) -> Iterator[tuple[float, Pattern]]:
    """Ways by shorter links, shortest first, through stations that the hop could pass."""
    hop = links[a][b]
    queue: list[tuple[float, Pattern]] = [(0.0, (a,))]
    seen = set()
    while queue:
        length, path = heappop(queue)
        here = path[-1]
        if here == b:
            yield length, path
        elif here not in seen:
            seen.add(here)
            if hop.surveyed and here != a and hop.offset(places[here]) > _PASSES_M:
                continue
            for onward, way in links[here].items():
                shorter = way.length < hop.length or (
                    not hop.surveyed and distance(places[here], places[onward]) < hop.length - 1
                )
                if shorter and onward not in seen and length + way.length <= _WINDING * hop.length:
                    heappush(queue, (length + way.length, (*path, onward)))


def _through_neighbour(
    links: Links, a: str, b: str, places: Mapping[str, LonLat], skips: Mapping[Hop, Pattern]
) -> Pattern | None:
    """A neighbour of one end that lies on the hop, as (a, station, b), or None.

    This finds skip-stop services, in which no train calls at both that station and the other end.
    """
    hop = links[a][b]
    for station in sorted((links[a].keys() | links[b].keys()) - {a, b}):
        if (a, station) in skips or (station, b) in skips:
            continue
        before, after = (part.length for part in hop.split(places[station]))
        if hop.surveyed:
            on_it = hop.offset(places[station]) <= _ON_TRACK_M
        else:
            on_it = before + after <= _SAME_LENGTH * hop.length
        if on_it and min(before, after) >= _APART_M:
            return a, station, b
    return None
