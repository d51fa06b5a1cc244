"""A path divided into blocks, as a train of a given length meets them.

A block is every section, points included, from one signal to the next. It is clear only when all
its sections are, and they are freed one by one behind the train's tail. Block 0 is where the train
stands at the start, up to its first signal, and block k begins at signal k.

The microsimulation and the block-level graph both read these tables. Every position in them is that
of the train's head, in metres along the path. "The tail leaves a section" is therefore stored as
the section's end plus the train's length.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from math import inf

import numpy as np

from infrastructure.network.profiles import Profile
from infrastructure.signalling.rules import Rules, SignalledPath
from infrastructure.signalling.system import Signalling, Train
from infrastructure.track.paths import Path, PathSection, Role

# Settles ties of position: a head exactly at a signal has not passed it, and a tail exactly at a
# section's end has left the section.
EPSILON_M = 1e-6
# A train waits in the platform for a signal that is less than this many metres ahead.
STARTER_DISTANCE = 300.0


@dataclass(frozen=True, eq=False)
class Blocks:
    path: Path
    profile: Profile  # the path's, with the limits set by aspects that never change
    stations: tuple[float, ...]  # where the head is when the train is centred on each station
    rules: Rules  # what the signalling asks of this train
    # One entry for each block:
    signal_ids: tuple[str, ...]
    signals: tuple[float, ...]
    first_path_section: tuple[int, ...]  # with an extra entry to end the last block
    # One entry for each path section:
    path_sections: tuple[PathSection, ...]
    enters: tuple[float, ...]  # the head enters the section
    leaves: tuple[float, ...]  # the tail leaves it
    releases: tuple[float, ...]  # the tail is past any overlap too, which frees the section

    def __len__(self) -> int:
        return len(self.signals)

    @cached_property
    def sighted(self) -> list[float]:
        """From where each signal is seen. Python reads a list faster than the rules' array."""
        return list(self.rules.sighted.tolist())

    def block_at(self, position: float) -> int:
        """The last block that a train must be given to bring its head to `position`."""
        return max(bisect_right(self.signals, position - EPSILON_M) - 1, 0)

    @cached_property
    def starters(self) -> tuple[int, ...]:
        """At each station, the signal that a standing train waits for, or 0 if there is none.

        It is the one that guards the points out of the station, or else the next if that is near.
        """
        found = [0] * len(self.stations)
        for n, (here, there) in enumerate(pairwise(self.stations)):
            ahead = self.block_at(here) + 1
            if ahead < len(self) and self.signals[ahead] < min(there, here + STARTER_DISTANCE):
                found[n] = ahead
        for path_section, enters in zip(self.path_sections, self.enters, strict=True):
            if path_section.role is Role.DEPARTURE:
                found[path_section.station] = self.block_at(enters + EPSILON_M)
        return tuple(found)

    @cached_property
    def entrances(self) -> tuple[float, ...]:
        """Where a train is just outside each station: at its points, or a train's length short."""
        found = [
            2 * centre - head
            for centre, head in zip(self.path.stations, self.stations, strict=True)
        ]
        for path_section in self.path_sections:
            if path_section.role is Role.ARRIVAL:
                found[path_section.station] = min(found[path_section.station], path_section.start)
        return tuple(found)


def blocks_of(path: Path, train: Train, signalling: Signalling) -> Blocks:
    """The blocks of a path for one train, from its first station to its last."""
    length = train.length
    stations = tuple(distance + length / 2 for distance in path.stations)
    start, end = stations[0], stations[-1]
    path_sections = [
        p
        for p in path.path_sections
        if p.end + length - EPSILON_M > start and p.start + EPSILON_M <= end
    ]
    signals = [s for s in path.signals if start < s.position + EPSILON_M <= end]
    starts = [path_section.start for path_section in path_sections]
    positions = (-inf, *(s.position for s in signals))
    sighting = np.array([None, *(s.sighting for s in signals)], np.float64)
    rules = signalling.rules(SignalledPath(np.array(positions), sighting, path.profile), train)
    if rules.proceed != signalling.proceed:
        raise ValueError(f"{signalling.title} must give one speed for each aspect but the best")
    if rules.targets["braking"].max() > train.signal_braking:
        raise ValueError(f"{signalling.title} asks for harder braking than the train's own")
    freed = _freed_at(path_sections, [s.position for s in signals], signalling.overlap)
    return Blocks(
        path,
        _with_fixed_aspects(path, rules, signalling.top_speed),
        stations,
        rules,
        ("", *(s.id for s in signals)),
        positions,
        (
            0,
            *(bisect_left(starts, s.position - 10 * EPSILON_M) for s in signals),
            len(path_sections),
        ),
        tuple(path_sections),
        tuple(path_section.start + EPSILON_M for path_section in path_sections),
        tuple(path_section.end + length - EPSILON_M for path_section in path_sections),
        tuple(accumulate((position + length - EPSILON_M for position in freed), max)),
    )


def _freed_at(
    path_sections: list[PathSection], signals: list[float], overlap: float
) -> list[float]:
    """For each path section, the position that the tail must pass to free it.

    That is the section's end, plus the overlap if it ends at a signal. An overlap goes no further
    than the end of the next points, because they can be set away from a train that stands beyond.
    """
    freed = [path_section.end for path_section in path_sections]
    if not overlap:
        return freed
    at_signal = {round(signal, 4) for signal in signals}
    points = inf
    for n in reversed(range(len(path_sections))):
        if path_sections[n].section.switch:
            points = path_sections[n].end
        elif round(freed[n], 4) in at_signal:
            freed[n] = min(freed[n] + overlap, points)
    return freed


def _with_fixed_aspects(path: Path, rules: Rules, top_speed: float) -> Profile:
    """The path's profile, with the speed limits that the signals impose even on an empty line.

    The best aspect may have a speed of its own. Also, a buffer stop counts as a signal at stop, so
    the last signals before it always show restrictive aspects.
    """
    limits = path.profile.limits
    if top_speed < inf:
        limits = limits.capped(min(limits.starts[0], 0.0) - 1e6, inf, top_speed)
    if path.buffer_stop:
        count = len(rules.targets)
        for aspect in range(1, min(rules.proceed, count)):
            position, speed, _ = rules.targets[count - aspect, aspect].tolist()
            limits = limits.capped(position, inf, speed)
    return Profile(limits, path.profile.gradients, path.profile.curvatures)
