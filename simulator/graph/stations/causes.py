"""Why an event is late, traced back to the delay that began it.

Of the arcs into an event, the one that sets its time is said to bind. Following binding arcs
backwards, for as long as the events are late, gives the critical path. A primary delay is one that
enters on that path from outside (given, random, observed, or caused by an incident or by
passengers), as opposed to one that is passed on along an arc.
"""

from collections.abc import Iterable
from functools import cache, partial
from math import isnan
from typing import TYPE_CHECKING

from scenarios.plan.events import EVENT_NAMES, is_departure, visit_index
from simulator.graph.longest_path.arcs import Arc, Rule
from simulator.graph.longest_path.repair import checked
from simulator.graph.stations.constraints import planned_floor
from simulator.graph.stations.foreseen import ForeseenGraph
from simulator.graph.stations.live import LiveGraph
from simulator.graph.weights import Strike
from simulator.results.tables import Columns, Text, columns_of, frame

if TYPE_CHECKING:
    import pandas as pd

_LATE = 0.5  # seconds; the path ends at an event that is no later than this
_MUCH = 5.0  # seconds; what passengers must add to a run or a dwell to be named as its cause


def critical_path(graph: LiveGraph, event: int) -> "pd.DataFrame":
    return frame(path_columns(graph, event))


def path_columns(graph: LiveGraph, event: int) -> Columns:
    """A row for each event on the path, earliest first.

    `rule` and `seconds` describe the arc that leads to the row's event from the one before.
    """
    steps = [(event, _binding(graph, event))]
    while arc := _late_through(graph, *steps[-1]):
        steps.append((arc.source, _binding(graph, arc.source)))
    rows = [
        (
            *_named(graph, each),
            graph.dag.times[each],
            _delay(graph, each),
            _rule(graph, each, arc),
            arc.weight if arc else 0.0,
            _own_delay(graph, each, arc),
        )
        for each, arc in reversed(steps)
    ]
    columns = ["train", "station", "event", "time_s", "delay_s", "rule", "seconds", "own_delay_s"]
    table = columns_of(columns, rows)
    if graph.limits.incidents.all:
        table["incident"] = Text.of(_incident(graph, each) for each, _ in reversed(steps))
    return table


def causes(graph: LiveGraph, events: Iterable[int]) -> Columns:
    """For each event, what binds it, and the greatest primary delay on its critical path."""
    roots: dict[int, tuple[float, int]] = {}
    binding = cache(partial(_binding, graph))
    rows, incidents = [], []
    for event in events:
        trail, each = [], event
        while each not in roots:
            trail.append((each, binding(each)))
            if not (arc := _late_through(graph, *trail[-1])):
                break
            each = arc.source
        root = roots.get(each, (0.0, each))
        for each, arc in reversed(trail):
            if (own := _own_delay(graph, each, arc)) > root[0]:
                root = own, each
            roots[each] = root
        arc = binding(event)
        by = _named(graph, arc.source)[:2] if arc else (None, None)
        cause = _delay(graph, event), _rule(graph, event, arc), *by
        rows.append((*_named(graph, event), *cause, *_named(graph, roots[event][1])))
        incidents.append(_incident(graph, roots[event][1]))
    names = ("train", "station", "event")
    columns = [*names, "delay_s", "rule", "by_train", "by_station", *(f"origin_{n}" for n in names)]
    table = columns_of(columns, rows)
    return table | {"incident": Text.of(incidents)} if graph.limits.incidents.all else table


def _strike(graph: LiveGraph, event: int) -> Strike | None:
    """That of an incident, if it sets the event's time."""
    if strike := graph.edited.weights.struck.get(event):
        due = graph.dag.times[event] - _extra(graph, event)
        return strike if abs(due - strike.floor) < 1e-6 else None
    return None


def _incident(graph: LiveGraph, event: int) -> str | None:
    strike = _strike(graph, event)
    return strike.incident.id if strike else None


def _binding(graph: LiveGraph, event: int) -> Arc | None:
    """The arc that sets an event's time, or None if its floor or an observation does.

    Where the train is slowed by following another closely, the arc is returned with the headway
    that the train really keeps as its weight.
    """
    (node, arcs), time_of = graph.dag.entry(event), graph.dag.times.item
    due: float = time_of(event) - node.extra
    if not isnan(node.observed) or due <= node.floor + 1e-9:
        return None
    own = time_of(arcs[0].source) + arcs[0].weight

    def asked(arc: Arc) -> float:
        source: float = time_of(arc.source)
        least = source + arc.weight
        if arc.if_delayed > arc.weight and abs(source + arc.if_delayed - due) < 1e-6:
            return due
        checks = arc.share and source + arc.unhindered > own
        return (
            checked(least, own, source + arc.unhindered, arc.share, arc.most) if checks else least
        )

    arc = min(arcs, key=lambda arc: abs(asked(arc) - due))
    varies = arc.share or arc.if_delayed > arc.weight
    return arc._replace(weight=due - time_of(arc.source)) if varies else arc


def _late_through(graph: LiveGraph, event: int, arc: Arc | None) -> Arc | None:
    """The arc, if the delay comes along it from an event that is late too."""
    late = arc and min(_delay(graph, event), _delay(graph, arc.source)) > _LATE
    return arc if late else None


def _delay(graph: LiveGraph, event: int) -> float:
    return float(graph.dag.nodes["time"].item(event) - graph.edited.planned(event))


def _extra(graph: LiveGraph, event: int) -> float:
    return float(graph.dag.nodes["extra"][event])


def _own_delay(graph: LiveGraph, event: int, arc: Arc | None) -> float:
    """What a given or random delay, an incident or an observation adds at this event."""
    if strike := _strike(graph, event):
        return min(strike.seconds + _extra(graph, event), max(_delay(graph, event), 0.0))
    if arc:
        return _extra(graph, event)
    given = graph.dag.times[event] > planned_floor(graph.edited, event)
    return max(_delay(graph, event), 0.0) if given else 0.0


def _rule(graph: LiveGraph, event: int, arc: Arc | None) -> str:
    if strike := _strike(graph, event):
        return strike.incident.words
    given = event in graph.edited.delays.not_before or event in graph.edited.drawn
    own = not arc or (
        arc.rule in (Rule.DWELL, Rule.RUNNING) and _own_delay(graph, event, arc) > _MUCH
    )
    if event in graph.crowded and own and not given:
        return "passengers"
    if arc:
        return arc.rule.words
    if event in graph.edited.delays.observed:
        return "observed"
    if isinstance(graph, ForeseenGraph) and not given:
        return "forecast"
    if not _own_delay(graph, event, arc):
        return "timetable"
    return "random delay" if event in graph.edited.drawn else "given delay"


def _named(graph: LiveGraph, event: int) -> tuple[str, str, str]:
    visit = graph.edited.visits[visit_index(event)]
    return visit.train.id, visit.station, EVENT_NAMES[is_departure(event)]
