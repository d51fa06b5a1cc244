"""Fitting the drivers' use of power, braking and speed to a log's running times.

Each run is worked out flat out for a coarse grid of drivers, and interpolated for a fine one. A
train keeps its driver for its whole journey. So each service gets the few drivers that between them
best explain its journeys, a further one being added only while it helps. A train that had time to
spare fits every driver who is quick enough, and the shares allow for that.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from infrastructure.base.kernels import Floats
from rollingstock.driving.boundary import clear_entry_speed, stopping_places
from rollingstock.driving.strategies import Stall, fastest
from scenarios.plan.events import arrival_event
from scenarios.plan.trains import Train
from scenarios.railway import Movement, Railway
from scenarios.railway.drivers import driven_course
from scenarios.schema.variation import RandomDriver
from simulator.studies.calibration.behaviour.matching import Matched
from simulator.studies.calibration.behaviour.replay import Replay
from simulator.studies.calibration.behaviour.steps import Step

Percents = tuple[float, ...]  # of power, braking and speed

_COARSE = ((100, 80, 60, 45, 30), (100, 60, 30), (100, 95, 90, 80))
_FINE = np.array(list(product(np.r_[100:29:-5], np.r_[100:29:-5], np.r_[100:79:-2.5])))
_MOST_DRIVERS = 5  # for one service
_MOST_JOURNEYS = 600  # of one service, taken evenly from those logged
_FEWEST_RUNS = 20  # with no time to spare
_WORST_S = 15.0  # a greater error is put down to a delay, and counts only as this
_WORTH = 0.05, 0.1  # a further driver must cut the error by this share, and these seconds a run
_STALLED_S = 1e4
MOST_BIAS = 0.05  # of the running time, on the average run


@dataclass(frozen=True, eq=False)
class Crew:
    """One service's drivers. `times` has each of its runs' time with each driver, in seconds."""

    rows: list[RandomDriver]
    times: dict[Step, Floats]
    bias: float  # how far a run's times are out on the whole, as a share, averaged over the runs

    def percentiles(self, step: Step) -> Floats:
        """The 10th, 50th and 90th."""
        order = np.argsort(self.times[step])
        so_far = np.cumsum([self.rows[n].share for n in order])
        return np.asarray(
            self.times[step][order][so_far.searchsorted(so_far[-1] * np.r_[0.1, 0.5, 0.9])]
        )


@dataclass(frozen=True, eq=False)
class _Journey:
    """One train's runs on one day: how long each took, and how long the timetable allowed."""

    runs: list[int]
    taken: Floats
    allowed: Floats

    def errors(self, times: Floats) -> Floats:
        """By [driver, run], for `times` by [driver, all the service's runs]."""
        return np.asarray(self.taken - np.maximum(times[:, self.runs], self.allowed))


def fit_drivers(
    railway: Railway,
    steps: Sequence[Step],
    matched: Matched,
    replay: Replay,
    weights: Floats,
    floors: Floats,
) -> dict[str, Crew]:
    """The crew of each service for which the log has enough runs with no time to spare."""
    runs: dict[str, list[Step]] = defaultdict(list)
    for step in steps:
        if step.is_run:
            runs[step.here.train.service].append(step)
    crews = {}
    for service, own in runs.items():
        journeys = _journeys(own, matched, replay, weights, floors)
        if sum(int((j.taken > j.allowed + 1).sum()) for j in journeys) >= _FEWEST_RUNS:
            movements = [m for m in railway.movements if m.train.service == service]
            crews[service] = _crew(service, movements, own, journeys)
    return crews


def _journeys(
    runs: list[Step], matched: Matched, replay: Replay, weights: Floats, floors: Floats
) -> list[_Journey]:
    found: dict[tuple[Train, int], list[tuple[int, float, float]]] = defaultdict(list)
    for number, step in enumerate(runs):
        if step.is_alone and (event := step.shown_by) >= 0:
            starts = replay.free[event] - step.seconds(weights)
            for day in np.flatnonzero(step.days & replay.clear[event]).tolist():
                times = matched.actual[event, day] - starts[day], floors[event] - starts[day]
                found[step.here.train, day].append((number, *times))
    listed = list(found.values())
    chosen = np.unique(
        np.linspace(0, len(listed) - 1, min(len(listed), _MOST_JOURNEYS)).astype(int)
    )
    columns = (np.array(listed[n]).T for n in chosen)
    return [_Journey(at.astype(int).tolist(), taken, allowed) for at, taken, allowed in columns]


def _crew(
    service: str, movements: list[Movement], runs: list[Step], journeys: list[_Journey]
) -> Crew:
    coarse = np.array([_flat_out(movements, runs, percents) for percents in product(*_COARSE)])
    distinct, kinds = np.unique(coarse, axis=1, return_inverse=True)
    # A running time is nearly linear in the reciprocals of the three.
    axes = [1 / np.array(axis) for axis in _COARSE]
    fine = RegularGridInterpolator(axes, distinct.reshape(*map(len, axes), -1))(1 / _FINE)
    by_kind = [_Journey(kinds[j.runs].tolist(), j.taken, j.allowed) for j in journeys]
    hurried = sum(int((j.taken > j.allowed + 1).sum()) for j in journeys)
    chosen = _FINE[_choose(_losses(by_kind, fine), hurried)]
    times = np.array([_flat_out(movements, runs, tuple(percents)) for percents in chosen])
    losses = _losses(journeys, times)
    shares = _shares(losses, max(losses.min(axis=1).sum() / hurried, 0.3))
    errors: dict[int, list[float]] = defaultdict(list)
    for journey, best in zip(journeys, losses.argmin(axis=1), strict=True):
        relative = journey.errors(times)[best] / times[best, journey.runs]
        for kind, error in zip(kinds[journey.runs], relative, strict=True):
            errors[kind].append(error)
    biases = [abs(np.median(each)) for each in errors.values()]
    bias = float(np.average(biases, weights=[len(each) for each in errors.values()]))
    kept = np.flatnonzero(shares >= 0.005)
    rows = [
        _driver(tuple(chosen[n]), service=service or None, share=round(shares[n], 3)) for n in kept
    ]
    return Crew(rows, dict(zip(runs, times[kept].T, strict=True)), bias)


def _losses(journeys: list[_Journey], times: Floats) -> Floats:
    """Seconds of error, by [journey, driver]."""
    return np.array([np.minimum(np.abs(j.errors(times)), _WORST_S).sum(axis=1) for j in journeys])


def _choose(losses: Floats, runs: int) -> list[int]:
    """The drivers that leave the least error when each journey takes its best (k-medoids)."""

    def best_with(others: list[int]) -> tuple[int, float]:
        so_far = losses[:, others].min(axis=1, initial=np.inf)
        totals = np.minimum(losses, so_far[:, None]).sum(axis=0)
        return int(totals.argmin()), float(totals.min())

    chosen, error = list[int](), np.inf
    while len(chosen) < _MOST_DRIVERS:
        trial = [*chosen, best_with(chosen)[0]]
        for _ in range(3 * len(trial)):  # each in turn gives way to a better one
            driver, less = best_with(trial[1:])
            trial = [*trial[1:], driver]
        if chosen and error - less < max(_WORTH[0] * error, _WORTH[1] * runs):
            break
        chosen, error = trial, less
    return sorted(chosen)


def _shares(losses: Floats, scale: float) -> Floats:
    """The mixture's weights by expectation-maximisation, for Laplace errors of this mean size."""
    likelihoods = np.exp((losses.min(axis=1, keepdims=True) - losses) / scale)
    shares = np.full(losses.shape[1], 1 / losses.shape[1])
    for _ in range(100):
        joint = likelihoods * shares
        shares = (joint / joint.sum(axis=1, keepdims=True)).mean(axis=0)
    return shares


def _driver(percents: Percents, **keys: object) -> RandomDriver:
    names = "power_percent", "braking_percent", "speed_percent"
    return RandomDriver.model_validate(keys | dict(zip(names, map(float, percents), strict=True)))


def _flat_out(movements: list[Movement], runs: list[Step], percents: Percents) -> list[float]:
    """The time of each run with one driver, who has the line to himself and no time to spare."""
    driver, known, links = _driver(percents), dict[object, Floats](), dict[int, float]()
    for movement in movements:
        visits = movement.visits
        ends = [n for n, visit in enumerate(visits) if visit.stop or not n]
        for start, stop in pairwise(ends if visits[-1].stop else [*ends, len(visits)]):
            key = movement.blocks, start, stop, visits[start].stop
            if key not in known:
                known[key] = _link_times(movement, driver, start, stop)
            links.update(zip(map(arrival_event, visits[start + 1 :]), known[key], strict=False))
    return [sum(links[arrival_event(visit)] for visit in run.links) for run in runs]


def _link_times(movement: Movement, driver: RandomDriver, start: int, stop: int) -> Floats:
    blocks = movement.blocks
    course = driven_course(movement.course, blocks.profile, driver)
    places, speed = stopping_places(course, blocks.stations), 0.0
    if not movement.visits[start].stop:
        line = course.rows, course.packed_vehicle, blocks.rules.targets
        speed = clear_entry_speed(*line, places[start], places[stop])
    stations = np.array(blocks.stations[start : stop + 1])
    try:
        return np.diff(fastest(course, places[start], places[stop], speed=speed).times_at(stations))
    except Stall:
        return np.full(len(stations) - 1, _STALLED_S)
