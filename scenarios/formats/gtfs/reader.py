"""GTFS in the table of readers."""

from collections.abc import Sequence
from pathlib import Path

from infrastructure.base.arguments import argument
from scenarios.formats.gtfs.days import parse_day
from scenarios.formats.gtfs.draft import read_calls, read_gtfs
from scenarios.formats.gtfs.feed import find_feed
from scenarios.formats.parts import Draft, Layout, Options, Parts
from scenarios.schema.stock import RollingStock


def recognises(path: Path, opening: bytes) -> bool:
    return find_feed(path) is not None


def read(paths: Sequence[Path], options: Options) -> Parts:
    feed = find_feed(paths[0])
    assert feed
    chosen = feed, parse_day(options.date, argument("date")), options.routes, options.exclude_trips

    def timetable(layout: Layout | None, vehicles: Sequence[RollingStock]) -> Draft:
        return read_calls(*chosen) if layout else Draft(*read_gtfs(*chosen))

    return Parts(timetable=timetable)
