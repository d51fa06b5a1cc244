"""Which stations have points, and how much of the line they take up.

A plain station is only a place to stop on the running line. A station with points has a track for
each platform, and at both ends a *throat* where those tracks join the running lines. Scenarios do
not list points, so a station gets them wherever its tracks or its trains need them:

- trains turn back, change track or form their next working there;
- the number of running lines changes, or there are more platforms than running lines;
- it is a junction;
- a train starts there, and no listed signal separates it from the station before.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import (
    DOWN,
    RUNNING_LINES,
    UP,
    Line,
    Platform,
    RunningLine,
    running_line_for,
)
from infrastructure.network.links import Hop, Network, Place

# The points on one running track, at one side of a station. On a drawn track, their section.
Switch = tuple[Place, int, RunningLine] | int

# Lengths in metres.
PLATFORM_SPARE = 20.0  # a platform of no stated length is this much longer than the train
THROAT_LENGTH = 30.0
STARTER_REACH = 60.0  # a listed signal this near a platform's end is its starting signal
_LEAST_ROOM = 3.0  # between two stations' platforms, for two throats and the open line


@dataclass(frozen=True)
class Usage:
    """What the timetable asks of the stations."""

    longest: Mapping[str, float]  # the longest train at each station
    crossovers: frozenset[Place] = frozenset()  # where trains turn or change track
    entries: frozenset[tuple[Place, int]] = frozenset()  # where, and which way, trains start


@dataclass(frozen=True)
class Extent:
    """How far a station stretches on either side of its position, in metres."""

    train: float  # half the longest train
    half: float  # half the platform track
    throats: Mapping[int, float] | None  # the length of the throat on each side; None if plain

    def edge(self, side: int) -> float:
        """The distance to where the open line begins."""
        return self.half + self.throats[side] if self.throats else 0.0


def extents(network: Network, usage: Usage) -> dict[Place, Extent]:
    """The extent of every station. Throats are shortened where stations are close together."""
    places = [(line.id, n) for line in network.lines.values() for n in range(len(line.stations))]
    train = {p: usage.longest.get(network.station(p).id, 0.0) / 2 for p in places}
    pointed = {p for p in places if _has_points(network, usage, p, train)}
    half = {p: _half_platform(network, p, train[p], p in pointed) for p in places}
    for station, junctions in network.junctions.items():
        joined = [(line, network.places[station][line]) for j in junctions for line in j.lines]
        half.update(dict.fromkeys(joined, max(half[p] for p in joined)))

    found, problems = {}, []
    for place in places:
        line, number = network.lines[place[0]], place[1]
        throats = dict.fromkeys((DOWN, UP), THROAT_LENGTH) if place in pointed else None
        for side in throats or ():
            if throats and line.continues(number, side):
                other = (line.id, number + side)
                here, there = network.station(place), network.station(other)
                need = half[place] + (half if other in pointed else train)[other] + _LEAST_ROOM
                gap = abs(there.position - here.position)
                throats[side] = min(THROAT_LENGTH, (gap - need + _LEAST_ROOM) / 3)
                if gap < need and (side == DOWN or other not in pointed):
                    what = f"{here.id} needs points, but {there.id} is only {gap:.0f} m away"
                    mend = f"Put them {need:.0f} m apart, or shorten the platforms or trains"
                    problems.append(Problem(here.where, what, mend))
        found[place] = Extent(train[place], half[place], throats)
    if problems:
        raise InputError(problems)
    return found


def switches_taken(
    network: Network, platform: Platform, direction: int, hop: Hop, outward: int
) -> list[Switch]:
    """The switch sections that a train takes between a platform and a hop.

    `outward` is 1 if the train leaves the platform by the hop, and -1 if it arrives by it.
    `direction` is the train's direction along the platform's own line.
    """
    if network.is_drawn:
        return [*network.points_taken(platform, hop, outward > 0)]
    line, side, running_line = (
        network.lines[platform.line],
        direction * outward,
        hop.link.running_line,
    )
    tracks, taken = line.tracks_beside(platform.station, side), list[Switch]()
    if hop.line is not line:
        place = (hop.line.id, hop.start if outward > 0 else hop.end)
        taken.append((place, hop.direction * outward, running_line))
        junction = network.junction(network.station_of(platform).id, line.id, hop.line.id)
        assert junction
        flat = not junction.flyover and line.continues(platform.station, side)
        running_line = running_line_for(
            tracks, *((junction.side, False) if flat else (direction, platform.fast))
        )
    low, high = sorted(
        map(RUNNING_LINES[tracks].index, (running_line, platform.running_line(tracks)))
    )
    crossed = RUNNING_LINES[tracks][low : high + 1]
    return [*taken, *(((line.id, platform.station), side, each) for each in crossed)]


def _has_points(network: Network, usage: Usage, place: Place, train: Mapping[Place, float]) -> bool:
    line, number = network.lines[place[0]], place[1]
    station = line.stations[number]
    tracks = line.tracks_beside(number, DOWN)
    return (
        place in usage.crossovers
        or tracks != line.tracks_beside(number, UP)
        or len(station.platforms) > tracks
        or any(line.id in j.lines for j in network.junctions.get(station.id, ()))
        or any(
            (place, direction) in usage.entries and _unprotected(line, number, direction, train)
            for direction in (DOWN, UP)
        )
    )


def _unprotected(line: Line, number: int, direction: int, train: Mapping[Place, float]) -> bool:
    """Whether a train starting here would share its block with the station before."""
    signals = [s.position * direction for s in line.signals if s.direction == direction]
    if not signals or not line.continues(number, -direction):
        return False
    before = number - direction
    low = line.stations[before].position * direction + train[line.id, before]
    high = line.stations[number].position * direction - train[line.id, number]
    return not any(low <= signal <= high for signal in signals)


def _half_platform(network: Network, place: Place, train: float, pointed: bool) -> float:
    """Half the length of the platform tracks, stretched to reach a listed starter just beyond."""
    station = network.station(place)
    default = 2 * train + PLATFORM_SPARE
    if not pointed:
        return default / 2
    half = max(p.length or default for p in station.platforms if p.has_face) / 2
    line = network.lines[place[0]]
    gaps = [abs(s.position - station.position) for s in line.stations if s is not station]
    reach = min(half + STARTER_REACH, min(gaps) / 2 - _LEAST_ROOM)
    beyond = ((s.position - station.position) * s.direction for s in line.signals)
    return max([half, *(distance for distance in beyond if distance <= reach)])
