"""The trips of one day, with their stops and times as the feed gives them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import chain, groupby
from math import isfinite

import pandas as pd

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import DAY
from scenarios.clock import format_clock, parse_clock
from scenarios.formats.gtfs.days import choose_day
from scenarios.formats.gtfs.feed import Feed
from scenarios.formats.gtfs.frequencies import read_frequencies
from scenarios.formats.gtfs.routes import Route, is_other_type, names_a_bus
from scenarios.formats.gtfs.shapes import LonLat
from scenarios.limits import LONGEST_S, check_count

_CALL_DETAILS = ("pickup_type", "drop_off_type", "shape_dist_traveled", "timepoint")
_TRIP_DETAILS = ("shape_id", "block_id", "trip_short_name", "trip_headsign", "trip_route_type")
NOWHERE = (0.0, 0.0)

Area = tuple[float, float, float, float]  # west, south, east and north, in degrees


@dataclass(frozen=True)
class Stop:
    id: str
    name: str
    place: LonLat  # NOWHERE if the feed gives none that can be used
    parent: str = ""
    parent_name: str = ""
    row: int = 0  # in stops.txt
    platform: str = ""

    def is_in(self, area: Area) -> bool:
        west, south, east, north = area
        return west <= self.place[0] <= east and south <= self.place[1] <= north


@dataclass(frozen=True)
class StopTime:
    """Both times are None where the feed leaves them blank."""

    stop: str
    arrival: float | None
    departure: float | None
    boarding: bool
    alighting: bool
    exact: bool  # False where the times are blank or marked as estimates
    travelled: float  # along the shape, in the feed's own unit; NaN if not given


@dataclass(frozen=True)
class Trip:
    """`starts` holds the departures that frequencies.txt gives a template trip."""

    id: str
    route: Route
    shape: str
    block: str
    times: tuple[StopTime, ...]
    starts: tuple[float, ...]
    name: str = ""


def read_trips(
    feed: Feed,
    routes: Mapping[str, Route],
    asked: date | None,
    notes: list[str],
    excluded: Sequence[str] = (),
    area: Area | None = None,
) -> tuple[date, list[Trip], dict[str, Stop]]:
    """The day, its trips on `routes`, and the stops at which they call.

    Given an `area`, the trips that do not call twice in it are left out. Outside it a time may
    run backwards, as at the border of a time zone, since it will not be used.
    """
    table = _read_table(feed, routes, notes)
    table = table[~_is_excluded(feed, table, excluded)]
    if excluded:
        notes.append(f"These trips are left out, as asked: {', '.join(excluded)}.")
    by_road = _by_road(feed, table, routes)
    buses, table = table[by_road], table[~by_road]
    problems: list[Problem] = []
    periods = read_frequencies(feed, set(table.trip_id), problems, notes)
    runs = {trip: sum(map(len, periods.get(trip, ()))) or 1 for trip in table.trip_id}
    counts: Counter[str] = Counter()
    for trip, service in zip(table.trip_id, table.service_id, strict=True):
        counts[service] += runs[trip]
    day, services = choose_day(feed, counts, asked, notes)
    table = table[table.service_id.isin(services)]
    if len(buses):
        some = ", ".join(buses.trip_id[:3])
        notes.append(
            f"Trips that the feed marks as replacement buses are left out, such as {some}"
            f" ({len(buses):,} over all its days)."
        )
    where = feed.where("frequencies.txt" if periods else "trips.txt")
    check_count("trains", sum(counts[service] for service in services), where)
    calls = _read_calls(feed, set(table.trip_id), notes)
    outside = (
        {s.id for s in _read_stops(feed, calls, []).values() if not s.is_in(area)}
        if area
        else set()
    )
    inside = Counter(calls.trip_id[~calls.stop_id.isin(outside)].tolist() if area else ())
    if near := {trip for trip, count in inside.items() if count > 1}:
        if far := len(table) - len(near):
            notes.append(f"Trips that do not call twice near the layout are left out ({far:,}).")
        table, calls = table[table.trip_id.isin(near)], calls[calls.trip_id.isin(near)]
    check_count("calls", sum(runs[trip] for trip in calls.trip_id.tolist()), where)
    starts = {trip: tuple(chain(*periods.get(trip, ()))) for trip in table.trip_id}
    stops = _read_stops(feed, calls, problems)
    times = _read_times(feed, calls, problems, notes, outside)
    if problems:
        raise InputError(problems)
    trips = [
        Trip(trip, routes[route], shape, block, times.get(trip, ()), starts[trip], name)
        for _, trip, route, _, shape, block, name, *_ in table.itertuples()
    ]
    return day, trips, stops


def _read_table(feed: Feed, routes: Mapping[str, Route], notes: list[str]) -> pd.DataFrame:
    columns = ("trip_id", "route_id", "service_id")
    table = feed.table("trips.txt", columns, _TRIP_DETAILS)
    if strays := (~table.route_id.isin(feed.table("routes.txt", ("route_id",)).route_id)).sum():
        notes.append(f"Trips whose route_id is not in routes.txt are left out ({strays:,}).")
    table = table[table.route_id.isin(routes)].drop_duplicates(list(columns))
    faulty = table.trip_id[table.trip_id.duplicated() | (table.trip_id == "")]
    if len(faulty):
        raise InputError(
            Problem(
                feed.where("trips.txt", row),
                f"trip {trip} has a second route or service" if trip else "trip_id is blank",
                "Give each trip an id of its own",
            )
            for row, trip in faulty.items()
        )
    return table


def _is_excluded(feed: Feed, table: pd.DataFrame, excluded: Sequence[str]) -> "pd.Series[bool]":
    """Each of `excluded` is a trip's id, short name or headsign, in which * stands for anything."""
    found = pd.Series(False, index=table.index)
    for name in excluded:
        pattern = ".*".join(map(re.escape, name.strip().split("*")))
        matches = table.trip_id == name.strip()
        if name.strip() and not matches.any():
            for column in (table.trip_id, table.trip_short_name, table.trip_headsign):
                matches |= column.astype(object).str.fullmatch(pattern).astype(bool)
        if not matches.any():
            what = f"no trip of the chosen routes is called {name!r}"
            mend = "Give a trip_id, trip_short_name or trip_headsign"
            raise InputError(Problem(feed.where("trips.txt"), what, mend))
        found |= matches
    if excluded and found.all():
        raise InputError(Problem(feed.where("trips.txt"), "every trip is excluded", "Keep some"))
    return found


def _by_road(feed: Feed, table: pd.DataFrame, routes: Mapping[str, Route]) -> "pd.Series[bool]":
    """The buses that stand in for trains, which many feeds list under the trains' route."""
    found = table.route_id.isin([id_ for id_, route in routes.items() if route.by_road])
    for column, is_bus in (
        (table.trip_route_type, is_other_type),
        (table.trip_headsign, names_a_bus),
        (table.trip_short_name, names_a_bus),
    ):
        found |= column.isin(list(filter(is_bus, column.unique())))
    if len(table) and found.all():
        what = "every trip is a replacement bus, and those are left out"
        mend = "Import a feed with trains, or correct the trips' names and trip_route_type"
        raise InputError(Problem(feed.where("trips.txt"), what, mend))
    return found


def _read_calls(feed: Feed, trips: set[str], notes: list[str]) -> pd.DataFrame:
    window = "start_pickup_drop_off_window"
    calls = feed.table(
        "stop_times.txt",
        ("trip_id", "stop_sequence", "stop_id", "arrival_time"),
        ("departure_time", *_CALL_DETAILS, window),
        only=("trip_id", trips),
    )
    if on_demand := (calls[window] != "").sum():
        notes.append(f"Calls on demand, within a window of time, are left out ({on_demand:,}).")
    return calls[calls[window] == ""]


def _read_stops(feed: Feed, calls: pd.DataFrame, problems: list[Problem]) -> dict[str, Stop]:
    table = feed.table(
        "stops.txt",
        ("stop_id", "stop_lon", "stop_lat"),
        ("stop_name", "parent_station", "platform_code"),
    ).drop_duplicates("stop_id")
    rows = {row.stop_id: row for row in table.itertuples() if row.stop_id}
    stops = {}
    for row, id_ in calls.stop_id.drop_duplicates().items():
        if id_ not in rows:
            what = f"the stop {id_!r} is not in stops.txt"
            problems.append(Problem(feed.where("stop_times.txt", row), what, "Add it there"))
            continue
        stop = rows[id_]
        parent = rows.get(stop.parent_station, stop)
        # The parent of a boarding area is a platform, and the station is one further up.
        station = parent.parent_station or stop.parent_station
        parent = rows.get(station, parent)
        place = _place(stop.stop_lon, stop.stop_lat) or _place(parent.stop_lon, parent.stop_lat)
        place = place or NOWHERE
        stops[id_] = Stop(
            id_, stop.stop_name, place, station, parent.stop_name, stop.Index, stop.platform_code
        )
    return stops


def _place(lon_text: str, lat_text: str) -> LonLat | None:
    try:
        lon, lat = float(lon_text.replace(",", ".")), float(lat_text.replace(",", "."))
    except ValueError:
        return None
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 and (lon or lat) else None


def _read_times(
    feed: Feed, calls: pd.DataFrame, problems: list[Problem], notes: list[str], outside: set[str]
) -> dict[str, tuple[StopTime, ...]]:
    def fault(row: int, what: str, mend: str) -> None:
        problems.append(Problem(feed.where("stop_times.txt", row), what, mend))

    seconds = cache(parse_clock)
    calls = calls.assign(
        order=pd.to_numeric(calls.stop_sequence, errors="coerce"),
        travelled=pd.to_numeric(calls.shape_dist_traveled, errors="coerce"),
    ).drop_duplicates(["trip_id", "order", "stop_id", "arrival_time", "departure_time"])
    for call in calls[calls.duplicated(["trip_id", "order"]) & calls.order.notna()].itertuples():
        what = f"trip {call.trip_id} has the stop_sequence {call.stop_sequence} twice"
        fault(call.Index, what, "Number its calls in rising order")
    calls = calls.sort_values(["trip_id", "order"], kind="stable")
    trips = {}
    wrapped = set()
    for trip, group in groupby(calls.itertuples(), key=lambda call: call.trip_id):
        rows = list(group)
        ends = rows[0].Index, rows[-1].Index
        times = []
        latest = 0.0
        for call in rows:
            if not isfinite(call.order):
                what = f"{call.stop_sequence!r} is not a stop_sequence"
                fault(call.Index, what, "Write a whole number")
            given: list[float | None] = []
            for text in filter(None, (call.arrival_time, call.departure_time)):
                try:
                    time = seconds(text)
                except ValueError:
                    fault(call.Index, f"{text!r} is not a time", "Write it as HH:MM:SS")
                    break
                while time < latest - DAY / 2:
                    time += DAY
                    wrapped.add(trip)
                if time > LONGEST_S:
                    fault(call.Index, f"{text} is after {format_clock(LONGEST_S)}", "Correct it")
                    break
                if time < latest and call.stop_id not in outside:
                    what = f"trip {trip} runs backwards, from {format_clock(latest)} to {text}"
                    fault(call.Index, what, "Correct the time or the stop_sequence")
                latest = time
                given.append(time)
            if not (call.arrival_time or call.departure_time) and call.Index in ends:
                fault(call.Index, f"trip {trip} starts or ends with no time", "Give it one")
            given = given or [None]
            open_ = call.pickup_type != "1", call.drop_off_type != "1"
            exact = given[0] is not None and call.timepoint != "0"
            times.append(StopTime(call.stop_id, given[0], given[-1], *open_, exact, call.travelled))
        trips[trip] = tuple(times)
    if wrapped:
        notes.append(f"Times that go back to 00:00 run on past 24:00 (trips: {len(wrapped)}).")
    return trips
