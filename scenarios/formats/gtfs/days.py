"""Which of a feed's services run on which day, and the day to import.

In GTFS a *service* is a set of dates on which trips run, given by a weekly pattern and exceptions
to it. A scenario holds one day. Unless the user names it, that is the weekday with the most trips.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.gtfs.feed import Feed

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SATURDAY = 5


@dataclass(frozen=True)
class _Period:
    service: str
    first: date
    last: date
    weekdays: tuple[bool, ...]


@dataclass(frozen=True)
class Calendar:
    """`exceptions` says, by day and service, whether it is added (True) or withdrawn."""

    periods: tuple[_Period, ...]
    exceptions: Mapping[date, Mapping[str, bool]]

    def services(self, day: date) -> set[str]:
        running = {
            period.service: True
            for period in self.periods
            if period.first <= day <= period.last and period.weekdays[day.weekday()]
        }
        running.update(self.exceptions.get(day, {}))
        return {service for service, runs in running.items() if runs}

    def busiest(self, trips: Counter[str]) -> date | None:
        """The first weekday with the most trips, or failing that any day with some."""
        # The services change only on these days, so the week after each shows every case.
        changes = {*self.exceptions, *(day for p in self.periods for day in (p.first, p.last))}
        last_week = date.max - timedelta(7)
        days = {min(change, last_week) + timedelta(n) for change in changes for n in range(8)}
        counts = {day: sum(trips[service] for service in self.services(day)) for day in days}
        return max(
            (day for day in sorted(days) if counts[day]),
            key=lambda day: (day.weekday() < _SATURDAY, counts[day]),
            default=None,
        )

    def span(self) -> tuple[date, date]:
        days = [day for period in self.periods for day in (period.first, period.last)]
        days += [day for day, changes in self.exceptions.items() if any(changes.values())]
        return min(days), max(days)


def read_calendar(feed: Feed, services: set[str]) -> Calendar:
    problems: list[Problem] = []

    def day(name: str, row: int, text: str) -> date:
        try:
            return date.fromisoformat(text)
        except ValueError:
            what = f"{text!r} is not a date"
            problems.append(Problem(feed.where(name, row), what, "Write it as YYYYMMDD"))
            return date.min

    def chosen(name: str, row: int, column: str, text: str, other: str) -> bool:
        if text not in ("1", other):
            what = f"{text!r} is not a value of {column}"
            problems.append(Problem(feed.where(name, row), what, f"Write 1 or {other}"))
        return text == "1"

    only = ("service_id", services)
    weekly = feed.table("calendar.txt", ("service_id", "start_date", "end_date", *_WEEK), only=only)
    periods = tuple(
        _Period(
            service,
            day("calendar.txt", row, first),
            day("calendar.txt", row, last),
            tuple(
                chosen("calendar.txt", row, weekday, flag or "0", "0")
                for weekday, flag in zip(_WEEK, flags, strict=True)
            ),
        )
        for row, service, first, last, *flags in weekly.itertuples()
    )
    exceptions: dict[date, dict[str, bool]] = {}
    dated = feed.table("calendar_dates.txt", ("service_id", "date", "exception_type"), only=only)
    # Lists, since a feed may have a row for each trip on each day.
    for row, service, text, kind in zip(
        dated.index, *(dated[c].tolist() for c in dated), strict=True
    ):
        added = chosen("calendar_dates.txt", row, "exception_type", kind, "2")
        exceptions.setdefault(day("calendar_dates.txt", row, text), {})[service] = added
    if problems:
        raise InputError(problems)
    return Calendar(periods, exceptions)


def parse_day(given: str | date | None, where: str) -> date | None:
    """A day as the user gives it."""
    if isinstance(given, datetime):
        return given.date()
    if not isinstance(given, str):
        return given
    try:
        return date.fromisoformat(given.strip())
    except ValueError:
        what = f"{given!r} is not a date"
        raise InputError(Problem(where, what, "Write it as YYYY-MM-DD")) from None


def choose_day(
    feed: Feed, trips: Counter[str], asked: date | None, notes: list[str]
) -> tuple[date, set[str]]:
    """The day to import and its services. `trips` counts the trips of each service."""
    calendar = read_calendar(feed, set(trips))
    listed = {p.service for p in calendar.periods}.union(*calendar.exceptions.values())
    if strays := sum(trips[service] for service in trips.keys() - listed):
        notes.append(f"Trips whose service_id is in no calendar are left out ({strays:,}).")
    if asked and (services := calendar.services(asked)):
        return asked, services
    busiest = calendar.busiest(trips)
    if busiest is None:
        what = "no trip of the chosen routes runs on any day"
        mend = "List their service_id in calendar.txt or calendar_dates.txt"
        raise InputError(Problem(feed.where("trips.txt"), what, mend))
    if asked:
        first, last = calendar.span()
        what = f"no train runs on {asked}; the feed covers {first} to {last}"
        raise InputError(Problem(str(feed.source), what, f"Choose a date such as {busiest}"))
    return busiest, calendar.services(busiest)
