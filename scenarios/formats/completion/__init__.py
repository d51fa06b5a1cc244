"""Completing an imported timetable with what it leaves out, so that it can be simulated.

A published timetable has stations and times, but no rolling stock, speed limits, signals or tracks.
The real railway does run it, so we invent a plausible one that could. The choices depend only on
the stations, distances and times, whatever format they came in:

1. `room` and `stock` choose a train for each service that fits the stations and keeps the times.
2. `single` and `tracks` decide where the line has one track or four, and where it has loops.
3. `blocks` spaces the signals closely enough for the traffic.
4. `named_platforms` and `platforms` give each station the platforms that its trains need.

`notes` writes these choices into the scenario's `assumptions`, for the user to check.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from infrastructure.network.links import Place
from scenarios.convert.infrastructure import network_of
from scenarios.formats.completion import notes
from scenarios.formats.completion.blocks import block_length, least_headway
from scenarios.formats.completion.modes import Mode
from scenarios.formats.completion.named_platforms import lay_platforms, moved_calls
from scenarios.formats.completion.platforms import add_platforms
from scenarios.formats.completion.room import spread, train_length
from scenarios.formats.completion.single import arrivals, single_track
from scenarios.formats.completion.stock import StockChoice, choice
from scenarios.formats.completion.tracks import Stretch, stretch_of, track_steps, widen
from scenarios.formats.completion.traffic import traffic_of
from scenarios.formats.completion.windows import windows_of
from scenarios.plan.conflicts import Conflict
from scenarios.plan.passing import estimate_times
from scenarios.plan.routing import route_trains
from scenarios.plan.trains import Train
from scenarios.schema import Scenario
from scenarios.schema.fields import Track
from scenarios.schema.infrastructure import Line, SpeedLimit
from scenarios.schema.operation import Call, Rules, StationRule

Service = tuple[str, Mode]


_ATTEMPTS = 4  # to fit the timetable on single track, doubling the stretches that fail


def complete(draft: Scenario, modes: Mapping[str, Mode], *, whole: bool = False) -> Scenario:
    """Complete a draft that has only lines, junctions and a timetable.

    `modes` gives each line's mode, and each line lists its stations by rising `position_m`. `whole`
    says that the timetable has every train on its lines, as an operator's own does. Only then are
    single track, and trains' waits for each other, inferred from it.
    """
    if not whole:
        return _completed(draft, modes, {})[0]
    trains = _timed_trains(draft)
    traffic, windows = traffic_of(trains), windows_of(trains)
    single = single_track(traffic, windows)
    for attempt in count(1):
        waiting = _with_arrivals(draft, arrivals(traffic, windows, single))
        scenario, unresolved = _completed(waiting, modes, single)
        if not unresolved or not single:
            break
        # Trains that go first come, first served could lock each other on single track.
        hops = (h for c in unresolved for v in (c.first, c.second) for h in (v.arriving, v.leaving))
        doubled = {stretch_of(hop) for hop in hops if hop} & single.keys()
        hopeless = attempt == _ATTEMPTS or not doubled
        single = {} if hopeless else {s: ends for s, ends in single.items() if s not in doubled}
    return scenario


def _with_arrivals(draft: Scenario, times: Mapping[int, float]) -> Scenario:
    if not times:
        return draft
    timetable = tuple(
        call.model_copy(update={"arrival": times[row]}) if row in times else call
        for row, call in enumerate(draft.timetable)
    )
    assumptions = (*draft.assumptions, notes.arrival_note(len(times)))
    return draft.model_copy(update={"timetable": timetable, "assumptions": assumptions})


def _completed(
    draft: Scenario, modes: Mapping[str, Mode], single: Mapping[Stretch, frozenset[Place]]
) -> tuple[Scenario, list[Conflict]]:
    trains = _timed_trains(draft)
    lengths = {key: train_length(own, key[1]) for key, own in _services(trains, modes).items()}
    longest: dict[str, float] = defaultdict(float)
    for train in trains:
        length = lengths[_service(train, modes)]
        for visit in train.visits:
            longest[visit.station] = max(longest[visit.station], length)
    lines = tuple(spread(line, longest) for line in draft.lines)
    if lines != draft.lines:
        trains = _timed_trains(draft.model_copy(update={"lines": lines}))

    choices = {
        key: choice(own, key[1], lengths[key]) for key, own in _services(trains, modes).items()
    }
    given = {train.id: choices[_service(train, modes)] for train in trains}
    traffic = traffic_of(trains)
    trains_on: dict[str, set[str]] = defaultdict(set)
    for hop, passages in traffic.items():
        trains_on[hop.line.id].update(passage.start.train.id for passage in passages)
    fastest = {
        line.id: max((given[train] for train in trains_on[line.id] or given), key=_demands)
        for line in lines
    }
    widening = widen(traffic, {id_: least_headway(each) for id_, each in fastest.items()})

    def equipped(line: Line) -> Line:
        own = {hop: passages for hop, passages in traffic.items() if hop.line.id == line.id}
        limit = SpeedLimit(from_m=0, speed_kmh=_demands(fastest[line.id])[0])
        block = block_length(own, widening.tracks, fastest[line.id], modes[line.id].block_m)
        tracks = track_steps(line, widening.quadruple, single)
        return line.model_copy(
            update={"tracks": tracks, "speed_limits": (limit,), "block_length_m": block}
        )

    scenario = draft.model_copy(
        update={
            "rolling_stock": tuple(dict.fromkeys(each.stock for each in choices.values())),
            "lines": tuple(map(equipped, lines)),
            "timetable": tuple(_calls(draft.timetable, given, widening.tracks)),
            "rules": Rules(dwell=_dwell_rules(choices)),
        }
    )
    named = lay_platforms(scenario)
    crossings = {place for ends in single.values() for place in ends}
    scenario, unresolved = add_platforms(named, widening.loops, crossings)
    assumptions = [
        *draft.assumptions,
        *notes.stock_notes((service, each) for (service, _), each in choices.items()),
        *notes.line_notes(
            draft.lines, scenario.lines, widening.quadruple, frozenset(single) - widening.quadruple
        ),
        *notes.platform_notes(named.lines, scenario.lines, moved_calls(named, scenario)),
    ]
    if unresolved:
        assumptions.append(notes.conflict_note(unresolved))
        scenario = scenario.model_copy(update={"order": "first-come"})
    return scenario.model_copy(update={"assumptions": tuple(assumptions)}), unresolved


def _timed_trains(draft: Scenario) -> list[Train]:
    trains = route_trains(draft, network_of(draft))
    estimate_times(trains)
    return trains


def _service(train: Train, modes: Mapping[str, Mode]) -> Service:
    first = train.visits[0].leaving
    assert first
    return train.service, modes[first.line.id]


def _services(trains: Sequence[Train], modes: Mapping[str, Mode]) -> dict[Service, list[Train]]:
    services: dict[Service, list[Train]] = {}
    for train in trains:
        services.setdefault(_service(train, modes), []).append(train)
    return services


def _demands(each: StockChoice) -> tuple[float, float, float]:
    """A sort key for how much a train asks of the signalling: speed, then length, then dwell."""
    return each.stock.max_speed_kmh or 0.0, each.stock.length_m or 0.0, each.dwell_s


def _calls(
    timetable: Sequence[Call], given: Mapping[str, StockChoice], tracks: Mapping[int, Track]
) -> Iterator[Call]:
    current: dict[str, Track] = {}
    for row, call in enumerate(timetable):
        update: dict[str, str] = {"rolling_stock": given[call.train].stock.id}
        if row in tracks and tracks[row] != current.get(call.train, "slow"):
            update["track"] = current[call.train] = tracks[row]
        yield call.model_copy(update=update)


def _dwell_rules(choices: Mapping[Service, StockChoice]) -> tuple[StationRule, ...]:
    if len(dwells := {each.dwell_s for each in choices.values()}) == 1:
        return (StationRule(seconds=dwells.pop()),)
    return tuple(
        StationRule(service=service or None, rolling_stock=each.stock.id, seconds=each.dwell_s)
        for (service, _), each in choices.items()
    )
