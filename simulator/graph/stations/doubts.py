"""Warnings for the edits, speed limits and incidents that the station level cannot follow."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from math import inf

from infrastructure.network.lines import DIRECTIONS
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.restrictions import links_under
from scenarios.plan.trains import Visit
from simulator.graph.stations.binding import CLOSE_S
from simulator.graph.stations.live import LiveGraph
from simulator.graph.weights import is_exact

_NAMED = 3  # the most trains that a warning lists


def doubts(graph: LiveGraph) -> Iterator[str]:
    instead = "Use the block level or the microsimulation"
    yield from _under_incidents(graph, instead)
    if close := graph.limits.bindings.close:
        yield (
            f"a temporary speed limit starts or ends within {CLOSE_S:.0f} s of {_trains(close)}"
            f" passing it, so the station level may misjudge whether it applies. {instead}"
        )
    if overhanging := list(_overhanging(graph)):
        yield (
            f"a temporary speed limit lies under the end of {_trains(overhanging)} at a first or"
            f" last station, which the station level leaves out. {instead}"
        )
    if graph.edited.weights.physics:
        if graph.gaps.unlaid and (unlaid := _unlaid(graph)):
            yield (
                f"the derived rules cannot follow the new way of {_trains(unlaid)}, so those of"
                f" other trains stand in. {instead}"
            )
        return
    mend = "Give the rolling stock's mass and force, or headway rules of your own"
    if followers := _behind_slowed(graph):
        yield (
            "without physics, headways do not grow under a temporary speed limit, so"
            f" {_trains(followers)} may be later than predicted. {mend}"
        )
    if followers := _in_new_pairs(graph):
        yield (
            f"the saved rules were not derived for the train ahead of {_trains(followers)}, so"
            f" typical headways stand in. {mend}"
        )


def _under_incidents(graph: LiveGraph, instead: str) -> Iterator[str]:
    strikes, mend = graph.limits.incidents.strikes, "Give the rolling stock's mass and force"
    if not graph.limits.settled:
        yield f"the station level could not settle which trains the incidents strike. {instead}"
    if queued := _behind_struck(graph):
        yield (
            f"the station level cannot tell where {_trains(queued)} would stand in the queue for an"
            f" incident, so times at the stations before it may be too early. {instead}"
        )
    if mixed := list(_struck_near_limits(graph)):
        yield (
            f"an incident holds {_trains(mixed)} near a temporary speed limit, so the station level"
            f" may misjudge whether that applies. {instead}"
        )
    if strikes.stalled:
        yield (
            f"{_trains(strikes.stalled)} would stall after an incident, which the station level"
            f" leaves out. {instead}"
        )
    if strikes.rough:
        yield (
            "without physics, reduced power costs no time and no block is run on sight, so"
            f" {_trains(strikes.rough)} may be later than predicted. {mend}"
        )
    for incident in () if graph.edited.weights.physics else graph.edited.incidents:
        if incident.signal:
            yield f"without physics, signal {incident.signal} has no place and is left out. {mend}"


def _struck_near_limits(graph: LiveGraph) -> Iterator[Visit]:
    """The struck arrivals by a link with a limit that starts or ends while the train is on it."""
    weights, times = graph.edited.weights, graph.dag.times
    for event, limit in product(sorted(weights.struck), weights.restrictions):
        visit = graph.edited.visits[visit_index(event)]
        if visit.arriving and not is_departure(event) and links_under(limit, [visit.arriving.link]):
            left = times[departure_event(visit.before)]
            if any(time and left < time < times[event] for time in (limit.start, limit.end)):
                yield visit


def _behind_struck(graph: LiveGraph) -> list[Visit]:
    """The trains that set out on a link while one that an incident strikes is still on it."""
    edited, times, found = graph.edited, graph.dag.times, list[Visit]()
    for event in sorted(edited.weights.struck):
        visit = edited.visits[visit_index(event)]
        if visit.arriving and not is_departure(event):
            order = edited.links[visit.arriving.link]
            behind = order.items[order.index(visit.before) + 1 :][:1]
            found += (each for each in behind if times[departure_event(each)] < times[event])
    return found


def _overhanging(graph: LiveGraph) -> Iterator[Visit]:
    """The first and last visits at which a train stands on a limit that is not on its way."""
    weights = graph.edited.weights
    for limit, train in product(weights.restrictions, graph.edited.trains.values()):
        first, last = train.visits[0], train.visits[-1]
        ends = (first, first.leaving, departure_event), (last, last.arriving, arrival_event)
        for visit, hop, event in ends:
            if not hop or limit.edge or limit.line not in (None, hop.line.id):
                continue
            station = hop.line.stations[hop.start if visit is first else hop.end]
            outwards = -hop.direction if visit is first else hop.direction
            gap = min((end - station.position) * outwards for end in (limit.from_m, limit.to_m))
            applies = not limit.direction or DIRECTIONS[limit.direction] == hop.direction
            in_force = (limit.start or 0.0) <= graph.dag.times[event(visit)] < (limit.end or inf)
            if applies and in_force and 0 <= gap < weights.length(visit) / 2:
                yield visit


def _unlaid(graph: LiveGraph) -> list[Visit]:
    weights = graph.edited.weights
    visits = (visit for order in graph.edited.links.values() for visit in order.items)
    return [visit for visit in visits if weights.lacks_run(visit)]


def _behind_slowed(graph: LiveGraph) -> list[Visit]:
    """The trains that set out on a link while one that a limit binds is still on it."""
    bound, times = graph.edited.weights.bound, graph.dag.times
    links = dict.fromkeys(visit.leaving.link for visit in bound if visit.leaving)
    return [
        follower
        for link in links
        for leader, follower in pairwise(graph.edited.links[link].items)
        if leader in bound and times[departure_event(follower)] < times[arrival_event(leader.after)]
    ]


def _in_new_pairs(graph: LiveGraph) -> list[Visit]:
    edited = graph.edited
    if not any(row.derived for row in edited.scenario.rules.headway):
        return []
    return [
        follower
        for order in edited.links.values()
        for leader, follower in pairwise(order.items)
        if leader.leaving is follower.leaving
        and (row := edited.weights.headway("arrival", leader.after, follower.after))
        and not is_exact(row)
    ]


def _trains(visits: Sequence[Visit]) -> str:
    names = list(dict.fromkeys(visit.train.label for visit in visits))
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return f"train{'s' * (len(names) > 1)} {', '.join(names[:_NAMED])}{more}"
