"""Which platform each train uses, where the timetable does not say.

First, `reachable_platforms` lists those that a train could use at a station: those that it can
reach and that are long enough, the usual one for its direction first. Then, once every visit has a
time, `allocate_platforms` takes the trains in order of arrival and gives each the best of its
usual platforms that is free, or else the one with the fewest clashes. `reassigning` removes those
clashes if any platforms will, and `conflicts` reports the rest.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Sequence
from math import inf

from infrastructure.network.lines import DOWN, UP, Platform
from infrastructure.network.links import Hop, Network, hop_along, reverses
from scenarios.plan.trains import Stay

# A train that turns back prefers a platform that is free for this many seconds before and after.
_COMFORTABLE_GAP = 180.0


def fitting_platforms(
    network: Network, arriving: Hop | None, leaving: Hop | None, stop: bool, length: float
) -> list[Platform]:
    """The tracks between two hops that suit a train. To stop, it needs a face of its length."""
    return [
        platform
        for platform in network.platforms(arriving, leaving)
        if (platform.has_face and length <= (platform.length or inf)) or not stop
        if stop or not network.is_drawn or not reverses(arriving, leaving, platform)
    ]


def reachable_platforms(
    network: Network,
    arriving: Hop | None,
    leaving: Hop | None,
    stop: bool,
    name: str | None,
    length: float,
) -> tuple[tuple[Platform, ...], ...]:
    """The platforms that a train may be given, as `Stay.reachable` lists them.

    A named platform is the only one. Otherwise the first list has those usual for the train's
    direction and running line or, if none is usual, the best one of the others. A train that runs
    through can cross to the other direction's platforms only at a station that has points anyway.
    """
    tracks = fitting_platforms(network, arriving, leaving, stop, length)
    if name:
        return (tuple(p for p in tracks if name in (p.id, p.full_id))[:1],) * 3
    if network.is_drawn:  # which has ranked them already
        return (tuple(tracks),) * 3
    ranked, own_way = [], set()
    turns = reverses(arriving, leaving)
    opposite = all(hop.is_opposite for hop in (arriving, leaving) if hop)
    for platform in tracks:
        hop = hop_along(platform, arriving, leaving)
        fast = any(h.link.running_line.fast for h in (arriving, leaving) if h)
        own_side = platform.side == (-hop.direction if opposite else hop.direction)
        if own_side or platform.two_way or turns:
            own_way.add(platform)
        usual = platform in own_way and (platform.fast == fast or platform.loop or turns)
        single = (
            hop.line.tracks_beside(platform.station, 1)
            == hop.line.tracks_beside(platform.station, -1)
            == 1
        )
        off_side = (platform.loop, not own_side) if single else (not own_side, platform.loop)
        ranked.append(
            (
                (not usual, platform.line != tracks[0].line, *off_side, platform.fast != fast),
                platform,
            )
        )
    ranked.sort(key=lambda choice: choice[0])
    best = [platform for rank, platform in ranked if not rank[0]] or [p for _, p in ranked[:1]]
    others = [platform for _, platform in ranked if platform not in best]
    near = [platform for platform in others if platform in own_way]
    crosses = not (arriving and leaving) or _has_points(network, arriving)
    far = [platform for platform in others if crosses and platform not in own_way]
    return (*best,), (*best, *near), (*best, *near, *far)


def _has_points(network: Network, arriving: Hop) -> bool:
    """Whether a hop ends at a station that has points whatever the timetable."""
    line, station = arriving.line, arriving.line.stations[arriving.end]
    tracks = line.tracks_beside(arriving.end, DOWN)
    return (
        tracks != line.tracks_beside(arriving.end, UP)
        or len(station.platforms) > tracks
        or any(line.id in junction.lines for junction in network.junctions.get(station.id, ()))
    )


def follows(one: Stay, other: Stay) -> bool:
    """Whether `other` can use a platform after `one`, without passing it on the way in or out."""
    a, b = one.first, other.first
    if one.end > other.start:
        return False
    if a.arriving and a.arriving is b.arriving and a.before.departure > b.before.departure:
        return False
    a = one.last
    if a.leaving and b.arriving and a.leaving.link is b.arriving.link:
        return a.departure < b.before.departure  # otherwise `other` is on the single track first
    b = other.last
    return not (a.leaving and a.leaving is b.leaving and a.after.arrival > b.after.arrival)


def clash(one: Stay, other: Stay) -> bool:
    return not follows(one, other) and not follows(other, one)


def span(stay: Stay) -> tuple[float, float]:
    return stay.start, stay.end


def by_station(stays: Sequence[Stay], wanted: Callable[[Stay], bool]) -> Iterable[list[Stay]]:
    """The stays in order of arrival, for each station that has a wanted one."""
    stations: dict[str, list[Stay]] = {stay.first.station: [] for stay in stays if wanted(stay)}
    for stay in stays:
        if stay.first.station in stations:
            stations[stay.first.station].append(stay)
    return (sorted(here, key=span) for here in stations.values())


def allocate_platforms(stays: Sequence[Stay]) -> None:
    """Give each stay, in order of arrival, its best free platform.

    A train that is overtaken at the station takes a loop if one is free.
    """
    for here in by_station(stays, lambda stay: len(stay.choices) > 1):
        taken: dict[Platform, list[Stay]] = {p: [] for stay in here for p in stay.choices}
        for stay in here:
            if len(stay.choices) == 1:
                taken[stay.platform].append(stay)
        for n, stay in enumerate(here):
            if len(stay.choices) > 1:
                stay.platform = _best(stay, taken, _overtaken(here, n))
                insort(taken[stay.platform], stay, key=span)


def _overtaken(stays: Sequence[Stay], n: int) -> bool:
    """Whether a train that wants the same platform comes and goes while this one stands."""
    stay = stays[n]
    for k in range(n + 1, len(stays)):
        other = stays[k]
        if other.start > stay.end:
            break
        rivals = other.choices[0] is stay.choices[0] and clash(stay, other)
        if rivals and other.end <= stay.end and other.first.stop <= stay.first.stop:
            return True
    return False


def _best(stay: Stay, taken: dict[Platform, list[Stay]], overtaken: bool) -> Platform:
    turns = reverses(stay.first.arriving, stay.last.leaving)

    def drawbacks(platform: Platform) -> tuple[int, bool, float]:
        users = taken[platform]
        at = bisect_left(users, span(stay), key=span)
        near = users[max(at - 2, 0) : at + 2]
        gap = min((max(o.start - stay.end, stay.start - o.end) for o in near), default=inf)
        return (
            sum(clash(stay, other) for other in near),
            overtaken and not turns and not platform.loop,
            -min(gap, _COMFORTABLE_GAP) if turns else 0.0,
        )

    return min(stay.choices, key=drawbacks)
