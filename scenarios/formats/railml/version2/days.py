"""The days on which the train parts of railML 2 run, and the choice of one day to import."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import cache
from xml.etree.ElementTree import Element

from infrastructure.base.arguments import mention
from scenarios.formats.railml.document import Document, called

_MOST_DAYS = 800  # that are tried for the busiest
_ANY_MONDAY = date(2024, 1, 1)


def running_parts(
    document: Document, parts: Sequence[Element], asked: date | None
) -> list[Element]:
    """Those of the day asked for, or else of the busiest. A part with no period runs daily."""
    periods = {part: period_of(document, part) for part in parts}
    uses = Counter(period for period in periods.values() if period is not None)
    if not uses:
        if asked:
            document.notes.append(f"The trains have no operating days, so all run on {asked}.")
        return list(parts)
    runs = {period: _calendar(document, period) for period in uses}
    dates = [day for period in uses for day in _dates(document, period)]
    first, last = (min(dates), max(dates)) if dates else (_ANY_MONDAY, _ANY_MONDAY)
    span = min((last - first).days, _MOST_DAYS) if last > first else min(6, (date.max - first).days)

    def rank(day: date) -> tuple[bool, int]:
        trains = sum(count for period, count in uses.items() if runs[period](day))
        return trains > 0 and day.weekday() < 5, trains

    day = asked or max((first + timedelta(n) for n in range(span + 1)), key=rank)
    kept = [part for part, period in periods.items() if period is None or runs[period](day)]
    if not kept:
        covers = f"; the timetable covers {first} to {last}" if dates else ""
        what = f"no train runs on {asked or 'any day'}{covers}"
        document.refuse(next(iter(uses)), what, f"Give another {mention('date')}")
    name = f"{day:%A} {day}" if dates or asked else f"a {day:%A}"
    why = "" if asked else ", chosen as the busiest; weekdays come first"
    document.notes.append(f"The timetable is that of {name}{why}.")
    return kept


def period_of(document: Document, part: Element) -> Element | None:
    ref = part.find("operatingPeriodRef")
    if ref is None or not ref.get("ref"):
        return None
    return document.referred(ref, "ref", "operatingPeriod")


def _date(document: Document, element: Element | None, name: str) -> date | None:
    if element is None or not (text := element.get(name, "").strip()):
        return None
    try:
        return date.fromisoformat(text[:10])
    except ValueError:
        what = f"the {name} of {called(element)} is {text[:40]!r}, which is not a date"
        document.refuse(element, what, "Write it as YYYY-MM-DD")


def _season(document: Document, period: Element) -> Element | None:
    seasons = document.defined("timetablePeriod")
    return seasons.get(period.get("timetablePeriodRef", ""), next(iter(seasons.values()), None))


def _dates(document: Document, period: Element) -> list[date]:
    owners = (_season(document, period), *period.iter())
    names = ("startDate", "endDate", "singleDate")
    found = [day for owner in owners for name in names if (day := _date(document, owner, name))]
    if found and (mask := period.get("bitMask")):
        found.append(min(found) + timedelta(min(len(mask) - 1, (date.max - min(found)).days)))
    return found


def _calendar(document: Document, period: Element) -> Callable[[date], bool]:
    """A bit mask settles the matter. Otherwise the days of the week do, with their exceptions."""
    season = _season(document, period)
    read = cache(lambda element, name: _date(document, element, name))

    def within(element: Element | None, day: date) -> bool:
        start, end = read(element, "startDate"), read(element, "endDate")
        return bool((start or day) <= day <= (end or day))

    mask = period.get("bitMask", "").strip()
    starts = [read(season, "startDate"), read(period, "startDate")]
    end = read(period, "endDate")
    if starts[1] and end and (end - starts[1]).days + 1 == len(mask):
        starts.reverse()  # the mask is as long as the period itself
    if mask and (start := starts[0] or starts[1]):
        return lambda day: 0 <= (n := (day - start).days) < len(mask) and mask[n] == "1"
    listed = () if season is None else season.iterfind("holidays/holiday")
    holidays = {day.toordinal() for each in listed if (day := read(each, "holidayDate"))}
    weeks, specials = period.findall("operatingDay"), period.findall("specialService")

    def in_week(week: Element, day: date) -> bool:
        deviances = document.in_order(week.iterfind("operatingDayDeviance"), "ranking")
        applying = (
            each
            for each in deviances
            if day.toordinal() - document.number(each, "holidayOffset") in holidays
        )
        code = document.text(next(applying, week), "operatingCode")
        return within(week, day) and code[day.weekday() : day.weekday() + 1] == "1"

    def runs(day: date) -> bool:
        for special in specials:
            single = read(special, "singleDate")
            if single == day if single else within(special, day):
                return special.get("type") == "include"
        usual = not any(special.get("type") == "include" for special in specials)
        weekly = any(in_week(week, day) for week in weeks) if weeks else usual
        return weekly and within(period, day) and within(season, day)

    return runs
