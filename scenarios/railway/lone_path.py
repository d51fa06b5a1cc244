"""The shortest path between two timing points of a scenario, for one train with no timetable."""

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.network.profiles import Profile, Steps
from infrastructure.track.drawn.profiles import profile_along
from infrastructure.track.drawn.way import straight_on
from infrastructure.track.graph import Spot, TrackGraph, TrackPlatform
from infrastructure.track.routes import shortest_trail
from scenarios.convert.infrastructure import network_of
from scenarios.convert.naming import station_naming
from scenarios.convert.track import graph_of
from scenarios.schema import Scenario
from scenarios.spelling import suggest

Found = tuple[Profile, float, float]  # and where the head starts and stops


def lone_path(
    scenario: Scenario, origin: str, destination: str, length: float, categories: set[str]
) -> Found:
    """From rest to rest without reversing. The ends are ids or names.

    Between two platforms the train is centred on each. Otherwise it is timed by its head, which is
    at a stopping point, a platform's middle or an end of the track.
    """
    ids = _id(scenario, origin, "from_station"), _id(scenario, destination, "to_station")
    if ids[0] == ids[1]:
        what = f"a run from {origin!r} to {destination!r} has no length"
        raise InputError(Problem(argument("to_station"), what, "Name another station"))
    if scenario.track:
        found = _on_track(graph_of(scenario), *ids, length, categories)
    else:
        found = _on_lines(scenario, *ids, length)
    if not found or found[2] <= found[1]:
        what = f"no track leads from {origin!r} to {destination!r} without a reversal"
        mend = "Name two places that a train can run between, or time each part by itself"
        raise InputError(Problem(argument("to_station"), what, mend))
    return found


def _id(scenario: Scenario, name: str, key: str) -> str:
    naming = station_naming(scenario)
    if fault := naming.ambiguity("station", name):
        raise InputError(Problem(argument(key), *fault))
    if not naming.meant(name):
        raise InputError(
            Problem(
                argument(key),
                f"unknown station {name!r}",
                suggest("station", name, naming.spellings),
            )
        )
    return naming.id_of(name)


def _on_track(
    graph: TrackGraph, origin: str, destination: str, length: float, categories: set[str]
) -> Found | None:
    starts, ends = graph.spots(origin, leaving=True), graph.spots(destination, leaving=False)
    if not (trail := shortest_trail(starts, ends)):
        return None
    first, last = trail.headings[0], trail.headings[-1]
    platforms = (
        _platform_at(graph, origin, Spot(first, trail.start)),
        _platform_at(graph, destination, Spot(last, trail.end)),
    )
    points = [
        p and p.stopping_point(h.direction) for p, h in zip(platforms, (first, last), strict=True)
    ]
    centred = length / 2 if all(platforms) and points == [None, None] else 0.0
    start, stop = (centred + (point or 0.0) for point in points)
    behind = [h.reverse for h in reversed(straight_on(first.reverse, length - start - trail.start))]
    headings = [*behind, *trail.headings, *straight_on(last, stop + trail.end - last.edge.length)]
    begins = -trail.start - sum(heading.edge.length for heading in behind)
    return profile_along(graph, headings, begins, categories), start, trail.length + stop


def _platform_at(graph: TrackGraph, station: str, spot: Spot) -> TrackPlatform | None:
    platforms = graph.stations[station].platforms if station in graph.stations else ()
    return next((p for p in platforms if p.spot(spot.heading.direction) == spot), None)


def _on_lines(scenario: Scenario, origin: str, destination: str, length: float) -> Found | None:
    if not (ways := network_of(scenario).ways(origin, destination)):
        return None
    way = min(ways, key=lambda hops: sum(hop.length for hop in hops))
    limits, gradients, curvatures = (list[tuple[float, float]]() for _ in range(3))
    run = 0.0
    for hop in way:
        behind, beyond = (length / 2 * (hop is end) for end in (way[0], way[-1]))
        here, profile = hop.line.stations[hop.start].position, hop.line.profile
        ends = here - hop.direction * behind, here + hop.direction * (hop.length + beyond)
        start = run - behind
        limits += ((start + d, v) for d, v in profile.limits.travelled(*ends))
        gradients += ((start + d, v * hop.direction) for d, v in profile.gradients.travelled(*ends))
        curvatures += ((start + d, v) for d, v in profile.curvatures.travelled(*ends))
        run += hop.length
    profile = Profile(Steps.of(limits), Steps.of(gradients), Steps.of(curvatures))
    return profile, length / 2, run + length / 2
