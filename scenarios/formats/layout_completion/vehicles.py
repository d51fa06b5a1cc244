"""Choosing the trains for a timetable on a real layout.

The rule is that of `completion.stock`, but each run is timed over the layout's own speed limits,
on the shortest way between the two stops.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from math import inf
from statistics import median

from infrastructure.network.profiles import Profile, Steps
from infrastructure.track.graph import TrackGraph, Trail
from infrastructure.track.routes import shortest_trail
from scenarios.formats.completion import notes
from scenarios.formats.completion.equipment import usual_dwells, with_stock
from scenarios.formats.completion.modes import RAIL, Mode
from scenarios.formats.completion.stock import Leg, StockChoice, Way, choices_for, vehicles_for
from scenarios.formats.completion.vehicles import usual_train
from scenarios.formats.layout_completion.clipping import calls_by_train
from scenarios.formats.layout_completion.platforms import longest_platforms
from scenarios.formats.layout_completion.railways import RAILWAYS
from scenarios.formats.layout_completion.ways import graph_from
from scenarios.formats.parts import Draft, Layout
from scenarios.schema import Scenario
from scenarios.schema.operation import Call
from scenarios.schema.stock import RollingStock

_STATIONS_APART = 2.0  # a train is shortened until its stops are usually so many lengths apart


def with_vehicles(layout: Layout, draft: Draft, said: list[str]) -> Scenario:
    scenario = draft.scenario
    trains = calls_by_train(scenario.timetable)
    if not trains and not scenario.rolling_stock:
        modes = {RAILWAYS[kind] for kind in layout.railways.values()} or {RAIL}
        stock = usual_train(max(modes, key=lambda mode: mode.length_m))
        said.append(f"There are no vehicles, so an invented one is supplied: {stock.id}.")
        return scenario.model_copy(update={"rolling_stock": (stock,)})
    if all(any(call.rolling_stock for call in calls) for calls in trains.values()):
        return scenario
    graph = graph_from(layout)
    way = cache(lambda origin, goal: _way(graph, origin, goal))
    services = {t: max(call.service for call in calls) for t, calls in trains.items()}
    vehicles = vehicles_for(scenario)
    alike: dict[tuple[str, tuple[RollingStock, ...]], dict[str, tuple[Leg, ...]]] = defaultdict(
        dict
    )
    for train, calls in trains.items():
        alike[services[train], vehicles[train]][train] = tuple(
            (way(a.station, b.station), _times(b)[0] - _times(a)[1], _times(b)[1] - _times(b)[0])
            for a, b in pairwise(_timed_stops(calls))
        )
    given: dict[str, StockChoice] = {}
    room = longest_platforms(layout.track)
    for (service, stocks), legs in alike.items():
        mode = draft.modes.get(service, RAIL)
        gaps = [leg[0][0] for own in legs.values() for leg in own]
        stops = (call.station for train in legs for call in trains[train] if call.stop)
        shortest = min((room[station] or inf for station in stops), default=inf)
        given |= choices_for(legs, mode, _length(mode, gaps, shortest), stocks)
    dwells = usual_dwells(services, given)
    said += notes.stock_notes(services, given, bool(scenario.rolling_stock))
    said += [notes.dwell_note(dwells), *notes.slow_notes(services, given)]
    return with_stock(scenario, given, dwells)


def _length(mode: Mode, gaps: Sequence[float], platform_m: float) -> float:
    fitting = 5 * (median(gaps) // (5 * _STATIONS_APART))
    return max(mode.shortest_m, min(mode.length_m, fitting, platform_m))


def _timed_stops(calls: Sequence[Call]) -> list[Call]:
    timed = [call for call in calls if call.arrival is not None or call.departure is not None]
    return [call for call in timed if call.stop or call is timed[0] or call is timed[-1]]


def _times(call: Call) -> tuple[float, float]:
    times = [time for time in (call.arrival, call.departure) if time is not None]
    return times[0], times[-1]


def _way(graph: TrackGraph, origin: str, goal: str) -> Way:
    known = graph.stations.keys() | graph.nodes.keys()
    if origin not in known or goal not in known:  # the scenario's checks will say so
        return 1.0, None
    trail = shortest_trail(graph.spots(origin, leaving=True), graph.spots(goal, leaving=False))
    return (max(trail.length, 1.0), Profile(_limits(trail))) if trail else (1.0, None)


def _limits(trail: Trail) -> Steps:
    """The limits for all trains. The shortest way may cut a corner that trains would not take, so
    those of sidings and crossovers are left out."""
    pairs, begins = [(0.0, inf)], -trail.start
    for heading in trail.headings:
        own = Steps.constant(inf)
        for limit in () if heading.edge.siding else heading.edge.limits:
            if limit.direction in (0, heading.direction) and not (limit.category or limit.routes):
                near, far = sorted(map(heading.along, (limit.low, limit.high)))
                own = own.capped(near, far, limit.speed)
        pairs += [(max(begins + at, 0.0), v) for at, v in own.travelled(0.0, heading.edge.length)]
        begins += heading.edge.length
    return Steps.of(pairs)
