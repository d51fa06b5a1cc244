"""Checks on services: their stops, their times, and the names that their trains will have."""

from itertools import pairwise

from scenarios.checks.findings import Findings
from scenarios.checks.names import Names
from scenarios.clock import format_clock
from scenarios.convert.services import span_of, train_count, train_ids
from scenarios.limits import check_count
from scenarios.schema import Key, Scenario
from scenarios.schema.services import Service
from scenarios.schema.stock import RollingStock


def check_services(scenario: Scenario, names: Names, found: Findings) -> None:
    services, where = scenario.services, found.where(("services",))
    counts = [train_count(service) * (1 + service.turn_back) for service in services]
    check_count("trains", sum(counts), where)
    check_count(
        "calls", sum(n * len(s.stops) for n, s in zip(counts, services, strict=True)), where
    )
    found.unique(("services",), "service", [service.id for service in services])
    for number, service in enumerate(services):
        key = ("services", number)
        _check_stops(key, service, names, found)
        names.refer((*key, "rolling_stock"), "rolling stock", service.rolling_stock)
        trains = train_ids(service)
        names.expect(trains)
        if taken := next((train for train in trains if train in names.trains), None):
            what = f"service {service.id!r} makes a train {taken!r}, but the timetable has one"
            found.add(key, what, "Give the service another id")
        if key in found.damaged:
            continue
        _check_times(key, service, found)
        choice = len(names.stock) != 1 and RollingStock not in found.unread
        if choice and not service.rolling_stock:
            what = f"service {service.id!r} has no rolling_stock"
            found.add(key, what, "Name its rolling stock, such as typical-emu")


def _check_stops(key: Key, service: Service, names: Names, found: Findings) -> None:
    for stop in service.stops:
        names.refer((*key, "stops"), "station", stop)
    if len(service.stops) < 2 and not found.damaged & {key, (*key, "stops")}:
        what = f"service {service.id!r} has fewer than two stops"
        mend = "List its stops in the order of travel, in a table with ; between them"
        found.add((*key, "stops"), what, mend)
    for one, other in pairwise(service.stops):
        if one == other:
            what = f"service {service.id!r} stops at {one!r} twice in succession"
            found.add((*key, "stops"), what, "List the stop once")


def _check_times(key: Key, service: Service, found: Findings) -> None:
    if service.last is None:
        if service.every_s:
            what = f"service {service.id!r} has every_s but no last"
            found.add(key, what, "Give its last departure, or leave out every_s for one train")
    elif span_of(service) < 0:
        first, last = format_clock(service.first), format_clock(service.last)
        what = f"service {service.id!r} has its last train at {last}, before its first at {first}"
        found.add((*key, "last"), what, "Correct the times. After midnight, write 24:30 for 0:30")
    elif span_of(service) and not service.every_s:
        what = f"service {service.id!r} has a last train but no every_s"
        found.add(key, what, "Give the interval, or leave out last for one train")
