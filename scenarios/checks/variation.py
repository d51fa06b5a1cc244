"""Checks on the tables of running times, dwells, drivers and early running."""

from scenarios.checks.findings import Findings
from scenarios.schema import Scenario
from scenarios.schema.operation import Call

VARYING = ("random_running", "random_dwells", "random_drivers", "early_running")


def check_variation(scenario: Scenario, found: Findings) -> None:
    for kind in ("random_running", "random_dwells"):
        for index, row in enumerate(getattr(scenario, kind)):
            median = f"median_s {row.median_s:g}"
            if row.low_s is not None and row.low_s > row.median_s:
                what = f"low_s {row.low_s:g} is more than {median}"
                found.add((kind, index), what, "Give the 10th percentile as low_s")
            if row.high_s is not None and row.high_s < row.median_s:
                what = f"high_s {row.high_s:g} is less than {median}"
                found.add((kind, index), what, "Give the 90th percentile as high_s")
    named = [
        ((kind, index, "service"), row.service)
        for kind in VARYING
        for index, row in enumerate(getattr(scenario, kind))
        if row.service
    ]
    if named and scenario.timetable and Call not in found.unread:
        services = {call.service for call in scenario.timetable}
        for key, name in named:
            if name not in services:
                found.unknown(key, "service", name, services)
