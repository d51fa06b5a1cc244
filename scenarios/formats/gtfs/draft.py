"""A GTFS feed as a draft: lines, junctions and a timetable, with no trains or signals yet."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.completion.modes import Mode
from scenarios.formats.gtfs.calls import Signposts, calls_of, plain_calls
from scenarios.formats.gtfs.feed import Feed
from scenarios.formats.gtfs.groups import groups, unused
from scenarios.formats.gtfs.misplaced import place_stops
from scenarios.formats.gtfs.network import Link, Run, find_network
from scenarios.formats.gtfs.network.lines import find_chains, line_of
from scenarios.formats.gtfs.notes import doubts, network_notes, portion_notes
from scenarios.formats.gtfs.portions import Journey, join_portions
from scenarios.formats.gtfs.routes import read_routes
from scenarios.formats.gtfs.shapes import LonLat, Points, read_shapes
from scenarios.formats.gtfs.stations import Site, merge_stops, station_places, systems
from scenarios.formats.gtfs.timetable import Train, next_workings, round_loops, trains_of
from scenarios.formats.gtfs.transfers import read_links, read_transfers
from scenarios.formats.gtfs.trips import Area, Stop, read_trips
from scenarios.formats.parts import Draft
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Junction, Line
from scenarios.schema.track import TrackStation


@dataclass(frozen=True)
class _System:
    """Trains that may share track, and that track."""

    journeys: Sequence[Journey]
    repeats: Mapping[str, str]  # the train that is kept for each that is listed twice
    loops: int  # trains that run on round a turning loop
    lines: Sequence[Line]
    line: Mapping[Link, str]


class _Day(NamedTuple):
    """The trains of one day, before anything is known of their track."""

    name: str
    trains: list[Train]
    stops: Mapping[str, Stop]
    sites: Mapping[str, Site]
    notes: list[str]


def _read_day(
    feed: Feed,
    day: date | None,
    routes: Sequence[str],
    excluded: Sequence[str],
    area: Area | None = None,
) -> _Day:
    notes: list[str] = []
    chosen, trips, stops = read_trips(
        feed, read_routes(feed, routes, notes), day, notes, excluded, area
    )
    why = "" if day else ", chosen as the feed's busiest; weekdays come first"
    notes.insert(0, f"The timetable is that of {chosen:%A} {chosen}{why}.")
    moves: list[str] = []
    given, stops = stops, place_stops(feed, stops, trips, moves)
    moved = [stop for id_ in given if given[id_] != stops[id_] for stop in (given[id_], stops[id_])]
    if not area or any(stop.is_in(area) for stop in moved):
        notes += moves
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
    agency = feed.table("agency.txt", (), ("agency_name",)).agency_name
    title = agency.iloc[0] if agency.nunique() == 1 and agency.iloc[0] else feed.source.stem
    return _Day(f"{title}, {chosen}", trains, stops, sites, notes)


def read_calls(
    feed: Feed, day: date | None, routes: Sequence[str], excluded: Sequence[str], area: Area | None
) -> Draft:
    """The timetable and its stations alone, for a layout that comes from another file."""
    name, trains, stops, sites, notes = _read_day(feed, day, routes, excluded, area)
    running = list({train.trip.id: train.trip for train in trains}.values())
    workings = next_workings(trains, read_links(feed, {trip.id for trip in running}), notes)
    names = {site.id: site.name for site in sites.values()}
    stations = [
        TrackStation(id=id_, name=names[id_], lon=lon, lat=lat)
        for id_, (lon, lat) in station_places(running, stops, sites).items()
    ]
    codes = {t.id: {sites[c.stop].id: stops[c.stop].platform for c in t.times} for t in running}
    calls = tuple(
        call
        for train in trains
        for call in plain_calls(train, workings.get(train.id), codes[train.trip.id])
    )
    modes = {trip.route.name: trip.route.mode for trip in running}
    return Draft(Scenario(name=name, assumptions=tuple(notes), timetable=calls), modes, stations)


def read_gtfs(
    feed: Feed, day: date | None, routes: Sequence[str], excluded: Sequence[str] = ()
) -> tuple[Scenario, dict[str, Mode]]:
    """The draft, and the mode of each of its lines."""
    name, trains, stops, sites, notes = _read_day(feed, day, routes, excluded)
    names = {site.id: site.name for site in sites.values()}
    running = list({train.trip.id: train.trip for train in trains}.values())
    shapes = read_shapes(feed, (trip.shape for trip in running))
    linked = read_links(feed, {trip.id for trip in running})
    sharing = systems(running, stops, sites, linked)
    system_of = {trip.id: number for number, own in enumerate(sharing) for trip in own}
    members: dict[int, list[Train]] = defaultdict(list)
    for train in trains:
        members[system_of[train.trip.id]].append(train)
    line_ids: set[str] = set()
    found = [
        _system(members[n], linked, station_places(own, stops, sites), shapes, names, line_ids)
        for n, own in enumerate(sharing)
    ]

    journeys = [journey for system in found for journey in system.journeys]
    repeats = {left: kept for system in found for left, kept in system.repeats.items()}
    linked = list(dict.fromkeys((repeats.get(a, a), repeats.get(b, b)) for a, b in linked))
    timed = sorted((j.as_train() for j in journeys), key=lambda t: (t.visits[0].departure, t.id))
    workings = {
        id_: working
        for id_, working in next_workings(timed, linked, notes).items()
        if system_of[id_] == system_of[working.trip.id]
    }
    lines = tuple(line for system in found for line in system.lines)
    on_lines = Counter(station.id for line in lines for station in line.stations)
    links = [link for system in found for link in system.line]
    transfers = read_transfers(feed, sites, on_lines, notes)
    notes += portion_notes(journeys, repeats)
    notes += network_notes(links, any(len(system.lines) > 1 for system in found), len(workings))
    if loops := sum(system.loops for system in found):
        notes.append(
            "Where a vehicle's next trip starts at another stop of a turning loop, its train runs"
            f" on to that stop empty ({loops:,})."
        )
    notes += doubts(links, journeys, names)
    draft = Scenario(
        name=name,
        assumptions=tuple(notes),
        lines=lines,
        junctions=tuple(junction for system in found for junction in _junctions(system, workings)),
        timetable=tuple(
            call
            for system in found
            for call in calls_of(system.journeys, workings, Signposts(system.line), on_lines)
        ),
    )
    if transfers:
        draft = draft.model_copy(update={"transfers": transfers})
    return draft, {id_: mode for system in found for id_, mode in _modes(system).items()}


def _system(
    trains: Sequence[Train],
    linked: Sequence[tuple[str, str]],
    places: Mapping[str, LonLat],
    shapes: Mapping[str, Points],
    names: Mapping[str, str],
    line_ids: set[str],
) -> _System:
    loops = round_loops(trains, linked, places)
    trains = [loops[train.id][0] if train.id in loops else train for train in trains]
    runs = Counter(train.run for train in trains)
    for a, b in loops.values():
        # A run by no train, which says that the way out of the loop is not the way into it.
        runs[Run((*a.pattern[-3:], b.pattern[1]), (*a.run.seconds[-2:], b.run.seconds[0]))] += 0
    network = find_network(runs, places, shapes)
    chains = find_chains(network, runs)
    services = {train.trip.route.name for train in trains}
    lines = []
    line: dict[Link, str] = {}
    for chain in chains:
        ends = f"{names[chain[0].start]} – {names[chain[-1].end]}"
        id_ = unused(min(services) if len(services) == len(chains) == 1 else ends, line_ids)
        lines.append(line_of(id_, chain, places, names))
        line.update((step.link, id_) for step in chain)
    journeys = [Journey.of(train, network) for train in trains]
    repeats = join_portions(journeys)
    kept = [journey for journey in journeys if journey.train.id not in repeats]
    return _System(kept, repeats, len(loops), lines, line)


def _junctions(system: _System, workings: Mapping[str, Train]) -> Iterator[Junction]:
    """Wherever a train or a vehicle passes from one line to another."""
    paths = {journey.train.id: journey.path for journey in system.journeys}
    turns = {
        (path[-1], paths[workings[id_].id][0]) for id_, path in paths.items() if id_ in workings
    }
    turns.update(turn for path in set(paths.values()) for turn in pairwise(path))
    changes: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for before, after in turns:
        changes[after.start].add((system.line[before.link], system.line[after.link]))
    order = {line.id: number for number, line in enumerate(system.lines)}
    for station in sorted(changes):
        here = sorted(
            {line for change in changes[station] for line in change}, key=order.__getitem__
        )
        for joined in groups(here, changes[station]):
            if len(joined) > 1:
                yield Junction(station=station, lines=tuple(joined), flyover=True)


def _modes(system: _System) -> dict[str, Mode]:
    """A line that several modes share has the heaviest, which its signals must suit."""
    modes = {line.id: system.journeys[0].train.trip.route.mode for line in system.lines}
    used = {(j.train.trip.route.mode, j.path) for j in system.journeys}
    for mode, path in sorted(used, key=lambda each: each[0].block_m):
        modes.update((system.line[step.link], mode) for step in path)
    return modes
