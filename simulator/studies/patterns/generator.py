"""A cyclic, conflict-free timetable for a design.

The train-km on offer fix the length of the cycle:

    period in seconds = 3600 × km run in one cycle / train-km an hour

The design's trains must then fit into one cycle, but fast trains catch up with slow ones. There are
two remedies: to *ease* the fast trains, so that they run slower, or to have the slow ones wait in
loops. Both are tried, and the timetable with the least train time is kept. If neither works, all
running times are *padded*. docs/pattern-generator.md has the details.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, floor, gcd, isfinite

import numpy as np

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from rollingstock.driving.strategies import Stall
from scenarios.railway import has_physics
from scenarios.schema import Scenario
from scenarios.schema.driving import Driving
from scenarios.schema.operation import Call, Rules
from simulator.studies.patterns.corridor import Corridor
from simulator.studies.patterns.design import Design, DoesNotFit, ServicePlan
from simulator.studies.patterns.slots import Slot, fit
from simulator.studies.patterns.timing import Pace

_EASINGS = 12  # steps from running flat out to taking as long as a train that stops everywhere
_COARSE = (0, 3, 6, 9, 11, 12)
_PADDINGS = (0.15, 0.3, 0.5, 0.75, 1.0)
_LONGEST_PERIOD = 86400

Loops = list[tuple[int, ...]]  # those that each service turns into


@dataclass(frozen=True, eq=False)
class Generated:
    scenario: Scenario
    period: int  # seconds
    train_km: float  # an hour


def generate(
    corridor: Corridor,
    design: Design,
    train_km: float,
    start: float,
    end: float,
    dwell: Floats | None = None,
) -> Generated:
    """Trains for every journey that arrives, or sets out, between `start` and `end`.

    `dwell` has the seconds for each station, in place of the corridor's.
    """
    services = _services(corridor, design)
    if not (isfinite(train_km) and train_km > 0):
        raise InputError(
            Problem(argument("train_km"), f"{train_km:g} is no supply", "Give more than 0")
        )
    lengths = (s.trains * np.ptp(corridor.positions[list(s.stops)]) for s in services)
    cycle_km = float(sum(lengths)) / 1000
    period = max(round(3600 * cycle_km / train_km), 1)
    if period > _LONGEST_PERIOD:
        raise DoesNotFit(f"{train_km:g} train-km an hour is less than one cycle a day")
    stays = tuple((corridor.dwell if dwell is None else np.asarray(dwell)).tolist())
    try:
        slots = _Search(corridor, services, period, stays).best()
    except Stall:
        raise DoesNotFit("a train cannot start from one of its stops") from None
    if not slots:
        trains = sum(service.trains for service in services)
        raise DoesNotFit(
            f"{train_km:.0f} train-km an hour takes {3600 * trains / period:.1f} trains an hour,"
            " and no timetable was found that keeps their headways"
        )
    waiting = (slot.timing.route.service for slot in slots if len(slot.shifts) > 1)
    driven = dict.fromkeys(waiting) if slots[0].timing.route.railway else ()
    update = {
        "timetable": tuple(_calls(slots, period, start, end)),
        "driving": tuple(Driving(service=name, strategy="fastest") for name in driven),
        "rules": _rules_for(corridor, services),
    }
    return Generated(corridor.scenario.model_copy(update=update), period, 3600 * cycle_km / period)


def _services(corridor: Corridor, design: Design) -> list[ServicePlan]:
    """Those that run, the fastest first, in the shortest cycle that keeps their proportions."""
    running = [service for service in design.services if service.trains > 0]
    if not running or len({service.name for service in running}) < len(running):
        what = "it needs at least one service with trains, and a different name for each"
        raise InputError(Problem(f"design {design.name!r}", what, "Correct its services"))
    for service in running:
        steps = pairwise((-1, *service.stops, len(corridor.stations)))
        if len(service.stops) < 2 or any(a >= b for a, b in steps):
            what = f"service {service.name!r} has the stops {service.stops}"
            mend = f"Give two or more, rising from 0 to at most {len(corridor.stations) - 1}"
            raise InputError(Problem(f"design {design.name!r}", what, mend))
    common = gcd(*(service.trains for service in running))
    reduced = (ServicePlan(s.name, s.stops, s.trains // common) for s in running)
    return sorted(reduced, key=lambda service: -service.skips)


@dataclass(frozen=True)
class _Search:
    """Chooses between slowing the fast trains and standing the slow ones aside."""

    corridor: Corridor
    services: list[ServicePlan]
    period: int
    dwell: tuple[float, ...]

    def best(self) -> list[Slot] | None:
        none: Loops = [()] * len(self.services)
        slots = self._fit(none, Pace())
        if slots or not any(service.skips for service in self.services):
            return slots
        found = [self._least_eased(loops, 0.0) for loops in (none, *self._ways_to_wait())]
        if any(found):
            return min(filter(None, found), key=_train_time)
        # Slower trains heed fewer aspects, and so can run closer.
        paddings = _PADDINGS if has_physics(self.corridor.scenario) else ()
        return next(filter(None, (self._least_eased(none, each) for each in paddings)), None)

    def _ways_to_wait(self) -> Iterator[Loops]:
        """Only the locals wait; or every service that a faster one may catch."""
        every = [self._loops_of(service) for service in self.services]
        locals_only = [() if s.skips else own for s, own in zip(self.services, every, strict=True)]
        if any(locals_only):
            yield locals_only
        if every != locals_only:
            yield every

    def _loops_of(self, service: ServicePlan) -> tuple[int, ...]:
        """Its stops at loops, where a faster service is on the same track."""
        faster = [other for other in self.services if other.skips > service.skips]
        four = self.corridor.four_tracks
        return tuple(
            stop
            for stop in service.stops[1:-1]
            if stop in self.corridor.loops
            and stop <= service.stopping_until
            and not (four[stop - 1] and four[stop])
            and any(other.stops[0] < stop < other.stops[-1] for other in faster)
        )

    def _least_eased(self, loops: Loops, padding: float) -> list[Slot] | None:
        """The slots with the least easing that fits, found in coarse steps and then fine ones back.

        If some loops turn out to have no train waiting in them, it is also tried without those.
        """
        for step in _COARSE[-2:] if padding else _COARSE:
            if found := self._fit(loops, Pace(step / _EASINGS, padding)):
                break
        else:
            return None
        while step - 1 not in (-1, *_COARSE):
            if not (quicker := self._fit(loops, Pace((step - 1) / _EASINGS, padding))):
                break
            step, found = step - 1, quicker
        if (used := self._used(found)) != loops:
            direct = self._fit(used, Pace(step / _EASINGS, padding))
            return min(filter(None, (direct, found)), key=_train_time)
        return found

    def _used(self, slots: list[Slot]) -> Loops:
        used: dict[str, set[int]] = {service.name: set() for service in self.services}
        for slot in slots:
            route = slot.timing.route
            waited = np.array(route.waits, np.int64)[np.diff(slot.shifts) > 0] + route.first
            used[route.service].update(waited.tolist())
        return [tuple(sorted(own)) for own in used.values()]

    def _fit(self, loops: Loops, pace: Pace) -> list[Slot] | None:
        """A train that waits in loops runs flat out between them."""
        timer, trains = self.corridor.timer, []
        routes = timer.router.routes(list(zip(self.services, loops, strict=True)))
        for service, route in zip(self.services, routes, strict=True):
            own = Pace() if route.waits else pace if service.skips else Pace(0.0, pace.padding)
            trains += [timer.timing(route, own, self.dwell)] * service.trains
        slots = fit(trains, self.period)
        if not slots and len(trains) > 2 and not any(loops):
            slots = fit(trains[::-1], self.period)
        return slots


def _train_time(slots: list[Slot]) -> int:
    """The sum of the journey times. A fast train's counts double, as most passengers choose it."""
    skips = (not all(visit.stop for visit in slot.timing.route.plan.visits) for slot in slots)
    return sum(slot.duration * (1 + fast) for slot, fast in zip(slots, skips, strict=True))


def _calls(slots: Sequence[Slot], period: int, start: float, end: float) -> Iterator[Call]:
    paths = [_times(slot) for slot in slots]
    # A journey may change to a train that set out later, or from one that will arrive earlier.
    slowest = np.zeros(max(s.timing.route.first + len(s.timing.arrivals) for s in slots))
    quickest = np.full(len(slowest), np.inf)
    for slot, (_, departures) in zip(slots, paths, strict=True):
        links = slice(slot.timing.route.first + 1, slot.timing.route.first + len(departures))
        slowest[links] = np.maximum(slowest[links], np.diff(departures))
        quickest[links] = np.minimum(quickest[links], np.diff(departures))
    reach = np.cumsum(slowest)
    spare = 2 * period + np.maximum(slowest - quickest, 0.0).sum()
    trains = []
    for n, (slot, (arrivals, departures)) in enumerate(zip(slots, paths, strict=True)):
        first = slot.timing.route.first
        earliest = (
            start - 2 * period - (reach[-1] - reach[first + len(arrivals) - 1]) - arrivals[-1]
        )
        latest = end + spare + reach[first] - departures[0]
        cycles = range(ceil(max(earliest, -departures[0]) / period), floor(latest / period) + 1)
        trains += [(departures[0] + cycle * period, cycle * period, n) for cycle in cycles]
    for number, (_, shift, n) in enumerate(sorted(trains), start=1):
        name, rows = f"P{number:03}", slots[n].timing.route.rows
        for k, (row, arrival, departure) in enumerate(zip(rows, *paths[n], strict=True)):
            times = {
                "train": name,
                "arrival": float(arrival + shift) if k else None,
                "departure": float(departure + shift) if k + 1 < len(rows) else None,
            }
            yield Call.model_validate(row | times)


def _times(slot: Slot) -> tuple[list[int], list[int]]:
    timing = slot.timing
    visits, waits = np.arange(len(timing.arrivals)), np.array(timing.route.waits, np.int64)
    arrivals = timing.arrivals + slot.shifts[np.searchsorted(waits, visits, "left")]
    departures = timing.departures + slot.shifts[np.searchsorted(waits, visits, "right")]
    return arrivals.tolist(), departures.tolist()


def _rules_for(corridor: Corridor, services: list[ServicePlan]) -> Rules:
    """The scenario's, less the rows for trains and services that no longer run."""
    names = {None, *(service.name for service in services)}
    kept = {
        table: tuple(
            row
            for row in rows
            if not getattr(row, "train", None)
            and all(getattr(row, key, None) in names for key in ("service", "leader", "follower"))
        )
        for table, rows in corridor.scenario.rules
    }
    return corridor.scenario.rules.model_copy(update=kept)
