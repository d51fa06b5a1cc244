"""Moving trains to other platforms, where taking them in order of arrival has left a clash.

Two stays are *rivals* if they cannot share a platform. A stay that shares one with a rival is put
into another. Any rivals there are turned out and placed in the same way, and so on until all have
room. A chain of moves that leads nowhere is taken back, and the next is tried. The usual platforms
are tried before those on other tracks, and those before the platforms of the other direction.

With platforms that only some trains can use, the number of chains can grow exponentially. So each
station has an allowance of moves in proportion to its trains, and a clash that outlasts it is kept.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from infrastructure.network.lines import Platform
from scenarios.plan.platforms import by_station, clash, span
from scenarios.plan.trains import Stay

_MOVES_PER_STAY = 20  # the station's allowance, which any of its searches may use up
_MOVES_PER_SEARCH = 200  # what a search may make besides
_MOST_AT_ONCE = 200  # a station with more trains than this in it or next to it is left as it is


def reassign_platforms(stays: Sequence[Stay], pinned: Collection[Stay]) -> None:
    """Remove every clash that other platforms can. The `pinned` stays keep theirs."""
    for here in by_station(stays, lambda stay: len(stay.reachable[-1]) > 1):
        if _has_clash(here) and (rivals := _rivals(here)):
            station = _Station(rivals, pinned)
            for level in range(len(here[0].reachable)):
                for stay in reversed(here):  # of two that clash, the later is the first to move
                    if station.clashes(stay) and not station.is_full(stay, level):
                        station.make_room(stay, level)


def _has_clash(stays: Sequence[Stay]) -> bool:
    users: dict[Platform, list[Stay]] = {}
    for stay in stays:
        users.setdefault(stay.platform, []).append(stay)
    return any(clash(*pair) for each in users.values() for pair in pairwise(each))


def _reach(stay: Stay) -> tuple[float, float]:
    """From leaving the station before to reaching the one after. Beyond that it has no rival."""
    start, end = span(stay)
    return (
        stay.first.before.departure if stay.first.arriving else start,
        stay.last.after.arrival if stay.last.leaving else end,
    )


def _rivals(stays: Sequence[Stay]) -> dict[Stay, list[Stay]]:
    rivals: dict[Stay, list[Stay]] = {stay: [] for stay in stays}
    reach = {stay: _reach(stay) for stay in stays}
    near: list[Stay] = []
    for stay in sorted(stays, key=reach.__getitem__):
        near = [other for other in near if reach[other][1] >= reach[stay][0]]
        if len(near) > _MOST_AT_ONCE:
            return {}
        for other in near:
            if clash(stay, other):
                rivals[stay].append(other)
                rivals[other].append(stay)
        near.append(stay)
    return rivals


class _Station:
    """A `level` is an index into each stay's `reachable`: the higher, the more platforms."""

    def __init__(self, rivals: dict[Stay, list[Stay]], pinned: Collection[Stay]) -> None:
        self.rivals, self.pinned = rivals, pinned
        self.allowance = _MOVES_PER_STAY * len(rivals)

    def options(self, stay: Stay, level: int) -> Sequence[Platform]:
        if stay in self.pinned:
            return (stay.platform,)
        return stay.reachable[level]

    def clashes(self, stay: Stay) -> bool:
        return any(rival.platform is stay.platform for rival in self.rivals[stay])

    def is_full(self, stay: Stay, level: int) -> bool:
        """Whether, as it arrives, more trains want its platforms than they have between them."""
        own = set(self.options(stay, level))
        present = [
            platforms
            for rival in self.rivals[stay]
            if rival.start <= stay.start < rival.end
            and not own.isdisjoint(platforms := self.options(rival, level))
        ]
        return len(own.union(*present)) <= len(present)

    def make_room(self, stay: Stay, level: int) -> None:
        """Search depth first for moves that leave `stay`, and all that are moved, with no clash."""
        moved: dict[Stay, Platform] = {}
        steps = [self._moves([stay], moved, level)]
        left = self.allowance + _MOVES_PER_SEARCH
        while steps and left:
            left -= 1
            waiting = next(steps[-1], None)
            if waiting is None:
                steps.pop()
            elif waiting:
                steps.append(self._moves(waiting, moved, level))
            else:
                for each, platform in moved.items():
                    each.platform = platform
                break
        self.allowance = min(self.allowance, left)

    def _moves(
        self, waiting: list[Stay], moved: dict[Stay, Platform], level: int
    ) -> Iterator[list[Stay]]:
        """Place one of the waiting stays in each way in turn, and give those that then wait.

        It takes the stay with the fewest ways, and first the way that turns out the fewest others.
        """
        ways = {stay: self._ways(stay, waiting, moved, level) for stay in waiting}
        stay = min(waiting, key=lambda each: len(ways[each]))
        rest = [other for other in waiting if other is not stay]
        for platform, turned_out in sorted(ways[stay].items(), key=lambda way: len(way[1])):
            moved[stay] = platform
            yield rest + turned_out
            del moved[stay]

    def _ways(
        self, stay: Stay, waiting: list[Stay], moved: dict[Stay, Platform], level: int
    ) -> dict[Platform, list[Stay]]:
        """The platforms that a stay could take, each with the rivals that it would turn out."""
        ways: dict[Platform, list[Stay]] = {platform: [] for platform in self.options(stay, level)}
        for rival in self.rivals[stay]:
            if rival in moved:
                ways.pop(moved[rival], None)
            elif rival.platform in ways and rival not in waiting:
                if len(self.options(rival, level)) > 1:
                    ways[rival.platform].append(rival)
                else:
                    del ways[rival.platform]
        return ways
