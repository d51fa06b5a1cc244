"""Fitting running times, dwells and early running.

A train that is on time takes as long as the timetable allows, which says nothing of how quick it
could be. So a step's times are taken only from trains that had no time to spare, and that no other
train came near. Those are chosen by how late they began the step, never by how long they took.

The bulk of those times is ordinary variation. A time far above the bulk holds a primary delay.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import pi, sqrt

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.plan.events import EVENT_NAMES, is_departure, visit_index
from scenarios.plan.variation import Z_90
from scenarios.schema.variation import EarlyRunning, RandomDwell, RandomRunning
from simulator.studies.calibration.behaviour.matching import Matched
from simulator.studies.calibration.behaviour.replay import Replay
from simulator.studies.calibration.behaviour.steps import Step

LEAST_DELAY_S = 5.0  # anything shorter is never called a primary delay
_FEWEST = 5  # times from which to take a median
_PLENTY = 30  # times from which to take a spread without help from other steps
_BULK = 3.0  # standard deviations
_EXACT_SHARE = 0.3  # if so many times equal their step's shortest, there is no variation


@dataclass(frozen=True, eq=False)
class Sample:
    """How long some trains took, and how long each could have taken and still been on time."""

    taken: Floats
    allowed: Floats

    @staticmethod
    def joined(samples: Sequence["Sample"]) -> "Sample":
        return Sample(
            *(
                np.concatenate(parts)
                for parts in zip(*((s.taken, s.allowed) for s in samples), strict=True)
            )
        )

    def hurried(self) -> Floats:
        """The times of the trains that were allowed less than such trains usually take."""
        order = np.argsort(self.allowed, kind="stable")
        taken, allowed, count = self.taken[order], self.allowed[order], len(order)
        while count > _FEWEST:
            fewer = max(int(np.searchsorted(allowed, np.median(taken[:count]) - 1)), _FEWEST)
            if fewer >= count:
                break
            count = fewer
        return taken[:count]


@dataclass(frozen=True, eq=False)
class Fitted:
    """The time of some like steps, in seconds. Over the median plus `tolerance` is a delay."""

    steps: list[Step]
    low: float
    median: float
    high: float
    tolerance: float


def samples_of(
    steps: Sequence[Step], matched: Matched, replay: Replay, weights: Floats, floors: Floats
) -> dict[Step, Sample]:
    """`weights` are those of the replay."""
    found = {}
    for step in steps:
        if (event := step.shown_by) >= 0:
            days = step.days & replay.clear[event] & ~np.isnan(replay.free[event])
            start = replay.free[event, days] - step.seconds(weights)
            if days.any():
                found[step] = Sample(matched.actual[event, days] - start, floors[event] - start)
    return found


def fit_early(samples: dict[Step, Sample], matched: Matched) -> list[EarlyRunning]:
    """How early trains may be at each station: whatever best explains when they came and went.

    `samples` allow for no early running. Each train is expected to take the time of the latest
    third of trains, unless that would make it too early.
    """
    gaps: dict[tuple[str, str, str], list[Floats]] = defaultdict(list)
    for steps in _alike(samples).values():
        whole = Sample.joined([samples[step] for step in steps])
        latest = np.argsort(whole.allowed, kind="stable")[: max(len(whole.taken) // 3, _FEWEST)]
        usual = np.median(whole.taken[latest])
        for step in steps:
            visit, own = matched.plan.visits[visit_index(step.shown_by)], samples[step]
            key = visit.station, visit.train.service, EVENT_NAMES[is_departure(step.shown_by)]
            gaps[key].append(np.array([own.taken - own.allowed, usual - own.allowed]))
    rows = []
    for (station, service, event), parts in gaps.items():
        delay, unheld = np.concatenate(parts, axis=1)
        delay, unheld = delay[np.isfinite(delay)], unheld[np.isfinite(delay)]
        if (delay < -LEAST_DELAY_S).sum() < _FEWEST:
            continue
        options = np.r_[0.0, np.quantile(-delay[delay < 0], np.linspace(0.1, 1, 10))].round()
        errors = np.abs(delay - np.maximum(unheld, -options[:, None])).mean(axis=1)
        # Of those that explain the log equally well, the one that it shows most trains keeping to.
        good = options[errors <= errors.min() * 1.01]
        if seconds := float(good[np.abs(good - np.quantile(-delay, 0.98)).argmin()]):
            selectors = {"station": station, "service": service or None, "event": event}
            if (station, service, "arrival") not in gaps:  # to leave early it must have come early
                del selectors["event"]
            rows.append(EarlyRunning.model_validate(selectors | {"seconds": seconds}))
    return rows


def fit_times(
    samples: dict[Step, Sample], resolution: float, slowest: dict[Step, float]
) -> list[Fitted]:
    """`slowest` has the time of the slowest fitted driver, which is no delay however long."""
    groups = [group for steps in _alike(samples).values() for group in _by_train(steps, samples)]
    fitted = []
    for is_run in (True, False):
        own = [group for group in groups if group[0].is_run == is_run]
        times = [Sample.joined([samples[step] for step in group]).hurried() for group in own]
        if not times:
            continue
        at_least = sum(int((each <= each.min() + 1).sum()) - 1 for each in times)
        exact = resolution == 1 and at_least > _EXACT_SHARE * sum(len(each) - 1 for each in times)
        spreads = [0.0 if exact else _spread(each) for each in times]
        pooled = float(np.average(spreads, weights=[len(each) for each in times]))
        for group, each, spread in zip(own, times, spreads, strict=True):
            spread = spread if len(each) >= _PLENTY else max(spread, pooled)
            centre = float(each.min() if exact else np.median(each))
            most = centre + max(_BULK * spread, LEAST_DELAY_S, resolution)
            most = max(most, slowest.get(group[0], 0.0) + LEAST_DELAY_S)
            fitted.append(_fitted(group, each[each <= most], most, exact and not slowest))
    return fitted


def rows_of(fitted: Sequence[Fitted]) -> tuple[list[RandomRunning], list[RandomDwell]]:
    """The largest group of a service's trains gets the service's row, and the others their own."""
    running, dwells, taken = [], [], set()
    for fit in sorted(fitted, key=lambda fit: -len(fit.steps)):
        step = fit.steps[0]
        place = {"from": step.here.station, "to": step.there.station}
        place = place if step.is_run else {"station": step.here.station}
        times = {"median_s": round(fit.median, 1)}
        if fit.high - fit.low >= 1:
            times |= {"low_s": round(fit.low, 1), "high_s": round(fit.high, 1)}
        service = step.here.train.service or None
        selectors: list[dict[str, str | None]] = [{"service": service}]
        if (*place.values(), service) in taken:
            selectors = [{"train": t} for t in dict.fromkeys(s.here.train.id for s in fit.steps)]
        taken.add((*place.values(), service))
        for selector in selectors:
            if step.is_run:
                running.append(RandomRunning.model_validate(place | selector | times))
            else:
                dwells.append(RandomDwell.model_validate(place | selector | times))
    running.sort(key=lambda row: (row.from_station, row.to_station))
    return running, sorted(dwells, key=lambda row: row.station or "")


def _alike(samples: dict[Step, Sample]) -> dict[object, list[Step]]:
    groups: dict[object, list[Step]] = defaultdict(list)
    for step in samples:
        here, there, train = step.here, step.there, step.here.train
        places = here.station, there.station, here.stop, there.stop
        groups[*places, train.service, train.rolling_stock].append(step)
    return groups


def _by_train(steps: list[Step], samples: dict[Step, Sample]) -> Iterator[list[Step]]:
    """Like steps, with any train apart whose times are clearly not those of the rest."""
    usual = np.median(Sample.joined([samples[step] for step in steps]).hurried())
    rest = []
    for step in steps:
        own = samples[step].hurried() if len(samples[step].taken) >= 2 * _FEWEST else np.empty(0)
        # The standard error of a median is sqrt(pi / 2n) standard deviations.
        if len(own) >= 2 * _FEWEST and abs(np.median(own) - usual) > max(
            _BULK * _spread(own) * sqrt(pi / 2 / len(own)), LEAST_DELAY_S
        ):
            yield [step]
        else:
            rest.append(step)
    if rest:
        yield rest


def _spread(times: Floats) -> float:
    """The bulk's standard deviation. Delays lie above it, so the lower side is trusted more."""
    low, median, high = np.quantile(times, [0.16, 0.5, 0.75])
    return float(max(median - low, min((high - median) / 0.674, 3 * (median - low))))


def _fitted(steps: list[Step], bulk: Floats, most: float, exact: bool) -> Fitted:
    """Two half-normals, each as far from the median on average as the times on its side."""
    median = max(float(np.median(bulk)), 0.0)
    below, above = (float(np.maximum(side * (bulk - median), 0).mean()) for side in (-1, 1))
    scale = 0.0 if exact else Z_90 * sqrt(2 * pi)
    return Fitted(
        steps, max(median - below * scale, 0), median, median + above * scale, most - median
    )
