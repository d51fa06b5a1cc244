"""A schedule's way through its waypoints, found as OSRD finds it.

It is the shortest that never reverses, keeps to the listed routes, and has power for the train.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from itertools import count, pairwise

from infrastructure.network.lines import DOWN, UP
from infrastructure.track.graph import Edge, Heading, Spot, TrackGraph, Trail
from scenarios.formats.completion.notes import named
from scenarios.formats.railjson import records
from scenarios.formats.railjson.schedules import PathItem, Place, Waypoint

_SIGNS = {"START_TO_STOP": (DOWN,), "STOP_TO_START": (UP,), None: (DOWN, UP)}
_ROUNDING_M = 0.01

_State = tuple[int, Heading, float]  # how many waypoints are behind, and where the train is


class Invalid(Exception):
    """A schedule cannot be run. The text follows the train's name."""


class Ways:
    def __init__(self, graph: TrackGraph, infra: records.Infrastructure) -> None:
        self.graph, self.infra = graph, infra
        routes = [route.trail.headings for route in graph.listed_routes.values()]
        self._routed = {pair for headings in routes for pair in pairwise(headings)}
        self._track_names = {t.id: t.extensions.sncf.track_name for t in infra.track_sections}

    def spots(self, waypoint: Waypoint) -> tuple[Spot, ...]:
        found = []
        for track, offset, direction in waypoint.places or self._parts(waypoint.point):
            edge = self.graph.edges.get(track)
            if not edge or offset > edge.length + _ROUNDING_M:
                raise Invalid(f"calls at {offset:g} m on track {track!r}, which is not there")
            headings = (edge.heading(sign) for sign in _SIGNS[direction])
            found += [Spot(h, h.along(min(offset, edge.length))) for h in headings]
        return tuple(found)

    def _parts(self, item: PathItem | None) -> list[Place]:
        assert item
        name = item.track_name or item.local_track_name
        parts = [
            Place(part.track, part.position)
            for point in self.infra.operational_points
            if _describes(item, point)
            for part in point.parts
            if item.track_id in ("", part.track)
            and name in ("", part.local_track_name, self._track_names[part.track])
        ]
        if not parts:
            keys = item.model_dump(exclude_defaults=True, exclude={"id"})
            words = named(f"{key} {value}" for key, value in keys.items()) or f"id {item.id}"
            raise Invalid(f"calls at a point that the layout lacks ({words})")
        return parts

    def through(
        self, waypoints: Sequence[tuple[Spot, ...]], usable: Callable[[Edge], bool]
    ) -> list[Trail] | None:
        """The trail from each waypoint to the next, by Dijkstra's method."""
        turn = count()
        heap: list[tuple[float, int, _State, _State | None]] = [
            (0.0, next(turn), (1, *spot), None)
            for spot in waypoints[0]
            if usable(spot.heading.edge)
        ]
        came: dict[_State, _State | None] = {}
        while heap:
            run, _, state, before = heapq.heappop(heap)
            if state in came:
                continue
            came[state] = before
            done, heading, along = state
            if done == len(waypoints):
                return list(_trails(state, came))
            for spot in waypoints[done]:
                if spot.heading is heading and spot.along >= along:
                    further = run + spot.along - along
                    heapq.heappush(heap, (further, next(turn), (done + 1, *spot), state))
            for to in (passage.to for passage in heading.onward):
                if usable(to.edge) and (not self._routed or (heading, to) in self._routed):
                    further = run + heading.edge.length - along
                    heapq.heappush(heap, (further, next(turn), (done, to, 0.0), state))
        return None


def _describes(item: PathItem, point: records.Point) -> bool:
    if item.operational_point:
        return item.operational_point == point.id
    sncf = point.extensions.sncf
    if item.secondary_code not in ("", point.secondary_code or sncf.ch):
        return False
    if item.uic is not None:
        return item.uic in (point.uic, point.extensions.identifier.uic)
    return bool(item.trigram) and item.trigram in (point.main_code, sncf.trigram)


def _trails(last: _State, came: dict[_State, _State | None]) -> Iterator[Trail]:
    states = [last]
    while before := came[states[-1]]:
        states.append(before)
    states.reverse()
    headings, start = [states[0][1]], states[0][2]
    for (done, *_), (now, heading, along) in pairwise(states):
        if now == done:
            headings.append(heading)
        else:
            yield Trail(tuple(headings), start, along)
            headings, start = [heading], along
