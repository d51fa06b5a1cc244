"""Stringing a network's links together into lines.

A scenario describes a railway as lines, but a feed gives only links between neighbouring stations.
Two links are joined into a *chain* wherever they are the only two at a station. At a junction, the
pair that most trains run through is joined first. Each finished chain becomes a line.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise

from scenarios.formats.gtfs.network.graph import Link, Network, Path, Pattern, Run, Step, backwards
from scenarios.formats.gtfs.network.hops import graph_of
from scenarios.formats.gtfs.shapes import LonLat
from scenarios.schema.infrastructure import Line, Point, Station

_DECIMALS = 6  # of a degree: a tenth of a metre


def find_chains(network: Network, runs: Mapping[Run, int]) -> list[Path]:
    """The links of each line, busiest line first. `runs` counts the trains that make each run.

    No station comes twice in a chain, so a ring falls into two.
    """
    through: Counter[tuple[str, Link, Link]] = Counter()
    for run, trains in runs.items():
        for (_, station, a), (_, _, b) in pairwise(network.path(run)):
            through[(station, a, b) if a.number < b.number else (station, b, a)] += trains
    at: dict[str, list[Link]] = defaultdict(list)
    for link in network.links:
        for end in link.ends:
            at[end].append(link)
    # Where only two links meet they are one line, even if every train ends there.
    plain = [(station, own[0], own[1]) for station, own in sorted(at.items()) if len(own) == 2]
    onward = _joined(network.links, [*plain, *(turn for turn, _ in through.most_common())])

    def traffic(chain: Path) -> int:
        return sum(link.leaving[start] for start, _, link in chain)

    chains = []
    for link, end in ((each, side) for each in network.links for side in each.ends):
        if (end, link) not in onward:
            steps = [link.leaving_from(end)]
            while following := onward.get((steps[-1].end, steps[-1].link)):
                steps.append(following.leaving_from(steps[-1].end))
            chain = tuple(steps)
            if (traffic(chain), steps[-1].end) > (traffic(backwards(chain)), end):
                chains.append(chain)
    return sorted(chains, key=lambda c: (-traffic(c) - traffic(backwards(c)), stations_of(c)))


def chains_along(paths: Mapping[Pattern, int]) -> list[Pattern]:
    """The stations of each line, from the number of trains on paths that name every station."""
    runs = {Run(path, (0.0,) * (len(path) - 1)): trains for path, trains in paths.items()}
    chains = find_chains(graph_of(runs, {}, {}).network(), runs)
    return [tuple(stations_of(chain)) for chain in chains]


def _joined(
    links: Sequence[Link], turns: Sequence[tuple[str, Link, Link]]
) -> dict[tuple[str, Link], Link]:
    """The link that continues each link at a station. Earlier `turns` are joined first."""
    onward: dict[tuple[str, Link], Link] = {}
    chain = {link: ({link}, set(link.ends)) for link in links}  # its links, and its stations
    for station, a, b in turns:
        small, large = sorted((chain[a], chain[b]), key=lambda each: len(each[0]))
        free = (station, a) not in onward and (station, b) not in onward
        if free and small[1] & large[1] == {station}:
            onward[station, a], onward[station, b] = b, a
            large[0].update(small[0])
            large[1].update(small[1])
            chain.update(dict.fromkeys(small[0], large))
    return onward


def stations_of(path: Sequence[Step]) -> list[str]:
    return [path[0].start, *(step.end for step in path)]


def line_of(id_: str, chain: Path, places: Mapping[str, LonLat], names: Mapping[str, str]) -> Line:
    ways = [step.way for step in chain]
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
        for station, position in zip(stations_of(chain), positions, strict=True)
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
