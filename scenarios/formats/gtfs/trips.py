"""The trips of one day, with their stops and times as the feed gives them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import groupby
from math import isfinite

import pandas as pd

from infrastructure.errors import InputError, Problem
from infrastructure.units import DAY
from scenarios.clock import format_clock, parse_clock
from scenarios.formats.gtfs.days import choose_day
from scenarios.formats.gtfs.feed import Feed
from scenarios.formats.gtfs.routes import Route
from scenarios.formats.gtfs.shapes import LonLat


@dataclass(frozen=True)
class Stop:
    id: str
    name: str
    place: LonLat
    parent: str = ""
    parent_name: str = ""


@dataclass(frozen=True)
class StopTime:
    """Both times are None where the feed leaves them blank."""

    stop: str
    arrival: float | None
    departure: float | None
    serves: bool  # False where nobody may board or alight


@dataclass(frozen=True)
class Trip:
    """`starts` holds the departures that frequencies.txt gives a template trip."""

    id: str
    route: Route
    shape: str
    block: str
    times: tuple[StopTime, ...]
    starts: tuple[float, ...]


def read_trips(
    feed: Feed, routes: Mapping[str, Route], asked: date | None, notes: list[str]
) -> tuple[date, list[Trip], dict[str, Stop]]:
    """The day, its trips on `routes`, and the stops at which they call."""
    table = feed.table(
        "trips.txt",
        ("trip_id", "route_id", "service_id"),
        ("shape_id", "block_id"),
        only=("route_id", set(routes)),
    ).drop_duplicates("trip_id")
    problems: list[Problem] = []
    starts = _read_starts(feed, set(table.trip_id), problems)
    counts: Counter[str] = Counter()
    for trip, service in zip(table.trip_id, table.service_id, strict=True):
        counts[service] += len(starts.get(trip, ())) or 1
    day, services = choose_day(feed, counts, asked)
    table = table[table.service_id.isin(services)]
    calls = feed.table(
        "stop_times.txt",
        ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time"),
        ("pickup_type", "drop_off_type"),
        only=("trip_id", set(table.trip_id)),
    )
    stops = _read_stops(feed, calls, problems)
    times = _read_times(feed, calls, problems, notes)
    if problems:
        raise InputError(problems)
    trips = [
        Trip(trip, routes[route], shape, block, times.get(trip, ()), starts.get(trip, ()))
        for _, trip, route, _, shape, block in table.itertuples()
    ]
    return day, trips, stops


def _read_starts(
    feed: Feed, trips: set[str], problems: list[Problem]
) -> dict[str, tuple[float, ...]]:
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    starts: dict[str, set[float]] = {}
    table = feed.table("frequencies.txt", columns, only=("trip_id", trips))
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
            starts.setdefault(trip, set()).update(range(first, max(last, first + 1), step))
    return {trip: tuple(sorted(times)) for trip, times in starts.items()}


def _read_stops(feed: Feed, calls: pd.DataFrame, problems: list[Problem]) -> dict[str, Stop]:
    table = feed.table(
        "stops.txt", ("stop_id", "stop_lon", "stop_lat"), ("stop_name", "parent_station")
    ).drop_duplicates("stop_id")
    rows = {row.stop_id: row for row in table.itertuples()}
    stops = {}
    for row, id_ in calls.stop_id.drop_duplicates().items():
        if id_ not in rows:
            what = f"the stop {id_!r} is not in stops.txt"
            problems.append(Problem(feed.where("stop_times.txt", row), what, "Add it there"))
            continue
        stop = rows[id_]
        parent = rows.get(stop.parent_station, stop)
        place = _place(stop.stop_lon, stop.stop_lat) or _place(parent.stop_lon, parent.stop_lat)
        if place is None:
            what = f"the stop {id_!r} has no usable position"
            mend = "Give stop_lat and stop_lon in decimal degrees"
            problems.append(Problem(feed.where("stops.txt", stop.Index), what, mend))
        else:
            stops[id_] = Stop(id_, stop.stop_name, place, stop.parent_station, parent.stop_name)
    return stops


def _place(lon_text: str, lat_text: str) -> LonLat | None:
    try:
        lon, lat = float(lon_text.replace(",", ".")), float(lat_text.replace(",", "."))
    except ValueError:
        return None
    return (lon, lat) if abs(lon) <= 180 and abs(lat) <= 90 and (lon or lat) else None


def _read_times(
    feed: Feed, calls: pd.DataFrame, problems: list[Problem], notes: list[str]
) -> dict[str, tuple[StopTime, ...]]:
    def fault(row: int, what: str, mend: str) -> None:
        problems.append(Problem(feed.where("stop_times.txt", row), what, mend))

    seconds = cache(parse_clock)
    calls = calls.assign(order=pd.to_numeric(calls.stop_sequence, errors="coerce"))
    calls = calls.sort_values(["trip_id", "order"], kind="stable")
    trips = {}
    wrapped = set()
    for trip, group in groupby(calls.itertuples(), key=lambda call: call.trip_id):
        rows = list(group)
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
                if time < latest:
                    what = f"trip {trip} runs backwards, from {format_clock(latest)} to {text}"
                    fault(call.Index, what, "Correct the time or the stop_sequence")
                latest = time
                given.append(time)
            if not (call.arrival_time or call.departure_time) and call in (rows[0], rows[-1]):
                fault(call.Index, f"trip {trip} starts or ends with no time", "Give it one")
            given = given or [None]
            serves = (call.pickup_type, call.drop_off_type) != ("1", "1")
            times.append(StopTime(call.stop_id, given[0], given[-1], serves))
        trips[trip] = tuple(times)
    if wrapped:
        notes.append(f"Times that go back to 00:00 run on past 24:00 (trips: {len(wrapped)}).")
    return trips
