"""When trains should be on each link and in each platform, while their ways are being chosen.

The times between calls are only estimates, so each booking has a *doubt*: the seconds by which it
may be out. Two bookings clash if the trains would have to pass each other there.
"""

from bisect import bisect_left, bisect_right, insort
from operator import itemgetter
from typing import NamedTuple

from infrastructure.network.lines import Platform
from infrastructure.network.links import Link

_DOUBT = 0.2  # as a share of the time to the nearest timed call
_CLEARANCE_S = 45.0  # between one train's leaving and another's coming
_START = itemgetter(0)


class Booking(NamedTuple):
    start: float
    end: float
    doubt: float
    direction: int
    owner: object


def doubt_at(time: float, since: float, until: float) -> float:
    """The doubt in a time that is estimated between two that are known."""
    return _DOUBT * max(min(time - since, until - time), 0.0)


class Bookings:
    def __init__(self) -> None:
        self._on: dict[Link | Platform, list[Booking]] = {}
        self._longest: dict[Link | Platform, float] = {}

    def add(self, track: Link | Platform, booking: Booking) -> None:
        insort(self._on.setdefault(track, []), booking, key=_START)
        reach = booking.end - booking.start + booking.doubt
        self._longest[track] = max(self._longest.get(track, 0.0), reach)

    def remove(self, track: Link | Platform, booking: Booking) -> None:
        self._on[track].remove(booking)

    def clashes(self, track: Link | Platform, own: Booking) -> float:
        """How many other units it clashes with. A clash that is only likely counts for less."""
        if not (booked := self._on.get(track)):
            return 0.0
        reach = self._longest[track] + own.doubt + _CLEARANCE_S
        first = bisect_left(booked, own.start - reach, key=_START)
        total = 0.0
        for other in booked[first : bisect_right(booked, own.end + reach, key=_START)]:
            if other.owner is own.owner:
                continue
            gap = max(other.start - own.end, own.start - other.end)
            if other.direction != own.direction:
                margin = own.doubt + other.doubt + _CLEARANCE_S
            elif isinstance(track, Link):
                total += (other.start - own.start) * (other.end - own.end) < 0
                continue
            elif own.start == own.end and other.start == other.end:
                continue  # both run through, one behind the other
            else:
                margin = _CLEARANCE_S
            total += 1.0 if gap <= 0 else max(1 - gap / margin, 0.0) / 2
        return total
