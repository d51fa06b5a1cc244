"""Checks that a scenario's records agree with each other.

The schema checks each value by itself. The checks here need more than one: that a named station
exists, that a train's times run forwards, that a next working starts where the train before it
ends. Each adds its faults to `Findings` and carries on, so that the user sees them all at once.
Faults that show only when trains are routed are reported later, by `scenarios.plan`.
"""

from scenarios.checks.demand import check_demand
from scenarios.checks.findings import Findings
from scenarios.checks.infrastructure import check_infrastructure
from scenarios.checks.names import Names
from scenarios.checks.operation import check_operation
from scenarios.checks.passengers import check_passengers, check_transfers
from scenarios.checks.portions import check_portions
from scenarios.checks.services import check_services
from scenarios.checks.timetable import check_timetable
from scenarios.checks.track import check_track
from scenarios.limits import check_count
from scenarios.schema import Scenario


def check_meaning(scenario: Scenario, found: Findings) -> None:
    timetable = found.where(("timetable",))
    check_count("calls", len(scenario.timetable), timetable)
    check_track(scenario, found)
    names = Names(scenario, found)
    check_count("trains", len(names.trains), timetable)
    names.check_likes()
    check_infrastructure(scenario, names, found)
    infrastructure_is_sound = not found.any
    check_timetable(scenario, names, found)
    check_services(scenario, names, found)
    check_portions(scenario, names, found)
    check_operation(scenario, names, found)
    check_demand(scenario, names, found)
    check_passengers(scenario, found)
    if infrastructure_is_sound:
        check_transfers(scenario, found)
