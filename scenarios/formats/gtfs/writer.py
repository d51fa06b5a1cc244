"""A scenario's timetable as a GTFS feed.

Each train becomes a trip, each service a route, and each platform that is used a stop within its
station. A unit's successive workings share a `block_id`. Portions that run coupled are a trip each,
with the same times. The feed is written from the plan, so it has the platforms and the estimated
times that the plan chose.
"""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from infrastructure.network.lines import DOWN, Platform
from infrastructure.network.links import Hop
from scenarios.clock import format_clock
from scenarios.formats.gtfs.geography import Ground, ground_of
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.gtfs.publisher import Publisher
from scenarios.formats.gtfs.shapes import LonLat, distance
from scenarios.plan import Plan, make_plan
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario

Rows = Iterator[Sequence[object]]  # a header, and then the records
Way = tuple[Hop, ...]
Shape = tuple[list[tuple[LonLat, float]], list[float]]  # points with distances; each station's

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+")
_TAG = re.compile(r"<[a-zA-Z/!][^>]*>")
_AGENCY, _SERVICE = "1", "daily"
_SHORT_NAME = 12  # characters
_LEAST_STEP_M = 0.1  # distances must rise, even between stations that are given one place
_WITH_A_MINIMUM, _SAME_VEHICLE = 2, 5


def write_gtfs(scenario: Scenario, path: Path, publisher: Publisher) -> list[str]:
    """Write the feed as a zip, and return what it holds that the scenario did not say."""
    feed = _Tables(make_plan(scenario), publisher)
    tables = {
        "agency": feed.agency(),
        "stops": feed.stops(),
        "routes": feed.routes(),
        "trips": feed.trips(),
        "stop_times": feed.stop_times(),
        "calendar": feed.calendar(),
        "shapes": feed.shapes(),
        "transfers": feed.transfers(),
        "feed_info": feed.feed_info(),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, table in tables.items():
            if len(rows := list(table)) > 1:
                text = io.StringIO()
                csv.writer(text).writerows(rows)
                entry = zipfile.ZipInfo(f"{name}.txt")  # undated, so that equal feeds are equal
                entry.external_attr = 0o644 << 16
                archive.writestr(entry, text.getvalue(), zipfile.ZIP_DEFLATED)
    return [*feed.notes(), *publisher.notes]


class _Tables:
    def __init__(self, plan: Plan, publisher: Publisher) -> None:
        self.plan, self.publisher = plan, publisher
        self.ground = ground_of(plan.scenario, plan.network)
        self.title = _text(plan.scenario.name) or "Railway"
        self.calls = [visit for visit in plan.visits if visit.row is not None]
        self.trip_ids = _ids(train.id for train in plan.trains)
        self.route_ids = _ids(map(_route, plan.trains))
        called = {visit.station for visit in self.calls}
        self.station_ids = _ids(station for station in plan.network.places if station in called)
        taken = set(self.station_ids.values())
        self.platform_ids = {
            platform: unused(self._platform_id(platform), taken)
            for platform in dict.fromkeys(visit.platform for visit in self.calls)
        }
        ways = dict.fromkeys(map(_way, plan.trains))
        self.shape_ids = {way: str(number) for number, way in enumerate(ways, 1)}
        self.drawn = {way: _shape(way, self.ground) for way in ways}

    def _platform_id(self, platform: Platform) -> str:
        station = self.plan.network.station_of(platform).id
        name = platform.full_id if len(self.plan.network.places[station]) > 1 else platform.id
        return f"{self.station_ids[station]}:{_text(name)}"

    def agency(self) -> Rows:
        yield "agency_id", "agency_name", "agency_url", "agency_timezone"
        yield _AGENCY, self.title, self.publisher.url, self.publisher.timezone

    def feed_info(self) -> Rows:
        dates = "feed_start_date", "feed_end_date"
        yield "feed_publisher_name", "feed_publisher_url", "feed_lang", *dates
        yield self.title, self.publisher.url, "und", *self.publisher.dates  # undetermined language

    def calendar(self) -> Rows:
        week = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
        yield "service_id", *week, "start_date", "end_date"
        yield _SERVICE, *(1 for _ in week), *self.publisher.dates

    def stops(self) -> Rows:
        kind = "location_type", "parent_station", "platform_code"
        yield "stop_id", "stop_name", "stop_lat", "stop_lon", *kind
        network, names = self.plan.network, {}
        for station, id_ in self.station_ids.items():
            places = list(network.places[station].items())
            named = (name for place in places if (name := network.station(place).name) != station)
            names[station] = _text(next(named, "")) or id_
            line, number = places[0]
            yield id_, names[station], *_lat_lon(self.ground.places[line][number]), 1, "", ""
        for platform, id_ in self.platform_ids.items():
            station = network.station_of(platform).id
            place = _lat_lon(self.ground.places[platform.line][platform.station])
            code = _text(platform.id) if platform.has_face else ""
            yield id_, names[station], *place, 0, self.station_ids[station], code

    def routes(self) -> Rows:
        yield "route_id", "agency_id", "route_short_name", "route_long_name", "route_type"
        for id_ in self.route_ids.values():
            names = (id_, "") if len(id_) <= _SHORT_NAME else ("", id_)
            yield id_, _AGENCY, *names, self.publisher.route_type

    def trips(self) -> Rows:
        more = "trip_headsign", "direction_id", "block_id", "shape_id", "trip_short_name"
        yield "route_id", "service_id", "trip_id", *more
        blocks: dict[Train, str] = {}
        for first in self.plan.trains:
            working = first if first.next and not first.previous else None
            while working:
                blocks[working], working = self.trip_ids[first.id], working.next
        for train in self.plan.trains:
            way, terminus = _way(train), self.plan.network.station_of(train.visits[-1].platform)
            ids = self.route_ids[_route(train)], _SERVICE, self.trip_ids[train.id]
            direction = int(way[0].direction != DOWN)
            block, name = blocks.get(train, ""), _text(train.name or "")
            yield *ids, _text(terminus.name), direction, block, self.shape_ids[way], name

    def stop_times(self) -> Rows:
        more = "pickup_type", "drop_off_type", "shape_dist_traveled", "timepoint"
        yield "trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence", *more
        distances = {train: self.drawn[_way(train)][1] for train in self.plan.trains}
        for visit in self.calls:
            times = (format_clock(round(time)) for time in (visit.arrival, visit.departure))
            call = self.platform_ids[visit.platform], visit.sequence + 1
            closed = (int(not (visit.stop and may)) for may in (visit.boarding, visit.alighting))
            along = f"{distances[visit.train][visit.sequence]:.1f}"
            trip = self.trip_ids[visit.train.id]
            yield trip, *times, *call, *closed, along, int(visit.timed)

    def shapes(self) -> Rows:
        yield "shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence", "shape_dist_traveled"
        for way, (points, _) in self.drawn.items():
            for number, (place, along) in enumerate(points, 1):
                yield self.shape_ids[way], *_lat_lon(place), number, f"{along:.1f}"

    def transfers(self) -> Rows:
        trips = "from_trip_id", "to_trip_id"
        yield "from_stop_id", "to_stop_id", *trips, "transfer_type", "min_transfer_time"
        seconds = {
            rule.station: rule.seconds
            for rule in self.plan.scenario.transfers
            if not (rule.from_platform or rule.to_platform)
        }
        for station, id_ in self.station_ids.items():
            if (least := seconds.get(station, seconds.get(None))) is not None:
                yield id_, id_, "", "", _WITH_A_MINIMUM, round(least)
        for train in self.plan.trains:
            if train.next:
                ends = train.visits[-1], train.next.visits[0]
                stops = (self.platform_ids[visit.platform] for visit in ends)
                yield *stops, *(self.trip_ids[v.train.id] for v in ends), _SAME_VEHICLE, ""

    def notes(self) -> Iterator[str]:
        if invented := [s for s in self.ground.invented if s in self.station_ids]:
            some = ", ".join(invented[:5]) + (", ..." if len(invented) > 5 else "")
            yield (
                f"The coordinates of {len(invented)} of the {len(self.station_ids)} stations are"
                f" invented ({some}). Give them lon and lat before you show the feed on a map."
            )
        if untimed := sum(not visit.timed for visit in self.calls):
            yield f"Calls with no time are given an estimate, marked timepoint 0 ({untimed:,})."
        if fractions := sum(visit.timed and _has_fraction(visit) for visit in self.calls):
            yield f"Times are rounded to whole seconds (calls: {fractions:,})."
        every: list[Mapping[str, str]] = [self.trip_ids, self.route_ids, self.station_ids]
        if changed := sum(name != id_ for ids in every for name, id_ in ids.items()):
            yield f"Control characters and outer spaces are taken out of ids ({changed:,})."
        names = (s.name for line in self.plan.network.lines.values() for s in line.stations)
        if any(map(_TAG.search, (self.title, *names, *(name for ids in every for name in ids)))):
            yield "Names that look like HTML tags are kept as typed, though GTFS forbids them."


def _route(train: Train) -> str:
    return train.service or _way(train)[0].line.id


def _way(train: Train) -> Way:
    return tuple(visit.leaving for visit in train.visits if visit.leaving)


def _has_fraction(visit: Visit) -> bool:
    return bool(visit.arrival % 1 or visit.departure % 1)


def _shape(way: Way, ground: Ground) -> Shape:
    points, stations = [(ground.way(way[0])[0], 0.0)], [0.0]
    for hop in way:
        # A hop's own first point is left out, since the train is at the end of the one before.
        for before, place in pairwise([points[-1][0], *ground.way(hop)[1:]]):
            step = max(distance(before, place), _LEAST_STEP_M)
            points.append((place, round(points[-1][1] + step, 1)))
        stations.append(points[-1][1])
    return points, stations


def _lat_lon(place: LonLat) -> tuple[str, str]:
    return f"{place[1]:.6f}", f"{place[0]:.6f}"


def _text(text: str) -> str:
    """A value may hold no tab or line break."""
    return _CONTROL.sub(" ", text).strip()


def _ids(names: Iterable[str]) -> dict[str, str]:
    """A unique GTFS id for each name. A name that is already a valid id is kept as it is."""
    ids = {name: _text(name) for name in names}
    taken = {name for name, id_ in ids.items() if name == id_}
    return {name: id_ if name == id_ else unused(id_ or "_", taken) for name, id_ in ids.items()}
