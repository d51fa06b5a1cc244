"""Import other tools' files, and try the result in the microsimulation.

`scenarios.formats` reads the files and supplies what they lack, but cannot run trains. It is
handed `trial_run`, by which it finds and mends the delays that its own choices cause.
"""

import datetime
import os
from collections.abc import Sequence
from pathlib import Path

from scenarios.formats import importing
from scenarios.formats.completion.mending import Hold, Trial
from scenarios.formats.parts import Options
from scenarios.plan import Plan
from scenarios.plan.events import by_visit
from scenarios.schema import Scenario
from simulator.engines.interface import Draw
from simulator.engines.microsimulation import Microsimulation
from simulator.results import Result

Sources = str | Path | Sequence[str | Path]


def import_files(
    source: Sources,
    *,
    date: str | datetime.date | None = None,
    routes: Sequence[str] = (),
    exclude_trips: Sequence[str] = (),
    timetable: str | int | None = None,
    distances: str | Path | None = None,
    railways: Sequence[str] = (),
    side: str | None = None,
) -> Result:
    """Import a file, or a list of them: any mix of a timetable, a layout and vehicles.

    The result's `scenario` is ready to run, and its `assumptions` say what was supplied.

    `date` is the day of a feed or of railML, by default the busiest weekday. A feed's `routes` are
    ids or names, by default every rail, metro and tram route. `exclude_trips` are the ids, short
    names or headsigns of trips to leave out, in which `*` stands for anything. For OuDia,
    `timetable` is a name or a number from 1, by default the first, and `distances` is a table of
    the stations' positions. For a map, `railways` are the kinds to read, such as "subway", and
    `side` is "left" or "right": the side on which trains run where the map does not say.
    """
    paths = [source] if isinstance(source, str | os.PathLike) else source
    lists = _names(routes), _names(exclude_trips)
    options = Options(date, *lists, timetable, distances, _names(railways), side)
    imported = importing.import_files([Path(path) for path in paths], options, trial_run)
    scenario = imported.scenario
    stations = {station.id for line in scenario.lines for station in line.stations}
    stations |= {p.station for p in (scenario.track.platforms if scenario.track else ())}
    summary = {
        "trains": len({call.train for call in scenario.timetable}),
        "stations": len(stations),
        **imported.figures,
        "assumptions": list(scenario.assumptions),
    }
    return Result("import", summary, {}, scenario=scenario)


def import_timetable(
    source: Sources,
    *,
    date: str | datetime.date | None = None,
    routes: Sequence[str] = (),
    exclude_trips: Sequence[str] = (),
    timetable: str | int | None = None,
    distances: str | Path | None = None,
    railways: Sequence[str] = (),
    side: str | None = None,
) -> Scenario:
    """The scenario alone, from `import_files` with the same arguments."""
    scenario = import_files(
        source,
        date=date,
        routes=routes,
        exclude_trips=exclude_trips,
        timetable=timetable,
        distances=distances,
        railways=railways,
        side=side,
    ).scenario
    assert scenario
    return scenario


def _names(given: Sequence[str]) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(map(str, given))


def trial_run(plan: Plan) -> Trial:
    day = Microsimulation(plan).run(Draw.of(plan, 0))
    holds = [
        Hold(hold.visit, hold.time, hold.seconds, hold.by_train)
        for hold in day.operation.holds
        if hold.cause == "signal" and hold.by_train
    ]
    return Trial(plan, by_visit(day.times), holds)
