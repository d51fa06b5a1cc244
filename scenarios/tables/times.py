"""The times of one table, which may be clock times, bare numbers, or dates with times.

A clock time such as 8:05 is clear by itself, but other forms are not. `805` may be 8:05 or a count
of seconds, `0.3368` may be a spreadsheet's fraction of a day, and a date has to be counted from
some service day. So all of a table's times are read together, to find the one form that fits. If
that is uncertain, the user is asked to name it.
"""

import contextlib
import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from infrastructure.base.units import DAY
from scenarios.clock import format_clock, parse_clock
from scenarios.tables.numbers import Exact, narrow

DAY_STARTS_S = 3 * 3600  # where the records of several days are divided
NO_TIME = frozenset(("-", "--", "–", "—", "―", "－", "--:--", "--:--:--"))
_LONGEST_DAY_S = 27 * 3600
_BARE = re.compile(r"(\d{1,6})(?:[.,](\d+))?")
_DATED = re.compile(
    r"(\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d))(?:T|,? +|(?<=日))"
    r"(.+?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?"
)
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_NAME_THE_FORM = (
    "Write it as H:MM, or give the file the setting 'times': hmm if 805 or 8.05 is 8:05, "
    "days for a spreadsheet's fractions of a day, or seconds"
)

Stamps = dict[str, tuple[int, float]]  # the day's ordinal and the time on it


@dataclass
class Times:
    """What each cell means. A cell that is in neither `seconds` nor `doubts` is not a time."""

    seconds: dict[str, float] = field(default_factory=dict)
    doubts: dict[str, tuple[str, str]] = field(default_factory=dict)  # what, and its mend
    dated: set[str] = field(default_factory=set)


def read_times(
    cells: Iterable[str], form: str | None, date: str | None, printed: bool = False
) -> Times:
    """Read the cells as seconds after midnight. `form` and `date` are the table's settings.

    In a `printed` timetable 805 means 8:05 by custom, with no setting.
    """
    times = Times()
    bare: dict[str, tuple[str, str]] = {}
    dated: dict[str, tuple[str, float, str]] = {}
    for cell in cells:
        try:
            times.seconds[cell] = parse_clock(cell)
        except ValueError:
            if found := _BARE.fullmatch(text := narrow(cell)):
                bare[cell] = found[1], found[2] or ""
            elif found := _DATED.fullmatch(text):
                with contextlib.suppress(ValueError):
                    dated[cell] = found[1], parse_clock(found[2]), found[3] or ""
    stamps = _bare(bare, form or _form(bare, printed), times) | _stamps(dated, date, times)
    if stamps:
        _on_one_day(stamps, date, times)
    return times


def _hmm(cell: str, whole: str, decimals: str) -> float | None:
    """805, 0805 and 8.05 are 8:05, and 80530 is 8:05:30."""
    if isinstance(cell, Exact):  # a number cell drops the zeros of 8.10 and of 005
        whole, decimals = (whole, decimals.ljust(2, "0")) if decimals else (whole.zfill(3), "")
    if decimals:
        parts = [whole, decimals, "00"] if len(whole) <= 2 == len(decimals) else []
    else:
        whole += "00" if len(whole) < 5 else ""
        parts = [whole[:-4], whole[-4:-2], whole[-2:]]
    with contextlib.suppress(ValueError):
        if (seconds := parse_clock(":".join(parts))) < 2 * DAY:
            return seconds
    return None


def _form(bare: dict[str, tuple[str, str]], printed: bool) -> str | None:
    """The one form that the bare numbers can be in, if there is one."""
    parts = bare.values()
    if all(int(whole) < 2 for whole, _ in parts):
        return "days" if any(len(decimals) > 3 for _, decimals in parts) else None
    padded = any(len(whole) in (4, 6) and whole[0] == "0" for whole, _ in parts)
    return "hmm" if printed or (padded and not any(decimals for _, decimals in parts)) else None


def _bare(bare: dict[str, tuple[str, str]], form: str | None, times: Times) -> Stamps:
    """Add the bare numbers to `times`, but return those that are a spreadsheet's dates."""
    stamps = {}
    pointed = any(decimals for _, decimals in bare.values())
    for cell, (whole, decimals) in bare.items():
        number = float(f"{whole}.{decimals}0")
        if form == "seconds":
            times.seconds[cell] = number
        elif form == "days":
            # A fraction with few decimals is inexact, so round it to the second or the minute.
            seconds = round(number % 1 * DAY, 0 if len(decimals) < 10 else 3)
            if len(decimals) < 5 and abs(seconds - round(seconds / 60) * 60) <= DAY / 20_000:
                seconds = round(seconds / 60) * 60.0
            if number < 10:
                times.seconds[cell] = int(whole) * DAY + seconds
            else:
                stamps[cell] = _SERIAL_ZERO + int(whole), seconds
        elif form == "hmm":
            hour = pointed and isinstance(cell, Exact) and len(whole) < 3  # 8.00 as a number
            if (time := _hmm(cell, whole, decimals or ("00" if hour else ""))) is not None:
                times.seconds[cell] = time
        else:
            times.doubts[cell] = f"{cell!r} is not a time as it stands", _NAME_THE_FORM
    return stamps


def _stamps(dated: dict[str, tuple[str, float, str]], date: str | None, times: Times) -> Stamps:
    zones = {zone for _, _, zone in dated.values()}
    if len(zones) > 1 or zones & {"Z", "UTC"}:
        mend = "Write every time by the clock that the timetable uses, with no zone"
        for cell in [cell for cell, (_, _, zone) in dated.items() if zone]:
            times.doubts[cell] = f"{cell!r} may not be in local time", mend
            del dated[cell]
    days = read_dates({day for day, _, _ in dated.values()}, date)
    stamps = {}
    for cell, (day, seconds, _) in dated.items():
        if day in days and days[day] < _SERIAL_ZERO + 12:  # how a spreadsheet saves 24:30
            times.seconds[cell] = max(days[day] - _SERIAL_ZERO - 1, 0) * DAY + seconds
        elif day in days:
            stamps[cell] = days[day], seconds
    return stamps


def read_dates(texts: set[str], date: str | None) -> dict[str, int]:
    """Each date's ordinal. 01/02 is read whichever way keeps the dates closest together."""
    readings = []
    for day_first in (True, False):
        days = {}
        for text in texts:
            a, b, c = map(int, re.findall(r"\d+", text))
            year, month, day = (a, b, c) if a > 31 else (c, b, a) if day_first else (c, a, b)
            with contextlib.suppress(ValueError):
                days[text] = datetime.date(year + 2000 * (year < 100), month, day).toordinal()
        readings.append(days)
    named = [datetime.date.fromisoformat(date).toordinal()] if date else []

    def misfit(days: dict[str, int]) -> tuple[int, int]:
        ordinals = [*days.values(), *named] or [0]
        return -len(days), max(ordinals) - min(ordinals)

    return min(readings, key=misfit)


def _on_one_day(stamps: Stamps, date: str | None, times: Times) -> None:
    """Count from the midnight of `date`, or of the first date if all are within a service day."""
    first, last = min(stamps.values()), max(stamps.values())
    zero = datetime.date.fromisoformat(date).toordinal() if date else first[0]
    span = (last[0] - first[0]) * DAY + last[1] - first[1]
    # A table that starts before 03:00 and reaches the next date may cover two service days.
    if not date and (span > _LONGEST_DAY_S or (first[1] < DAY_STARTS_S and last[0] > first[0])):
        cell = max(stamps, key=stamps.__getitem__)
        start = f"{datetime.date.fromordinal(first[0])} {format_clock(first[1])}"
        what = f"{cell!r} is not on the service day of the first time, {start}"
        times.doubts[cell] = what, "Give the file the setting 'date: YYYY-MM-DD', or keep one day"
    for cell, (day, seconds) in stamps.items():
        if cell not in times.doubts:
            times.seconds[cell] = (day - zero) * DAY + seconds
            times.dated.add(cell)
