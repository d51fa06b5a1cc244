"""The speed limits, gradients and curves that a train meets along a row of headings."""

import heapq
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf

from infrastructure.network.profiles import Profile, Steps
from infrastructure.track.graph import Heading, Route, TrackGraph

_POINT_M = 1e-3  # the length given to a limit over points, which binds until the tail has passed

_Cap = tuple[float, float, float]  # from, to and speed


def starts_of(headings: Sequence[Heading], origin: float) -> list[float]:
    """Where each heading begins if the first does at `origin`, and then where the last ends."""
    return list(accumulate((heading.edge.length for heading in headings), initial=origin))


def profile_along(
    graph: TrackGraph, headings: Sequence[Heading], origin: float, categories: Collection[str]
) -> Profile:
    """The first heading begins at `origin`. `categories` are the train's service and stock."""
    starts = starts_of(headings, origin)
    taken = _routes_taken(graph, headings)
    caps: list[_Cap] = []
    for route, n in taken.items():
        trail, last = route.trail, n + len(route.trail.headings) - 1
        begins = starts[n] + trail.start if n >= 0 else starts[0]
        caps.append(
            (begins, starts[last] + trail.end if last < len(headings) else inf, route.speed)
        )
    routes = {route.id for route in taken}
    gradients: list[tuple[float, float]] = []
    curvatures: list[tuple[float, float]] = []
    for heading, start in zip(headings, starts, strict=False):
        edge = heading.edge
        caps += _limits_on(heading, start, categories, routes)
        if edge.length:
            ends = heading.along(0.0), heading.along(edge.length)
            slopes = edge.gradients.travelled(*ends)
            gradients += ((start + d, slope * heading.direction + 0.0) for d, slope in slopes)
            curvatures += ((start + d, bend) for d, bend in edge.curvatures.travelled(*ends))
    for (one, other), at in zip(pairwise(headings), starts[1:], strict=False):
        caps += ((at, at + _POINT_M, p.speed) for p in one.onward if p.to is other)
    level = [(origin, 0.0)]
    limits = _lowest(caps, starts[0], starts[-1])
    return Profile(limits, Steps.of(gradients or level), Steps.of(curvatures or level))


def _limits_on(
    heading: Heading, start: float, categories: Collection[str], routes: set[str]
) -> Iterator[_Cap]:
    rows = [
        limit
        for limit in heading.edge.limits
        if limit.direction != -heading.direction
        and (limit.category is None or limit.category in categories)
        and (not limit.routes or not routes.isdisjoint(limit.routes))
    ]
    replaced = {limit.id for limit in rows if limit.category and limit.id}
    for limit in rows:
        if limit.category or limit.id not in replaced:
            near, far = sorted((heading.along(limit.low), heading.along(limit.high)))
            yield start + near, start + far, limit.speed


def _routes_taken(graph: TrackGraph, headings: Sequence[Heading]) -> dict[Route, int]:
    """The listed routes that a train takes, each with the index of its first heading.

    A route that begins before the train does, or ends after it, counts only if the part that the
    train takes tells it from the others.
    """
    places: dict[Heading, list[int]] = {}
    for n, heading in enumerate(headings if graph.listed_routes else ()):
        places.setdefault(heading, []).append(n)
    taken, partly = {}, dict[tuple[str, str], dict[Route, int]]()
    for route in graph.listed_routes.values():
        own = route.trail.headings
        firsts = [*places.get(own[0], ()), *(n - len(own) + 1 for n in places.get(own[-1], ()))]
        for n in firsts:
            if all(a is b for a, b in zip(own[max(-n, 0) :], headings[max(n, 0) :], strict=False)):
                if n < 0:
                    partly.setdefault(("exit", route.exit), {})[route] = n
                elif n + len(own) > len(headings):
                    partly.setdefault(("entry", route.entry), {})[route] = n
                else:
                    taken[route] = n
    for alike in partly.values():
        if len(alike) == 1:
            taken |= alike
    return taken


def _lowest(caps: list[_Cap], start: float, end: float) -> Steps:
    """The lowest of overlapping limits. Those at `start` and `end` hold beyond them too."""
    caps = sorted((cap for cap in caps if cap[2] < inf), reverse=True)
    cuts = sorted({start, *(at for cap in caps for at in cap[:2] if start < at < end)})
    in_force: list[tuple[float, float]] = []
    steps: list[tuple[float, float]] = []
    for at, following in pairwise([*cuts, end]):
        if following - at < _POINT_M / 10 and (steps or following < end):
            continue  # a gap left by rounding
        middle = (at + following) / 2
        while caps and caps[-1][0] <= middle:
            _, far, speed = caps.pop()
            heapq.heappush(in_force, (speed, far))
        while in_force and in_force[0][1] < middle:
            heapq.heappop(in_force)
        steps.append((at, in_force[0][0] if in_force else inf))
    return Steps.of(steps)
