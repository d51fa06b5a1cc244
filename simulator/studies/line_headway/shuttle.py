"""A shuttle: one kind of train that calls at every station of a line, and turns at both ends.

Its trial timetable takes one unit out and back by each platform of the termini. That lays the track
and gives each way of running its blocking times. Times that go into a timetable are whole tenths of
a second, so that a round trip can be made an exact number of headways.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Line
from infrastructure.track.generated.layout import Section
from infrastructure.track.paths import Role
from rollingstock.blocking_times import Journey, Part, latest_clear, release_times
from rollingstock.driving.strategies import fastest
from scenarios.plan import make_plan
from scenarios.railway import Movement, build_railway
from scenarios.schema import Scenario
from scenarios.schema.operation import Call
from simulator.micro.runs import Itinerary, Leg
from simulator.timetabling.turnbacks import TENTH, Spans, Turnback, tenths

_APART_S = 20_000.0  # between the trial's trains, so that the plan never has two meet
_MOST_PLATFORMS = 4


@dataclass(frozen=True)
class Blocking:
    """When a train keeps one section from others, in seconds after it leaves its origin."""

    section: Section
    start: float
    end: float
    signal: int  # the number of the block that the section is in
    terminus: int | None  # 0 in the station that it leaves, 1 in the one that it ends at


class Way:
    """One direction of the shuttle. It has a movement for each platform of the termini."""

    def __init__(self, movements: Sequence[Movement], dwells: list[int], allowance: float) -> None:
        self.movements, self.dwells = movements, dwells
        self.stations = [visit.station for visit in movements[0].visits]
        quickest = [
            [fastest(m.course, *ends).duration for ends in pairwise(m.blocks.stations)]
            for m in movements
        ]
        self.runs = [tenths(time * (1 + allowance)) for time in np.max(quickest, axis=0)]
        self._curves = [
            [
                itinerary.intended(Leg(n, n + 1, n + 1), 0.0, run * TENTH).curve
                for n, run in enumerate(self.runs)
            ]
            for itinerary in (Itinerary(m.blocks, m.course) for m in movements)
        ]

    def times(self, longer: Sequence[int] = ()) -> list[tuple[int, int]]:
        """Each arrival and departure, in tenths. `longer` is added to the dwells, one by one."""
        extra = longer or [0] * len(self.dwells)
        times = [(0, 0)]
        for run, dwell, more in zip(self.runs, [*self.dwells, 0], [*extra, 0], strict=True):
            arrival = times[-1][1] + run
            times.append((arrival, arrival + dwell + more))
        return times

    @property
    def duration(self) -> int:
        return sum(self.runs) + sum(self.dwells)

    def blocking(self, longer: Sequence[int] = ()) -> list[list[Blocking]]:
        """The blocking times of each movement."""
        times, found = self.times(longer), []
        for movement, curves in zip(self.movements, self._curves, strict=True):
            blocks = movement.blocks
            legs = zip(times, curves, blocks.stations[1:], strict=False)
            parts = tuple(Part(leaves * TENTH, curve, end) for (_, leaves), curve, end in legs)
            journey = Journey(parts, 0.0, times[-1][0] * TENTH)
            numbers = np.repeat(np.arange(len(blocks)), np.diff(blocks.first_path_section))
            starts = latest_clear(journey, blocks, blocks.systems[0])[numbers].tolist()
            ends, termini = release_times(journey, blocks).tolist(), {0: 0, len(times) - 1: 1}
            rows = zip(blocks.path_sections, starts, ends, numbers.tolist(), strict=True)
            own = []
            for part, start, end, block in rows:
                terminus = None if part.role is Role.LINE else termini.get(part.station)
                own.append(Blocking(part.section, start, end, block, terminus))
            found.append(own)
        return found


class Shuttle:
    def __init__(
        self, scenario: Scenario, line: Line, stock: str, system: str | None, allowance: float
    ) -> None:
        self.line, self.stock = line, stock
        # The platforms of the first and the last station.
        self.platforms = [
            [p.id for p in line.stations[end].platforms if p.has_face][:_MOST_PLATFORMS]
            for end in (0, -1)
        ]
        for_ever = (r for r in scenario.speed_restrictions if r.start is None and r.end is None)
        changes: dict[str, object] = dict.fromkeys(("connections", "orders", "driving"), ())
        changes |= {"timetable": tuple(self._trial()), "speed_restrictions": tuple(for_ever)}
        self.railway = build_railway(make_plan(scenario.model_copy(update=changes)), system)
        least = self.railway.plan.least
        self.ways: list[Way] = []  # down and up
        self.turnarounds: list[int] = []  # at the first and the last station
        for kind in ("down", "up"):
            movements = [m for m in self.railway.movements if m.train.id.startswith(kind)]
            dwells = [tenths(least.dwell(visit)) for visit in movements[0].visits[1:-1]]
            self.ways.append(Way(movements, dwells, allowance))
            self.turnarounds.insert(0, tenths(least.turnaround(movements[0].train)))
        down, up = (
            {
                p.section
                for m in way.movements
                for p in m.blocks.path_sections
                if 0 < p.station < len(m.visits) - 1 or p.role is Role.LINE
            }
            for way in self.ways
        )
        if down & up:
            what = f"trains in both directions share the track of line {line.id!r}"
            mend = f"Name a train with {mention('train')}, or study the line with capacity"
            raise InputError(Problem(argument("line"), what, mend))

    def turnback(self, end: int) -> Turnback:
        """`end` is 0 for the line's first station, and 1 for its last."""
        inward, outward = self.ways[1 - end], self.ways[end]
        return Turnback(
            outward.stations[0],
            self.platforms[end],
            self.turnarounds[end],
            [_spans(own, 1, inward.duration * TENTH) for own in inward.blocking()],
            [_spans(own, 0, 0.0) for own in outward.blocking()],
        )

    def calls(
        self,
        train: str,
        way: int,
        times: Sequence[tuple[float, float]],
        platforms: Sequence[str | None],
        next_train: str | None,
    ) -> Iterator[Call]:
        """One train down the line, or up it if `way` is 1."""
        stations = self.line.stations[:: 1 - 2 * way]
        for n, (station, (arrival, departure)) in enumerate(zip(stations, times, strict=True)):
            last = n == len(stations) - 1
            yield Call(
                train=train,
                rolling_stock=self.stock,
                station=station.id,
                arrival=arrival if n else None,
                departure=None if last else departure,
                platform=platforms[n],
                line=None if last else self.line.id,
                next_train=next_train if last else None,
            )

    def _trial(self) -> Iterator[Call]:
        count = len(self.line.stations)
        for unit in range(max(map(len, self.platforms))):
            first, last = (each[unit % len(each)] for each in self.platforms)
            platforms = [first, *[None] * (count - 2), last]
            names = [f"first {unit}", f"up {unit}", f"down {unit}", None]
            for n, (name, following) in enumerate(pairwise(names)):
                start = (3 * unit + n) * _APART_S
                times = [(start + k * _APART_S / count,) * 2 for k in range(count)]
                assert name
                yield from self.calls(name, n % 2, times, platforms[:: 1 - 2 * (n % 2)], following)


def _spans(blocking: list[Blocking], terminus: int, origin: float) -> Spans:
    own = (each for each in blocking if each.terminus == terminus)
    return {each.section: (each.start - origin, each.end - origin) for each in own}
