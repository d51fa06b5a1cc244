"""From transfers.txt: the time that a change takes at each station, and linked trips."""

from collections.abc import Collection, Mapping

from scenarios.formats.gtfs.feed import Feed
from scenarios.formats.gtfs.stations import Site
from scenarios.limits import LONGEST_S
from scenarios.schema.demand import Transfer

_STOPS = ("from_stop_id", "to_stop_id")
_NARROWING = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")
_TIMED, _WITH_A_MINIMUM, _IMPOSSIBLE = "1", "2", "3"
_SAME_VEHICLE = ("4", "5")  # with and without the passengers


def read_links(feed: Feed, trips: Collection[str]) -> list[tuple[str, str]]:
    """The pairs among `trips` that one vehicle works, one after the other."""
    table = feed.table("transfers.txt", (), ("from_trip_id", "to_trip_id", "transfer_type"))
    pairs = (
        (before, after)
        for _, before, after, kind in table.itertuples()
        if kind in _SAME_VEHICLE and before in trips and after in trips
    )
    return list(dict.fromkeys(pairs))


def read_transfers(
    feed: Feed, sites: Mapping[str, Site], stations: Collection[str], notes: list[str]
) -> tuple[Transfer, ...]:
    """A station takes the longest time given in it, since stops are not kept as platforms."""
    columns = (*_STOPS, "transfer_type", "min_transfer_time", *_NARROWING)
    seconds: dict[str, float] = {}
    unused = forbidden = 0
    for row in feed.table("transfers.txt", (), columns)[list(columns)].to_numpy().tolist():
        start, end = (sites[stop].id if stop in sites else stop for stop in row[:2])
        kind, least, *narrowing = row[2:]
        forbidden += kind == _IMPOSSIBLE and start in stations and end in stations
        if kind not in (_TIMED, _WITH_A_MINIMUM) or start not in stations or end not in stations:
            continue
        readable = float(least) <= LONGEST_S if least.isdecimal() else kind == _TIMED and not least
        if start == end and readable and not any(narrowing):
            seconds[start] = max(seconds.get(start, 0.0), float(least or 0))
        else:
            unused += 1
    if seconds:
        notes.append(
            f"A change of trains at {len(seconds)} of the stations takes the longest time that"
            " transfers.txt gives there, or none where it is only said to be timed. No train waits"
            " for another."
        )
    if forbidden:
        notes.append(f"Changes that transfers.txt forbids are not barred here ({forbidden:,}).")
    if unused:
        notes.append(
            f"Rows of transfers.txt that join two stations, name a route or a trip, or have no"
            f" readable time are not used ({unused:,})."
        )
    return tuple(Transfer(station=station, seconds=seconds[station]) for station in sorted(seconds))
