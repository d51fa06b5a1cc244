"""Where the log's sections lie on the timetable's trains, which may have more calls or fewer."""

from collections.abc import Collection, Iterator

from scenarios.convert.infrastructure import network_of
from scenarios.plan.passing import estimate_times
from scenarios.plan.routing import route_trains
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario


def timed_trains(scenario: Scenario) -> list[Train]:
    trains = route_trains(scenario, network_of(scenario))
    estimate_times(trains)
    return trains


def sections_of(train: Train, logged: Collection[object]) -> Iterator[tuple[Visit, Visit]]:
    """The train's way, cut into the pairs of stations that are `logged`, as far as it can be.

    A section ends at one of the train's own calls if it can, and otherwise at a station passed.
    """
    visits, at = train.visits, 0
    while at < len(visits) - 1:
        ends = [end for end in visits[at + 1 :] if (visits[at].station, end.station) in logged]
        calls = (end for end in visits[at + 1 :] if end.row is not None)
        last = call if (call := next(calls)) in ends else next(iter(ends), None)
        if last:
            yield visits[at], last
        at = last.sequence if last else at + 1
