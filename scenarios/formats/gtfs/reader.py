"""GTFS in the table of readers."""

from collections.abc import Sequence
from pathlib import Path

from infrastructure.base.arguments import argument
from scenarios.formats.gtfs.days import parse_day
from scenarios.formats.gtfs.draft import read_calls, read_gtfs
from scenarios.formats.gtfs.feed import find_feed
from scenarios.formats.gtfs.routes import read_routes
from scenarios.formats.gtfs.trips import Area
from scenarios.formats.parts import Draft, Layout, Options, Parts
from scenarios.schema.stock import RollingStock

_MARGIN_DEGREES = 0.02  # round a layout, since a stop may lie a little off its track


def recognises(path: Path, opening: bytes) -> bool:
    return find_feed(path) is not None


def read(paths: Sequence[Path], options: Options) -> Parts:
    feed = find_feed(paths[0])
    assert feed
    chosen = feed, parse_day(options.date, argument("date")), options.routes, options.exclude_trips

    def timetable(layout: Layout | None, vehicles: Sequence[RollingStock]) -> Draft:
        return read_calls(*chosen, _area(layout)) if layout else Draft(*read_gtfs(*chosen))

    routes = read_routes(feed, options.routes, [])
    return Parts(timetable=timetable, modes=[route.mode for route in routes.values()])


def _area(layout: Layout) -> Area | None:
    if not layout.track.geometry:
        return None
    lon, lat = zip(*((point.lon, point.lat) for point in layout.track.geometry), strict=True)
    margin = _MARGIN_DEGREES
    return min(lon) - margin, min(lat) - margin, max(lon) + margin, max(lat) + margin
