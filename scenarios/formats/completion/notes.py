"""What was supplied, in words for the scenario's assumptions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from infrastructure.network.links import Network
from scenarios.formats.completion.mending import PUNCTUAL_S, Trial
from scenarios.formats.completion.stock import StockChoice
from scenarios.plan.conflicts import Conflict
from scenarios.plan.trains import Train
from scenarios.schema.assumptions import DOUBTFUL
from scenarios.schema.infrastructure import Line
from scenarios.schema.operation import StationRule

_MOST_NAMED = 8
_NO_SERVICE = "the trains with no service"


def stock_notes(
    services: Mapping[str, str], given: Mapping[str, StockChoice], imported: bool
) -> Iterator[str]:
    """`services` and `given` are by train. `imported` says that the files had the vehicles."""
    alike: dict[tuple[str, float | None, float | None, float], list[str]] = {}
    for train, service in services.items():
        stock = given[train].stock
        key = stock.id, stock.length_m, stock.max_speed_kmh, given[train].dwell_s
        alike.setdefault(key, []).append(service or _NO_SERVICE)
    yield (
        "A train that names no vehicle gets the mildest of those imported that keeps its times."
        if imported
        else "The rolling stock is invented, capacity included. Each train is the mildest of its"
        " mode that keeps its times."
    )
    for (name, length, speed, dwell), worked in alike.items():
        yield (
            f"{name} ({length:g} m, {speed:g} km/h), with a least dwell of {dwell:g} s,"
            f" works {named(worked)}."
        )


def dwell_note(dwells: Iterable[StationRule]) -> str:
    cut = len({rule.station for rule in dwells if rule.station})
    return (
        "Where a stop shows one time, or less than the least dwell, the train arrives early enough"
        " to leave on time."
    ) + (f" The dwell is cut at stations where the run leaves too little ({cut:,})." if cut else "")


def slow_notes(services: Mapping[str, str], given: Mapping[str, StockChoice]) -> Iterator[str]:
    late: dict[str, str] = {}
    for train, service in services.items():
        if not given[train].keeps_time:
            late.setdefault(service, f"{service or _NO_SERVICE} ({given[train].late_s:.0f} s)")
    if late:
        yield (
            f"{DOUBTFUL}No usual train is fast enough for some services, which cannot keep their"
            f" times. A tenth of their arrivals will be this late or later: {named(late.values())}."
        )


def line_notes(drafts: Sequence[Line], lines: Sequence[Line], network: Network) -> Iterator[str]:
    limits = _span(limit.speed_kmh for line in lines for limit in line.speed_limits)
    yield (
        f"Lines are level. Each stretch has the lowest limit under which its trains keep time with"
        f" some reserve: {limits} km/h."
    )
    blocks = [line.block_length_m for line in lines if line.block_length_m]
    blocks += [step.length_m for line in lines for step in line.block_lengths]
    yield (
        f"Signals have three aspects and stand about {_span(blocks)} m apart: close enough for each"
        " stretch's traffic, but no closer than its trains need to brake."
    )
    longer = [
        line.id
        for draft, line in zip(drafts, lines, strict=True)
        if draft.stations[-1].position_m != line.stations[-1].position_m
    ]
    if longer:
        yield f"Stations too close for a train and its points are moved apart on {named(longer)}."
    wide, narrow = _stretches(network, 4), _stretches(network, 1)
    if narrow:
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
        "Where a stop shows one time and the train waits for another, it is taken to arrive"
        f" after the usual running time ({count:,})."
    )


def conflict_notes(found: Sequence[Conflict]) -> Iterator[str]:
    if found:
        yield (
            f"{DOUBTFUL}Trains go first come, first served, because these tracks and platforms"
            f" cannot keep the planned order everywhere (conflicts: {len(found)}; in the first,"
            f" {found[0]})."
        )


def trial_notes(trial: Trial, fitted: bool = True) -> Iterator[str]:
    """`fitted` says that the track was supplied to suit the timetable."""
    delays = trial.arrival_delays()
    if not delays:
        return
    late = sorted((v for v in delays if delays[v] > PUNCTUAL_S), key=lambda v: -delays[v])
    yield (
        f"In a trial run of the undisturbed day, {len(delays) - len(late):,} of {len(delays):,}"
        f" arrivals are within {PUNCTUAL_S:.0f} s, and the latest is {max(delays.values()):.0f} s"
        " late."
    ) + " The infrastructure was fitted to that day, so this is no test of the timetable." * fitted
    worst: dict[Train, str] = {}
    for visit in late:
        where = f"{visit.train.id} at {visit.station_name}"
        worst.setdefault(visit.train, f"{where} ({delays[visit]:.0f} s)")
    if worst:
        yield (
            f"{DOUBTFUL}Some trains are late although nothing disturbs them, so the real railway"
            f" differs from this one where they run: {named(worst.values())}."
        )


def failed(error: str) -> str:
    return f"{DOUBTFUL}A trial run could not be finished. {error}"


def _span(values: Iterable[float]) -> str:
    found = sorted(set(values))
    return f"{found[0]:g}" if len(found) == 1 else f"{found[0]:g} to {found[-1]:g}"


def _stretches(network: Network, tracks: int) -> list[str]:
    """The ends of each run of stretches with so many tracks, the longest first."""
    found = []
    for line in network.lines.values():
        for count, group in groupby(range(len(line.tracks)), key=line.tracks.__getitem__):
            run = list(group)
            start, end = line.stations[run[0]], line.stations[run[-1] + 1]
            if count == tracks:
                found.append((start.position - end.position, f"{start.name} to {end.name}"))
    return [words for _, words in sorted(found)]


def named(names: Iterable[str]) -> str:
    unique = list(dict.fromkeys(names))
    more = len(unique) - _MOST_NAMED
    return "; ".join(unique[:_MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
