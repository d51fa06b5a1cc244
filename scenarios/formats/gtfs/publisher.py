"""What a feed must say and a scenario does not: its dates, time zone, address and mode."""

import re
import zoneinfo
from dataclasses import dataclass
from datetime import date, timedelta

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem

ROUTE_TYPES = {"tram": 0, "metro": 1, "rail": 2}
_ZONE, _URL = "Etc/UTC", "https://example.com/"
_YEAR = timedelta(364)


@dataclass(frozen=True)
class Publisher:
    dates: tuple[str, str]  # the first and last service days, as YYYYMMDD
    timezone: str
    url: str
    route_type: int
    notes: tuple[str, ...]


def publisher_of(
    start: date | None = None,
    end: date | None = None,
    timezone: str | None = None,
    url: str | None = None,
    mode: str | None = None,
) -> Publisher:
    """The checked values, with a stand-in and a note for each that is not given."""
    first = start or min(date.today(), end or date.max)
    last = end or min(first, date.max - _YEAR) + _YEAR
    problems = []
    if last < first:
        problems.append(Problem(argument("end"), f"{last} is before {first}", "Give a later day"))
    # A system with no database of zones cannot tell, and the name is then taken on trust.
    if timezone is not None and timezone not in (zoneinfo.available_timezones() or [timezone]):
        what = f"{timezone!r} is not a time zone"
        problems.append(Problem(argument("timezone"), what, "Write one such as Asia/Tokyo"))
    if url is not None and not re.fullmatch(r"https?://[!-~]+", url):
        mend = "Start it with https://, and escape spaces and accents"
        problems.append(Problem(argument("url"), f"{url!r} is not a full address", mend))
    if mode is not None and mode not in ROUTE_TYPES:
        problems.append(
            Problem(argument("mode"), f"unknown mode {mode!r}", "Write rail, metro or tram")
        )
    if problems:
        raise InputError(problems)
    notes = [f"Every train runs daily from {first} to {last}."]
    if timezone is None:
        notes.append(f"The time zone is given as {_ZONE}. Set yours with {mention('timezone')}.")
    if url is None:
        notes.append(f"The agency's address is given as {_URL}. Set yours with {mention('url')}.")
    dates = first.isoformat().replace("-", ""), last.isoformat().replace("-", "")
    route_type = ROUTE_TYPES[mode or "rail"]
    return Publisher(dates, timezone or _ZONE, url or _URL, route_type, tuple(notes))
