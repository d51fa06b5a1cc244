"""Giving one kind of pattern its best zones, ratios and stops, so that the ranking is fair.

It is a descent along one choice at a time, from the best of a few first guesses. The first round
takes long strides, and the later ones shorter. Every candidate gets a timetable and an equilibrium
of its own, and none may leave its kind. The budget is a number of candidates, so the result does
not depend on the machine.

The number of trains is a choice too. Short workings put more trains on the inner end for the same
train-km, and on a full line the fast trains must be slowed to fit. So fewer may be better.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from math import gcd, inf

import numpy as np

from simulator.studies.patterns.design import ServicePlan
from simulator.studies.patterns.shapes import (
    ALL_STOPS,
    ZONAL,
    Kind,
    Shape,
    express_stops,
    first_guesses,
    hubs,
)
from simulator.studies.patterns.trials import LEAST_SUPPLY, WORTHWHILE, Bench, Trial

CANDIDATES = 50  # for each kind, by default
_LONGEST_CYCLE = 8  # trains
_ROOMY = 0.85  # the share of the line's capacity at which expresses usually still run well
_STRIDES = 6  # the first round moves a boundary by this fraction of the line
_SPACINGS = (8, 5, 3)  # links from one express stop to the next


@dataclass(frozen=True)
class Fitted:
    trial: Trial
    candidates: int  # that were scored


@dataclass(frozen=True)
class _Candidate:
    shape: Shape
    most_trains: float  # an hour, where all the services run together


def fit_kind(
    bench: Bench, kind: Kind, candidates: int, scored: Callable[[], object] = lambda: None
) -> Fitted:
    """The best design of a kind that `candidates` trials find. `scored` is called after each."""
    guesses = first_guesses(kind, bench.corridor, bench.flows)
    descent = _Descent(bench, guesses[0], candidates, scored)
    if kind.family != ALL_STOPS:
        descent.choose(_Candidate(shape, descent.roomy) for shape in guesses)
        stride = max(round(guesses[0].bounds[-1] / _STRIDES), 1)
        descent.choose_stops()
        while descent.round(stride) or stride > 1 or descent.refine():
            stride = max(stride // 2, 1)
    return Fitted(descent.best, len(descent.seen))


class _Descent:
    def __init__(
        self, bench: Bench, shape: Shape, budget: int, scored: Callable[[], object]
    ) -> None:
        self._bench, self._budget, self._scored = bench, budget, scored
        corridor = bench.corridor
        pairs = 2 if all(corridor.four_tracks) else 1
        self.roomy = _ROOMY * pairs * 3600 / corridor.headway
        self.seen: set[tuple[tuple[ServicePlan, ...], int]] = set()
        self._now = _Candidate(shape, inf)
        self.best = bench.attempt(shape.design, bench.train_km)
        self.seen.add(self._key(self._now))
        if self._trains_run() < self.roomy:  # the same trial, with a ceiling for those to come
            self._now = _Candidate(shape, self.roomy)
        scored()

    def round(self, stride: int) -> bool:
        """Try the supply, the boundaries and the ratios in turn. Whether any change helped."""
        before = self.best
        self._follow(self._supplies(stride))
        self._follow(self._zones(stride))
        self._follow(self._ratios(cycles=1))
        return self.best is not before

    def refine(self) -> bool:
        """Try the changes that are many or slow to score, and seldom help. Whether any did."""
        before = self.best
        self.choose_stops()
        self._follow(self._single_stops())
        self._follow(self._ratios(cycles=2))
        return self.best is not before

    def choose_stops(self) -> None:
        self.choose(self._with(calls=calls) for calls in self._sets_of_stops())

    def choose(self, candidates: Iterable[_Candidate]) -> None:
        for candidate in candidates:
            self._helps(candidate)

    def _follow(self, changes: Iterable[Callable[[], _Candidate]]) -> None:
        """Make each change, again and again for as long as it helps."""
        for change in changes:
            while self._helps(change()):
                pass

    def _helps(self, candidate: _Candidate) -> bool:
        shape = candidate.shape
        if len(self.seen) >= self._budget or sum(shape.trains) > _LONGEST_CYCLE:
            return False
        if shape != self._now.shape and not shape.is_true_to_its_kind(
            self._bench.corridor.positions
        ):
            return False
        if (key := self._key(candidate)) in self.seen:
            return False
        self.seen.add(key)
        trial = self._bench.attempt(shape.design, self._train_km(candidate))
        self._scored()
        if better := trial.mean < self.best.mean * (1 - WORTHWHILE):
            self.best, self._now = trial, candidate
        return better

    def _key(self, candidate: _Candidate) -> tuple[tuple[ServicePlan, ...], int]:
        services = candidate.shape.design.services
        common = gcd(*(service.trains for service in services))
        reduced = tuple(replace(s, trains=s.trains // common) for s in services)
        return reduced, round(self._train_km(candidate))

    def _train_km(self, candidate: _Candidate) -> float:
        offered, wanted = self._bench.train_km, candidate.most_trains * self._km(candidate.shape)
        return min(max(wanted, LEAST_SUPPLY * offered), offered)

    def _km(self, shape: Shape) -> float:
        """The mean length of a train's journey."""
        services, positions = shape.design.services, self._bench.corridor.positions
        lengths = [positions[-1] - positions[service.stops[0]] for service in services]
        return float(np.average(lengths, weights=[service.trains for service in services])) / 1000

    def _trains_run(self) -> float:
        return (self.best.train_km or self._train_km(self._now)) / self._km(self._now.shape)

    def _with(self, **changes: object) -> _Candidate:
        shape = replace(self._now.shape, **changes)  # type: ignore[arg-type]
        return replace(self._now, shape=shape)

    def _supplies(self, stride: int) -> Iterator[Callable[[], _Candidate]]:
        step = 1.08 if stride > 2 else 1.04
        for factor in (step, 1 / step):
            yield partial(self._scaled, factor)

    def _scaled(self, factor: float) -> _Candidate:
        return replace(self._now, most_trains=factor * self._trains_run())

    def _zones(self, stride: int) -> Iterator[Callable[[], _Candidate]]:
        """Each boundary alone, and then all together, so that those which coincide can move."""
        places = range(1, len(self._now.shape.bounds) - 1)
        for moved in (*((place,) for place in places), tuple(places)):
            for step in (stride, -stride):
                yield partial(self._moved, moved, step)

    def _moved(self, places: tuple[int, ...], step: int) -> _Candidate:
        bounds = enumerate(self._now.shape.bounds)
        return self._with(bounds=tuple(at + step * (n in places) for n, at in bounds))

    def _ratios(self, cycles: int) -> Iterator[Callable[[], _Candidate]]:
        """One train more or fewer in so many cycles."""
        for role in reversed(range(len(self._now.shape.trains))):
            for step in (1, -1):
                yield partial(self._counted, role, step, cycles)

    def _counted(self, role: int, step: int, cycles: int) -> _Candidate:
        trains = enumerate(self._now.shape.trains)
        return self._with(trains=tuple(cycles * own + step * (n == role) for n, own in trains))

    def _sets_of_stops(self) -> Iterator[frozenset[int]]:
        corridor, flows = self._bench.corridor, self._bench.flows
        yield hubs(flows)
        yield hubs(flows) | {*self._now.shape.bounds}  # where the other services start
        if self._now.shape.kind.family != ZONAL:
            yield hubs(flows) | corridor.loops
            yield from (express_stops(corridor, flows, links) for links in _SPACINGS)

    def _single_stops(self) -> Iterator[Callable[[], _Candidate]]:
        """Drop a call and add one by turns. Those where most people alight are added first."""
        calls, alighting = self._now.shape.calls, np.triu(self._bench.flows, 1).sum(axis=0)
        busiest = [int(n) for n in np.argsort(-alighting, kind="stable") if n not in calls]
        for pair in zip_longest(busiest, sorted(calls - hubs(self._bench.flows))):
            yield from (partial(self._toggled, station) for station in pair if station)

    def _toggled(self, station: int) -> _Candidate:
        return self._with(calls=self._now.shape.calls ^ {station})
