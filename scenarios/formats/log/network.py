"""The links between neighbouring stations, from the order of trains' calls and their times.

Every hop from one call to the next starts as a link. A hop that only passes other stations then
gives way to the links through them, so that an express shares the track of the stopping trains.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from heapq import heappop, heappush
from itertools import pairwise

Pattern = tuple[str, ...]
Hop = tuple[str, str]
Links = dict[str, dict[str, float]]  # the seconds between neighbours

# How many times as long as a hop the way through other stations may take, and still be its track.
_WITH_A_WITNESS = 4.0  # where some train calls at both its ends and on the way
_WITHOUT = 1.5


def find_links(patterns: Collection[Pattern], seconds: Mapping[Hop, float]) -> Links:
    links: Links = defaultdict(dict)
    calling: dict[str, list[Pattern]] = defaultdict(list)
    for pattern in patterns:
        for a, b in pairwise(pattern):
            links[a][b] = links[b][a] = min(seconds[a, b], links[a].get(b, seconds[a, b]))
        for station in set(pattern):
            calling[station].append(pattern)
    hops = sorted((-time, a, b) for a in links for b, time in links[a].items() if a < b)
    for witnessed in (True, False):
        for _, a, b in hops:
            both = [pattern for pattern in calling[a] if b in pattern]
            between = {station for pattern in both for station in _between(pattern, a, b)}
            if b not in links[a] or (witnessed and not between):
                continue
            # A station that a train reaches before or after both ends does not lie between them.
            outside = {station for pattern in both for station in pattern} - between - {a, b}
            time = links[a].pop(b)
            del links[b][a]
            most = time * (_WITH_A_WITNESS if witnessed else _WITHOUT)
            if not quickest(links, a, b, most, outside):
                links[a][b] = links[b][a] = time
    return dict(links)


def _between(pattern: Pattern, a: str, b: str) -> Pattern:
    """The calls between the nearest visits to the two stations."""
    visits = [at for at, station in enumerate(pattern) if station in (a, b)]
    spans = [pattern[i + 1 : j] for i, j in pairwise(visits) if pattern[i] != pattern[j]]
    return min(spans, key=len)


def quickest(
    links: Links, a: str, b: str, most: float = float("inf"), avoid: Collection[str] = ()
) -> Pattern:
    """The stations from `a` to `b`, or none if no way takes at most `most` seconds."""
    queue: list[tuple[float, Pattern]] = [(0.0, (a,))]
    seen = set(avoid)
    while queue:
        time, path = heappop(queue)
        if path[-1] == b:
            return path
        if path[-1] not in seen:
            seen.add(path[-1])
            for onward, seconds in links[path[-1]].items():
                if onward not in seen and time + seconds <= most:
                    heappush(queue, (time + seconds, (*path, onward)))
    return ()
