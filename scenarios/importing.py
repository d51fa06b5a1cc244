"""Import a timetable that was made elsewhere, recognising its format by its content."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from infrastructure.errors import InputError, Problem
from scenarios.formats.gtfs.draft import read_gtfs
from scenarios.formats.gtfs.feed import find_feed
from scenarios.formats.provision import provide
from scenarios.load import load_scenario
from scenarios.schema import Scenario


def import_timetable(
    source: str | Path, *, date: str | datetime.date | None = None, routes: Sequence[str] = ()
) -> Scenario:
    """A scenario that is ready to run, from a GTFS feed in a zip or a folder.

    `date` is the day to import, by default the busiest weekday. `routes` are ids or names, by
    default every rail, metro and tram route. The result's `assumptions` say what was supplied.
    """
    path = Path(source)
    if not path.exists():
        raise InputError(Problem(str(path), "there is no such file or folder", "Check its name"))
    feed = find_feed(path)
    if feed is None:
        mend = "Give a GTFS feed: a whole zip, or a folder, that holds stop_times.txt"
        raise InputError(Problem(str(path), "this is not a timetable in a known format", mend))
    draft, modes = read_gtfs(feed, _day(date), [routes] if isinstance(routes, str) else routes)
    return load_scenario(provide(draft, modes))


def _day(date: str | datetime.date | None) -> datetime.date | None:
    if isinstance(date, datetime.datetime):
        return date.date()
    if not isinstance(date, str):
        return date
    try:
        return datetime.date.fromisoformat(date.strip())
    except ValueError:
        raise InputError(
            Problem("date", f"{date!r} is not a date", "Write it as YYYY-MM-DD")
        ) from None
