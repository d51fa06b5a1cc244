"""A GTFS feed as a draft: lines, junctions and a timetable, with no trains or signals yet."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from math import inf

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.completion.modes import Mode
from scenarios.formats.gtfs.feed import Feed
from scenarios.formats.gtfs.groups import groups, unused
from scenarios.formats.gtfs.lines import find_chains, line_of
from scenarios.formats.gtfs.network import Hop, Network, find_network
from scenarios.formats.gtfs.routes import read_routes
from scenarios.formats.gtfs.shapes import LonLat, Points, read_shapes
from scenarios.formats.gtfs.stations import merge_stops, station_places, systems
from scenarios.formats.gtfs.timetable import LONGEST_LAYOVER_S, Train, next_workings, trains_of
from scenarios.formats.gtfs.transfers import read_links, read_transfers
from scenarios.formats.gtfs.trips import read_trips
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Junction, Line
from scenarios.schema.operation import Call


@dataclass(frozen=True)
class _System:
    """Trains that may share track, and that track. `line` names the line of each link."""

    trains: Sequence[Train]
    workings: Mapping[str, Train]
    network: Network
    lines: Sequence[Line]
    line: Mapping[Hop, str]


def read_gtfs(
    feed: Feed, day: date | None, routes: Sequence[str]
) -> tuple[Scenario, dict[str, Mode]]:
    """The draft, and the mode of each of its lines."""
    notes: list[str] = []
    chosen, trips, stops = read_trips(feed, read_routes(feed, routes, notes), day, notes)
    why = "" if day else ", chosen as the feed's busiest; weekdays come first"
    notes.insert(0, f"The timetable is that of {chosen:%A} {chosen}{why}.")
    sites = merge_stops(stops, trips)
    names = {site.id: site.name for site in sites.values()}
    if len(names) < len(stops):
        notes.append(
            f"{len(stops)} stops are merged into {len(names)} stations, by their parent station"
            " or else by name and nearness."
        )
    trains = trains_of(trips, stops, sites, notes)
    if not trains:
        what = f"no trip calls at two stations on {chosen}"
        raise InputError(Problem(feed.where("stop_times.txt"), what, "Add the trips' calls"))
    running = list({train.trip.id: train.trip for train in trains}.values())
    shapes = read_shapes(feed, (trip.shape for trip in running))
    found: list[_System] = []
    line_ids: set[str] = set()
    links = read_links(feed, {trip.id for trip in running})
    workings = next_workings(trains, links, notes)
    for system in systems(running, sites, links):
        members = {trip.route for trip in system}
        own = [train for train in trains if train.trip.route in members]
        places = station_places(system, stops, sites)
        onward = {t.id: b for t in own if (b := workings.get(t.id)) and b.trip.route in members}
        found.append(_system(own, onward, places, shapes, names, line_ids))

    lines = tuple(line for system in found for line in system.lines)
    on_lines = Counter(station.id for line in lines for station in line.stations)
    agency = feed.table("agency.txt", (), ("agency_name",)).agency_name
    title = agency.iloc[0] if agency.nunique() == 1 and agency.iloc[0] else feed.source.stem
    transfers = read_transfers(feed, sites, on_lines, notes)
    draft = Scenario(
        name=f"{title}, {chosen}",
        assumptions=(*notes, *_network_notes(found)),
        lines=lines,
        junctions=tuple(junction for system in found for junction in _junctions(system)),
        timetable=tuple(call for system in found for call in _calls(system, on_lines)),
    )
    if transfers:
        draft = draft.model_copy(update={"transfers": transfers})
    return draft, {line.id: s.trains[0].trip.route.mode for s in found for line in s.lines}


def _system(
    trains: Sequence[Train],
    workings: Mapping[str, Train],
    places: Mapping[str, LonLat],
    shapes: Mapping[str, Points],
    names: Mapping[str, str],
    line_ids: set[str],
) -> _System:
    network = find_network(Counter((t.pattern, t.trip.shape) for t in trains), places, shapes)
    patterns = Counter(train.pattern for train in trains)
    paths: Counter[tuple[str, ...]] = Counter()
    for pattern, count in patterns.items():
        paths[tuple(network.path(pattern))] += count
    chains = find_chains(network, paths)
    services = {train.trip.route.name for train in trains}
    lines = []
    line: dict[Hop, str] = {}
    for chain in chains:
        ends = f"{names[chain[0]]} – {names[chain[-1]]}"
        id_ = unused(min(services) if len(services) == len(chains) == 1 else ends, line_ids)
        lines.append(line_of(id_, chain, network, places, names))
        line.update(dict.fromkeys((*pairwise(chain), *pairwise(chain[::-1])), id_))
    return _System(trains, workings, network, lines, line)


def _junctions(system: _System) -> Iterator[Junction]:
    """Wherever a train or a vehicle passes from one line to another."""
    patterns = {train.pattern for train in system.trains} | {
        train.pattern[-2:] + system.workings[train.id].pattern[1:2]
        for train in system.trains
        if train.id in system.workings
    }
    changes: dict[str, set[tuple[str, str]]] = {}
    for pattern in patterns:
        for before, after in pairwise(pairwise(system.network.path(pattern))):
            changes.setdefault(after[0], set()).add((system.line[before], system.line[after]))
    for station in sorted(changes):
        for joined in groups((line.id for line in system.lines), changes[station]):
            if len(joined) > 1:
                yield Junction(station=station, lines=tuple(joined), flyover=True)


def _calls(system: _System, on_lines: Mapping[str, int]) -> Iterator[Call]:
    previous = {b.id: a for a in system.trains if (b := system.workings.get(a.id))}
    for train in system.trains:
        last = len(train.visits) - 1
        working = system.workings.get(train.id)
        earliest = previous[train.id].visits[-1].arrival if train.id in previous else 0.0
        latest = working.visits[0].departure if working else inf
        for index, visit in enumerate(train.visits):
            line = None
            if index < last and on_lines[visit.station] > 1:
                path = system.network.path([visit.station, train.visits[index + 1].station])
                line = system.line[path[0], path[1]]
            # At its ends a train keeps a second time, unless its other working contradicts it.
            stands = visit.departure > visit.arrival
            arrives = index > 0 or (stands and visit.arrival >= earliest)
            leaves = index < last or (stands and visit.departure <= latest)
            yield Call(
                train=train.id,
                service=train.trip.route.name,
                station=visit.station,
                arrival=visit.arrival if arrives and visit.timed else None,
                departure=visit.departure if leaves and visit.timed else None,
                stop=visit.stop,
                line=line,
                next_train=working.id if working and index == last else None,
            )


def _network_notes(found: Sequence[_System]) -> Iterable[str]:
    yield (
        "Lines and branches are found from the stop patterns. Routes of one mode share track where"
        " they use the same stops, and an express runs through the stations that it skips."
    )
    ways = [way for s in found for onward in s.network.links.values() for way in onward.values()]
    straight = sum(not way.surveyed for way in ways) // 2
    if not straight:
        yield "Distances are measured along the feed's shapes."
    else:
        yield (
            f"{straight} of the {len(ways) // 2} distances between stations are straight lines,"
            " for want of a shape that fits; any others are measured along the feed's shapes."
        )
    if any(len(system.lines) > 1 for system in found):
        yield "Junctions are grade-separated, so trains that only cross do not hold each other."
    if linked := sum(len(system.workings) for system in found):
        yield (
            "Trains form the trip that transfers.txt links them to, or else the next of their"
            f" block_id if it leaves the same station within {LONGEST_LAYOVER_S / 60:.0f} minutes"
            f" ({linked:,}). The others leave the model at their last station."
        )
    else:
        yield (
            "No block_id links one working to the next, so each train enters the model at its"
            " first station and leaves it at its last."
        )
