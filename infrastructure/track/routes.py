"""Ways over the track graph: the shortest between two places, and the routes between signals.

A *route* leads without reversal from a main signal to the next one that faces the same way, or to
an end of the track. A layout may list its routes. Otherwise they are derived by following every
passage from every signal.
"""

import heapq
from collections.abc import Iterable, Iterator
from itertools import count
from math import inf

from infrastructure.track.graph import (
    POINTS_KINDS,
    Heading,
    Route,
    Spot,
    TrackGraph,
    TrackSignal,
    Trail,
)

_TIE_M_PER_S = 1e-6

_Chain = tuple[Heading, "_Chain | None"]  # a heading, and those before it


def shortest_trail(starts: Iterable[Spot], ends: Iterable[Spot]) -> Trail | None:
    """The shortest run without reversal from any of `starts` to any of `ends`, by Dijkstra.

    Of ways that are equally long, it is the one that speed limits slow the least.
    """
    wanted: dict[Heading, list[float]] = {}
    for end in ends:
        wanted.setdefault(end.heading, []).append(end.along)
    turn = count()
    # Each entry has the distance to where its heading begins, and how far along that it enters.
    heap: list[tuple[float, int, float, float, _Chain]] = [
        (-s.along * _weight(s.heading), next(turn), s.along, s.along, (s.heading, None))
        for s in starts
        if s.heading.allowed
    ]
    heapq.heapify(heap)
    best, least, seen = None, inf, set[Heading]()
    while heap and heap[0][0] < least:
        distance, _, entered, start, chain = heapq.heappop(heap)
        heading = chain[0]
        if chain[1]:
            if heading in seen:
                continue
            seen.add(heading)
        weight = _weight(heading)
        for along in wanted.get(heading, ()):
            if along >= entered and distance + weight * along < least:
                best, least = Trail(_unchained(chain), start, along), distance + weight * along
        for passage in heading.onward:
            further = distance + weight * heading.edge.length
            heapq.heappush(heap, (further, next(turn), 0.0, start, (passage.to, chain)))
    return best


def _weight(heading: Heading) -> float:
    """What each metre counts for: very slightly more where it takes longer."""
    seconds = sum(
        (limit.high - limit.low) / limit.speed
        for limit in heading.edge.limits
        if limit.direction != -heading.direction and not (limit.category or limit.routes)
    )
    return 1 + _TIE_M_PER_S * seconds / (heading.edge.length or 1.0)


def shortest_way(graph: TrackGraph, origin: str, destination: str) -> Trail | None:
    """The shortest run between two stations or ends of the track, by their ids."""
    return shortest_trail(
        graph.spots(origin, leaving=True), graph.spots(destination, leaving=False)
    )


def _unchained(chain: _Chain | None) -> tuple[Heading, ...]:
    headings = []
    while chain:
        headings.append(chain[0])
        chain = chain[1]
    return tuple(reversed(headings))


def main_signals(heading: Heading) -> list[TrackSignal]:
    return [signal for signal in heading.signals if signal.kind == "main"]


def routes_of(graph: TrackGraph) -> Iterator[Route]:
    """The listed routes, or else the derived. A yard with few signals may have millions."""
    if graph.listed_routes:
        yield from graph.listed_routes.values()
        return
    for signal in graph.signals.values():
        if signal.kind == "main":
            yield from routes_from(signal)


def routes_from(signal: TrackSignal) -> Iterator[Route]:
    """The derived routes from a main signal, the straightest first."""
    first, start = signal.spot
    met: dict[str, int] = {}
    stack: list[tuple[Heading, ...]] = [(first,)]
    while stack:
        headings = stack.pop()
        heading = headings[-1]
        ahead = main_signals(heading)
        ahead = ahead[ahead.index(signal) + 1 :] if len(headings) == 1 else ahead
        if heading.onward and not ahead:
            onward = sorted(heading.onward, key=lambda passage: not passage.straight)
            stack += [(*headings, p.to) for p in reversed(onward) if p.to not in headings[1:]]
            continue
        exit_ = ahead[0].id if ahead else heading.node.id
        end = ahead[0].spot.along if ahead else heading.edge.length
        met[exit_] = met.get(exit_, 0) + 1
        name = f"{signal.id} to {exit_}" + (f" ({met[exit_]})" if met[exit_] > 1 else "")
        yield Route(name, signal.id, exit_, Trail(headings, start, end))


def count_routes(graph: TrackGraph) -> int:
    """How many `routes_of` would give, without making them.

    The routes on from a heading are counted once and reused. Where a ring of track has no signal,
    that leaves out some of the ways round it.
    """
    if graph.listed_routes:
        return len(graph.listed_routes)
    beyond: dict[Heading, int] = {}  # the routes on from the end of each
    total = 0
    for first in (h for edge in graph.edges.values() for h in (edge.down, edge.up)):
        if not (signals := main_signals(first)):
            continue
        stack = [first]
        while stack:
            heading = stack[-1]
            beyond.setdefault(heading, 0)
            ahead = [passage.to for passage in heading.onward]
            if new := [h for h in ahead if h not in beyond and not main_signals(h)]:
                stack.append(new[0])
            else:
                counts = [1 if main_signals(h) else beyond[h] for h in ahead]
                beyond[stack.pop()] = sum(counts) if ahead else 1
        total += len(signals) - 1 + beyond[first]
    return total


def counts_of(graph: TrackGraph) -> dict[str, float]:
    """The size of a layout, for a summary. Plain crossings are not switches, and a slip is one."""
    return {
        "track_m": round(sum(edge.length for edge in graph.edges.values()), 3),
        "switches": sum(node.kind in POINTS_KINDS for node in graph.nodes.values()),
        "signals": sum(signal.kind == "main" for signal in graph.signals.values()),
        "routes": count_routes(graph),
    }
