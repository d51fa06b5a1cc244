"""Supplying speed limits to the track that has none.

A gap in the limits of a running line is bridged from its two ends. Longer stretches get the usual
speed for their kind of railway, or that of the timetable's trains if it is higher.
"""

from collections import defaultdict
from collections.abc import Iterator

from infrastructure.base.units import KMH
from infrastructure.track.graph import Edge, Heading, Spot
from scenarios.formats.completion.modes import METRO, RAIL, TRAM
from scenarios.formats.layout_completion.railways import MAIN_LINE, RAILWAYS
from scenarios.formats.layout_completion.ways import graph_from, straight_on
from scenarios.formats.parts import Layout
from scenarios.schema import Scenario
from scenarios.schema.track import EdgeLimit, TrackLayout

_USUAL_KMH = {RAIL: 120.0, METRO: 80.0, TRAM: 50.0}
_SIDING_KMH = 40.0
_BRIDGED_M = 2000.0
_LEAST_M = 1.0  # a shorter gap is only rounding


def with_limits(layout: Layout, scenario: Scenario, said: list[str]) -> TrackLayout:
    track = layout.track
    has_some = track.speed_limits or any(edge.speed_kmh for edge in track.edges)
    if layout.unlimited or (has_some and not layout.patchy):
        return track
    graph = graph_from(layout)
    needed = _timetabled_speeds(layout, scenario)
    rows, metres = list[EdgeLimit](), defaultdict[str, float](float)
    for edge in graph.edges.values():
        for low, high in _gaps(edge):
            railway = layout.railways.get(edge.id, MAIN_LINE)
            ends = Spot(edge.up, edge.length - low), Spot(edge.down, high)
            speed = max(_USUAL_KMH[RAILWAYS[railway]], needed.get(railway, 0.0))
            why = f"{speed:g} km/h"
            if edge.siding:
                speed, why = _SIDING_KMH, f"{_SIDING_KMH:g} km/h, in sidings and crossovers,"
            elif all(beyond := [_next_limit(end) for end in ends]):
                speed, why = max(beyond), "the higher of the limits at its two ends"
            metres[why] += high - low
            rows.append(EdgeLimit(edge=edge.id, from_m=low, to_m=high, speed_kmh=speed))
    if rows:
        shares = (f"{why} on {length / 1000:,.1f} km" for why, length in metres.items())
        said.append(f"Track with no speed limit is given {'; '.join(shares)}.")
    return track.model_copy(update={"speed_limits": (*track.speed_limits, *rows)})


def _timetabled_speeds(layout: Layout, scenario: Scenario) -> dict[str, float]:
    """For each kind of railway, the top speed of the fastest train that calls on it."""
    tops = {stock.id: stock.max_speed_kmh or 0.0 for stock in scenario.rolling_stock}
    kinds = {p.station: layout.railways.get(p.edge, MAIN_LINE) for p in layout.track.platforms}
    found: dict[str, float] = {}
    for station, stock in {(call.station, call.rolling_stock) for call in scenario.timetable}:
        kind = kinds.get(station, MAIN_LINE)
        found[kind] = max(found.get(kind, 0.0), tops.get(stock or "", 0.0))
    return found


def _gaps(edge: Edge) -> Iterator[tuple[float, float]]:
    """The parts of an edge that have no limit in either direction."""
    covered = 0.0
    for low, high in sorted((limit.low, limit.high) for limit in edge.limits):
        if low - covered > _LEAST_M:
            yield covered, low
        covered = max(covered, high)
    if edge.length - covered > _LEAST_M or not edge.limits:
        yield covered, edge.length


def _next_limit(spot: Spot) -> float:
    """In km/h, the first that lies straight ahead and near. It is 0 if there is none."""
    for heading, begins in straight_on(spot, _BRIDGED_M):
        if ahead := [
            (at, v) for at, v in _starts(heading) if -_LEAST_M <= begins + at <= _BRIDGED_M
        ]:
            return 0.0 if heading.edge.siding else round(min(ahead)[1] / KMH, 1)
    return 0.0


def _starts(heading: Heading) -> Iterator[tuple[float, float]]:
    for limit in heading.edge.limits:
        yield min(heading.along(limit.low), heading.along(limit.high)), limit.speed
