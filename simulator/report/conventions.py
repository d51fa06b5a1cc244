"""What is the same on every page: a service's colour, and which way the line runs on an axis.

Wherever distance is drawn against time, positions on the line grow down the page. So a down train
runs down it, and the stations stand in the same order on every page.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from scenarios.convert.naming import train_naming
from scenarios.schema import Scenario
from simulator.report.charts import GREY, PALETTE


def service_colours(scenario: Scenario | None, shown: Iterable[str] = ()) -> dict[str, str]:
    """A colour for each service of the timetable, and for any other that is `shown`.

    It depends on the whole timetable, not on the trains that a page shows. Where there are more
    services than colours, those with the fewest trains are grey.
    """
    trains: dict[str, str] = {}
    for call in scenario.timetable if scenario else ():
        trains[call.train] = trains.get(call.train) or call.service
    timetabled = Counter(trains.values())
    others = Counter(name for name in shown if name not in timetabled)
    coloured: list[str] = []
    for counts in (timetabled, others):
        commonest = sorted(counts, key=lambda name: (-counts[name], name))
        coloured += sorted(commonest[: len(PALETTE) - len(coloured)])
    colours = dict(zip(coloured, PALETTE, strict=False))
    return colours | {name: GREY for name in (*timetabled, *others) if name not in colours}


def runs_down(scenario: Scenario | None, stations: Sequence[str]) -> bool:
    """Whether a way through these stations is down the first line that has two of them."""
    for line in scenario.lines if scenario else ():
        order = {station.id: place for place, station in enumerate(line.stations)}
        met = list(dict.fromkeys(order[station] for station in stations if station in order))
        if len(met) > 1:
            return met[0] < met[1]
    return True


def train_runs_down(scenario: Scenario | None, train: str) -> bool:
    """The same for a train, by its id or its label."""
    if not scenario:
        return True
    train = train_naming(scenario).id_of(train)
    return runs_down(scenario, [call.station for call in scenario.timetable if call.train == train])
