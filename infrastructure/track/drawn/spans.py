"""Spans: the track graph cut wherever something can happen to a train's way.

A *mark* is a platform, a set of points, a crossing or an end of the track. A *span* is the plain
track from one mark to the next, taken in one direction. It has a *cost* in seconds, by which ways
are compared: a rough running time, raised where trains should not usually go.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from infrastructure.network.lines import DOWN, UP
from infrastructure.track.graph import (
    Edge,
    Heading,
    Node,
    Passage,
    TrackGraph,
    TrackPlatform,
    Trail,
)

Mark = TrackPlatform | Node

TOP_SPEED = 55.0  # m/s; faster track counts as no better
# What a way costs beyond its running time, as a multiple of that time and in seconds.
_WRONG_LINE = 2.0, 20.0
_UNSIGNALLED = 0.5, 10.0  # where all the signals face the other way
_SIDING = 3.0, 60.0
_DIVERGING_S = 5.0
_SLOW_POINTS_M = 150.0  # a limit over points is reckoned to hold for this far
_UNLISTED_S = 300.0  # at facing points, a leg that no listed route takes while another is taken


@dataclass(eq=False)
class Span:
    trail: Trail
    start: Mark
    end: Mark
    length: float
    seconds: float  # at the speed limits
    cost: float
    is_open: bool  # whether trains may take it in this direction
    onward: list[tuple["Span", float]] = field(default_factory=list, repr=False)  # with the cost
    reverse: "Span | None" = field(default=None, repr=False)

    @property
    def longest_edge(self) -> Edge:
        return max((heading.edge for heading in self.trail.headings), key=lambda e: e.length)

    @property
    def has_signal(self) -> bool:
        """Whether a main signal on it faces its trains."""
        headings, start, end = self.trail
        return any(
            signal.kind == "main"
            and (n or signal.spot.along >= start)
            and (n < len(headings) - 1 or signal.spot.along <= end)
            for n, heading in enumerate(headings)
            for signal in heading.signals
        )


def is_joint(node: Node) -> bool:
    return len(node.arriving) == 2 and not node.is_end


def spans_of(graph: TrackGraph, platforms: Iterable[TrackPlatform]) -> list[Span]:
    """Every span, joined to those that a train can go on to."""
    met: dict[Heading, list[TrackPlatform]] = {}
    for platform in sorted(platforms, key=lambda platform: platform.offset):
        met.setdefault(platform.edge.down, []).append(platform)
        met.setdefault(platform.edge.up, []).insert(0, platform)
    # A span is known by the heading on which it begins, and the platforms already passed on that.
    spans: dict[tuple[Heading, int], Span] = {}
    ends: dict[Span, int] = {}
    for heading in (e.heading(d) for e in graph.edges.values() for d in (DOWN, UP)):
        for passed in range(is_joint(heading.reverse.node), len(met.get(heading, ())) + 1):
            span, number = _walk(heading, passed, met)
            spans[heading, passed], ends[span] = span, number
    routed = {
        pair for route in graph.listed_routes.values() for pair in pairwise(route.trail.headings)
    }
    for span, number in ends.items():
        last = span.trail.headings[-1]
        span.reverse = spans.get((last.reverse, len(met.get(last, ())) - number))
        if isinstance(span.end, TrackPlatform):
            span.onward = [(spans[last, number + 1], 0.0)]
        else:
            listed = [passage for passage in last.onward if (last, passage.to) in routed]
            span.onward = [
                (spans[p.to, 0], _cost_over(p) + _UNLISTED_S * bool(listed and p not in listed))
                for p in last.onward
            ]
        span.onward = [(following, cost) for following, cost in span.onward if following.is_open]
    _avoid_unsignalled(list(ends))
    return list(ends)


def _walk(
    heading: Heading, passed: int, met: dict[Heading, list[TrackPlatform]]
) -> tuple[Span, int]:
    """The span, and how many platforms on its last heading lie before its end."""
    start: Mark = met[heading][passed - 1] if passed else heading.reverse.node
    begins = heading.along(start.offset) if isinstance(start, TrackPlatform) else 0.0
    headings, is_open = [heading], True
    while passed == len(met.get(heading, ())) and is_joint(heading.node):
        following = next(h for h in heading.node.arriving if h is not heading).reverse
        is_open &= bool(heading.onward)
        heading, passed = following, 0
        headings.append(heading)
    end: Mark = met[heading][passed] if passed < len(met.get(heading, ())) else heading.node
    ends = heading.along(end.offset) if isinstance(end, TrackPlatform) else heading.edge.length
    trail = Trail(tuple(headings), begins, ends)
    lengths = [each.edge.length for each in headings[:-1]] + [ends]
    lengths[0] -= begins
    times = [length / _usual_speed(h) for h, length in zip(headings, lengths, strict=True)]
    cost = sum(times)
    for (multiple, fixed), applies in (
        (_WRONG_LINE, [h.edge.preferred == -h.direction for h in headings]),
        (_SIDING, [h.edge.siding for h in headings]),
    ):
        if any(applies):
            cost += fixed + multiple * sum(t for t, on in zip(times, applies, strict=True) if on)
    is_open &= all(each.allowed for each in headings)
    return Span(trail, start, end, trail.length, sum(times), cost, is_open), passed


def _usual_speed(heading: Heading) -> float:
    """The general limit that holds half-way along an edge."""
    middle = heading.edge.length / 2
    speeds = (
        limit.speed
        for limit in heading.edge.limits
        if limit.low <= middle <= limit.high
        and limit.direction != -heading.direction
        and not (limit.category or limit.routes)
    )
    return min((TOP_SPEED, *speeds))


def _cost_over(passage: Passage) -> float:
    return _DIVERGING_S * (not passage.straight) + _SLOW_POINTS_M / passage.speed


def _avoid_unsignalled(spans: list[Span]) -> None:
    """Raise the cost of running against all the signals between two sets of points."""
    for first in spans:
        if isinstance(first.start, Node):
            run = [first]
            while isinstance(run[-1].end, TrackPlatform) and run[-1].onward:
                run.append(run[-1].onward[0][0])
            against = any(span.reverse and span.reverse.has_signal for span in run)
            if against and not any(span.has_signal for span in run):
                first.cost += _UNSIGNALLED[1] + _UNSIGNALLED[0] * sum(s.seconds for s in run)
