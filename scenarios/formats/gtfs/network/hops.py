"""The first links: one for each way that trains take from a call to the next.

Trains between the same two stations start on different links if their shapes differ. Those with no
shape do so if their running times fall into groups far apart, since the slow ones may go round by
another line.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from infrastructure.base.units import KMH
from scenarios.formats.gtfs.network.graph import Graph, Pattern, Run, Step, at_full_speed
from scenarios.formats.gtfs.network.surveyed import lies_along
from scenarios.formats.gtfs.shapes import LonLat, Points, Way, ways_along

_AT_STATION_M = 30.0
# A shape this many times longer than the straight line is suspect. It is kept if the train would be
# not much faster there than elsewhere, or, with nothing to compare, below a fixed speed.
_MOST_WINDING, _FASTER, _WINDING_SPEED = 4.0, 1.5, 120 * KMH
# Running times are far apart if they differ by this factor and by this much.
_SLOWER, _SLOWER_S = 1.5, 300.0


class _Piece(NamedTuple):
    """A hop, or the part of one between two stations that its shape names."""

    start: str
    end: str
    way: Way | None
    share: float  # of the hop's running time


class _Use(NamedTuple):
    seconds: float
    run: int
    hop: int
    place: int  # among the hop's pieces
    piece: _Piece


def graph_of(
    runs: Mapping[Run, int], places: Mapping[str, LonLat], shapes: Mapping[str, Points]
) -> Graph:
    graph = Graph(runs, places)
    pieces = _pieces(graph, shapes if places else {})
    uses: dict[tuple[str, str], list[_Use]] = defaultdict(list)
    for number, run in enumerate(graph.runs):
        for hop, (own, seconds) in enumerate(zip(pieces[number], run.seconds, strict=True)):
            for place, piece in enumerate(own):
                ends = min(piece.start, piece.end), max(piece.start, piece.end)
                uses[ends].append(_Use(seconds * piece.share, number, hop, place, piece))
    trains = list(runs.values())
    steps: dict[tuple[int, int, int], Step] = {}
    for ends in sorted(uses):
        for way, group in _variants(ends[0], uses[ends]):
            times = [use.seconds for use in group for _ in range(max(trains[use.run], 1))]
            link = graph.add(*ends, way, median_low(times))
            link.fastest_s = at_full_speed(min(times))
            for use in group:
                link.runs.add(use.run)
                link.leaving[use.piece.start] += trains[use.run]
                steps[use.run, use.hop, use.place] = graph.steps[use.piece.start][link]
            for station in ends:
                graph.meeting[station] |= link.runs
    graph.legs = [
        [tuple(steps[run, hop, n] for n in range(len(own))) for hop, own in enumerate(hops)]
        for run, hops in enumerate(pieces)
    ]
    return graph


def _variants(first: str, uses: Sequence[_Use]) -> Iterator[tuple[Way | None, list[_Use]]]:
    """The uses of one hop in groups that surely share track, each with its way from `first`."""
    drawn: dict[Way | None, list[_Use]] = defaultdict(list)
    for use in uses:
        drawn[use.piece.way].append(use)
    plain = sorted(drawn.pop(None, []), key=lambda use: use.seconds)
    distinct: dict[Way, list[_Use]] = {}
    for way, own in sorted(drawn.items(), key=lambda item: -len(item[1])):
        assert way
        way = way if own[0].piece.start == first else way.reversed()
        same = (other for other in distinct if lies_along(way, other) and lies_along(other, way))
        distinct.setdefault(next(same, way), []).extend(own)
    yield from distinct.items()
    gaps = [
        n
        for n, (fast, slow) in enumerate(pairwise(use.seconds for use in plain), 1)
        if slow >= max(_SLOWER * fast, fast + _SLOWER_S)
    ]
    if plain:
        yield from ((None, plain[a:b]) for a, b in pairwise([0, *gaps, len(plain)]))


def _pieces(graph: Graph, shapes: Mapping[str, Points]) -> list[list[list[_Piece]]]:
    """By run and hop. Many feeds give each trip a copy of a shape, which is fitted only once."""
    first: dict[bytes, str] = {}
    used = dict.fromkeys(run.shape for run in graph.runs if run.shape in shapes)
    original = {id_: first.setdefault(shapes[id_].tobytes(), id_) for id_ in used}
    keys = [(run.stations, original.get(run.shape)) for run in graph.runs]
    drawn = [(pattern, id_) for pattern, id_ in dict.fromkeys(keys) if id_ is not None]
    dots = _dots(graph, drawn, shapes)
    whole = {id_: Way.through(shapes[id_], True) for id_ in first.values()}
    found = {}
    for (pattern, id_), run in dict(zip(keys, graph.runs, strict=True)).items():
        if (pattern, id_) in dots:
            found[pattern, id_] = _through_dots(graph, pattern, dots[pattern, id_])
            continue
        ways: Sequence[Way | None] = [None] * (len(pattern) - 1)
        if id_ is not None:
            ways = ways_along(whole[id_], [graph.places[station] for station in pattern])
            ways = _credible(graph, run, ways)
        hops = zip(pairwise(pattern), ways, strict=True)
        found[pattern, id_] = [[_Piece(a, b, way, 1.0)] for (a, b), way in hops]
    return [found[key] for key in keys]


def _credible(graph: Graph, run: Run, ways: Sequence[Way | None]) -> list[Way | None]:
    """Without the ways that wind so far that they must be wrong, unless the time bears them out."""
    winding = [
        bool(way and way.length > _MOST_WINDING * graph.distance(*ends))
        for way, ends in zip(ways, pairwise(run.stations), strict=True)
    ]
    speeds = [
        way.length / max(seconds, 1.0) if way else 0.0
        for way, seconds in zip(ways, run.seconds, strict=True)
    ]
    usual = [speed for speed, winds in zip(speeds, winding, strict=True) if speed and not winds]
    most = _FASTER * median_low(usual) if usual else _WINDING_SPEED
    return [
        None if winds and speed > most else way
        for way, speed, winds in zip(ways, speeds, winding, strict=True)
    ]


def _dots(
    graph: Graph, drawn: Sequence[tuple[Pattern, str]], shapes: Mapping[str, Points]
) -> dict[tuple[Pattern, str | None], list[str]]:
    """The stations along each shape that only joins stations, whether called at or passed.

    Such a shape says nothing of the ground, but much about the order of stations. It is known by
    its points other than the calls: most are at stations, in it or in the feed as a whole.
    """
    at = {
        id_: [near[0] if near else "" for near in graph.stations_near(shapes[id_], _AT_STATION_M)]
        for id_ in {id_ for _, id_ in drawn}
    }
    tallies = {}
    for pattern, id_ in drawn:
        calls = set(pattern)
        tallies[pattern, id_] = Counter(bool(point) for point in at[id_] if point not in calls)
    overall = sum(tallies.values(), Counter())
    return {
        (pattern, id_): [station for station in at[id_] if station]
        for (pattern, id_), tally in tallies.items()
        if tally[True] >= tally[False] or overall[True] > overall[False]
    }


def _through_dots(graph: Graph, pattern: Pattern, dots: list[str]) -> list[list[_Piece]]:
    """Each hop in pieces, if the dots have all the calls in order."""
    dots = [
        station for station, before in zip(dots, ["", *dots], strict=False) if station != before
    ]
    for order in (dots, dots[::-1]):
        remaining = iter(enumerate(order))
        calls = [next((n for n, dot in remaining if dot == call), -1) for call in pattern]
        if -1 not in calls:
            hops = [list(pairwise(order[a : b + 1])) for a, b in pairwise(calls)]
            break
    else:
        hops = [[hop] for hop in pairwise(pattern)]
    pieces = []
    for hop in hops:
        lengths = {ends: graph.distance(*ends) + 1 for ends in hop}
        total = sum(lengths.values())
        pieces.append([_Piece(*ends, None, lengths[ends] / total) for ends in hop])
    return pieces
