"""Checks on rules, delays, connections, and the names that transfers and demand give."""

from rollingstock.driving.table import STRATEGIES
from scenarios.checks.findings import Findings
from scenarios.checks.incidents import check_incidents
from scenarios.checks.names import Names
from scenarios.checks.restrictions import check_restrictions
from scenarios.checks.variation import VARYING, check_variation
from scenarios.convert.references import NOUNS
from scenarios.schema import Key, Scenario
from scenarios.schema.fields import Record
from scenarios.schema.incidents import RandomIncident
from scenarios.schema.operation import Call, RandomDelay
from scenarios.schema.shapes import shapes

_REFERRING = (
    "driving",
    "delays",
    "observed",
    "speed_restrictions",
    "incidents",
    "random_incidents",
    "random_delays",
    *VARYING,
    "transfers",
    "connections",
    "demand",
)
_DISTRIBUTION_KEYS = {
    "uniform": ("min_s", "max_s"),
    "exponential": ("mean_s",),
    "lognormal": ("mean_s", "sd_s"),
    "empirical": ("values_s",),
}


def check_operation(scenario: Scenario, names: Names, found: Findings) -> None:
    for kind, rules in scenario.rules:
        _check_names(("rules", kind), rules, names)
    for kind in _REFERRING:
        _check_names((kind,), getattr(scenario, kind), names)
    _check_names(("signal_holds",), scenario.signal_holds, names)
    for index, row in enumerate(scenario.dispatching.weights):
        services = {each.service for each in scenario.timetable} | {s.id for s in scenario.services}
        if row.service not in services and Call not in found.unread:
            key = ("dispatching", "weights", index, "service")
            found.unknown(key, "service", row.service, services)
    for index, order in enumerate(scenario.orders):
        _check_names(("orders", index, "turns"), order.turns, names)
    _check_driving(scenario, names, found)
    check_restrictions(scenario, found)
    check_variation(scenario, found)
    check_incidents(scenario, found)
    for index, drawn in enumerate(scenario.random_incidents):
        _check_distribution(("random_incidents", index), drawn, found)
    for index, delay in enumerate(scenario.delays):
        _check_call(("delays", index), delay.train, delay.station, delay.visit, scenario, names)
    for index, random in enumerate(scenario.random_delays):
        _check_distribution(("random_delays", index), random, found)
    for index, connection in enumerate(scenario.connections):
        place = ("connections", index)
        if connection.feeder == connection.connecting:
            what = f"train {connection.feeder!r} connects with itself"
            found.add(place, what, "Name two different trains")
        for train in dict.fromkeys((connection.feeder, connection.connecting)):
            _check_call(place, train, connection.station, 1, scenario, names)


def _check_names(key: Key, records: tuple[Record, ...], names: Names) -> None:
    if not records:
        return
    referring = [
        (name, shape)
        for name, shape in shapes(type(records[0])).items()
        if name in NOUNS and str in shape.scalars
    ]
    for index, record in enumerate(records):
        for name, shape in referring:
            given = getattr(record, shape.attribute)
            for value in given if shape.many else [given]:
                names.refer((*key, index, name), NOUNS[name], value)


def _check_driving(scenario: Scenario, names: Names, found: Findings) -> None:
    services = {call.service for call in scenario.timetable} if scenario.driving else set()
    for index, rule in enumerate(scenario.driving):
        key = ("driving", index)
        _check_names((*key, "operations"), rule.operations, names)
        if rule.service and rule.service not in services and Call not in found.unread:
            found.unknown((*key, "service"), "service", rule.service, services)
        needs_operations = STRATEGIES[rule.strategy].needs_operations
        if rule.operations and not needs_operations:
            what = f"the strategy {rule.strategy} takes no operations"
            found.add(key, what, "Remove them, or make the strategy manual")
        elif needs_operations and not rule.operations and key not in found.damaged:
            what = f"{rule.strategy} driving has no operations"
            found.add(key, what, "List them, or name a table of position_m and action")


def _check_call(
    key: Key, train: str, station: str, visit: int, scenario: Scenario, names: Names
) -> None:
    if train not in names.trains or names.found.lost(train, Call):
        return
    stations = [scenario.timetable[row].station for row in names.trains[train]]
    if not all(name in names.stations for name in (station, *stations)):
        return
    visits = stations.count(station)
    train, station = names.label("train", train), names.label("station", station)
    if not visits:
        what = f"train {train!r} has no row at {station!r} in the timetable"
        names.found.add(key, what, "Name one of its calls, or add a row, with stop: no for a pass")
    elif visit > visits:
        what = f"train {train!r} has no visit {visit} to {station!r}"
        names.found.add(key, what, f"Make visit at most {visits}", "visit")


def _check_distribution(key: Key, delay: RandomDelay | RandomIncident, found: Findings) -> None:
    needed = _DISTRIBUTION_KEYS[delay.distribution]
    every = dict.fromkeys(name for keys in _DISTRIBUTION_KEYS.values() for name in keys)
    given = [name for name in every if getattr(delay, name) not in (None, ())]
    subject = f"the {delay.distribution} distribution"
    lacking = [name for name in needed if name not in given]
    if lacking and key not in found.damaged:
        found.add(key, f"{subject} lacks {' and '.join(lacking)}", f"Give {' and '.join(needed)}")
    elif unused := [name for name in given if name not in (*needed, "max_s")]:
        what = f"{subject} does not use {' or '.join(unused)}"
        found.add(key, what, "Remove that, or choose another distribution")
    elif delay.min_s is not None and delay.max_s is not None and delay.min_s > delay.max_s:
        found.add(key, f"min_s {delay.min_s:g} is more than max_s {delay.max_s:g}", "Swap them")
