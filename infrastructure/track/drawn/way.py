"""The edges that one movement runs over on a drawn layout, and where it stands on them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import inf
from typing import NamedTuple

from infrastructure.network.lines import Signal
from infrastructure.network.links import Hop
from infrastructure.track.drawn.network import Berth, DrawnHop, Passing
from infrastructure.track.drawn.profiles import starts_of
from infrastructure.track.graph import Heading, Node, TrackPlatform
from infrastructure.track.paths import PathSection, Role

# Lengths in metres.
APART = 0.01  # the least from one timing point to the next, and from a head to its signal
SAME_PLACE = 1e-5
BUFFER_STOP_REACH = 1500.0  # a signal further from a buffer stop is not restricted by it


class Stand(NamedTuple):
    """How a unit stands in the platform from which its next movement sets out."""

    direction: int
    head: float | None  # beyond the platform's middle; None if it is centred there
    sections: frozenset[int]


class Itinerary(NamedTuple):
    """One movement, with an entry in `passings` and `stops` for each of its timing points."""

    hops: tuple[Hop, ...]
    passings: tuple[Passing, ...]
    stops: tuple[bool, ...]
    length: float
    categories: frozenset[str]


class Way:
    """A movement's headings, with those under its tail at the start and its head at the end.

    Positions are in metres from its first timing point.
    """

    def __init__(self, itinerary: Itinerary) -> None:
        self.itinerary, passings = itinerary, itinerary.passings
        self.berths = [passings[0].goes, *(passing.comes for passing in passings[1:])]
        self.marks, self.links = [0.0], list[tuple[float, float]]()
        spans = []
        for hop, (here, there) in zip(itinerary.hops, pairwise(passings), strict=True):
            assert isinstance(hop, DrawnHop)
            spans += [*here.outward.spans, hop.span, *there.inward.spans]
            begins = self.marks[-1] + here.outward.length
            self.links.append((begins, begins + hop.span.length))
            self.marks.append(self.links[-1][1] + there.inward.length)
        headings = list(spans[0].trail.headings[:1])
        for n, span in enumerate(spans):
            headings += span.trail.headings[not n or isinstance(span.start, TrackPlatform) :]
        first, last = spans[0].trail, spans[-1].trail
        reach = itinerary.length + max(abs(_stopping_point(self.berths[n]) or 0.0) for n in (0, -1))
        behind = straight_on(headings[0].reverse, reach - first.start)
        ahead = straight_on(
            headings[-1], reach + BUFFER_STOP_REACH - headings[-1].edge.length + last.end
        )
        self.headings = [*(heading.reverse for heading in reversed(behind)), *headings, *ahead]
        self.starts = starts_of(self.headings, -first.start - sum(h.edge.length for h in behind))
        plain = not any(h.node.is_switch for h in self.headings[-len(ahead) - 1 :])
        ends = plain and self.headings[-1].node.kind == "buffer_stop"
        self.buffer_stop = self.starts[-1] if ends else inf

    def heads(
        self, parts: list[PathSection], signals: list[Signal], stand: Stand | None
    ) -> list[float]:
        """Where the head is when the train is at each timing point."""
        length, stops = self.itinerary.length, self.itinerary.stops
        # A train that stops centred keeps short of the signal or the points ahead of it.
        points = (part.start for part in parts if part.section.switch)
        bounds = sorted((*(signal.position for signal in signals), *points, inf))
        heads = []
        for berth, mark, stop in zip(self.berths, self.marks, stops, strict=True):
            head = mark
            if (point := _stopping_point(berth)) is not None:
                head += point
            elif isinstance(berth.mark, TrackPlatform):
                head += length / 2
                bound = bounds[bisect_left(bounds, mark)]
                if stop and head > bound + SAME_PLACE:
                    head = bound - APART
            heads.append(min(head, self.starts[-1]))
        against_buffers = self.headings[0].reverse.node.kind == "buffer_stop"
        if stand and stand.head is None:
            heads[0] = length / 2
        elif stand and stand.head is not None:
            onwards = stand.direction == self.berths[0].direction
            heads[0] = stand.head if onwards else length - stand.head
        elif against_buffers and _stopping_point(self.berths[0]) is None:
            heads[0] = max(heads[0], self.starts[0] + length)
        heads[0] = min(heads[0], self.starts[-1] - APART * len(heads))
        for n in reversed(range(len(heads) - 1)):
            if not (n and stops[n]):
                heads[n] = (
                    min(heads[n], heads[n + 1] - APART) if n or heads[0] >= heads[-1] else heads[0]
                )
        for n in range(1, len(heads)):
            heads[n] = max(heads[n], heads[n - 1] + APART)
        return heads

    def with_roles(self, parts: list[PathSection], heads: list[float]) -> Iterator[PathSection]:
        """Each section with its timing point. Points belong to a throat, even under a train."""
        ends, length = [end for _, end in self.links], self.itinerary.length
        for part, following in zip(parts, [*(p.start for p in parts[1:]), inf], strict=True):
            n = bisect_right(
                ends, min(part.end, following) - SAME_PLACE * (not part.section.switch)
            )
            mark, leaves = self.marks[n], self.links[n][0] if n < len(ends) else inf
            has_platform = self.berths[n].direction
            if part.section.switch:
                arrives = part.start < mark and n and has_platform
                role = Role.ARRIVAL if arrives or n == len(ends) else Role.DEPARTURE
            elif has_platform and part.start < heads[n] and part.end > heads[n] - length:
                role = Role.PLATFORM
            elif (
                n < len(ends) and self.berths[n + 1].direction and part.end > heads[n + 1] - length
            ):
                role, n = Role.PLATFORM, n + 1
            elif part.end > leaves + SAME_PLACE:
                role = Role.LINE
            else:
                role = Role.ARRIVAL if part.start < mark and n else Role.DEPARTURE
            yield replace(part, role=role, station=n)


def _stopping_point(berth: Berth) -> float | None:
    return None if isinstance(berth.mark, Node) else berth.mark.stopping_point(berth.direction)


def straight_on(heading: Heading, distance: float) -> list[Heading]:
    """The headings straight on from one, for at least a distance or to the end of the track."""
    found: list[Heading] = []
    while distance > 0:
        ways = sorted(heading.onward, key=lambda passage: not passage.straight)
        # Track that may only be run towards the platform still lies under a standing train.
        back = (
            h.reverse
            for h in heading.node.arriving
            if any(p.to is heading.reverse for p in h.onward)
        )
        following = ways[0].to if ways else next(back, None)
        if following is None or following in found:
            break
        found.append(heading := following)
        distance -= heading.edge.length
    return found
