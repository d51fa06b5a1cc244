"""Checks on each train's calls, its platforms and its next working."""

from dataclasses import dataclass
from itertools import pairwise

from scenarios.checks.findings import Findings
from scenarios.checks.names import Names
from scenarios.clock import format_clock, run_on
from scenarios.convert.track_counts import USUAL_TRACKS, track_counts
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Line, Platform, Station
from scenarios.schema.operation import Call
from scenarios.schema.track import TrackLayout


@dataclass(frozen=True)
class _Train:
    """What a next working must agree with. A time is None where it is not known."""

    id: str
    whole: bool  # none of its rows was left out
    origin: str
    terminus: str
    departure: float | None
    arrival: float | None
    next_train: str | None
    next_row: int


def check_timetable(scenario: Scenario, names: Names, found: Findings) -> None:
    timetable = scenario.timetable
    for row, call in enumerate(timetable):
        if call.station not in names.stations:
            names.refer(("timetable", row, "station"), "station", call.station)
        elif call.line and names.refer(("timetable", row, "line"), "line", call.line):
            names.on_line(("timetable", row), call.station, call.line)
    _check_via(scenario, found)
    platforms = {station: _platforms(station, names, found) for station in names.stations}
    if scenario.track:
        platforms = _track_platforms(scenario.track, found)
    trains = {}
    for train, rows in names.trains.items():
        calls = [timetable[row] for row in rows]
        whole = not found.lost(train, Call)
        if whole:
            _check_calls(calls, rows, found)
        departure, arrival = _check_times(calls, rows, found)
        _one_value("service", calls, rows, found)
        _one_value("train_name", calls, rows, found)
        stock, row = _one_value("rolling_stock", calls, rows, found)
        known = names.refer(("timetable", row, "rolling_stock"), "rolling stock", stock)
        length = names.stock[stock].length_m if stock and known else None
        _check_platforms(calls, rows, length, platforms, found)
        onward = _one_value("next_train", calls, rows, found)
        ends = calls[0].station, calls[-1].station
        trains[train] = _Train(train, whole, *ends, departure, arrival, *onward)
    _check_workings(trains, names, found)


def _check_via(scenario: Scenario, found: Findings) -> None:
    edges = {edge.id for edge in scenario.track.edges} if scenario.track else set()
    for row, call in enumerate(scenario.timetable):
        if call.via and not scenario.track:
            what = "via names edges, which only a track that is drawn point by point has"
            found.add(("timetable", row), what, "Add a call at a station on the way, or a line")
        elif call.via and ("track", "edges") not in found.damaged:
            for edge in (edge for edge in call.via if edge not in edges):
                found.unknown(("timetable", row, "via"), "edge", edge, edges)


def _one_value(
    name: str, calls: list[Call], rows: list[int], found: Findings
) -> tuple[str | None, int]:
    """A value that holds for the whole train, and the first row that gives it."""
    values = [call.__dict__[name] for call in calls]
    given = [(value, rows[values.index(value)]) for value in dict.fromkeys(values) if value]
    for value, row in given[1:]:
        what = (
            f"train {calls[0].train!r} has {name} {value!r} here but {given[0][0]!r} at "
            f"{found.where(('timetable', given[0][1]))}"
        )
        found.add(("timetable", row), what, f"Give a train one {name}")
    return given[0] if given else (None, rows[0])


def _check_calls(calls: list[Call], rows: list[int], found: Findings) -> None:
    train = calls[0].train
    if len(calls) == 1:
        mend = "Give it a row for each end of its run, or check the train's name"
        found.add(("timetable", rows[0]), f"train {train!r} has only one call", mend)
        return
    for row, before, call in zip(rows[1:], calls, calls[1:], strict=False):
        if call.station == before.station:
            what = f"train {train!r} calls at {call.station!r} twice in succession"
            found.add(("timetable", row), what, "Put its arrival and departure on one row")
    for end, word, event in ((0, "first", "a departure"), (-1, "last", "an arrival")):
        call, key = calls[end], ("timetable", rows[end])
        if call.arrival is None and call.departure is None and key not in found.damaged:
            what = f"train {train!r} has no time at its {word} call, {call.station!r}"
            found.add(key, what, f"Give it {event}")


def _check_times(
    calls: list[Call], rows: list[int], found: Findings
) -> tuple[float | None, float | None]:
    """Report times that run backwards. Returns the first departure and the last arrival."""
    typed = [time for call in calls for time in (call.arrival, call.departure)]
    times = run_on(typed)
    latest, before = 0.0, 0
    for index, time in enumerate(times):
        if time is None:
            continue
        if time < latest:
            now, then = (
                f"{'departure from' if at % 2 else 'arrival at'} {calls[at // 2].station!r} "
                f"at {format_clock(typed[at] or 0)}"
                for at in (index, before)
            )
            what = f"the times of train {calls[0].train!r} run backwards: its {now} is before"
            mend = "Correct the time, or put the train's rows in the order of travel"
            found.add(("timetable", rows[index // 2]), f"{what} its {then}", mend)
        latest, before = time, index
    return (
        times[0] if times[1] is None else times[1],
        times[-1] if times[-2] is None else times[-2],
    )


def _platforms(station: str, names: Names, found: Findings) -> dict[str, list[Platform]] | None:
    """A station's platforms on all its lines, by id. None if a fault may have hidden some."""
    platforms: dict[str, list[Platform]] = {}
    for key, line, record in names.stations[station]:
        if found.damaged & {key[:2], (*key[:2], "tracks"), key, (*key, "platforms")}:
            return None
        usual = (Platform(id=str(number + 1)) for number in range(_most_tracks(line, record)))
        for platform in record.platforms or usual:
            platforms.setdefault(platform.id, []).append(platform)
            if len(names.stations[station]) > 1:
                platforms[f"{line.id}/{platform.id}"] = [platform]
    return None if found.lost(station, Station) else platforms


def _track_platforms(
    layout: TrackLayout, found: Findings
) -> dict[str, dict[str, list[Platform]] | None]:
    platforms: dict[str, dict[str, list[Platform]]] = {}
    for p in () if ("track", "platforms") in found.damaged else layout.platforms:
        platforms.setdefault(p.station, {})[p.id] = [Platform(id=p.id, length_m=p.length_m)]
    return {**platforms}


def _most_tracks(line: Line, station: Station) -> int:
    """The most tracks half-way to a neighbour, or on the whole line if a position is not given."""
    if isinstance(line.tracks, int):
        return line.tracks
    placed = {s.id: s.position_m for s in line.stations if s.position_m is not None}
    if not line.tracks or len(placed) < len(line.stations):
        return max((step.tracks for step in line.tracks), default=USUAL_TRACKS)
    positions = list(placed.values())
    links = zip(pairwise(sorted(positions)), track_counts(line, positions), strict=True)
    return max((n for ends, n in links if placed[station.id] in ends), default=USUAL_TRACKS)


def _check_platforms(
    calls: list[Call],
    rows: list[int],
    length_m: float | None,
    platforms: dict[str, dict[str, list[Platform]] | None],
    found: Findings,
) -> None:
    for row, call in zip(rows, calls, strict=True):
        if call.platform is None or (known := platforms.get(call.station)) is None:
            continue
        key = ("timetable", row, "platform")
        if call.platform not in known:
            found.unknown(key, "platform", call.platform, known, f" at {call.station!r}")
        elif length_m is not None:
            room = max(platform.length_m or length_m for platform in known[call.platform])
            if length_m > room:
                what = (
                    f"train {call.train!r} is {length_m:g} m long, but platform "
                    f"{call.platform!r} at {call.station!r} is {room:g} m"
                )
                found.add(key, what, "Use a longer platform or a shorter train")


def _check_workings(trains: dict[str, _Train], names: Names, found: Findings) -> None:
    previous: dict[str, str] = {}
    for train in trains.values():
        key = ("timetable", train.next_row, "next_train")
        if not train.next_train or not names.refer(key, "train", train.next_train):
            continue
        onward = trains[train.next_train]
        if previous.setdefault(onward.id, train.id) != train.id:
            what = (
                f"{onward.id!r} is the next_train of both {previous[onward.id]!r} and {train.id!r}"
            )
            found.add(key, what, "Let one train form it")
        elif train.whole and onward.whole and onward is not train:
            _check_turn(train, onward, names, found)
    seen = set()
    for start in previous:
        chain = []
        at: str | None = start
        while at is not None and at not in seen:
            seen.add(at)
            chain.append(at)
            at = previous.get(at)
        if chain and at == start:
            cycle = " > ".join(map(repr, [start, *reversed(chain)]))
            key = ("timetable", trains[start].next_row, "next_train")
            mend = "Leave it blank on the day's last working"
            found.add(key, f"next_train forms a cycle: {cycle}", mend)


def _check_turn(train: _Train, onward: _Train, names: Names, found: Findings) -> None:
    key = ("timetable", train.next_row, "next_train")
    arrival, departure = run_on([train.arrival, onward.departure])
    subject = f"next_train {onward.id!r}"
    if onward.origin != train.terminus:
        if onward.origin in names.stations and train.terminus in names.stations:
            what = f"{subject} starts at {onward.origin!r}, but {train.id!r} ends at"
            found.add(key, f"{what} {train.terminus!r}", "Name a train that starts there")
    elif arrival is not None and departure is not None and departure < arrival:
        what = (
            f"{subject} leaves at {format_clock(departure)}, before {train.id!r} arrives at "
            f"{format_clock(arrival)}"
        )
        found.add(key, what, "Name a later train, or correct the times")
