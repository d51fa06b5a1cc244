"""Import a timetable, and try the result in the microsimulation.

`scenarios.formats` reads the file and supplies the infrastructure, but cannot run trains. It is
handed `trial_run`, by which it finds and mends the delays that its own choices cause.
"""

import datetime
from collections.abc import Sequence
from pathlib import Path

from scenarios.formats import importing
from scenarios.formats.completion.mending import Hold, Trial
from scenarios.plan import Plan
from scenarios.plan.events import by_visit
from scenarios.schema import Scenario
from simulator.engines.interface import Draw
from simulator.engines.microsimulation import Microsimulation


def import_timetable(
    source: str | Path,
    *,
    date: str | datetime.date | None = None,
    routes: Sequence[str] = (),
    exclude_trips: Sequence[str] = (),
    timetable: str | int | None = None,
    distances: str | Path | None = None,
) -> Scenario:
    """A scenario that is ready to run, from a GTFS feed or an OuDia or OuDiaSecond file.

    For a feed, `date` is the day to import, by default the busiest weekday, and `routes` are ids
    or names, by default every rail, metro and tram route. `exclude_trips` are the ids, short names
    or headsigns of trips to leave out, in which `*` stands for anything. For OuDia, `timetable` is
    a name or a number from 1, by default the first, and `distances` is a table of the stations'
    positions. The result's `assumptions` say what was supplied.
    """
    return importing.import_timetable(
        source,
        date=date,
        routes=routes,
        exclude_trips=exclude_trips,
        timetable=timetable,
        distances=distances,
        trial_run=trial_run,
    )


def trial_run(plan: Plan) -> Trial:
    day = Microsimulation(plan).run(Draw.of(plan, 0))
    holds = [
        Hold(hold.visit, hold.time, hold.seconds, hold.by_train)
        for hold in day.operation.holds
        if hold.cause == "signal" and hold.by_train
    ]
    return Trial(plan, by_visit(day.times), holds)
