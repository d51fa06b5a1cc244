"""Planned running times that a train cannot keep, and the slips of unit that they give away.

A *run* here is a train's way from one time in the timetable to the next. Where the scenario has
physics, it is set against the fastest run. Elsewhere it is set against an ideal train, which starts
and brakes harder than any real one and is held only by the top speeds that the scenario gives.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise
from math import inf, sqrt
from statistics import median
from typing import NamedTuple

from infrastructure.base.errors import StallError
from infrastructure.base.units import KMH
from rollingstock.driving.strategies import fastest
from rollingstock.dynamics.course import Course
from scenarios.checks.slips import Slip, misread, stations_in_km
from scenarios.clock import format_clock
from scenarios.plan import Plan
from scenarios.plan.trains import Visit
from scenarios.railway import Railway
from scenarios.schema import Key
from simulator.studies.check.weak_points import WeakPoint

_IDEAL_SPEED, _IDEAL_RATE = 400 * KMH, 1.5  # m/s and m/s²
_TOLERANCE_S = 5.0
_ROUNDING_S = 30.0  # the tolerance where the whole timetable is in minutes
_KMH_PER_MPH = 1.609344


class Run(NamedTuple):
    visits: list[Visit]

    @property
    def metres(self) -> float:
        return self.visits[-1].distance - self.visits[0].distance

    @property
    def seconds(self) -> float:
        return self.visits[-1].arrival - self.visits[0].departure

    @property
    def kmh(self) -> float:
        return self.metres / self.seconds / KMH if self.seconds > 0 else inf


def runs_of(plan: Plan) -> list[Run]:
    return [
        Run(train.visits[start.sequence : end.sequence + 1])
        for train in plan.trains
        for start, end in pairwise(visit for visit in train.visits if visit.timed)
    ]


def too_short(plan: Plan, runs: list[Run], railway: Railway | None) -> Iterator[WeakPoint]:
    """A warning for each run that is planned faster than it can be made, and for each stall."""
    driven: dict[Visit, float] = {}
    if railway:
        driven, stalls = _fastest_times(railway)
        yield from (WeakPoint("stall", words) for words in stalls)
    tops = {s.id: (s.max_speed_kmh or inf) * KMH for s in plan.scenario.rolling_stock}
    limits = {line: max(line.profile.limits.values) for line in plan.network.lines.values()}
    in_minutes = all(run.seconds % 60 == 0 == run.visits[0].departure % 60 for run in runs)
    for run in runs:
        start, end = run.visits[0], run.visits[-1]
        if all(visit in driven for visit in run.visits[:-1]):
            least, whose = sum(driven[visit] for visit in run.visits[:-1]), "its fastest run takes"
        else:
            limit = max(limits[v.leaving.line] for v in run.visits[:-1] if v.leaving)
            top = min(tops.get(start.train.rolling_stock or "", inf), limit, _IDEAL_SPEED)
            least, whose = _ideal_time(run, top), f"at up to {top / KMH:.0f} km/h it needs at least"
        if least - run.seconds > (_ROUNDING_S if in_minutes else _TOLERANCE_S):
            mean = f", a mean of {run.kmh:,.0f} km/h" if run.seconds > 0 else ""
            words = (
                f"{plan.scenario.where('timetable', end.row or 0)}: {start.train.label} has"
                f" {run.seconds:,.0f} s for the {run.metres / 1000:,.1f} km from"
                f" {start.station_name} to {end.station_name}{mean}, but {whose} {least:,.0f} s."
                f" It cannot be there before {format_clock(round(start.departure + least))}"
            )
            yield WeakPoint("running time too short", words, least - run.seconds)


def _ideal_time(run: Run, top: float) -> float:
    """Each start from rest, and each stop, at a steady rate a costs v / 2a against running at v."""
    ends = run.visits[0].stop + run.visits[-1].stop
    if ends:
        top = min(top, sqrt(2 * _IDEAL_RATE * run.metres / ends))
    return run.metres / top + ends * top / (2 * _IDEAL_RATE) if run.metres else 0.0


def _fastest_times(railway: Railway) -> tuple[dict[Visit, float], list[str]]:
    """The seconds from each visit to the next on the fastest run, and any stalls in words.

    A train that enters or leaves the model at speed has no times before its first stop or after
    its last.
    """
    stalls: dict[tuple[Course, float], str] = {}
    found: dict[Visit, float] = {}

    @cache
    def times(course: Course, places: tuple[float, ...]) -> list[float]:
        curve = fastest(course, places[0], places[-1])
        return [curve.time_at(far) - curve.time_at(near) for near, far in pairwise(places)]

    for movement in railway.movements:
        visits, course = movement.visits, movement.course
        for start, end in pairwise(n for n, visit in enumerate(visits) if visit.stop):
            places = tuple(movement.blocks.stations[start : end + 1])
            if (course, places[0]) in stalls:
                continue
            try:
                found.update(zip(visits[start:end], times(course, places), strict=True))
            except StallError:
                stalls[course, places[0]] = (
                    f"{course.vehicle.id!r} is too weak to get from {visits[start].station_name} to"
                    f" {visits[end].station_name}. Check its mass and force, and the gradients"
                )
    return found, list(dict.fromkeys(stalls.values()))


def slips_of_speed(plan: Plan, runs: list[Run], known: Iterable[Slip]) -> Iterator[Slip]:
    """The slips that show in the timetable's mean speeds, other than those already `known`."""
    scenario, named = plan.scenario, {slip.where for slip in known}
    by_stock: dict[str | None, list[float]] = {}
    by_line: dict[str, list[Run]] = {}
    for run in runs:
        if run.seconds > 0:
            by_stock.setdefault(run.visits[0].train.rolling_stock, []).append(run.kmh)
            lines = {visit.leaving.line.id for visit in run.visits[:-1] if visit.leaving}
            if len(lines) == 1:
                by_line.setdefault(lines.pop(), []).append(run)
    for n, stock in enumerate(scenario.rolling_stock):
        if stock.max_speed_kmh and stock.id in by_stock:
            key: Key = ("rolling_stock", n, "max_speed_kmh")
            yield from _too_slow(plan, key, stock.max_speed_kmh, by_stock[stock.id])
    for n, line in enumerate(scenario.lines):
        if not (own := by_line.get(line.id)):
            continue
        speeds, limits = [run.kmh for run in own], [step.speed_kmh for step in line.speed_limits]
        if limits:
            key = ("lines", n, "speed_limits", limits.index(max(limits)), "speed_kmh")
            yield from _too_slow(plan, key, max(limits), speeds)
        spacing = median(run.metres / (len(run.visits) - 1) for run in own)
        in_km = stations_in_km(scenario, ("lines", n), line.id, spacing)
        if in_km.where in named or (usual := median(speeds)) > 3:
            continue
        if usual < 0.4 and spacing < 500:
            yield in_km
        else:
            what = (
                f"trains on line {line.id} are planned at about {usual:.2g} km/h, so their times"
                " are probably minutes and seconds. If so, write 0:02:30 for 2:30"
            )
            yield Slip(scenario.where("timetable", own[0].visits[-1].row or 0), what, 1 / 60)


def _too_slow(plan: Plan, key: Key, top: float, speeds: list[float]) -> Iterator[Slip]:
    """A top speed that most runs exceed on average, and that would suit all in another unit."""
    if (usual := median(speeds)) <= top:
        return
    evidence = f"for trains planned at a mean of {usual:.0f} km/h"
    in_mph = max(speeds) < 0.95 * _KMH_PER_MPH * top
    if top <= 100 and max(speeds) < 0.95 * top / KMH:
        slip = misread(plan.scenario, key, top, "m/s", 1 / KMH, evidence)
        also = f", or {top * _KMH_PER_MPH:.0f} if it is in mph" * in_mph
        yield Slip(slip.where, slip.what + also, slip.factor)
    elif in_mph:
        yield misread(plan.scenario, key, top, "mph", round(top * _KMH_PER_MPH) / top, evidence)
