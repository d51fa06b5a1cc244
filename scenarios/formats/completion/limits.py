"""A speed limit for each stretch: the lowest under which its trains keep their times.

Every stretch starts at its mode's lowest limit. The *legs*, each from one stop to the next, are
then taken from the shortest to the longest, and the limits along a leg are raised a step at a time
until its train has time in reserve. A leg over several stretches is first tried with moderate
limits where stations are close, so that a high-speed train does not race through the suburbs.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import accumulate, pairwise
from math import inf, sqrt
from statistics import fmean

from infrastructure.base.units import KMH
from infrastructure.network.links import Hop
from infrastructure.network.profiles import Profile, Steps
from rollingstock.driving.strategies import fastest
from rollingstock.dynamics.course import Course
from rollingstock.vehicle import Vehicle
from scenarios.formats.completion.modes import Mode
from scenarios.formats.completion.stock import StockChoice, leg_ends
from scenarios.formats.completion.traffic import Stretch, stretch_of
from scenarios.plan.trains import Train, Visit

Limits = dict[Stretch, float]  # km/h

_RESERVE = 1.07  # on the fastest run, so that a late train can recover
_NEAR_BEST = 1.04  # a run this near to the train's best gains too little from a higher limit
_ROUNDING_S = 30.0  # a leg timed quicker than usual may owe this much to whole minutes
_SUBURBAN_KMH = 120.0
_KMH_PER_ROOT_KM = 60.0  # a moderate limit grows with the root of the distance between stations


@dataclass
class _Leg:
    hops: tuple[Hop, ...]
    vehicle: Vehicle
    allowed: list[float] = field(default_factory=list)  # seconds, for each train

    def seconds(self, speeds: Sequence[float]) -> float:
        """The fastest run, with these limits in km/h on its hops."""
        starts = list(accumulate((hop.length for hop in self.hops), initial=0.0))
        steps = Steps.of(zip(starts, (speed * KMH for speed in speeds), strict=False))
        return _running_time(self.vehicle, steps, starts[-1])


def speed_limits(
    trains: Sequence[Train], given: Mapping[str, StockChoice], modes: Mapping[str, Mode]
) -> Limits:
    """The limit of every stretch that a train runs over. `given` is by train."""
    legs: dict[tuple[tuple[Hop, ...], str], _Leg] = {}
    for train in trains:
        choice = given[train.id]
        for start, end, hops in _legs(train):
            leg = legs.setdefault((hops, choice.stock.id), _Leg(hops, choice.vehicle))
            leg.allowed.append(end.arrival - start.departure - _dwell_lacking(end, choice.dwell_s))
    limits = {stretch_of(h): modes[h.line.id].limits_kmh[0] for hops, _ in legs for h in hops}
    for leg in sorted(legs.values(), key=lambda leg: len(leg.hops)):
        stretches = [stretch_of(hop) for hop in leg.hops]
        steps = modes[leg.hops[0].line.id].limits_kmh
        raised = _raised(leg, [limits[stretch] for stretch in stretches], steps)
        limits.update(zip(stretches, raised, strict=True))
    return limits


def dwell_room(
    trains: Sequence[Train], given: Mapping[str, StockChoice], limits: Limits
) -> Iterator[tuple[Visit, float]]:
    """Each stop that shows less than its dwell, and the most that lets the train leave on time."""
    least: dict[tuple[tuple[Hop, ...], str], float] = {}
    for train in trains:
        choice = given[train.id]
        for start, end, hops in _legs(train):
            if _dwell_lacking(end, choice.dwell_s):
                if (key := (hops, choice.stock.id)) not in least:
                    speeds = [limits[stretch_of(hop)] for hop in hops]
                    least[key] = _Leg(hops, choice.vehicle).seconds(speeds)
                yield end, end.departure - start.departure - least[key]


def _legs(train: Train) -> Iterator[tuple[Visit, Visit, tuple[Hop, ...]]]:
    for start, end in pairwise(leg_ends(train)):
        visits = train.visits[start.sequence : end.sequence]
        yield start, end, tuple(visit.leaving for visit in visits if visit.leaving)


def _dwell_lacking(visit: Visit, dwell: float) -> float:
    """The part of the dwell that the timetable does not show, and so counts in the run before."""
    return max(dwell - (visit.departure - visit.arrival), 0.0) if visit.leaving else 0.0


def _raised(leg: _Leg, now: Sequence[float], steps: Sequence[float]) -> Sequence[float]:
    """The limits on a leg's hops, raised no further than its trains need."""

    def throughout(speed: float) -> float:
        return leg.seconds([speed])

    allowed = min(fmean(leg.allowed), min(leg.allowed) + _ROUNDING_S)
    enough = max(allowed / _RESERVE, min(allowed, throughout(steps[-1]) * _NEAR_BEST))
    enough = max(enough, throughout(steps[-1]) + min(3.0, 0.04 * allowed))
    if throughout(min(now)) <= enough:
        return now
    useful = [speed for speed in steps if throughout(max(speed, *now)) <= enough]
    top = next((speed for speed in steps if speed * KMH >= leg.vehicle.max_speed), steps[-1])
    for ceilings in ([_moderate(hop, steps) for hop in leg.hops], [inf] * len(now)):
        for speed in useful:
            tried = [max(a, min(speed, top, b)) for a, b in zip(now, ceilings, strict=True)]
            if leg.seconds(tried) <= enough:
                return tried
    return tried


def _moderate(hop: Hop, steps: Sequence[float]) -> float:
    most = max(_SUBURBAN_KMH, _KMH_PER_ROOT_KM * sqrt(hop.length / 1000))
    return max(speed for speed in steps if speed <= most)


@lru_cache(maxsize=4096)
def _running_time(vehicle: Vehicle, limits: Steps, metres: float) -> float:
    if len(limits.values) == 1:
        course = _level_course(vehicle, limits.values[0])
    else:
        course = Course.build(Profile(limits), vehicle)
    return fastest(course, 0.0, metres).duration


@cache
def _level_course(vehicle: Vehicle, limit: float) -> Course:
    return Course.build(Profile(Steps.constant(limit)), vehicle)
