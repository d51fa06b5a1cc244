"""Temporary speed limits: which links they lie on, and which trains are planned over them.

This is the plan's view, link by link and by planned times. The engines apply a limit by the time at
which a train is really there: see `scenarios.railway.speed_limits`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import inf

from infrastructure.base.units import KMH
from infrastructure.network.lines import DIRECTIONS
from infrastructure.network.links import Link
from infrastructure.network.profiles import Profile
from scenarios.plan.stretches import Stretch
from scenarios.plan.trains import Visit
from scenarios.schema.operation import SpeedRestriction

Cap = tuple[float, float, float]  # from and to, in metres after some visit, and the speed in m/s


def links_under(restriction: SpeedRestriction, links: Iterable[Link]) -> list[Link]:
    """The links that a restriction overlaps, whatever its direction and times.

    An edge may lie in a throat, so a restriction on one may bear on the trains of any link.
    """
    return [link for link in links if restriction.edge or _overlap(restriction, link)]


def lengths_after(restriction: SpeedRestriction, visit: Visit) -> list[tuple[float, float]]:
    """Where a restriction on an edge lies on the way to the next visit, in metres from this."""
    from scenarios.plan.drawn_incidents import lengths_on  # only a drawn track has edges

    low, high = sorted((restriction.from_m, restriction.to_m))
    direction = DIRECTIONS[restriction.direction] if restriction.direction else 0
    stretch = Stretch(restriction.edge or "", low, high, direction, is_edge=True)
    return sorted(lengths_on([stretch], visit, either_way=False))


def affects(restriction: SpeedRestriction, visit: Visit) -> bool:
    """Whether a restriction applies to the train on the link by which it leaves this visit."""
    hop, direction = visit.leaving, restriction.direction
    if not hop or (direction and not restriction.edge and DIRECTIONS[direction] != hop.direction):
        return False
    start, end = restriction.start or 0.0, inf if restriction.end is None else restriction.end
    in_time = visit.departure < end and visit.after.arrival > start
    if restriction.edge:
        return in_time and bool(lengths_after(restriction, visit))
    return in_time and _overlap(restriction, hop.link) is not None


def caps_on(restrictions: Iterable[SpeedRestriction], visits: Sequence[Visit]) -> tuple[Cap, ...]:
    """The limits on the links between successive visits, measured from the first."""
    caps = []
    for restriction in restrictions:
        for visit in visits[:-1]:
            hop = visit.leaving
            if hop and affects(restriction, visit):
                station, run = hop.line.stations[hop.start], visit.distance - visits[0].distance
                if restriction.edge:
                    lengths, speed = lengths_after(restriction, visit), restriction.speed_kmh * KMH
                    caps += [(run + near, run + far, speed) for near, far in lengths]
                    continue
                ends = _overlap(restriction, hop.link) or ()
                near, far = sorted(run + abs(end - station.position) for end in ends)
                caps.append((near, far, restriction.speed_kmh * KMH))
    return tuple(caps)


def capped(profile: Profile, caps: Iterable[Cap], origin: float = 0.0) -> Profile:
    """The profile with its speed limits lowered to the caps.

    `origin` is the profile's position at the visit from which the caps are measured.
    """
    limits = profile.limits
    for near, far, speed in caps:
        limits = limits.capped(origin + near, origin + far, speed)
    return replace(profile, limits=limits)


def _overlap(restriction: SpeedRestriction, link: Link) -> tuple[float, float] | None:
    if restriction.line not in (None, link.line.id):
        return None
    first, second = link.line.stations[link.low : link.low + 2]
    low, high = sorted((restriction.from_m, restriction.to_m))
    low, high = max(low, first.position), min(high, second.position)
    return (low, high) if low < high else None
