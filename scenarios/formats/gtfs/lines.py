"""Stringing a network's links together into lines.

A scenario describes a railway as lines, but a feed gives only links between neighbouring stations.
Two links are joined into a *chain* wherever they are the only two at a station. At a junction, the
pair that most trains run through is joined first. Each finished chain becomes a line.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import accumulate, combinations, pairwise

from scenarios.formats.gtfs.network import Hop, Network, Pattern
from scenarios.formats.gtfs.shapes import LonLat
from scenarios.schema.infrastructure import Line, Point, Station

_DECIMALS = 6  # of a degree: a tenth of a metre


def find_chains(network: Network, paths: Counter[Pattern]) -> list[Pattern]:
    """The stations of each line, busiest line first. `paths` counts the trains on each path.

    No station comes twice in a chain, so a ring falls into two.
    """
    through: Counter[tuple[str, str, str]] = Counter()
    load: Counter[Hop] = Counter()
    for path, trains in paths.items():
        for hop in pairwise(path):
            load[hop] += trains
        for a, b, c in zip(path, path[1:], path[2:], strict=False):
            if a != c:
                through[min(a, c), b, max(a, c)] += trains
    # Where only two links meet they are one line, even if every train ends there.
    plain = [
        (a, b, c)
        for b, neighbours in network.links.items()
        if len(neighbours) == 2
        for a, c in combinations(sorted(neighbours), 2)
    ]
    # Each chain is filed under both its ends, as (end, next station), and read from that end.
    ends: dict[Hop, Pattern] = {(a, b): (a, b) for a in network.links for b in network.links[a]}
    for a, b, c in (*plain, *(turn for turn, _ in through.most_common())):
        left, right = ends.get((b, a)), ends.get((b, c))
        if left and right and set(left) & set(right) == {b}:
            del ends[b, a], ends[b, c]
            chain = left[::-1] + right[1:]
            ends[chain[0], chain[1]], ends[chain[-1], chain[-2]] = chain, chain[::-1]

    def traffic(chain: Pattern) -> int:
        return sum(load[hop] for hop in pairwise(chain))

    chains = {max(c, c[::-1], key=lambda c: (traffic(c), c[0] < c[-1])) for c in ends.values()}
    return sorted(chains, key=lambda chain: (-traffic(chain) - traffic(chain[::-1]), chain))


def line_of(
    id_: str,
    chain: Pattern,
    network: Network,
    places: Mapping[str, LonLat],
    names: Mapping[str, str],
) -> Line:
    ways = [network.links[a][b] for a, b in pairwise(chain)]
    # Two stations that the feed puts in one place must still come one after the other.
    positions = accumulate((max(way.length, 2.0) for way in ways), initial=0.0)
    stations = tuple(
        Station(
            id=station,
            name=names[station],
            position_m=round(position),
            lon=round(places[station][0], _DECIMALS),
            lat=round(places[station][1], _DECIMALS),
        )
        for station, position in zip(chain, positions, strict=True)
    )
    if not any(way.surveyed for way in ways):
        return Line(id=id_, stations=stations)
    # Two ways may meet a track's width apart, which would read as a sharp bend: take one end.
    points = [ways[0].points[0], *(point for way in ways for point in way.simplified()[1:])]
    geometry = tuple(
        Point(lon=round(float(lon), _DECIMALS), lat=round(float(lat), _DECIMALS))
        for lon, lat in points
    )
    return Line(id=id_, stations=stations, geometry=geometry)
