"""Choosing the rolling stock and the minimum dwell of each imported service.

Each grade of the service's mode is run over its stops, alone on level track, to see how late it
would be. The slowest grade that does about as well as the best is chosen, since too fast a train
would recover from delays too easily. If even the best is too late, the dwell is halved, and then
dropped. A train that is timed faster than the rest of its service may have the next grade.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import dropwhile, pairwise
from math import ceil

from infrastructure.network.profiles import Profile
from rollingstock.driving.strategies import fastest
from rollingstock.dynamics.course import Course
from rollingstock.vehicle import Vehicle
from scenarios.convert.vehicles import vehicle_of
from scenarios.formats.completion.modes import Mode
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.stock import RollingStock

_RESERVE = 1.04  # on the fastest run, so that a late train can recover
_SHARE = 0.9  # of arrivals that must keep time
_ON_TIME_S = 10.0
_ROUNDING_S = 30.0  # what a time given in whole minutes may be out by
_TOO_LATE_S = 45.0  # beyond this the dwell is cut

Way = tuple[float, Profile | None]  # metres to the next stop, and its limits if they are known
Leg = tuple[Way, float, float]  # with the planned seconds, and the planned dwell at that stop


@dataclass(frozen=True)
class StockChoice:
    """The rolling stock and minimum dwell chosen for a service.

    `late_s` is the 90th percentile of its arrival delays when it has the line to itself.
    """

    stock: RollingStock
    dwell_s: float
    late_s: float

    @cached_property
    def vehicle(self) -> Vehicle:
        return vehicle_of(self.stock, self.stock.id)

    @property
    def keeps_time(self) -> bool:
        return self.late_s <= _TOO_LATE_S


def choices(
    trains: Sequence[Train], mode: Mode, length_m: float, given: Sequence[RollingStock] = ()
) -> dict[str, StockChoice]:
    """The stock choice for each train of one service."""
    return choices_for({train.id: _legs(train) for train in trains}, mode, length_m, given)


def choices_for(
    legs: Mapping[str, tuple[Leg, ...]], mode: Mode, length_m: float, given: Sequence[RollingStock]
) -> dict[str, StockChoice]:
    """As `choices`, from each train's legs. Vehicles that are `given` replace the mode's grades."""
    patterns = Counter(legs.values())
    stocks = sorted(given, key=lambda stock: stock.max_speed_kmh or 0.0) or [
        mode.stock(grade, length_m) for grade in mode.grades
    ]
    usual, *faster = _suitable(patterns, mode, stocks)
    chosen = dict.fromkeys(patterns, usual)
    for pattern in patterns if faster else ():
        late = [_lateness({pattern: 1}, each.stock, usual.dwell_s) for each in (usual, faster[0])]
        if late[0] - late[1] > _ROUNDING_S:
            chosen[pattern] = faster[0]
    return {train: chosen[pattern] for train, pattern in legs.items()}


def vehicles_for(draft: Scenario) -> dict[str, tuple[RollingStock, ...]]:
    """By train, the imported vehicles that may work it: the one that it names, or else any."""
    known: dict[str | None, tuple[RollingStock, ...]]
    known = {stock.id: (stock,) for stock in draft.rolling_stock}
    named = {c.train: known[c.rolling_stock] for c in draft.timetable if c.rolling_stock in known}
    return {call.train: named.get(call.train, draft.rolling_stock) for call in draft.timetable}


def _suitable(
    patterns: Mapping[tuple[Leg, ...], int], mode: Mode, stocks: Sequence[RollingStock]
) -> list[StockChoice]:
    """The slowest choice that suits a service, and then the faster ones."""
    rounded = all(time % 60 == 0 for legs in patterns for _, time, _ in legs)
    stands = [stand for legs in patterns for _, _, stand in legs[:-1]]
    given = [stand for stand in stands if stand]
    # Where the timetable shows dwells they are believed, and no longer one is imposed.
    most = min(mode.dwell_s, *given) if 2 * len(given) > len(stands) else mode.dwell_s
    for dwell in (most, most // 2, 0.0):
        tried = [StockChoice(stock, dwell, _lateness(patterns, stock, dwell)) for stock in stocks]
        best = min(tried, key=lambda each: each.late_s)
        if best.keeps_time:
            break
    enough = max(best.late_s + _ON_TIME_S, _ROUNDING_S if rounded else 0.0)
    return list(dropwhile(lambda each: each.late_s > enough, tried))


def leg_ends(train: Train) -> list[Visit]:
    """Its stops, and its first and last places even if it only passes them."""
    return [visit for visit in train.visits if visit.stop or not (visit.arriving and visit.leaving)]


def _legs(train: Train) -> tuple[Leg, ...]:
    return tuple(
        ((round(b.distance - a.distance), None), b.arrival - a.departure, b.departure - b.arrival)
        for a, b in pairwise(leg_ends(train))
    )


def _lateness(patterns: Mapping[tuple[Leg, ...], int], stock: RollingStock, dwell: float) -> float:
    least = _running_times(stock)
    lateness: list[float] = []
    for legs, trains in patterns.items():
        late = 0.0
        for way, seconds, stand in legs:
            late = max(late + _RESERVE * least(way) - seconds, 0.0)
            lateness += [late] * trains
            late = max(late + dwell - stand, 0.0)
    return sorted(lateness)[ceil(_SHARE * len(lateness)) - 1]


@cache
def _running_times(stock: RollingStock) -> Callable[[Way], float]:
    vehicle = vehicle_of(stock, stock.id)
    level = Course.build(Profile(), vehicle)

    @cache
    def seconds(way: Way) -> float:
        metres, profile = way
        return fastest(Course.build(profile, vehicle) if profile else level, 0.0, metres).duration

    return seconds
