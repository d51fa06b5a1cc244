"""An OuDia file as a draft: lines, junctions and a timetable, with no trains or signals yet."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

from infrastructure.base.arguments import mention
from scenarios.convert.infrastructure import network_of
from scenarios.formats.completion.modes import RAIL, Mode
from scenarios.formats.completion.notes import named
from scenarios.formats.oudia import distances
from scenarios.formats.oudia.distances import Link
from scenarios.formats.oudia.document import choose_timetable, read_document
from scenarios.formats.oudia.runs import read_runs
from scenarios.formats.oudia.stations import Row, read_rows, unique
from scenarios.formats.oudia.trains import Train, trains_of
from scenarios.formats.oudia.workings import next_workings
from scenarios.plan.routing import route_trains
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Junction, Line, Station
from scenarios.schema.operation import Call


def read_oudia(
    path: Path, timetable: str | int | None, table: Path | None
) -> tuple[Scenario, dict[str, Mode]]:
    """The draft, and the mode of each of its lines. `table` gives the stations' positions."""
    notes: list[str] = []
    document = read_document(path)
    chosen = choose_timetable(document.line, timetable, notes)
    blocks = document.line.all("Eki")
    runs = read_runs(chosen, len(blocks))
    rows = read_rows(blocks, runs, document.first_track, notes)
    trains = trains_of(document.line, runs, rows, notes)
    if not trains:
        what = "no train of this timetable has times at two stations"
        raise chosen.fault("", what, f"Add some, or choose another with {mention('timetable')}")
    title = document.line.text("Rosenmei") or path.stem
    chains = _chains(trains, rows)
    lines = _lines(title, chains, rows, _metres(trains, rows, chains, table, notes))
    on_lines: dict[str, list[str]] = {}
    for line in lines:
        for station in line.stations:
            on_lines.setdefault(station.id, []).append(line.id)
    junctions = tuple(
        Junction(station=station, lines=tuple(ids), flyover=True)
        for station, ids in on_lines.items()
        if len(ids) > 1
    )
    if unused := [row.station for row in rows if row.station not in on_lines]:
        notes.append(f"Stations that no train reaches are left out: {named(unused)}.")
    if junctions:
        notes.append(
            "Lines meet at junctions that are grade-separated, so trains that only cross do not"
            f" hold each other: {named(junction.station for junction in junctions)}."
        )
    workings = next_workings(trains, rows, notes)
    name = f"{title}, {chosen.text('DiaName')}" if chosen.text("DiaName") else title
    draft = Scenario(name=name, assumptions=tuple(notes), lines=lines, junctions=junctions)
    return _with_calls(draft, trains, workings), {line.id: RAIL for line in lines}


def _chains(trains: Sequence[Train], rows: Sequence[Row]) -> list[list[str]]:
    """The stations of each line, in the file's order. None comes twice, so a ring is two lines."""
    hops = {
        (min(a.last.row, b.first.row), max(a.last.row, b.first.row))
        for train in trains
        for a, b in pairwise(train.visits)
    }
    links: dict[Link, tuple[int, int]] = {}
    for low, high in sorted(hops, key=lambda hop: (hop[1] - hop[0], hop)):
        links.setdefault(frozenset((rows[low].station, rows[high].station)), (low, high))
    chains: list[dict[str, None]] = []
    ends: dict[int, dict[str, None]] = {}
    for low, high in sorted(links.values(), key=lambda hop: (hop[1], -hop[0])):
        chain = ends.get(low)
        if chain is None or rows[high].station in chain:
            chains.append(chain := {rows[low].station: None})
        else:
            del ends[low]
        chain[rows[high].station] = None
        ends.setdefault(high, chain)
    return [list(chain) for chain in chains]


def _metres(
    trains: Sequence[Train],
    rows: Sequence[Row],
    chains: Sequence[Sequence[str]],
    table: Path | None,
    notes: list[str],
) -> dict[Link, float]:
    guesses, written = distances.estimated(trains), distances.written(rows)
    given = distances.surveyed(table, rows, chains, guesses | written) if table else {}
    if table:
        notes.append(
            f"Distances are from {table.name}. A station that it lacks between two that it has is"
            " placed by the running times."
        )
    if unknown := len(guesses.keys() - written.keys() - given.keys()):
        notes.append(
            f"The file has no distances, so {unknown} of {len(guesses)} are estimated from the"
            f" running times, for a stopping train at up to {distances.SPEED_KMH:g} km/h. Give the"
            f" true ones with {mention('distances')}."
        )
    elif not table:
        notes.append("Distances are those that were exported with the file.")
    return guesses | written | given


def _lines(
    title: str, chains: Sequence[Sequence[str]], rows: Sequence[Row], metres: Mapping[Link, float]
) -> tuple[Line, ...]:
    names = {row.station: row.name for row in rows}
    ids = [title] if len(chains) == 1 else [f"{names[c[0]]} – {names[c[-1]]}" for c in chains]
    lines = []
    for id_, chain in zip(unique(ids), chains, strict=True):
        positions = accumulate((metres[frozenset(hop)] for hop in pairwise(chain)), initial=0.0)
        stations = (
            Station(id=s, name=None if names[s] == s else names[s], position_m=round(position, 1))
            for s, position in zip(chain, positions, strict=True)
        )
        lines.append(Line(id=id_, stations=tuple(stations)))
    return tuple(lines)


def _with_calls(draft: Scenario, trains: Sequence[Train], workings: Mapping[str, str]) -> Scenario:
    """Passes with no time are left out, unless the train would then take another way."""
    junctions = {junction.station for junction in draft.junctions}
    leaving = {
        (a.id, b.id): line.id
        for line in draft.lines
        for pair in pairwise(line.stations)
        for a, b in (pair, pair[::-1])
        if a.id in junctions
    }

    def timetabled(whole: set[str]) -> Scenario:
        calls = (c for t in trains for c in _calls(t, t.id in whole, leaving, workings.get(t.id)))
        return draft.model_copy(update={"timetable": tuple(calls)})

    whole = {train.id for train in trains if _doubles_back(train)}
    scenario = timetabled(whole)
    if junctions:
        for train, routed in zip(trains, route_trains(scenario, network_of(draft)), strict=True):
            if [v.station for v in train.visits] != [v.station for v in routed.visits]:
                whole.add(train.id)
    return timetabled(whole) if junctions and whole else scenario


def _doubles_back(train: Train) -> bool:
    """Whether it comes to a station twice from one listed visit to the next."""
    seen: set[str] = set()
    for visit in train.visits:
        if visit.station in seen:
            return True
        seen = {visit.station} if visit.listed else seen | {visit.station}
    return False


def _calls(
    train: Train, whole: bool, leaving: Mapping[tuple[str, str], str], working: str | None
) -> Iterator[Call]:
    for visit, after in zip(train.visits, (*train.visits[1:], None), strict=True):
        if whole or visit.listed:
            yield Call(
                train=train.id,
                train_name=train.name,
                service=train.service,
                station=visit.station,
                arrival=visit.arrival,
                departure=visit.departure,
                stop=visit.stop,
                platform=visit.platform,
                line=leaving.get((visit.station, after.station)) if after else None,
                next_train=None if after else working,
            )
