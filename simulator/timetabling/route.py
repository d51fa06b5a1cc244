"""A route: the stations that a train goes by, and the ways in which it can take each.

At a station with points a train may have a choice of platforms. At any stop it may run in with its
starting signal at stop, which takes longer but needs nothing beyond. Where it would pass a loop, it
may stop there for another train. Each such run from stop to stop is timed on a *specimen*: a train
that covers only that part of the way. Routes share the runs that they have in common.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise, product
from math import ceil
from typing import NamedTuple

import numpy as np

from infrastructure.network.lines import Platform, RunningLine
from infrastructure.network.links import Network, reverses
from infrastructure.track.drawn.network import DrawnLink
from infrastructure.track.paths import Role
from scenarios.plan.platforms import reachable_platforms
from scenarios.plan.trains import Train, Visit
from scenarios.railway import Movement, Railway, with_timetable
from scenarios.schema.operation import Call
from simulator.micro.runs import Itinerary
from simulator.timetabling.reservations import drive, reservations
from simulator.timetabling.slots import Integers

_LOOK_AHEAD = 4000.0  # m that a specimen goes on beyond its run, for the signals there
_MOST_PLATFORMS = 4  # that are tried at a station on the way
_MOST_LOOPS_PASSED = 6  # between two stops that are both for other trains
# What a choice costs, in seconds of journey time.
_OTHER_PLATFORM, _CAUTION, _EXTRA_STOP = 5, 10, 60


RunKey = tuple[str | None, str, str]
Extras = frozenset[tuple[RunKey, int]]  # seconds that runs were found to need beyond their timing


def run_key(visit: Visit) -> RunKey:
    """What the runs have in common that leave a station as this one does."""
    return visit.train.rolling_stock, visit.station, visit.after.station


class Freedom(IntEnum):
    """What a train may do on its way. Each level adds to the one before."""

    WAIT = 0
    PLATFORMS = 1  # and run in with its starting signal at stop
    EXTRA_STOPS = 2  # at loops
    ANY_STOPS = 3  # at any platform, to keep behind a slower train


class Step(NamedTuple):
    """How a train takes one station."""

    station: str
    platform: str | None
    stop: bool
    line: str | None = None
    track: str | None = None
    via: tuple[str, ...] = ()
    starter_at_stop: bool = False


class Run(NamedTuple):
    """From one stop to the next: the steps at both and between, and what it takes."""

    start: int
    steps: tuple[Step, ...]
    times: tuple[int, ...]
    reservations: Integers
    price: int

    @property
    def end(self) -> int:
        return self.start + len(self.times)

    @property
    def first(self) -> str:
        """Its platform, which is blank if it has no name."""
        return self.steps[0].platform or ""

    @property
    def last(self) -> str:
        return self.steps[-1].platform or ""


class _Specimen(NamedTuple):
    stock: str | None
    allowance: float
    steps: tuple[Step, ...]
    stops: tuple[int, ...]  # the ends of the runs that are wanted


class Timer:
    """Times specimens on one railway's track, each once."""

    def __init__(self, railway: Railway, extras: Extras) -> None:
        self.railway, self._extras = railway, dict(extras)
        self.movements: dict[Train, list[Movement]] = {}
        for movement in railway.movements:
            self.movements.setdefault(movement.train, []).append(movement)
        self._timed: dict[_Specimen, list[tuple[tuple[int, ...], Integers]]] = {}

    def timed(self, specimens: Sequence[_Specimen]) -> list[list[tuple[tuple[int, ...], Integers]]]:
        """The times and the reservations of each one's runs."""
        new = [each for each in dict.fromkeys(specimens) if each not in self._timed]
        calls = [
            Call.model_construct(
                train=str(number),
                rolling_stock=each.stock,
                departure=1000.0 * number + n,
                **step._asdict(),
            )
            for number, each in enumerate(new)
            for n, step in enumerate(each.steps)
        ]
        for movement in with_timetable(self.railway, calls).movements if new else ():
            specimen = new[movement.train.number]
            self._timed.setdefault(specimen, []).extend(_runs(movement, specimen, self._extras))
        return [self._timed[each] for each in specimens]


def _runs(
    movement: Movement, specimen: _Specimen, extras: dict[RunKey, int]
) -> Iterator[tuple[tuple[int, ...], Integers]]:
    offset, visits = movement.visits[0].sequence, movement.visits
    stops = [n - offset for n in specimen.stops if 0 <= n - offset < len(visits)]
    itinerary = Itinerary(movement.blocks, movement.course)
    more = [extras.get(run_key(visit), 0) for visit in visits[:-1]]
    drives = [
        drive(movement, itinerary, a, b, specimen.allowance, more) for a, b in pairwise(stops)
    ]
    if not drives:
        return
    # The platforms of later stations are not chosen yet, so a part of a way leaves them out.
    later = _stations_with_points(movement) - set(range(stops[-1] + 1))
    parts = movement.blocks.path_sections
    known = np.array([part.role is Role.LINE or part.station not in later for part in parts])
    for each, (rows, places) in zip(drives, reservations(movement, drives), strict=True):
        yield each.times, rows[known[places]]


def _stations_with_points(movement: Movement) -> set[int]:
    throats = Role.ARRIVAL, Role.DEPARTURE
    return {part.station for part in movement.blocks.path_sections if part.role in throats}


@dataclass(eq=False)
class Route:
    """The way of one of the timer's trains, whose times mean nothing."""

    timer: Timer
    train: Train
    allowance: float
    dwells: Sequence[int]  # the least, at each station
    steps: list[Step] = field(init=False)  # as it takes each station if nothing is in its way
    platforms: list[tuple[str, ...]] = field(init=False)  # at which it could stop, the usual first
    has_points: list[bool] = field(init=False)
    lead: int = field(init=False)  # seconds by which its first platform must be free beforehand

    def __post_init__(self) -> None:
        movements, plan = self.timer.movements[self.train], self.timer.railway.plan
        pointed = {m.visits[n] for m in movements for n in _stations_with_points(m)}
        self.lead = ceil(movements[0].blocks.lags[0])
        network, length = plan.network, movements[0].course.vehicle.length
        self.has_points = [network.is_drawn or visit in pointed for visit in self.train.visits]
        self.steps = [_usual_step(visit, network) for visit in self.train.visits]
        self.platforms = []
        for visit, step, points in zip(self.train.visits, self.steps, self.has_points, strict=True):
            names = [step.platform or ""] * (visit.stop or _is_end(visit))
            if visit.stop or not _is_end(visit):
                others = (platform_name(network, p) for p in _others(visit, network, length))
                names += (name for name in others if points or name == step.platform)
            self.platforms.append(tuple(dict.fromkeys(names)))
        self._runs: dict[tuple[Freedom, bool], list[Run]] = {}

    @property
    def stops(self) -> list[int]:
        """Its ends count as stops, even if it passes them."""
        return [n for n, visit in enumerate(self.train.visits) if visit.stop or _is_end(visit)]

    def enters_single_track(self, n: int) -> bool:
        """Whether trains can cross at this station, and this one goes on by a single track."""
        hop = self.train.visits[n].leaving
        return bool(hop and hop.link.running_line is RunningLine.SINGLE and self.has_points[n])

    def runs(self, freedom: Freedom, crossing: bool = False) -> list[Run]:
        """All that it may make, by their starts.

        A train that expects to be `crossing` others always runs in to a loop on single track with
        its starting signal at stop.
        """
        if (freedom, crossing) not in self._runs:
            ways = sorted(self._ways(freedom, crossing), key=lambda way: way[0])
            timed = self.timer.timed([self._specimen(start, steps) for start, steps, _ in ways])
            self._runs[freedom, crossing] = [
                Run(start, steps, *own[0], price)
                for (start, steps, price), own in zip(ways, timed, strict=True)
            ]
        return self._runs[freedom, crossing]

    def usual_runs(
        self, first: str | None = None, last: str | None = None, crossing: bool = False
    ) -> list[Run]:
        """Its journey with the line to itself, from one platform and to another."""
        first, last = first or self.platforms[0][0], last or self.platforms[-1][0]
        return [
            run
            for run in self.runs(Freedom.WAIT, crossing)
            if run.start or run.first == first
            if run.end < len(self.steps) - 1 or run.last == last
        ]

    def duration(self, runs: Sequence[Run]) -> int:
        return sum(run.times[-1] + self.dwells[run.end] for run in runs)

    def as_a_whole(self, runs: Sequence[Run]) -> list[Integers]:
        """The reservations of a journey's runs, now that all its platforms are known."""
        steps = (runs[0].steps[0], *(step for run in runs for step in run.steps[1:]))
        stops = (0, *(run.end for run in runs))
        whole = _Specimen(self.train.rolling_stock, self.allowance, steps, stops)
        return [rows for _, rows in self.timer.timed([whole])[0]]

    def _ways(
        self, freedom: Freedom, crossing: bool
    ) -> Iterator[tuple[int, tuple[Step, ...], int]]:
        """The start, the steps and the price of each run."""
        last = len(self.steps) - 1
        for origin, destination in pairwise(self.stops):
            between = range(origin + 1, destination) if freedom >= Freedom.EXTRA_STOPS else ()
            fewest = 1 if freedom is Freedom.ANY_STOPS else 2
            places = [
                origin,
                *(n for n in between if len(self.platforms[n]) >= fewest),
                destination,
            ]
            for (k, start), (m, end) in product(enumerate(places), repeat=2):
                if m <= k or (
                    m - k > _MOST_LOOPS_PASSED and start != origin and end != destination
                ):
                    continue
                extra = end != destination
                cautious = [False, True] if freedom and end < last else [False]
                if extra or (crossing and self.enters_single_track(end)):
                    cautious = [True]
                firsts, seconds = (self._platforms_at(n, freedom) for n in (start, end))
                for one, other, slow in product(firsts, seconds, cautious):
                    steps = self.steps[start : end + 1]
                    steps[0] = steps[0]._replace(platform=one or None, stop=steps[0].stop or k > 0)
                    steps[-1] = steps[-1]._replace(
                        platform=other or None, stop=steps[-1].stop or extra, starter_at_stop=slow
                    )
                    price = _OTHER_PLATFORM * seconds.index(other) * (end < last)
                    yield start, tuple(steps), price + _CAUTION * slow + _EXTRA_STOP * extra

    def _platforms_at(self, n: int, freedom: Freedom) -> tuple[str, ...]:
        if n in (0, len(self.steps) - 1):
            return self.platforms[n]
        return self.platforms[n][: _MOST_PLATFORMS if freedom else 1]

    def _specimen(self, start: int, steps: tuple[Step, ...]) -> _Specimen:
        """It comes from the station before, and goes on for as far as signals could bear on it."""
        visits, end = self.train.visits, start + len(steps) - 1
        reach = visits[end].distance + _LOOK_AHEAD
        last = next((v.sequence for v in visits[end:] if v.distance > reach), len(visits) - 1)
        first, drawn = max(start - 1, 0), self.timer.railway.plan.network.is_drawn
        if drawn:  # where no train can start or end at a junction
            first = max(n for n in self.stops if n <= first)
            last = min(n for n in self.stops if n >= last)
        before, after = self.steps[first:start], self.steps[end + 1 : last + 1]
        if after:
            after[-1] = after[-1]._replace(line=None, track=None, via=())
        # On lines, one that does must use a platform of its own line, so none is named.
        if before and not drawn:
            before[0] = before[0]._replace(stop=False, platform=None)
        if after and not drawn and last < len(visits) - 1:
            after[-1] = after[-1]._replace(stop=False, platform=None)
        stops = len(before), len(before) + len(steps) - 1
        return _Specimen(self.train.rolling_stock, self.allowance, (*before, *steps, *after), stops)


def _is_end(visit: Visit) -> bool:
    return not (visit.arriving and visit.leaving)


def _usual_step(visit: Visit, network: Network) -> Step:
    """It names the line or the track on which the train goes on, so that its way never changes."""
    hop, usual = visit.leaving, visit.platform
    name = platform_name(network, usual) if usual.has_face else None  # a through track has none
    step = Step(visit.station, name, visit.stop)
    if network.is_drawn:
        return (
            step._replace(via=(hop.link.edge,)) if hop and isinstance(hop.link, DrawnLink) else step
        )
    if hop and hop.line.tracks[hop.link.low] == 4:
        step = step._replace(track="fast" if hop.link.running_line.fast else "slow")
    return step._replace(line=hop.line.id) if hop and len(network.lines) > 1 else step


def _others(visit: Visit, network: Network, length: float) -> list[Platform]:
    """The platforms at which a train could stop, whichever its timetable names."""
    hops = visit.stay.first.arriving, visit.stay.last.leaving
    reachable = reachable_platforms(network, *hops, True, None, length)[-1]
    return [p for p in reachable if reverses(*hops, p) == reverses(*hops, visit.platform)]


def platform_name(network: Network, platform: Platform) -> str:
    """With its line, where the station is on several."""
    shared = not network.is_drawn and len(network.places[network.station_of(platform).id]) > 1
    return platform.full_id if shared else platform.id
