"""The times in a log's column: clock times, dates with times, seconds, or Unix time.

Each different cell is read once. Dates and times of day are split apart first, because a long log
has far fewer of either than it has timestamps.
"""

import contextlib
import datetime
import re
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import DAY
from scenarios.clock import parse_clock
from scenarios.logs.settings import LogFile
from scenarios.tables.numbers import decimal_marks, narrow, plain_number
from scenarios.tables.times import NO_TIME, read_dates, read_times

EPOCH = datetime.date(1970, 1, 1).toordinal()
CANCELLED = frozenset(("cancelled", "canceled", "cancel", "canc", "skipped", "運休"))
DATE = r"\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
_BLANK = NO_TIME | {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "\\n"}
_DATED = re.compile(rf"({DATE})(?:T|,? +|(?<=日))(.+?) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[T ]?(\d\d)(\d\d)(\d\d)")
_NUMBER = re.compile(r"-?\d+(?:[., '’]\d{3})*(?:[.,]\d*)?(?:[eE]\+?\d+)?(?: ?s)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SPELT = re.compile(rf"(\d\d?)[- ]({'|'.join(_MONTHS)})[a-z]*[- ](\d{{4}}|\d\d)\b", re.I)
_DOTTED = re.compile(r"(\d\d?)\.(\d\d)\.(\d\d)")
_UNIX_FROM_S = 1e8  # in 1973; no time of day is so large
_SPREADSHEET_EPOCH = 25569  # a spreadsheet's number for 1970-01-01


class Kind(IntEnum):
    BLANK = 0
    UNREADABLE = 1
    CANCELLED = 2
    CLOCK = 3  # seconds after a midnight
    LOCAL = 4  # seconds after 1970 began, by the railway's clock
    UTC = 5  # Unix time


class Stamps(NamedTuple):
    """A column's times, row by row. `seconds` is NaN where the kind is not a time."""

    kind: NDArray[np.int8]
    seconds: NDArray[np.float64]


def read_stamps(column: pd.Series, heading: str, how: LogFile, near: str | None) -> Stamps:
    """`near` is a date in the log, as YYYY-MM-DD, which settles whether 01/02 is in February."""
    cells = column.cat.categories.tolist()
    kind = np.full(len(cells), Kind.UNREADABLE, np.int8)
    seconds = np.full(len(cells), np.nan)
    numbers: dict[int, str] = {}
    dated: dict[int, tuple[str, str, str | None]] = {}
    for at, cell in enumerate(cells):
        text = cell if cell.isascii() else narrow(cell)
        if compact := _COMPACT.fullmatch(text):
            text = "{}-{}-{} {}:{}:{}".format(*compact.groups())
        text = in_figures(text)
        if _NUMBER.fullmatch(text):
            numbers[at] = cell.rstrip(" s") if text[-1] == "s" else cell
        elif parts := _DATED.fullmatch(text):
            dated[at] = parts[1], parts[2], parts[3]
        elif (word := text.casefold()) in _BLANK or word in CANCELLED:
            kind[at] = Kind.CANCELLED if word in CANCELLED else Kind.BLANK
        else:
            kind[at], seconds[at] = Kind.CLOCK, _clock(text)
    if numbers:
        kind[[*numbers]], seconds[[*numbers]] = _numbers([*numbers.values()], heading, how)
    if dated:
        kind[[*dated]], seconds[[*dated]] = _dated([*dated.values()], how, near)
    kind[(kind >= Kind.CLOCK) & ~np.isfinite(seconds)] = Kind.UNREADABLE
    seconds[kind < Kind.CLOCK] = np.nan
    codes = column.cat.codes.to_numpy()
    return Stamps(kind[codes], seconds[codes])


def in_figures(text: str) -> str:
    """`31 Jan 2024` at the start of a text as `2024-1-31`."""
    if not (found := _SPELT.match(text)):
        return text
    year, month = f"20{found[3]}"[-4:], found[2].lower()
    return f"{year}-{_MONTHS.index(month) + 1}-{found[1]}{text[found.end() :]}"


def numbers_in(cells: list[str], how: LogFile, *, large: bool = False) -> NDArray[np.float64]:
    """Each cell's number, or NaN. If they should be `large`, a doubtful 29.100 is in thousands."""
    marks = how.decimal_mark or decimal_marks(cells)
    if len(marks) != 1:
        marks = "," if large and not any("," in cell for cell in cells) else "."
    values = np.full(len(cells), np.nan)
    for at, cell in enumerate(cells):
        with contextlib.suppress(ValueError):
            values[at] = float(plain_number(cell, marks))
    return np.where(np.isfinite(values), values, np.nan)


def _clock(text: str) -> float:
    try:
        return parse_clock(":".join(found.groups()) if (found := _DOTTED.fullmatch(text)) else text)
    except ValueError:
        return np.nan


def _dated(cells: list[tuple[str, str, str | None]], how: LogFile, near: str | None) -> Stamps:
    dates = read_dates({date for date, _, _ in cells}, near)
    clocks = {text: _clock(text) for text in {clock for _, clock, _ in cells}}
    # A time with an offset is already local, unless the settings name the railway's own zone.
    zones = {zone for _, _, zone in cells}
    offsets = {z: _offset(z) for z in zones if z and (how.timezone or not _offset(z))}
    seconds = [
        (dates.get(date, np.nan) - EPOCH) * DAY + clocks[clock] - offsets.get(zone or "", 0)
        for date, clock, zone in cells
    ]
    kind = [Kind.UTC if zone in offsets else Kind.LOCAL for _, _, zone in cells]
    return Stamps(np.array(kind, np.int8), np.array(seconds, float))


def _offset(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)


def _numbers(cells: list[str], heading: str, how: LogFile) -> Stamps:
    values = numbers_in(cells, how, large=True)
    unix = values >= _UNIX_FROM_S
    for _ in range(3):  # milliseconds, microseconds or nanoseconds
        values = np.where(values >= 1000 * _UNIX_FROM_S, values / 1000, values)
    kind = np.where(unix, Kind.UTC, Kind.CLOCK).astype(np.int8)
    small = [cell for cell, large in zip(cells, unix, strict=True) if not large]
    if 2 * len(small) < len(cells) or (len(small) == 1 and unix.any()):
        values[~unix] = np.nan  # such as a 0 that stands for no time
    elif (form := how.times or _form(small, values[~unix], heading, how)) == "hmm":
        clocks = read_times(small, "hmm", None).seconds
        values[~unix] = [clocks.get(cell, np.nan) for cell in small]
    elif form == "days":
        dated = ~unix & (values > 10)
        kind[dated] = Kind.LOCAL
        values = np.where(unix, values, np.round((values - dated * _SPREADSHEET_EPOCH) * DAY))
    values[values >= 100 * _UNIX_FROM_S] = np.nan
    return Stamps(kind, values)


def _form(cells: list[str], values: NDArray[np.float64], heading: str, how: LogFile) -> str:
    """Whether bare numbers are `seconds`, `hmm` or a spreadsheet's `days`, if that is clear."""
    if heading.endswith("_s"):
        return "seconds"
    fine = any(len(re.split("[.,]", cell + ".")[1]) > 3 for cell in cells)
    if fine and (values.max() < 2 or (values.min() > _SPREADSHEET_EPOCH and np.ptp(values) < 1000)):
        return "days"
    clocks = len(read_times(cells, "hmm", None).seconds)
    if clocks < 0.8 * len(cells):
        return "seconds"
    if len(cells) >= 30 or any(cell[0] == "0" and cell.isdigit() and cell != "0" for cell in cells):
        return "hmm" if values.max() < 4800 or any(cell[0] == "0" for cell in cells) else "seconds"
    what = f"in the column {how.columns.get(heading, heading)!r}, {cells[0]!r} is not a clear time"
    mend = "Give the log the setting 'times': seconds, hmm if 805 is 8:05, or days"
    raise InputError(Problem(how.file, what, mend))
