"""Import a timetable that was made elsewhere, recognising its format by its content."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from scenarios.formats.completion import complete
from scenarios.formats.completion.mending import TrialRun
from scenarios.formats.gtfs.days import parse_day
from scenarios.formats.gtfs.draft import read_gtfs
from scenarios.formats.gtfs.feed import find_feed
from scenarios.formats.oudia.document import is_oudia
from scenarios.formats.oudia.draft import read_oudia
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario


def import_timetable(
    source: str | Path,
    *,
    date: str | datetime.date | None = None,
    routes: Sequence[str] = (),
    exclude_trips: Sequence[str] = (),
    timetable: str | int | None = None,
    distances: str | Path | None = None,
    trial_run: TrialRun | None = None,
) -> Scenario:
    """The work of `railmicro.import_timetable`, which describes the arguments.

    `trial_run` runs a plan, so that the delays caused by what is supplied can be mended.
    """
    path = Path(source)
    if not path.exists():
        raise InputError(Problem(str(path), "there is no such file or folder", "Check its name"))
    if is_oudia(path):
        for_feeds = {"date": date, "routes": routes or None, "exclude_trips": exclude_trips or None}
        _refuse(path, "an OuDia file", for_feeds)
        table = None if distances is None else Path(distances)
        return load_scenario(
            complete(*read_oudia(path, timetable, table), whole=True, trial_run=trial_run)
        )
    feed = find_feed(path)
    if feed is None:
        mend = "Give an OuDia file, or a GTFS feed: a whole zip or folder with stop_times.txt"
        raise InputError(Problem(str(path), "this is not a timetable in a known format", mend))
    _refuse(path, "a GTFS feed", {"timetable": timetable, "distances": distances})
    named = [routes] if isinstance(routes, str) else routes
    excluded = [exclude_trips] if isinstance(exclude_trips, str) else list(map(str, exclude_trips))
    draft, modes = read_gtfs(feed, parse_day(date, argument("date")), named, excluded)
    return load_scenario(complete(draft, modes, trial_run=trial_run))


def _refuse(path: Path, kind: str, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        if value is not None:
            what = f"{mention(name)} does not apply to {kind}"
            raise InputError(Problem(str(path), what, "Leave it out"))
