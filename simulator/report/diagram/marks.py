"""What the diagram takes from the scenario: which train forms which, and what is shaded."""

from collections.abc import Iterable

import pandas as pd

from scenarios.convert.naming import train_naming
from scenarios.plan.incidents import Incident
from scenarios.schema import Scenario
from scenarios.schema.operation import SpeedRestriction
from simulator.report.charts import Json


def next_workings(scenario: Scenario | None, trains: pd.Index) -> list[int]:
    """For each of the trains, given by id or by label, the place of its next working, or -1."""
    following = {}
    if scenario:
        labels = train_naming(scenario).labels
        for call in scenario.timetable:
            if formed := call.next_train:
                following[labels.get(call.train, call.train)] = labels.get(formed, formed)
        if not labels.keys().isdisjoint(trains):
            following = {c.train: c.next_train for c in scenario.timetable if c.next_train}
    return list(trains.get_indexer(pd.Index([following.get(train) for train in trains])))


def shaded(scenario: Scenario | None) -> list[Json]:
    """The scenario's temporary speed limits, each a length of line over a span of time."""
    return shaded_limits(scenario.speed_restrictions) if scenario else []


def shaded_limits(limits: Iterable[SpeedRestriction]) -> list[Json]:
    keys = {"line", "direction", "from_m", "to_m", "start", "end"}
    return [
        {"kind": "limit", "label": f"{limit.speed_kmh:g} km/h"}
        | {key: getattr(limit, key) for key in keys}
        for limit in limits
    ]


def shaded_incidents(incidents: Iterable[Incident]) -> list[Json]:
    """A box for each stretch of each incident that lies on the track."""
    return [
        {
            "kind": "blockage" if incident.kind == "blockage" else "incident",
            "label": incident.words.capitalize(),
            "line": stretch.line,
            "direction": {1: "down", -1: "up"}.get(stretch.direction),
            "from_m": stretch.low,
            "to_m": stretch.high,
            "start": incident.start,
            "end": incident.end,
        }
        for incident in incidents
        if incident.train is None
        for stretch in incident.stretches
    ]
