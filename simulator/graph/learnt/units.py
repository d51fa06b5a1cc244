"""Which trains of a logged day wait for their unit: as the log says, or else the scenario."""

from collections.abc import Iterator

from scenarios.plan.rules import RuleTable
from scenarios.schema import Scenario
from simulator.graph.learnt.day import LoggedDay
from simulator.graph.learnt.following import Turnarounds


def turnarounds_of(scenario: Scenario, day: LoggedDay) -> Turnarounds:
    """Only where the log has the one train's arrival and the other's departure from there."""
    rules = RuleTable(scenario.rules.turnaround, "station", "service", "rolling_stock")
    stock = {call.train: call.rolling_stock for call in scenario.timetable if call.rolling_stock}
    stations, found = day.events["station"].tolist(), {}
    for train, next_train in _workings(scenario, day):
        end, start = int(day.last[train]), int(day.first[next_train])
        turns = not day.is_departure[end] and day.is_departure[start]
        if turns and stations[end] == stations[start] and day.planned[end] <= day.planned[start]:
            seconds = rules.get(stations[end], day.services[end], stock.get(day.trains[end]))
            found[start] = end, seconds or 0.0
    return found


def _workings(scenario: Scenario, day: LoggedDay) -> Iterator[tuple[int, int]]:
    """Pairs of a train and its next working, each by its number in the day."""
    units = day.events["unit"].iloc[day.first].tolist() if "unit" in day.events else []
    if any(units):
        latest: dict[str, int] = {}
        for train in day.planned[day.first].argsort(kind="stable").tolist():
            if units[train] and units[train] in latest:
                yield latest[units[train]], train
            latest[units[train]] = train
        return
    numbers = {day.trains[event]: train for train, event in enumerate(day.first)}
    for call in scenario.timetable:
        if call.next_train in numbers and call.train in numbers:
            yield numbers[call.train], numbers[call.next_train]
