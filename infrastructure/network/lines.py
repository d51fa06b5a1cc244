"""Lines and stations, which is how planners describe a railway.

A line has one, two or four running lines: the through tracks, as opposed to platform tracks.
Down is towards greater positions.
"""

from dataclasses import dataclass
from enum import Enum

from infrastructure.network.profiles import Profile

DOWN, UP = 1, -1
DIRECTIONS = {"down": DOWN, "up": UP}
DIRECTION_NAMES = {DOWN: "down", UP: "up"}


class RunningLine(Enum):
    """A running track. They are listed as they lie, side by side."""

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
        """For a junction whose lines both have a platform with its id."""
        return f"{self.line}/{self.id}"

    def running_line(self, tracks: int) -> RunningLine:
        """The running track that it joins where the line has that many."""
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
    fast: bool | None = None  # on quadruple track; None stands on both
    sighting: float | None = None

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

    def tracks_beside(self, station: int, direction: int) -> int:
        """The number of tracks on one side of a station. An end station is alike on both."""
        link = station if direction == DOWN else station - 1
        return self.tracks[min(max(link, 0), len(self.tracks) - 1)]

    def continues(self, station: int, direction: int) -> bool:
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
    """The listed platforms and a track for each running line that has none.

    Where none is listed those tracks are the platforms; otherwise they are for passing only.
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
