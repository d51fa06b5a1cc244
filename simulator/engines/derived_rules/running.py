"""Minimum running times between stations, from each train's fastest run from stop to stop.

The time over a link depends on the rolling stock and on where the train last stopped and next
stops. General rules cover stopping or passing at either end. More specific ones are added only
where a planned train's time differs from those.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from infrastructure.base.kernels import Floats
from rollingstock.driving.boundary import fastest_from, stopping_places
from rollingstock.driving.strategies import Stall
from rollingstock.dynamics.curve import Curve
from rollingstock.dynamics.running_out import time_to_run_out
from scenarios.plan.rules import Case, RuleTable
from scenarios.railway import Movement, Railway
from scenarios.schema.operation import RunningRule
from simulator.graph.weights.selectors import RUNNING, running_case

_SAME = 0.005  # seconds; a row that differs less from a more general one is left out


@dataclass(eq=False)
class FlatOut:
    """A movement's fastest run, timed from its start and leaving out the dwells."""

    movement: Movement

    @cached_property
    def stops(self) -> list[float]:
        """Where its curves start and end: at its stops, its entry, and beyond its exit."""
        visits, stations = self.movement.visits, self.movement.blocks.stations
        ends = [stations[n] for n, visit in enumerate(visits) if visit.stop or not n]
        return (
            ends
            if visits[-1].stop
            else [*ends, stopping_places(self.movement.course, stations)[-1]]
        )

    @cached_property
    def _curves(self) -> list[Curve]:
        course, enters = self.movement.course, not self.movement.visits[0].stop
        legs = enumerate(pairwise(self.stops))
        return [fastest_from(course, *leg, at_speed=enters and not n) for n, leg in legs]

    @cached_property
    def at_stations(self) -> list[float]:
        return list(self._times(np.array(self.movement.blocks.stations)).tolist())

    @cached_property
    def at_releases(self) -> list[float]:
        return list(self._times(np.array(self.movement.blocks.releases)).tolist())

    def curve_from(self, stop: float) -> Curve:
        return self._curves[self.stops.index(stop)]

    def time_at(self, position: float) -> float:
        return float(self._times(np.array([position]))[0])

    def _times(self, positions: Floats) -> Floats:
        cuts = [0, *np.searchsorted(positions, self.stops[1:-1]), len(positions)]
        clock, times, end = 0.0, np.zeros(len(positions)), self.movement.blocks.stations[-1]
        for curve, (first, last) in zip(self._curves, pairwise(cuts), strict=True):
            within = np.clip(positions[first:last], curve.start, min(curve.end, end))
            times[first:last] = clock + curve.times_at(within)
            clock += curve.duration
        if not self.movement.visits[-1].stop:
            speed = curve.state_at(curve.time_at(end))[1]
            times += np.maximum(positions - end, 0.0) * time_to_run_out(1.0, speed)
        return times


def flat_out_runs(railway: Railway) -> list[FlatOut]:
    """The fastest run of each movement. Those with the same course and stops share one."""
    known: dict[object, FlatOut] = {}
    return [
        known.setdefault((m.course, *(visit.stop for visit in m.visits)), FlatOut(m))
        for m in railway.movements
    ]


def running_rules(railway: Railway, runs: list[FlatOut]) -> list[RunningRule]:
    """Rows for any train on each link, then the more special ones that planned trains need."""
    trains: dict[FlatOut, list[str]] = {}
    for movement, run in zip(railway.movements, runs, strict=True):
        trains.setdefault(run, []).append(movement.train.id)
    links = [
        (running_case(visit, visit.after), times[1] - times[0], names)
        for run, names in trains.items()
        for visit, times in zip(run.movement.visits, pairwise(run.at_stations), strict=False)
    ]
    rows = list(_general(runs))
    for by_train in (False, True):
        table, least = RuleTable(rows, *RUNNING), dict[Case, float]()
        for (here, there, _, _, *rest), seconds, names in links:
            usual = table.get(here, there, None, None, *rest) or np.inf
            # A train that enters or leaves at speed has no last or next stop to select it by.
            if abs(usual - seconds) > _SAME if by_train else None not in rest[1:3]:
                for train in names if by_train else (None,):
                    key = (here, there, train, None, *rest)
                    least[key] = min(seconds, least.get(key, np.inf))
        rows += [
            _row(seconds, **dict(zip(RUNNING, key, strict=True)))
            for key, seconds in least.items()
            if abs((table.get(*key) or np.inf) - seconds) > _SAME
        ]
    return rows


def _general(runs: list[FlatOut]) -> Iterator[RunningRule]:
    """Four rules for each link and rolling stock: stopping or passing at each end.

    The rules of the first rolling stock seen on a link also apply to any stock that has none.
    """
    seen: dict[tuple[str, str], set[str | None]] = {}
    for run in dict.fromkeys(runs):
        movement, stock = run.movement, run.movement.train.rolling_stock
        for n, (here, there) in enumerate(pairwise(visit.station for visit in movement.visits)):
            stocks = seen.setdefault((here, there), set())
            if stock not in stocks:
                for last, following in product((here, None), (there, None)):
                    yield _row(
                        _over_link(movement, n, bool(last), bool(following)),
                        from_station=here,
                        to_station=there,
                        rolling_stock=stock if stocks else None,
                        last_stop=last,
                        next_stop=following,
                    )
                stocks.add(stock)


def _over_link(movement: Movement, n: int, starts: bool, stops: bool) -> float:
    """A train that passes is taken to have stopped two stations away."""
    stations, visits = stopping_places(movement.course, movement.blocks.stations), movement.visits
    start = n if starts else max(n - 2, 0)
    stop = n + 1 if stops else min(n + 3, len(visits) - visits[-1].stop)
    enters = not (starts or start or visits[0].stop)
    try:
        curve = fastest_from(movement.course, stations[start], stations[stop], at_speed=enters)
    except Stall:  # it could not start there, so the run that it does make stands in
        times = FlatOut(movement).at_stations
        return times[n + 1] - times[n]
    return curve.time_at(stations[n + 1]) - curve.time_at(stations[n])


def _row(seconds: float, **selectors: str | bool | None) -> RunningRule:
    return RunningRule.model_validate({**selectors, "seconds": round(seconds, 3), "derived": True})
