"""Clipping a timetable to a layout, which may be a small part of its railway.

A train keeps each unbroken run of calls that the track joins, without reversing between them. If
it leaves the layout and comes back, it becomes two trains.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.track.graph import TrackGraph
from scenarios.formats.completion.modes import RAIL, Mode
from scenarios.formats.completion.notes import named
from scenarios.formats.layout_completion.runs import Runs
from scenarios.formats.layout_completion.stations import OFF_THE_LAYOUT, PlatformId
from scenarios.formats.layout_completion.ways import graph_from, straight_on
from scenarios.formats.parts import Draft, Layout
from scenarios.schema.assumptions import DOUBTFUL
from scenarios.schema.operation import Call

_TERMINUS_M = 400.0  # a platform this near the end of its track is a terminal one
_WHOLE_TRAIN = ("train_name", "service", "rolling_stock")


def clipped(
    layout: Layout, draft: Draft, spare: set[PlatformId], said: list[str]
) -> tuple[Layout, Draft]:
    """The layout loses those of its `spare` platforms that no train needs."""
    graph = graph_from(layout)
    trains = calls_by_train(draft.scenario.timetable)
    runs = Runs(graph, spare)
    pieces: dict[str, list[Call]] = {}
    first: dict[str, str] = {}  # the piece of each train that starts where the train does
    last: dict[str, str] = {}
    freed: list[str] = []
    for id_, calls in trains.items():
        # A train need not have a place at a station that it only passes.
        calls = [call for call in calls if call.stop or call.station[0] != OFF_THE_LAYOUT]
        calls = list(_merged(calls))
        for n, run in enumerate(filter(None, (_timed(calls[a:b]) for a, b in runs.of(calls)))):
            piece = f"{id_} ({n + 1})" if n else id_
            pieces[piece] = _as_train(piece, run, trains[id_])
            if any(call.platform for call in run) and not runs.can_use_platforms(run):
                pieces[piece] = [c.model_copy(update={"platform": None}) for c in pieces[piece]]
                freed.append(piece)
            first |= {id_: piece} if run[0] is calls[0] else {}
            last |= {id_: piece} if run[-1] is calls[-1] else {}
    if not pieces:
        what = f"none of the timetable's {len(trains):,} trains calls at two stations on this track"
        mend = "Check that the two are of one place, or that their stations have the same names"
        raise InputError(Problem(layout.source, what, mend))
    links = [
        (piece, first[call.next_train])
        for id_, piece in last.items()
        for call in trains[id_]
        if call.next_train in first
    ]
    kept = len(trains.keys() & pieces.keys())
    said += _notes(len(trains), kept, len(pieces), runs.breaks, graph)
    if freed:
        said.append(
            "These trains cannot reach the platforms that the timetable names, or only on the wrong"
            f" line, so theirs are chosen for them: {named(freed)}."
        )
    _link(pieces, dict(links), lambda at: not layout.patchy or _is_terminus(graph, at), said)
    _couple(pieces, draft.modes, said)
    timetable = tuple(call for calls in pieces.values() for call in calls)
    draft = replace(draft, scenario=draft.scenario.model_copy(update={"timetable": timetable}))
    if runs.needed:
        places = (graph.stations[station].name for station, _ in sorted(runs.needed))
        said.append(f"A platform is supplied on a track that has none, at {named(places)}.")
    unused = spare - runs.needed
    platforms = tuple(p for p in layout.track.platforms if (p.station, p.id) not in unused)
    if unused:
        layout = replace(layout, track=layout.track.model_copy(update={"platforms": platforms}))
    return layout, draft


def _link(
    trains: dict[str, list[Call]],
    workings: Mapping[str, str],
    turns_in_platform: Callable[[str], bool],
    said: list[str],
) -> None:
    unlinked = 0
    for id_, working in workings.items():
        end, start = trains[id_][-1], trains[working][0]
        if end.station == start.station and turns_in_platform(end.station):
            trains[id_][-1] = end.model_copy(update={"next_train": working, "departure": None})
            trains[working][0] = start.model_copy(update={"arrival": None})
        else:
            unlinked += 1
    if unlinked:
        said.append(
            "Where a vehicle turns back at a through station, it is taken to use a siding, and its"
            f" two trains are not linked ({unlinked:,})."
        )


def _couple(trains: dict[str, list[Call]], modes: Mapping[str, Mode], said: list[str]) -> None:
    """Main-line trains that have the same times all the way are portions of one."""
    linked = {
        id_
        for calls in trains.values()
        if calls[-1].next_train
        for id_ in (calls[-1].train, calls[-1].next_train)
    }
    carriers: dict[object, str] = {}
    portions = []
    for id_, calls in trains.items():
        ends_stop = calls[0].stop and calls[-1].stop
        if ends_stop and id_ not in linked and modes.get(calls[0].service, RAIL) is RAIL:
            hops = tuple(
                (a.station, a.departure, b.station, b.arrival, b.stop) for a, b in pairwise(calls)
            )
            carrier = carriers.setdefault((hops, tuple(call.platform for call in calls)), id_)
            if carrier != id_:
                calls[:-1] = [
                    call.model_copy(update={"coupled_to": carrier}) for call in calls[:-1]
                ]
                portions.append(f"{id_} with {carrier}")
    if portions:
        said.append(f"Trains with the same times all the way run coupled: {named(portions)}.")


def calls_by_train(timetable: Sequence[Call]) -> dict[str, list[Call]]:
    trains: dict[str, list[Call]] = {}
    for call in timetable:
        trains.setdefault(call.train, []).append(call)
    return trains


def _merged(calls: Sequence[Call]) -> Iterator[Call]:
    """Two stops in a row that have become one station are one call."""
    held = None
    for call in calls:
        if held and held.station == call.station:
            call = held.model_copy(update={"departure": call.departure})
        elif held:
            yield held
        held = call
    yield from filter(None, [held])


def _timed(calls: Sequence[Call]) -> Sequence[Call]:
    """From the first call that has a time to the last, if those are two."""
    timed = [n for n, c in enumerate(calls) if c.arrival is not None or c.departure is not None]
    return calls[timed[0] : timed[-1] + 1] if len(timed) > 1 else ()


def _as_train(id_: str, run: Sequence[Call], whole: Sequence[Call]) -> list[Call]:
    """Its links to other trains are made afresh, since those may be clipped differently."""
    shared = {
        key: value
        for key in _WHOLE_TRAIN
        if (value := next(filter(None, (getattr(call, key) for call in whole)), None))
    }
    update = {"train": id_, "next_train": None, "coupled_to": None, **shared}
    calls = [call.model_copy(update=update) for call in run]
    start, end = calls[0], calls[-1]
    if start.arrival is None or start.arrival == start.departure or start.departure is None:
        time = start.arrival if start.departure is None else start.departure
        calls[0] = start.model_copy(update={"arrival": None, "departure": time})
    if end.departure is None or end.arrival == end.departure or end.arrival is None:
        time = end.departure if end.arrival is None else end.arrival
        calls[-1] = end.model_copy(update={"arrival": time, "departure": None})
    return calls


def _is_terminus(graph: TrackGraph, station: str) -> bool:
    """Whether most of its platforms end in buffers, so that a train must turn back in them."""
    spots = graph.spots(station, leaving=False)
    dead_ends = sum(
        not heading.onward and begins + heading.edge.length <= _TERMINUS_M
        for spot in spots
        for heading, begins in straight_on(spot, 0.0)
    )
    return 4 * dead_ends > len(spots)


def _notes(
    trains: int,
    kept: int,
    pieces: int,
    breaks: Mapping[tuple[str, str], None],
    graph: TrackGraph,
) -> Iterator[str]:
    yield "Each train starts at its first call on this track, and ends at its last."
    if kept < trains:
        yield f"Trains that do not call twice on it are left out ({trains - kept:,})."
    if pieces > kept:
        yield f"A train that leaves the track and comes back is a new train ({pieces - kept:,})."
    if breaks:
        names = {id_: station.name for id_, station in graph.stations.items()}
        hops = (f"{names.get(a, a)} to {names.get(b, b)}" for a, b in breaks)
        yield f"{DOUBTFUL}Trains are cut where the track has no way on for them: {named(hops)}."
