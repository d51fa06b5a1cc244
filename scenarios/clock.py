"""Clock times, read from and written as H:MM or H:MM:SS.

Inside, a time is the seconds after the midnight that begins the service day. It may pass 24:00, so
that a train's times keep rising through the night. People also write 23:59 and then 00:05, so a
time that falls by more than 12 hours is taken to be on the next day.
"""

import re
import unicodedata
from collections.abc import Sequence
from math import inf, isfinite

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import DAY

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?", re.I)
_SPELT = re.compile(r"(\d{1,2})(?:h([0-5]\d)|時([0-5]?\d)分(?:([0-5]?\d)秒)?)")


def parse_clock(text: str) -> float:
    found = _CLOCK.fullmatch(text) or _CLOCK.fullmatch(_with_colons(text))
    if not found or (found[4] and not 1 <= int(found[1]) <= 12):
        raise ValueError(f"{text!r} is not a time. Write it as H:MM or H:MM:SS")
    hours, minutes, seconds, half = found.groups("0")
    hour = int(hours) if half == "0" else int(hours) % 12 + (12 if half in "pP" else 0)
    if len(seconds) <= 2:
        return float(hour * 3600 + int(minutes) * 60 + int(seconds))
    return round(hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", ".")), 6)


def time_given(
    name: str, time: float | str, latest: float = inf, mend: str = "Write it as H:MM or H:MM:SS"
) -> float:
    """The time that a caller passed as the argument `name`, in seconds or as a clock time."""
    try:
        seconds = parse_clock(time) if isinstance(time, str) else float(time)
    except (TypeError, ValueError):
        seconds = -1.0
    if not (isfinite(seconds) and 0 <= seconds <= latest):
        raise InputError(Problem(argument(name), f"{time!r} is not a time", mend))
    return seconds


def _with_colons(text: str) -> str:
    """Full-width digits, 8h05 and 8時5分 in the usual form."""
    text = unicodedata.normalize("NFKC", text).strip()
    if spelt := _SPELT.fullmatch(text):
        return f"{spelt[1]}:{spelt[2] or spelt[3]:0>2}:{spelt[4] or 0:0>2}"
    return text


def format_clock(seconds: float) -> str:
    """HH:MM:SS, with thousandths only where the time has them."""
    whole, thousandths = divmod(round(seconds * 1000), 1000)
    fraction = f".{thousandths:03d}".rstrip("0") if thousandths else ""
    return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}{fraction}"


def ending(start: float, end: float) -> float:
    """The end of a span of time, moved to the next day if it is over 12 h before the start."""
    return end + DAY if DAY / 2 < start - end < DAY else end


def run_on(times: Sequence[float | None]) -> list[float | None]:
    """Carry successive times past midnight, so that 23:59, 00:05 becomes 23:59, 24:05."""
    carried: list[float | None] = []
    earliest = 0.0
    for time in times:
        if time is not None:
            if time < earliest:
                time -= (time - earliest) // DAY * DAY
            earliest = time - DAY / 2
        carried.append(time)
    return carried
