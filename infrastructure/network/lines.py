"""Lines and stations, which is how planners describe a railway.

A line is a row of stations, each at a position in metres. Down is towards greater positions, and up
is the other way. Between two stations a line has one, two or four running lines: the through
tracks, as opposed to platform tracks. `links` joins lines into a network.
"""

from bisect import bisect_right
from dataclasses import dataclass
from enum import Enum

from infrastructure.network.profiles import Profile

DOWN, UP = 1, -1
DIRECTIONS = {"down": DOWN, "up": UP}
DIRECTION_NAMES = {DOWN: "down", UP: "up"}


class RunningLine(Enum):
    """One through track of a line. The members are listed as they lie, side by side."""

    DOWN = "down"
    DOWN_FAST = "down fast"
    SINGLE = "single"
    UP_FAST = "up fast"
    UP = "up"

    __hash__ = object.__hash__  # members are singletons, and Enum's own hash is slow

    @property
    def fast(self) -> bool:
        return self in (RunningLine.DOWN_FAST, RunningLine.UP_FAST)


RUNNING_LINES = {
    1: (RunningLine.SINGLE,),
    2: (RunningLine.DOWN, RunningLine.UP),
    4: (RunningLine.DOWN, RunningLine.DOWN_FAST, RunningLine.UP_FAST, RunningLine.UP),
}


def running_line_for(tracks: int, direction: int, fast: bool) -> RunningLine:
    """The running line that a train takes in `direction`, where there are so many `tracks`."""
    if tracks == 1:
        return RunningLine.SINGLE
    if tracks == 4 and fast:
        return RunningLine.DOWN_FAST if direction == DOWN else RunningLine.UP_FAST
    return RunningLine.DOWN if direction == DOWN else RunningLine.UP


@dataclass(frozen=True, eq=False)
class Platform:
    """A track through a station, with or without a platform face."""

    id: str
    line: str
    station: int  # the station's number along the line
    side: int  # the direction whose running track it lies on or beside
    fast: bool = False
    two_way: bool = False
    loop: bool = False
    has_face: bool = True
    length: float | None = None
    speed: float | None = None

    @property
    def full_id(self) -> str:
        """LINE/ID, which tells platforms apart where two lines at a junction use the same id."""
        return f"{self.line}/{self.id}"

    def running_line(self, tracks: int) -> RunningLine:
        """The running line that this platform joins, where the line has so many `tracks`."""
        return running_line_for(tracks, self.side, self.fast)


@dataclass(frozen=True, eq=False)
class Station:
    id: str
    name: str
    position: float
    platforms: tuple[Platform, ...]
    where: str


@dataclass(frozen=True)
class Signal:
    id: str
    position: float
    direction: int
    fast: bool | None = None  # on quadruple track, which of the two it governs; None for both
    sighting: float | None = None
    zone: int = 0  # which of the railway's signalling systems it belongs to

    def stands_on(self, running_line: RunningLine, tracks: int) -> bool:
        choices = (False, True) if self.fast is None else (self.fast,)
        return any(
            running_line is running_line_for(tracks, self.direction, fast) for fast in choices
        )


@dataclass(frozen=True, eq=False)
class Line:
    id: str
    stations: tuple[Station, ...]  # in order of position
    tracks: tuple[int, ...]  # between each station and the next
    profile: Profile
    start: float | None = None
    end: float | None = None
    buffer_stops: frozenset[int] = frozenset()  # the directions that end at one
    signals: tuple[Signal, ...] = ()
    block_length: float | None = None
    block_lengths: tuple[tuple[float, float], ...] = ()  # (from, length), in order of position

    def block_length_after(self, station: int) -> float | None:
        """The spacing of generated signals from a station to the next: that in force halfway."""
        halfway = (self.stations[station].position + self.stations[station + 1].position) / 2
        steps = bisect_right(self.block_lengths, halfway, key=lambda step: step[0])
        return self.block_lengths[steps - 1][1] if steps else self.block_length

    def tracks_beside(self, station: int, direction: int) -> int:
        """The number of running lines on one side of a station.

        The outer side of an end station counts as having as many as its inner side.
        """
        link = station if direction == DOWN else station - 1
        return self.tracks[min(max(link, 0), len(self.tracks) - 1)]

    def continues(self, station: int, direction: int) -> bool:
        """Whether the line has another station beyond this one in `direction`."""
        return 0 <= station + direction < len(self.stations)


@dataclass(frozen=True)
class Junction:
    station: str
    lines: tuple[str, ...]  # the main line first
    side: int = DOWN
    flyover: bool = False


def station_tracks(
    line: str, station: int, tracks: int, listed: tuple[Platform, ...]
) -> tuple[Platform, ...]:
    """A station's listed platforms, plus a track for each running line that has no platform.

    If the station lists no platforms, the added tracks are its platforms, numbered from 1.
    Otherwise they have no platform face, and trains can only pass on them.
    """
    served = {platform.running_line(tracks) for platform in listed if not platform.loop}
    kinds = ((DOWN, False), (UP, False), (DOWN, True), (UP, True))[:tracks]
    added = []
    for number, (side, fast) in enumerate(kinds, start=1):
        running_line = running_line_for(tracks, side, fast)
        if running_line not in served:
            name = f"{running_line.value} through" if listed else str(number)
            added.append(Platform(name, line, station, side, fast, tracks == 1, False, not listed))
    return (*listed, *added)
