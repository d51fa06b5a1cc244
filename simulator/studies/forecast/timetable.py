"""A logged day's plan, put on the scenario's railway.

A train that the scenario has at the same times keeps its calls, with their platforms and passes.
Any other gets its calls from the log. What the scenario says of disturbances and passengers is left
out, because the log says how this day is going and the learnt weights include the passengers.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from infrastructure.base.errors import InputError
from scenarios.formats.log import scenario_of
from scenarios.logs import Log
from scenarios.logs.calls import calls_of
from scenarios.plan import Plan, make_plan
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from scenarios.schema.fields import Record
from scenarios.schema.operation import Call

Row = TypeVar("Row", bound=Record)

_DISTURBANCES = ("delays", "observed", "speed_restrictions", "incidents")
_LEFT_OUT = (
    *_DISTURBANCES,
    "random_delays",
    "random_incidents",
    "random_days",
    "random_running",
    "random_dwells",
    "random_drivers",
    "cancelled_arrivals",
    "orders",
    "signal_holds",
    "demand",
    "demand_matrices",
    "gate_records",
)
_PLAIN_KEYS = ("train", "service", "rolling_stock", "station", "arrival", "departure", "stop")
_ROUTE_KEYS = ("platform", "line", "track", "next_train")


def plan_of(scenario: Scenario, log: Log) -> tuple[Plan, list[str]]:
    """The plan of a log of one day, and any warnings."""
    warnings = [
        f"a forecast leaves out the scenario's {key}; give as edits any that apply to this day"
        for key in _DISTURBANCES
        if getattr(scenario, key, ())
    ]
    try:
        return make_plan(
            load_scenario(_with_calls(scenario, list(_calls(scenario, log))))
        ), warnings
    except InputError as error:
        warnings.append(
            f"the day's trains do not fit the scenario ({error.problems[0].what}), so causes and"
            " edits use a railway built from the log"
        )
    drawn = scenario_of(replace(log, events=log.events.assign(added=False)))
    return make_plan(load_scenario(drawn)), warnings


def _calls(scenario: Scenario, log: Log) -> Iterator[Call]:
    given: dict[str, list[Call]] = {}
    for call in scenario.timetable:
        given.setdefault(call.train, []).append(call)
    stock = {calls[0].service: calls[0].rolling_stock for calls in given.values()}
    usual_stock = next(iter(stock.values()), None)
    logged: dict[str, list[dict[str, Any]]] = {}
    for row in calls_of(log).to_dict("records"):
        times = {event: row[f"planned_{event}"] for event in ("arrival", "departure")}
        keys: dict[str, Any] = {e: max(time, 0.0) for e, time in times.items() if pd.notna(time)}
        keys |= {key: row[key] for key in ("train", "service", "station", "stop")}
        logged.setdefault(row["train"], []).append(keys)
    same = {train for train, rows in logged.items() if _agree(rows, given.get(train, ()))}
    for train, rows in logged.items():
        if train in same:
            for call in given[train]:
                keys = {key: getattr(call, key) for key in (*_PLAIN_KEYS, *_ROUTE_KEYS)}
                if call.next_train not in same:
                    keys["next_train"] = None
                yield Call(**keys)
        elif len(rows) > 1:
            vehicle = stock.get(rows[0]["service"], usual_stock)
            vehicle = given[train][0].rolling_stock if train in given else vehicle
            yield from (Call(**keys, rolling_stock=vehicle) for keys in rows)


def _agree(logged: list[dict[str, Any]], calls: Iterable[Call]) -> bool:
    """Whether the logged calls are among the others, in order and at the same times."""
    remaining, keys = iter(calls), ("station", "arrival", "departure")
    return all(
        any(all(getattr(call, k) == row[k] for k in keys if k in row) for call in remaining)
        for row in logged
    )


def _with_calls(scenario: Scenario, calls: list[Call]) -> Scenario:
    """The scenario with this timetable, and no record about a train or service that it lacks."""
    trains, services = ({None, *(getattr(c, key) for c in calls)} for key in ("train", "service"))
    stops = {(call.train, call.station) for call in calls if call.stop}

    def kept(rows: Iterable[Row]) -> tuple[Row, ...]:
        return tuple(
            row
            for row in rows
            if getattr(row, "train", None) in trains
            and all(
                getattr(row, key, None) in services for key in ("service", "leader", "follower")
            )
        )

    blank = {key: field.default for key, field in Scenario.model_fields.items() if key in _LEFT_OUT}
    rules = {kind: kept(rows) for kind, rows in scenario.rules if rows}
    connections = tuple(
        c
        for c in scenario.connections
        if {(c.feeder, c.station), (c.connecting, c.station)} <= stops
    )
    return scenario.model_copy(
        update=blank
        | {
            "timetable": tuple(calls),
            "order": "planned",
            "rules": scenario.rules.model_copy(update=rules),
            "driving": kept(scenario.driving),
            "connections": connections,
        }
    )
