"""What the diagram shows besides times: which train forms which, and what is shaded."""

from collections.abc import Iterable, Iterator
from math import inf

import pandas as pd

from scenarios.convert.naming import train_naming
from scenarios.plan.incidents import Incident, Stretch
from scenarios.schema import Scenario
from scenarios.schema.operation import SpeedRestriction
from simulator.report.charts import Json
from simulator.results import Result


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


def incidents_of(result: Result) -> Iterator[Incident]:
    """Each row of the result's `incidents` that has a place, as something on the track."""
    rows = (
        result["incidents"].dropna(subset="line").to_dict("records")
        if "incidents" in result
        else []
    )
    for row in rows:
        direction = {"down": 1, "up": -1}.get(row["direction"], 0)
        stretch = Stretch(row["line"], row["from_m"], row["to_m"], direction)
        start = row["start_s"] if pd.notna(row["start_s"]) else -inf
        end = row["end_s"] if pd.notna(row["end_s"]) else inf
        yield Incident(row["incident"], row["kind"], start, end, (stretch,))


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
