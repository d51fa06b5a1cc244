"""A path divided into blocks, as a train of a given length meets them.

A block is every section, points included, from one signal to the next. It is clear only when all
its sections are, and they are freed one by one behind the train's tail. Block 0 is where the train
stands at the start, up to its first signal, and block k begins at signal k.

The microsimulation and the block-level graph both read these tables. Every position in them is that
of the train's head, in metres along the path. "The tail leaves a section" is therefore stored as
the section's end plus the train's length.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from math import inf

import numpy as np

from infrastructure.network.profiles import Profile, Steps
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
    systems: tuple[Signalling, ...]  # the one that its signal belongs to
    lags: tuple[float, ...]  # from its being freed until the driver acts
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

    @cached_property
    def best_aspects(self) -> list[int]:
        """For each signal, how many clear blocks it needs to show its best aspect."""
        return [system.proceed for system in self.systems]

    def aspect_name(self, signal: int, aspect: int) -> str:
        return self.systems[signal].names[min(aspect, self.best_aspects[signal])]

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
        if self.path.heads:  # a drawn throat may be long, and have signals within it
            return tuple(found)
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
        if self.path.heads:
            behind = (-inf, *self.stations)
            ends = zip(found, behind, self.stations, strict=False)
            return tuple(min(max(at, before), head) for at, before, head in ends)
        return tuple(found)


def blocks_of(path: Path, train: Train, signalling: Signalling) -> Blocks:
    """The blocks of a path for one train, from its first station to its last."""
    length = train.length
    stations = path.heads or tuple(distance + length / 2 for distance in path.stations)
    start, end = stations[0], stations[-1]
    path_sections = [
        p
        for p in path.path_sections
        if p.end + length - EPSILON_M > start and p.start + EPSILON_M <= end
    ]
    signals = [s for s in path.signals if start < s.position + EPSILON_M <= end]
    zones = np.array([signals[0].zone if signals else 0, *(s.zone for s in signals)], np.intp)
    each = signalling.systems
    systems = tuple(each[zone] for zone in zones.tolist())
    positions = (-inf, *(s.position for s in signals))
    starts = [path_section.start for path_section in path_sections]
    firsts = [0, *(bisect_left(starts, p - 10 * EPSILON_M) for p in positions[1:]), len(starts)]
    # On a drawn track a block begins at the detector, which may lie beyond its signal.
    begins = (-inf, *(starts[n] for n in firsts[1:-1])) if path.heads else positions
    overlaps = {round(p, 4): s.overlap for p, s in zip(begins, systems, strict=True)}
    freed = _freed_at(path_sections, overlaps)
    kept_clear = np.array([0.0, *(freed[n - 1] - path_sections[n - 1].end for n in firsts[1:-1])])
    sighting = np.array([None, *(s.sighting for s in signals)], np.float64)
    signalled = SignalledPath(np.array(positions), sighting, path.profile, kept_clear, zones)
    rules = _rules(signalled, train, signalling)
    releases = [position + length - EPSILON_M for position in freed]
    if any(system.overlap_locks_points for system in each):
        # Going backwards leaves the earlier places in the lists as they are.
        for place, lock in reversed(list(_locks(path_sections, positions, systems))):
            # On a drawn track the train may stand too long for its platform, or have no starter.
            if path.heads and (
                max(releases[:place]) > stations[lock.station]
                or not _has_starter(lock, path_sections, positions, stations)
            ):
                continue
            path_sections.insert(place, lock)
            releases.insert(place, stations[lock.station])
            firsts = [first + (first >= place) for first in firsts]
    lags = [system.lag for system in systems]
    if any(system.route_setting for system in each):
        for block, (first, last) in enumerate(pairwise(firsts)):
            if block and any(p.section.switch for p in path_sections[first:last]):
                lags[block] += systems[block].route_setting
    return Blocks(
        path,
        _with_fixed_aspects(path, rules, positions, systems),
        stations,
        rules,
        ("", *(s.id for s in signals)),
        positions,
        systems,
        tuple(lags),
        tuple(firsts),
        tuple(path_sections),
        tuple(path_section.start + EPSILON_M for path_section in path_sections),
        tuple(path_section.end + length - EPSILON_M for path_section in path_sections),
        tuple(accumulate(releases, max)),
    )


def supervised(blocks: Blocks, profile: Profile, train: Train) -> Profile:
    """A profile with the steps by which cab signalling slows a train for each lower limit."""
    limits = profile.limits
    falls = [
        (start, limit)
        for start, (before, limit) in zip(limits.starts[1:], pairwise(limits.values), strict=True)
        if limit < before and start > blocks.stations[0]
    ]
    if blocks.path.buffer_stop:
        falls.append((max(blocks.path_sections[-1].end, blocks.stations[-1]), 0.0))
    for position, limit in falls:
        system = blocks.systems[blocks.block_at(position)]
        for start, speed in system.limits_before(position, limit, profile, train):
            limits = limits.capped(start, position, speed)
    return replace(profile, limits=limits)


def _rules(path: SignalledPath, train: Train, signalling: Signalling) -> Rules:
    rules = signalling.rules(path, train)
    if rules.proceed != signalling.proceed:
        raise ValueError(f"{signalling.title} must give one speed for each aspect but the best")
    targets = rules.targets[:, :, 0]
    if targets["braking"][targets["speed"] < inf].max() > train.signal_braking:
        raise ValueError(f"{signalling.title} asks for harder braking than the train's own")
    return rules


def _locks(
    path_sections: list[PathSection], signals: Sequence[float], systems: Sequence[Signalling]
) -> Iterator[tuple[int, PathSection]]:
    """The points that lie in the overlap of a platform's starter, and their place in the path.

    A train takes them with its route into the station, and frees them once it is in the platform.
    """
    entered = {p.station: n for n, p in enumerate(path_sections) if p.role is Role.ARRIVAL}
    for points in path_sections:
        if points.role is Role.DEPARTURE and points.station in entered:
            starter = bisect_right(signals, points.start + 10 * EPSILON_M) - 1
            system, last = systems[starter], entered[points.station]
            if system.overlap_locks_points and signals[starter] + system.overlap > points.start:
                yield last + 1, replace(path_sections[last], section=points.section, overlap=True)


def _has_starter(
    lock: PathSection, parts: list[PathSection], signals: Sequence[float], heads: Sequence[float]
) -> bool:
    """Whether what is locked is points, with a signal between them and the platform."""
    starts = [part.start for part in parts if part.section is lock.section and not part.overlap]
    last = signals[bisect_right(signals, starts[0] + 10 * EPSILON_M) - 1]
    return lock.section.switch and last >= heads[lock.station]


def _freed_at(path_sections: list[PathSection], overlaps: dict[float, float]) -> list[float]:
    """For each path section, the position that the tail must pass to free it.

    That is the section's end, plus the overlap if it ends at a signal. An overlap goes no further
    than the end of the next points, because they can be set away from a train that stands beyond.
    `overlaps` are by their signals' rounded positions.
    """
    freed = [path_section.end for path_section in path_sections]
    if not any(overlaps.values()):
        return freed
    points = inf
    for n in reversed(range(len(path_sections))):
        if path_sections[n].section.switch:
            points = path_sections[n].end
        elif overlap := overlaps.get(round(freed[n], 4)):
            freed[n] = min(freed[n] + overlap, points)
    return freed


def _with_fixed_aspects(
    path: Path, rules: Rules, signals: Sequence[float], systems: Sequence[Signalling]
) -> Profile:
    """The path's profile, with the speed limits that the signals impose even on an empty line.

    The best aspect may have a speed of its own. Also, a buffer stop counts as a signal at stop, so
    the last signals before it always show restrictive aspects.
    """
    limits = path.profile.limits
    tops = Steps.of((signal, s.top_speed) for signal, s in zip(signals, systems, strict=True))
    starts = (min(limits.starts[0], 0.0) - 1e6, *tops.starts[1:], inf)
    for (start, end), top_speed in zip(pairwise(starts), tops.values, strict=True):
        if top_speed < inf:
            limits = limits.capped(start, end, top_speed)
    if path.buffer_stop:
        count = len(rules.targets)
        for aspect in range(1, min(rules.proceed, count)):
            position, speed, *_ = rules.targets[count - aspect, aspect, 0].tolist()
            if speed < inf:
                limits = limits.capped(position, inf, speed)
    return Profile(limits, path.profile.gradients, path.profile.curvatures)
