"""Trains, their visits to stations, and their stays in platforms.

A train has a *visit* at every station on its way, whether or not it stops or has a timetable row
there. Visits are identified by their place in the train's sequence, so a train may come to a
station twice. A *stay* is one occupation of a platform. It is usually one visit, but a unit that
waits in the platform to form its next working makes one stay of two visits. So do trains that
run coupled, or that join or split there: see `portions`.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import Platform
from infrastructure.network.links import Hop


@dataclass(eq=False, slots=True)
class Train:
    number: int
    id: str
    service: str
    rolling_stock: str | None
    visits: list["Visit"] = field(default_factory=list, repr=False)
    previous: "Train | None" = field(default=None, repr=False)  # the unit's previous working
    next: "Train | None" = field(default=None, repr=False)
    name: str | None = None
    is_portion: bool = False  # whether another train carries it for some of its way
    shown: str | None = None  # its label, if that is not its id

    @property
    def label(self) -> str:
        """What a message calls it: see `scenarios.convert.naming`."""
        return self.shown or self.id


@dataclass(eq=False, slots=True)
class Visit:
    train: Train
    sequence: int
    index: int  # among all the plan's visits, which run train by train
    station: str
    row: int | None  # in the timetable; None at a station passed without one
    stop: bool
    planned_arrival: float | None
    planned_departure: float | None
    arriving: Hop | None
    leaving: Hop | None
    distance: float  # metres from the train's origin
    # Times for every visit, estimated where the timetable has none. They fix the orders.
    arrival: float = 0.0
    departure: float = 0.0
    stay: "Stay" = field(init=False, repr=False)
    boarding: bool = True
    alighting: bool = True
    coupled_to: "Visit | None" = field(default=None, repr=False)  # its carrier's, as it leaves
    carries: bool = False  # whether another train leaves coupled to it

    @property
    def station_name(self) -> str:
        hop = self.arriving or self.leaving
        assert hop
        return hop.line.stations[hop.end if self.arriving else hop.start].name

    @property
    def timed(self) -> bool:
        return self.planned_arrival is not None or self.planned_departure is not None

    @property
    def platform(self) -> Platform:
        return self.stay.platform

    @property
    def before(self) -> "Visit":
        return self.train.visits[self.sequence - 1]

    @property
    def after(self) -> "Visit":
        return self.train.visits[self.sequence + 1]

    @property
    def leaves_with(self) -> "Visit":
        """The visit of the train that is driven out: this one, unless it is carried."""
        return self.coupled_to.leaves_with if self.coupled_to else self

    @property
    def arrives_with(self) -> "Visit":
        """The visit of the train that is driven in."""
        return self.before.leaves_with.after if self.train.is_portion and self.arriving else self


class Move(NamedTuple):
    """A driven train's arrival in a platform, or its departure."""

    visit: Visit
    departs: bool


@dataclass(eq=False, slots=True)
class Stay:
    """One occupation of a platform, from the arrival at `first` to the departure from `last`."""

    first: Visit
    last: Visit
    # The platforms that it could use, the best first, as three ever longer lists: the usual ones,
    # then with the others for its direction, then with those for the other direction.
    reachable: tuple[tuple[Platform, ...], ...]
    platform: Platform
    visits: tuple[Visit, ...] = ()  # all that share it, if any of them comes or goes coupled
    moves: tuple[Move, ...] = ()  # in turn, if trains join or part in it

    @property
    def choices(self) -> tuple[Platform, ...]:
        """The usual platforms, which it leaves only to avoid a clash."""
        return self.reachable[0]

    @property
    def start(self) -> float:
        return self.first.arrival

    @property
    def end(self) -> float:
        return self.last.departure


def nth_visit(train: Train, station: str, number: int, where: str) -> Visit:
    """A train's first, second or later visit to a station."""
    visits = [visit for visit in train.visits if visit.station == station]
    if len(visits) < number:
        times = "once" if len(visits) == 1 else f"{len(visits)} times"
        station = visits[0].station_name if visits else station
        comes = f"comes to {station} only {times}" if visits else f"does not come to {station}"
        what = f"train {train.label} {comes}"
        raise InputError(
            Problem(where, what, "Name a station on its way, and a visit that it makes")
        )
    return visits[number - 1]


def nth_call(train: Train, station: str, number: int, where: str) -> Visit:
    """The same among the visits that have a row in the timetable, as a user counts them.

    With too few of those, the times that the train runs through with no row count too.
    """
    calls = [visit for visit in train.visits if visit.station == station and visit.row is not None]
    return calls[number - 1] if number <= len(calls) else nth_visit(train, station, number, where)
