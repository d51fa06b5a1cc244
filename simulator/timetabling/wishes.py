"""What is asked of a train's path, and the path that it gets."""

from dataclasses import dataclass
from typing import NamedTuple

from simulator.timetabling.route import Freedom, Route, Run, Step
from simulator.timetabling.slots import Integers

SHUNTING_S = 300  # beyond its turnaround, for a unit to leave one platform and come to another
MOST_WAITING = 3600  # seconds, in all the stops of one journey


class Onward(NamedTuple):
    """A unit's next working, which has the platform booked from `time` on."""

    platform: str
    time: int
    standing_price: int = 0  # of waiting for it in the platform
    may_shunt: bool = False


@dataclass(frozen=True)
class Wish:
    """What is asked of a path. Times count from the earliest departure."""

    route: Route
    latest: int  # departure
    aim: int = 0
    impatience: float = 0.9  # the price of leaving a second from the aim; one of waiting costs 1
    first: tuple[str, ...] = ()  # the platforms that it may start from, if not all
    last: tuple[str, ...] = ()
    before: int = 0  # seconds for which it needs its first platform before it leaves
    after: int = 0  # and its last after it arrives
    standing: bool = False  # whether its unit is in the first platform from time 0
    until: int | None = None  # to when it keeps its last platform, at least
    onward: Onward | None = None
    interval: int | None = None  # at which trains like it follow
    freedom: Freedom = Freedom.EXTRA_STOPS  # the most
    crossing: bool = False  # see `Route.runs`
    turns: tuple[tuple[int, int, int], ...] = ()  # (station, after when, before when) it leaves


@dataclass(frozen=True, eq=False)
class Path:
    """One train's times and platforms. Times count from the earliest departure that was asked."""

    route: Route
    runs: tuple[Run, ...]
    departures: tuple[int, ...]  # of each run
    reservations: Integers  # rows of (section, taken, freed)
    first_sections: Integers  # under it at its first platform

    @property
    def departure(self) -> int:
        return self.departures[0]

    @property
    def arrival(self) -> int:
        return self.departures[-1] + self.runs[-1].times[-1]

    @property
    def first(self) -> str:
        return self.runs[0].first

    @property
    def last(self) -> str:
        return self.runs[-1].last

    def calls(self) -> list[tuple[Step, int | None, int | None]]:
        """Each station with the arrival and the departure."""
        found: list[tuple[Step, int | None, int | None]] = []
        found.append((self.runs[0].steps[0], None, self.departure))
        leaves = (*self.departures[1:], None)
        for run, start, again in zip(self.runs, self.departures, leaves, strict=True):
            passes = zip(run.steps[1:-1], run.times, strict=False)
            found += ((step, start + time, start + time) for step, time in passes)
            found.append((run.steps[-1], start + run.times[-1], again))
        return found
