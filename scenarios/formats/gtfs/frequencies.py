"""The departures that frequencies.txt gives a template trip."""

from collections.abc import Sequence
from itertools import pairwise

from infrastructure.base.errors import Problem
from infrastructure.base.units import DAY
from scenarios.clock import parse_clock
from scenarios.formats.gtfs.feed import Feed

_COLUMNS = ("trip_id", "start_time", "end_time", "headway_secs")


def read_frequencies(
    feed: Feed, trips: set[str], problems: list[Problem], notes: list[str]
) -> dict[str, list[range]]:
    """By trip, and as ranges, so that the departures can be counted before they are made."""
    periods: dict[str, dict[range, None]] = {}
    table = feed.table("frequencies.txt", _COLUMNS, only=("trip_id", trips))
    for row, trip, start, end, headway in table.itertuples():
        try:
            first, last = round(parse_clock(start)), round(parse_clock(end))
            last += round(DAY) if last < first else 0
            if (step := int(headway)) <= 0:
                raise ValueError
        except ValueError:
            what = f"{start!r} to {end!r} every {headway!r} is not a frequency"
            mend = "Write two times as HH:MM:SS and a whole number of seconds above 0"
            problems.append(Problem(feed.where("frequencies.txt", row), what, mend))
        else:
            periods.setdefault(trip, {})[range(first, max(last, first + 1), step)] = None
    ordered = {trip: sorted(own, key=lambda period: period.start) for trip, own in periods.items()}
    if overlaps := sum(a[-1] > b.start for own in ordered.values() for a, b in pairwise(own)):
        notes.append(
            f"Where a trip's frequencies overlap, the later one takes over ({overlaps:,})."
        )
    return {trip: _one_at_a_time(own) for trip, own in ordered.items()}


def _one_at_a_time(periods: Sequence[range]) -> list[range]:
    cut = [range(a.start, min(a.stop, b.start), a.step) for a, b in pairwise(periods)]
    return [*cut, periods[-1]]
