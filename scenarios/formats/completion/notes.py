"""What was supplied, in words for the scenario's assumptions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from scenarios.formats.completion.stock import StockChoice
from scenarios.formats.completion.tracks import Stretch
from scenarios.plan.conflicts import Conflict
from scenarios.schema.infrastructure import Line

_MOST_NAMED = 8


def stock_notes(choices: Iterable[tuple[str, StockChoice]]) -> Iterator[str]:
    """From each service's name and what it was given."""
    alike: dict[tuple[str, float | None, float | None, float], list[str]] = {}
    late = []
    for service, choice in choices:
        stock = choice.stock
        key = stock.id, stock.length_m, stock.max_speed_kmh, choice.dwell_s
        alike.setdefault(key, []).append(service)
        if not choice.keeps_time:
            late.append(f"{service} ({choice.late_s:.0f} s)")
    yield (
        "The rolling stock is invented, capacity included. Each service has the mildest train of"
        " its mode that keeps its times."
    )
    for (name, length, speed, dwell), services in alike.items():
        yield (
            f"{name} ({length:g} m, {speed:g} km/h), with a least dwell of {dwell:g} s,"
            f" works {named(services)}."
        )
    if late:
        yield (
            "No usual train is fast enough for some services, which cannot keep their times. A"
            f" tenth of their arrivals will be this late or later: {named(late)}."
        )


def line_notes(
    drafts: Sequence[Line],
    lines: Sequence[Line],
    quadruple: frozenset[Stretch],
    single: frozenset[Stretch],
) -> Iterator[str]:
    yield "Lines are level, and limited only to the top speed of their fastest train."
    blocks = sorted({line.block_length_m or 0.0 for line in lines})
    span = f"{blocks[0]:g}" if len(blocks) == 1 else f"{blocks[0]:g} to {blocks[-1]:g}"
    yield (
        f"Signals have three aspects and stand about {span} m apart: close enough for each line's"
        " traffic, but no closer than its trains need to brake."
    )
    longer = [
        line.id
        for draft, line in zip(drafts, lines, strict=True)
        if draft.stations[-1].position_m != line.stations[-1].position_m
    ]
    if longer:
        yield f"Stations too close for a train and its points are moved apart on {named(longer)}."
    wide = [stretch for line in lines for stretch in _stretches(line, quadruple)]
    if narrow := [stretch for line in lines for stretch in _stretches(line, single)]:
        yield f"The track is single where opposing trains meet only at stations: {named(narrow)}."
    yield ("Any other track is double" if narrow else "Lines have two tracks") + (
        f", but four where trains overtake on the move or run too close: {named(wide)}."
        if wide
        else "."
    )


def platform_notes(before: Sequence[Line], after: Sequence[Line], moved: int) -> Iterator[str]:
    """From the lines with the timetable's own platforms, and with those that were added."""
    if any(station.platforms for line in before for station in line.stations):
        yield (
            "Trains use the platforms that the timetable names. The busiest on each track is taken"
            " to lie on it, and the others to be loops."
        )
    if moved:
        yield f"Calls are moved where two trains are planned into one platform ({moved:,})."
    added: Mapping[bool, str] = {
        True: "Loops are added where one train passes another",
        False: "Platforms are added where more trains stand at once than there are tracks",
    }
    for loop, words in added.items():
        stations = [
            station.name or station.id
            for old, line in zip(before, after, strict=True)
            for was, station in zip(old.stations, line.stations, strict=True)
            for platform in station.platforms[len(was.platforms) or 1 :]
            if platform.loop == loop and (loop or platform.direction == "both")
        ]
        if stations:
            yield f"{words}: {named(stations)}."


def arrival_note(count: int) -> str:
    return (
        "Where only a departure is given and the train waits for another, it is taken to arrive"
        f" after the usual running time ({count:,})."
    )


def conflict_note(found: Sequence[Conflict]) -> str:
    return (
        "Trains go first come, first served, because these tracks and platforms cannot keep the"
        f" planned order everywhere (conflicts: {len(found)}; in the first, {found[0]})."
    )


def _stretches(line: Line, chosen: frozenset[Stretch]) -> Iterator[str]:
    names = [station.name or station.id for station in line.stations]
    start = 0
    for number, name in enumerate(names):
        if (line.id, number) not in chosen:
            if number > start:
                yield f"{names[start]} to {name}"
            start = number + 1


def named(names: Iterable[str]) -> str:
    unique = list(dict.fromkeys(names))
    more = len(unique) - _MOST_NAMED
    return "; ".join(unique[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
