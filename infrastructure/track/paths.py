"""A path: the way through the track graph from one platform to another without reversing.

The plan gives a train's hops and platforms. `find_path` turns those into the sections, signals and
profile that the train meets, in order. A path does not depend on the train's length or its times,
so many trains share one.

Distances along a path are in metres from the middle of its first station. They always rise in the
direction of travel, even where the positions on a line fall.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from itertools import accumulate

from infrastructure.network.lines import Line, Platform, Signal
from infrastructure.network.links import Hop, Place, hop_along
from infrastructure.network.profiles import Profile, Steps
from infrastructure.track.generated.layout import Layout, Section, Track
from infrastructure.track.generated.throats import switches_taken
from infrastructure.track.graph import Heading


class Role(Enum):
    """Where on a path a section lies, which decides the order in which trains take it."""

    ARRIVAL = "the throat into a station"
    PLATFORM = "the track where a train stands"
    DEPARTURE = "the throat out of a station"
    LINE = "the open line after a station"


@dataclass(frozen=True)
class PathSection:
    """A section as it lies on a path."""

    section: Section
    start: float
    end: float
    role: Role
    station: int  # counted along the path
    overlap: bool = False  # points beyond the platform, which an arriving train only locks


@dataclass(frozen=True, eq=False)
class Path:
    stations: tuple[float, ...]
    path_sections: tuple[PathSection, ...]
    signals: tuple[Signal, ...]  # with their positions along the path
    profile: Profile
    buffer_stop: bool
    # On a drawn track, where the head is at each station. Otherwise the train is centred on it.
    heads: tuple[float, ...] = ()
    headings: tuple[tuple[Heading, float], ...] = ()  # on a drawn track, and where each begins


@dataclass(frozen=True)
class _Frame:
    """Converts between positions on a line and distances along the path.

    The two are tied at one station: the line's station `number` is at `distance` along the path.
    """

    line: Line
    number: int
    direction: int
    distance: float

    @property
    def place(self) -> Place:
        return self.line.id, self.number

    def position(self, distance: float) -> float:
        centre = self.line.stations[self.number].position
        return centre + self.direction * (distance - self.distance)

    def along(self, position: float) -> float:
        centre = self.line.stations[self.number].position
        return self.distance + self.direction * (position - centre)


def find_path(
    layout: Layout, hops: Sequence[Hop], platforms: Sequence[Platform], facing: tuple[int, int]
) -> Path:
    """The path over `hops`, through `platforms`: one for each station, both ends included.

    `facing` holds the directions of travel in the first and the last platform, each along that
    platform's own line.
    """
    distances = (0.0, *accumulate(hop.length for hop in hops))
    way = _Way(layout)
    for n, platform in enumerate(platforms):
        arriving, leaving = hops[n - 1] if n else None, hops[n] if n < len(hops) else None
        if arriving and leaving:
            direction = hop_along(platform, arriving, leaving).direction
        else:
            direction = facing[leaving is None]
        here = _Frame(
            layout.network.lines[platform.line], platform.station, direction, distances[n]
        )
        way.through_station(n, here, platform, arriving, leaving)
        if leaving:
            way.over(n, leaving, distances[n])
    last = hops[-1]
    buffer_stop = last.direction in last.line.buffer_stops and not last.line.continues(
        last.end, last.direction
    )
    signals = {round(signal.position, 4): signal for signal in way.signals}
    return Path(
        distances,
        tuple(way.path_sections),
        tuple(signals[position] for position in sorted(signals)),
        _profile(layout, hops, platforms, distances),
        buffer_stop,
    )


class _Way:
    """Gathers a path's sections and signals, station by station."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.path_sections: list[PathSection] = []
        self.signals: list[Signal] = []

    def through_station(
        self, n: int, here: _Frame, platform: Platform, arriving: Hop | None, leaving: Hop | None
    ) -> None:
        extent = self.layout.extents[here.place]
        if not extent.throats:
            running_line = platform.running_line(
                here.line.tracks_beside(here.number, here.direction)
            )
            track = self.layout.running[here.line.id, running_line]
            self._along(track, here, -extent.train, extent.train, Role.PLATFORM, n)
            return
        if arriving:
            self._throat(n, here, platform, arriving, Role.ARRIVAL)
        track = self.layout.platforms[platform]
        self._along(track, here, -extent.half, extent.half, Role.PLATFORM, n)
        if leaving:
            self._throat(n, here, platform, leaving, Role.DEPARTURE)

    def over(self, n: int, hop: Hop, distance: float) -> None:
        extents, line = self.layout.extents, hop.line
        start = extents[line.id, hop.start].edge(hop.direction)
        end = hop.length - extents[line.id, hop.end].edge(-hop.direction)
        frame = _Frame(line, hop.start, hop.direction, distance)
        self._along(
            self.layout.running[line.id, hop.link.running_line], frame, start, end, Role.LINE, n
        )

    def _along(
        self, track: Track, frame: _Frame, start: float, end: float, role: Role, n: int
    ) -> None:
        """Add the sections and signals of `track` from `start` to `end` (m from the station)."""
        low, high = sorted(frame.position(frame.distance + offset) for offset in (start, end))
        first = bisect_right(track.sections, low + 1e-7, key=lambda section: section.high)
        last = bisect_left(track.sections, high - 1e-7, key=lambda section: section.low)
        for section in track.sections[first:last][:: frame.direction]:
            ends = sorted((frame.along(section.low), frame.along(section.high)))
            self._add(PathSection(section, ends[0], ends[1], role, n))
        first = bisect_left(track.signals, low - 1e-6, key=lambda signal: signal.position)
        last = bisect_right(track.signals, high + 1e-6, key=lambda signal: signal.position)
        self.signals += (
            replace(signal, position=frame.along(signal.position))
            for signal in track.signals[first:last]
            if signal.direction == frame.direction
        )

    def _add(self, path_section: PathSection) -> None:
        """Add a section, unless the path already has it at this place.

        At a plain station one section may cover both open line and the platform. It is then listed
        once, as the platform.
        """
        for k in range(len(self.path_sections) - 1, -1, -1):
            known = self.path_sections[k]
            if known.end <= path_section.start + 1e-6:
                break
            if known.section is path_section.section:
                if known.role is Role.LINE and path_section.role is Role.PLATFORM:
                    self.path_sections[k] = path_section
                return
        self.path_sections.append(path_section)

    def _throat(self, n: int, here: _Frame, platform: Platform, hop: Hop, role: Role) -> None:
        outward = 1 if role is Role.DEPARTURE else -1
        hop_place = (hop.line.id, hop.start if role is Role.DEPARTURE else hop.end)
        taken = switches_taken(self.layout.network, platform, here.direction, hop, outward)
        extent = self.layout.extents[hop_place]
        edge = extent.edge(hop.direction * outward)
        ends = sorted(here.distance + outward * d for d in (extent.half, edge))
        self.path_sections += (
            PathSection(self.layout.switches[s], ends[0], ends[1], role, n) for s in taken
        )


def _profile(
    layout: Layout, hops: Sequence[Hop], platforms: Sequence[Platform], distances: Sequence[float]
) -> Profile:
    """The lines' profiles end to end, with gradients signed for the direction of travel."""
    reaches = [layout.extents[platform.line, platform.station] for platform in platforms]
    limits: list[tuple[float, float]] = []
    gradients: list[tuple[float, float]] = []
    curvatures: list[tuple[float, float]] = []
    for n, hop in enumerate(hops):
        frame, profile = _Frame(hop.line, hop.start, hop.direction, distances[n]), hop.line.profile
        start = distances[n] - (0.0 if n else reaches[0].half)
        end = distances[n + 1] + (reaches[-1].half if n == len(hops) - 1 else 0.0)
        ends = frame.position(start), frame.position(end)
        limits += ((start + d, v) for d, v in profile.limits.travelled(*ends))
        gradients += ((start + d, v * hop.direction) for d, v in profile.gradients.travelled(*ends))
        curvatures += ((start + d, v) for d, v in profile.curvatures.travelled(*ends))
    steps = Steps.of(limits)
    for platform, reach, distance in zip(platforms, reaches, distances, strict=True):
        if platform.speed:
            edge = max(reach.half, reach.edge(1), reach.edge(-1))
            steps = steps.capped(distance - edge, distance + edge, platform.speed)
    return Profile(steps, Steps.of(gradients), Steps.of(curvatures))
