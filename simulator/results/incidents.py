"""The table of a day's incidents: where and when each was, whether given or drawn at random."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from math import isfinite, nan
from typing import TYPE_CHECKING

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.convert.physics import has_physics
from scenarios.plan import Plan
from scenarios.plan.incidents import Incident, Stretch
from scenarios.plan.trains import Visit
from simulator.results.columns import Columns, Text

if TYPE_CHECKING:  # a prediction from kept weights starts sooner without it
    from scenarios.railway import Railway

Stood = Mapping[Incident, tuple[float, float]]
"""When each breakdown at a place began and ended."""


def incident_tables(
    plan: Plan,
    times: Floats,
    incidents: Sequence[Incident],
    stood: Stood,
    railway: Railway | None = None,
) -> dict[str, Columns]:
    """`incidents`, if there are any: a row for each unbroken length of line that one lies on.

    `times` have a row for each visit. They give the link on which a train was when it broke down,
    and the times of a breakdown at a place that `stood` lacks. `railway` is the plan's, if it is
    laid already.
    """
    if not incidents:
        return {}
    visits = {train.id: train.visits for train in plan.trains}
    rows: list[tuple[Incident, Stretch | None, Stretch | None, tuple[float, float]]] = []
    if not railway and any(each.signal for each in incidents) and has_physics(plan.scenario):
        from scenarios.railway import build_railway

        railway = build_railway(plan)
    for incident in incidents:
        own, span = visits.get(incident.train or "", []), (incident.start, incident.end)
        stretches: Sequence[Stretch | None] = _joined(incident.stretches)
        if incident.signal and railway:
            stretches = list(islice(_places_of(incident.signal, railway), 1))
        elif incident.starts_on_arrival:
            span = stood.get(incident) or _estimated(incident, own, times)
        elif incident.kind == "breakdown":
            stretches = list(_whereabouts(own, times, incident.start))[:1]
        for stretch in stretches or [None]:
            if stretch and stretch.is_edge:
                seen: Sequence[Stretch | None]
                seen = list(between_timing_points(incident, stretch, own or plan.visits))
                rows += [(incident, at, stretch, span) for at in seen or [None]]
            else:
                rows.append((incident, stretch, None, span))
    each, places, edges, spans = zip(*rows, strict=True)
    on_edges = {
        "edge": Text.of(at and at.line for at in edges),
        "from_offset_m": np.array([at.low if at else nan for at in edges], float),
        "to_offset_m": np.array([at.high if at else nan for at in edges], float),
    }
    directions, tracks = {1: "down", -1: "up"}, {True: "fast", False: "slow"}
    return {
        "incidents": {
            "incident": Text.of(incident.id for incident in each),
            "kind": Text.of(incident.kind for incident in each),
            "train": Text.of(incident.train for incident in each),
            "line": Text.of(at and at.line for at in places),
            "direction": Text.of(at and directions.get(at.direction) for at in places),
            "track": Text.of(at and tracks.get(at.fast) for at in places),
            "from_m": np.array([at.low if at else nan for at in places], float),
            "to_m": np.array([at.high if at else nan for at in places], float),
            "start_s": np.array([start if isfinite(start) else nan for start, _ in spans], float),
            "end_s": np.array([end if isfinite(end) else nan for _, end in spans], float),
            "random": np.array([incident.drawn for incident in each]),
            **(on_edges if plan.network.is_drawn else {}),
        }
    }


def _joined(stretches: Sequence[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for each in sorted(stretches, key=lambda stretch: stretch[:2]):
        if joined and (joined[-1].line, joined[-1].high) == (each.line, each.low):
            each = each._replace(low=joined.pop().low)
        elif joined and joined[-1][:3] == each[:3]:  # the way there, and the way back
            each = joined.pop()._replace(direction=0)
        joined.append(each)
    return joined


def _places_of(signal: str, railway: Railway) -> Iterator[Stretch]:
    """Where each movement that passes a generated signal finds it."""
    for movement in railway.movements:
        blocks = movement.blocks
        if signal in blocks.signal_ids:
            at = blocks.signals[blocks.signal_ids.index(signal)]
            line, position = movement.locate(at)
            hops = (visit.leaving for visit in movement.visits[:-1] if visit.leaving)
            direction = next(hop.direction for hop in hops if hop.line.id == line)
            yield Stretch(line, position, position, direction)


def between_timing_points(
    incident: Incident, stretch: Stretch, visits: Sequence[Visit]
) -> Iterator[Stretch]:
    """A length of an edge, on each line between two timing points by which trains run over it."""
    alone, found = replace(incident, stretches=(stretch,)), dict[str, Stretch]()
    for visit in visits:
        if (hop := visit.leaving) and (lengths := alone.after(visit)):
            start = hop.line.stations[hop.start].position
            scale = hop.direction * hop.length / (visit.after.distance - visit.distance)
            low, high = sorted(start + scale * end for end in (lengths[0][0], lengths[-1][1]))
            known = found.setdefault(hop.line.id, Stretch(hop.line.id, low, high, hop.direction))
            if known.direction != hop.direction:
                found[hop.line.id] = known._replace(direction=0)
    yield from found.values()


def _estimated(incident: Incident, visits: Sequence[Visit], times: Floats) -> tuple[float, float]:
    """As if the train ran at an even speed but for its stand."""
    for here, there in pairwise(visits):
        for near, _ in incident.after(here):
            leaves, arrives = times[here.index, 1], times[there.index, 0]
            start = leaves + (arrives - leaves - incident.wait) * near / (
                there.distance - here.distance
            )
            return start, start + incident.wait
    return nan, nan


def _whereabouts(visits: Sequence[Visit], times: Floats, time: float) -> Iterator[Stretch]:
    """The station at which a train is, or else the link that it is on; then the later ones."""
    for here, there in pairwise(visits):
        if (hop := here.leaving) and time < times[there.index, 0]:
            ends = (hop.start, hop.start if time <= times[here.index, 1] else hop.end)
            low, high = sorted(hop.line.stations[n].position for n in ends)
            yield Stretch(hop.line.id, low, high, hop.direction)
