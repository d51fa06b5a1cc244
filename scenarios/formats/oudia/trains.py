"""From the file's runs to trains that a scenario can hold.

In the file, train numbers may be missing or repeated, a junction may appear twice in one run, and
times start again at midnight. Here each train gets a unique id, one visit each time it comes to a
station, and times that run on past 24:00.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from infrastructure.base.units import DAY
from scenarios.clock import format_clock, run_on
from scenarios.formats.oudia.runs import Item, Run, day_start
from scenarios.formats.oudia.stations import Row, unique
from scenarios.formats.oudia.syntax import SAVE_AGAIN, Block

_MOST_DAYS = 30


@dataclass(frozen=True, slots=True)
class Visit:
    """A train at one station, which may cover several rows of the station list.

    `first` and `last` are its items in the first and the last of those rows. `listed` is whether it
    needs a row in our timetable.
    """

    station: str
    first: Item
    last: Item
    arrival: float | None
    departure: float | None
    stop: bool
    listed: bool
    platform: str | None

    @property
    def timed(self) -> bool:
        return self.arrival is not None or self.departure is not None

    @property
    def start(self) -> float:
        return (self.departure if self.arrival is None else self.arrival) or 0.0

    @property
    def end(self) -> float:
        return (self.arrival if self.departure is None else self.departure) or 0.0


@dataclass(frozen=True, eq=False)
class Train:
    id: str
    service: str
    run: Run
    visits: tuple[Visit, ...]

    @property
    def name(self) -> str | None:
        """Its number, where that is not its id."""
        number = self.run.block.text("Ressyabangou")
        return number if number and number != self.id else None


def trains_of(
    line: Block, runs: Sequence[Run], rows: Sequence[Row], notes: list[str]
) -> list[Train]:
    """In order of departure."""
    classes = [
        "" if block.text("RailmicroUnnamed") else block.text("Syubetsumei")
        for block in line.all("Ressyasyubetsu")
    ]
    start = day_start(line)
    tally: Counter[str] = Counter()
    counts: Counter[bool] = Counter()
    trains = []
    for run in runs:
        if run.block.text("Canceled") == "1":
            tally["Cancelled trains are left out ({})."] += 1
            continue
        visits = list(_visits(run, rows))
        timed = [n for n, visit in enumerate(visits) if visit.timed]
        if len(timed) < 2:
            tally["Trains with times at fewer than two stations are left out ({})."] += bool(visits)
            continue
        for end in (timed[0], timed[-1]):  # only our own export can say "at speed"
            if str(visits[end].last.place) not in _known_passes(run):
                visits[end] = replace(visits[end], stop=True)
        kept = _dated(visits[timed[0] : timed[-1] + 1], run.block, start)
        counts[run.down] += 1
        number = run.block.text("Ressyabangou")
        name = number or f"{'down' if run.down else 'up'}-{counts[run.down]}"
        name = run.block.text("RailmicroId") or name  # our own export keeps the id beside it
        trains.append(Train(name, _service(run.block, classes), run, kept))
        tally["Trains with no number are named down-1, up-1 and so on ({})."] += not number
        tally["A train is cut short at its first and last times ({})."] += len(kept) < len(visits)
        tally["Passes with no time are timed by distance and by the trains nearby ({})."] += sum(
            not visit.stop and not visit.timed for visit in kept
        )
        tally["A pass with two different times is taken as a stop ({})."] += sum(
            visit.stop and not (visit.first.stop or visit.last.stop) for visit in kept
        )
        tally[
            f"The day starts at {format_clock(start)[:5]}, and trains run on past 24:00 ({{}})."
        ] += kept[-1].end >= DAY
    trains.sort(key=lambda train: train.visits[0].end)
    ids = unique(train.id for train in trains)
    tally["A number that is used again has (2), (3) and so on after it ({})."] += sum(
        train.id != id_ for train, id_ in zip(trains, ids, strict=True)
    )
    notes += [note.format(f"{count:,}") for note, count in tally.items() if count]
    return [replace(train, id=id_) for train, id_ in zip(trains, ids, strict=True)]


def _service(block: Block, classes: Sequence[str]) -> str:
    number = block.number("Syubetsu") or 0
    if number >= max(len(classes), 1):
        what = f"the train is of class {number}, but the file has {len(classes)}, counted from 0"
        raise block.fault("Syubetsu", what, SAVE_AGAIN)
    return classes[number] if classes else ""


def _known_passes(run: Run) -> set[str]:
    return set(run.block.text("RailmicroPasses").split(","))


def _visits(run: Run, rows: Sequence[Row]) -> Iterator[Visit]:
    """At a junction the times may be at either listing, or at both."""
    passes = _known_passes(run)
    for station, group in groupby(run.items, lambda item: rows[item.row].station):
        items = list(group)
        first, last = items[0], items[-1]
        arrivals = [item.arrival for item in items if item.arrival is not None]
        departures = [item.departure for item in items if item.departure is not None]
        if len(set(departures)) > 1:
            arrivals.append(departures[0])
        arrival = arrivals[0] if arrivals else None
        departure = departures[-1] if departures else None
        known = str(last.place) in passes
        stands = arrival is not None and departure is not None and arrival != departure
        stop = any(item.stop for item in items) or (stands and not known)
        listed = stop or known or bool(arrivals or departures)
        platform = rows[first.row].track(first.track, run.down)
        yield Visit(station, first, last, arrival, departure, stop, listed, platform)


def _dated(visits: Sequence[Visit], block: Block, start: int) -> tuple[Visit, ...]:
    days = block.number("RailmicroDay") or 0
    if days > _MOST_DAYS:
        what = f"the train runs on day {days}, and the limit is {_MOST_DAYS}"
        raise block.fault("RailmicroDay", what, "Remove this line")
    shift = DAY * (days + (visits[0].start < start))
    written = [time for visit in visits for time in (visit.arrival, visit.departure)]
    times = [None if time is None else time + shift for time in run_on(written)]
    latest = None
    for n, time in enumerate(times):
        if time is None:
            continue
        # A long step forwards is a short one back over midnight.
        if latest is not None and not 0 <= time - latest <= DAY / 2:
            what = (
                f"the train's times run backwards at {visits[n // 2].station!r}, from"
                f" {format_clock(latest % DAY)} to {format_clock(time % DAY)}"
            )
            raise block.fault("EkiJikoku", what, "Correct the time")
        latest = time
    return tuple(
        replace(visit, arrival=times[2 * n], departure=times[2 * n + 1])
        for n, visit in enumerate(visits)
    )
