"""A log as a draft: lines, junctions and one day's timetable, with no trains or signals yet."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, groupby, pairwise
from pathlib import Path

import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.formats.completion.modes import METRO, RAIL, Mode
from scenarios.formats.gtfs.groups import groups, unused
from scenarios.formats.gtfs.network import Run, find_network
from scenarios.formats.gtfs.network.graph import Pattern
from scenarios.formats.gtfs.network.lines import chains_along
from scenarios.formats.log.distances import Hop, link_lengths
from scenarios.logs import Log
from scenarios.logs.calls import calls_of, runs_of, turns_of
from scenarios.schema import Scenario
from scenarios.schema.infrastructure import Junction, Line, Station
from scenarios.schema.operation import Call
from scenarios.spelling import suggest

_METRO_RUN_S = 240  # on a metro, nineteen runs in twenty take less
_LONGEST_LAYOVER_S = 1800  # a unit that waits longer is taken to leave the platform


def draft_of(log: Log, day: str | None) -> tuple[Scenario, dict[str, Mode]]:
    """The draft, and the mode of each of its lines."""
    calls = calls_of(log)
    calls = calls[calls["run"].duplicated(keep=False)]
    if calls.empty:
        what = "no train has times at two stations, so the log shows no railway"
        raise InputError(Problem(log.name, what, "Check which columns are the train and the day"))
    chosen = _typical_day(calls) if day is None else day
    today = calls[calls["day"] == chosen]
    if today.empty:
        what = f"the log has no trains on {chosen!r}"
        raise InputError(Problem(argument("day"), what, suggest("day", chosen, log.days)))
    today = today if today["added"].all() else today[~today["added"]]

    patterns = _patterns(calls, today)
    runs = runs_of(calls)
    mode = METRO if runs["planned_s"].quantile(0.95) <= _METRO_RUN_S else RAIL
    seconds = _quick_times(runs, mode)
    ways = _ways(patterns, seconds)
    paths: Counter[Pattern] = Counter()
    for pattern, trains in patterns.items():
        paths[pattern[0], *(s for hop in pairwise(pattern) for s in ways[hop][1:])] += trains
    chains = chains_along(paths)
    lines = _lines(chains, link_lengths(ways, seconds, mode))
    line_of = {
        frozenset((a.id, b.id)): line.id for line in lines for a, b in pairwise(line.stations)
    }
    turns = turns_of(today)
    turns = turns[turns["layover_s"].between(1, _LONGEST_LAYOVER_S)]
    workings = dict(zip(turns["train"], turns["next_train"], strict=True))
    turned = _turning_paths(today, workings, ways)
    draft = Scenario(
        name=f"{Path(log.name).name.partition('.')[0]}, {chosen}",
        assumptions=tuple(_notes(chosen, day is None and len(log.days) > 1, mode, len(workings))),
        lines=lines,
        junctions=tuple(_junctions([*paths, *turned], lines, line_of)),
        timetable=tuple(_timetable(today, workings, ways, lines, line_of)),
    )
    return draft, {line.id: mode for line in lines}


def _typical_day(calls: pd.DataFrame) -> str:
    """The day with the most trains, each counted once for every day that it starts at that time."""
    starts = calls.drop_duplicates("run")
    same = starts.groupby(["station", "planned_departure"], dropna=False)["day"].transform(
        "nunique"
    )
    return str(same.mask(starts["added"], 0).groupby(starts["day"]).sum().idxmax())


def _patterns(calls: pd.DataFrame, today: pd.DataFrame) -> Counter[Pattern]:
    """The day's stopping patterns, and those of other days that serve further stations."""
    patterns = Counter(today.groupby("run")["station"].agg(tuple))
    known = set(today["station"])
    others = calls[calls["run"].isin(calls["run"][~calls["station"].isin(known)])]
    for pattern, _ in Counter(others.groupby("run")["station"].agg(tuple)).most_common():
        if not known.issuperset(pattern):
            patterns[pattern] = 1
            known.update(pattern)
    return patterns


def _quick_times(runs: pd.DataFrame, mode: Mode) -> dict[Hop, float]:
    """What a quick train takes over each hop, without any dwell that the log's times take in."""
    dwells = mode.dwell_s * (runs["dwell_before"].astype(int) + runs["dwell_after"])
    hop = [runs["from"], runs["to"]]
    actual, planned = (
        (runs[key] - dwells).clip(lower=runs[key] / 2).groupby(hop)
        for key in ("actual_s", "planned_s")
    )
    quick = actual.quantile(0.1).fillna(planned.median())
    # The plan must be feasible too, but one in whole minutes may give a run no time at all.
    quick = quick.clip(upper=planned.median()).clip(lower=0.75 * quick).clip(lower=10)
    return dict(quick.items())


def _ways(patterns: Mapping[Pattern, int], seconds: Mapping[Hop, float]) -> dict[Hop, Pattern]:
    """The stations on each hop, so that an express shares the track of the stopping trains."""
    runs = {
        Run(pattern, tuple(seconds[hop] for hop in pairwise(pattern))): trains
        for pattern, trains in patterns.items()
    }
    legs, ways = find_network(runs).legs, dict[Hop, Pattern]()
    for run in runs:
        for hop, leg in zip(pairwise(run.stations), legs[run], strict=True):
            ways.setdefault(hop, (hop[0], *(step.end for step in leg)))
    return ways


def _lines(chains: Sequence[Pattern], lengths: Mapping[frozenset[str], float]) -> tuple[Line, ...]:
    ids: set[str] = set()
    lines = []
    for chain in chains:
        positions = accumulate((round(lengths[frozenset(p)]) for p in pairwise(chain)), initial=0)
        stations = (Station(id=s, position_m=x) for s, x in zip(chain, positions, strict=True))
        lines.append(Line(id=unused(f"{chain[0]} – {chain[-1]}", ids), stations=tuple(stations)))
    return tuple(lines)


def _turning_paths(
    today: pd.DataFrame, workings: Mapping[str, str], ways: Mapping[Hop, Pattern]
) -> list[Pattern]:
    """The stations either side of each place where a unit goes from one train to its next."""
    calls = today.groupby("train")["station"].agg(tuple)
    return [ways[calls[a][-2:]][-2:] + ways[calls[b][:2]][1:2] for a, b in workings.items()]


def _junctions(
    paths: Sequence[Pattern], lines: Sequence[Line], line_of: Mapping[frozenset[str], str]
) -> Iterator[Junction]:
    changes: dict[str, set[tuple[str, str]]] = {}
    for path in paths:
        for before, after in pairwise(pairwise(path)):
            change = line_of[frozenset(before)], line_of[frozenset(after)]
            changes.setdefault(after[0], set()).add(change)
    for station in sorted(changes):
        for joined in groups((line.id for line in lines), changes[station]):
            if len(joined) > 1:
                yield Junction(station=station, lines=tuple(joined), flyover=True)


def _timetable(
    today: pd.DataFrame,
    workings: Mapping[str, str],
    ways: Mapping[Hop, Pattern],
    lines: Sequence[Line],
    line_of: Mapping[frozenset[str], str],
) -> Iterator[Call]:
    on_lines = Counter(station.id for line in lines for station in line.stations)
    time = today["planned_departure"].fillna(today["planned_arrival"])
    today = today.assign(start=time.groupby(today["run"]).transform("first"))
    records = today.sort_values("start", kind="stable").to_dict("records")
    for _, train in groupby(records, key=lambda row: row["run"]):
        rows = list(train)
        service = next((row["service"] for row in rows if row["service"]), "")
        for row, following in zip(rows, [*rows[1:], None], strict=True):
            keys = {"train": row["train"], "service": service, "station": row["station"]}
            for event in ("arrival", "departure"):
                if pd.notna(planned := row[f"planned_{event}"]):
                    keys[event] = max(planned, 0.0)
            if not row["stop"]:
                keys["stop"] = False
            if following is None:
                keys["next_train"] = workings.get(row["train"])
            elif on_lines[row["station"]] > 1:
                keys["line"] = line_of[frozenset(ways[row["station"], following["station"]][:2])]
            yield Call.model_validate(keys)


def _notes(day: str, typical: bool, mode: Mode, workings: int) -> Iterator[str]:
    yield f"The timetable is that of day {day}{', the most typical in the log' * typical}."
    yield (
        "Lines and branches are found from the order of the trains' calls, and an express runs"
        " through the stations that it skips. Any junctions are grade-separated."
    )
    yield (
        f"The log has no distances. Each is how far a usual {mode.name} train would get in the time"
        " that the quicker trains took, so speeds and energy are only rough."
    )
    if workings:
        yield f"A train forms the next that its unit worked that day ({workings:,})."
    else:
        yield "The log links no train to its unit's next, so each leaves the model where it ends."
