"""A measure of an imported network: the trains that it sends through one station twice.

A train seldom does so unless its timetable lists the station twice. Many such trains mean that the
lines were inferred wrongly.
"""

from collections import Counter

from scenarios.convert.infrastructure import network_of
from scenarios.plan.routing import route_trains
from scenarios.schema import Scenario


def stations_passed_twice(scenario: Scenario) -> dict[str, list[str]]:
    """For each such train, the stations that it meets more than once, and more often than listed.

    Only stops and timed passes count as listed, since an import may add passes with no time.
    """
    listed = Counter(
        (call.train, call.station)
        for call in scenario.timetable
        if call.stop or call.arrival is not None or call.departure is not None
    )
    found = {}
    for train in route_trains(scenario, network_of(scenario)):
        met = Counter(visit.station for visit in train.visits)
        if twice := [s for s, times in met.items() if times > max(listed[train.id, s], 1)]:
            found[train.id] = twice
    return found
