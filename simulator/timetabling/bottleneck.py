"""Why services do not fit, and at which intervals they would.

A place's *load* is the share of the time for which the trains need it. The places are each track
section, each single track between two loops, and each terminus with all its platforms.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from infrastructure.network.lines import RunningLine
from simulator.timetabling.reservations import FREED, KEPT, SECTION, TAKEN
from simulator.timetabling.route import Route
from simulator.timetabling.services import LATEST_S, Job
from simulator.timetabling.slots import Integers

_MOST_STRETCHED = 16.0  # times the interval that was asked for, beyond what the load demands


def bottleneck(job: Job, jobs: Sequence[Job], fixed: Integers) -> str:
    """A sentence on the most loaded of the places that a service needs."""
    place, load = max(_loads(job, jobs, fixed).items(), key=lambda entry: entry[1])
    if not job.interval:
        return f"The bottleneck is {place}"
    need = f"{ceil(load * job.interval - 1e-6)} s in every {job.interval} s"
    return f"The bottleneck is {place}, which trains need for {need}"


def intervals_that_fit(
    job: Job, jobs: Sequence[Job], fits: Callable[[list[Job]], bool]
) -> dict[str, int]:
    """Longer intervals at which all the services were placed: this one's alone if that will do."""
    regular = [each for each in jobs if each.interval]
    choices = [[job]] * bool(job.interval) + [regular] * (regular not in ([job], []))
    found = (_intervals(job if job.interval else some[0], some, jobs, fits) for some in choices)
    return next(filter(None, found), {})


def _intervals(
    lead: Job, chosen: Sequence[Job], jobs: Sequence[Job], fits: Callable[[list[Job]], bool]
) -> dict[str, int]:
    """The `chosen` services keep their intervals in proportion to that of `lead`."""
    asked = lead.interval
    assert asked

    def at(seconds: int) -> dict[Job, Job]:
        return {job: _stretched(job, seconds / asked) for job in chosen}

    def works(seconds: int) -> bool:
        new = at(seconds)
        alone = all(fits([_sustained(job)]) for job in new.values())
        return alone and fits([new.get(job, job) for job in jobs])

    load = max(_loads(lead, chosen, np.empty((0, 3), np.int64)).values())
    seconds = _least(max(asked, ceil(load * asked) - 1), works)
    return (
        {j.service.id: int(j.service.every_s or 0) for j in at(seconds).values()} if seconds else {}
    )


def _least(low: int, fits: Callable[[int], bool]) -> int | None:
    """One above `low` that fits, while the one before does not. Steps grow, and are then halved."""
    step, most = 1, low * _MOST_STRETCHED
    while not fits(high := low + step):
        low, step = high, step * 4 if step < low / 2 else low
        if low > most:
            return None
    while high - low > max(1, low // 200):
        middle = (low + high) // 2
        low, high = (low, middle) if fits(middle) else (middle, high)
    return high


def _stretched(job: Job, factor: float) -> Job:
    every = ceil((job.interval or 0) * factor - 1e-6)
    return replace(job, service=job.service.model_copy(update={"every_s": float(every)}))


def _sustained(job: Job) -> Job:
    """With trains enough for every unit to go round twice, so that its fit is no fluke."""
    service, every = job.service, job.service.every_s or 0.0
    last = service.first + every * (2 * ceil(job.round_trip / every) + 3)
    return replace(job, service=service.model_copy(update={"last": last}))


def _loads(job: Job, jobs: Sequence[Job], fixed: Integers) -> dict[str, float]:
    start, end = job.asked[0], max(job.asked[-1] + job.round_trip, job.asked[0] + 3600)
    loads = dict.fromkeys((place for place, _ in _needs(job)), 0.0)
    for other in jobs:
        if other.asked[0] < end and other.asked[-1] + other.round_trip > start:
            for place, seconds in _needs(other):
                if place in loads:
                    loads[place] += seconds / (other.interval or LATEST_S)
    sections = job.out.timer.railway.layout.sections
    held = (fixed[:, FREED].clip(start, end) - fixed[:, TAKEN].clip(start, end)) / (end - start)
    for number, share in enumerate(np.bincount(fixed[:, SECTION], held).tolist()):
        if (place := f"section {sections[number].name}") in loads:
            loads[place] += share
    return loads


def _needs(job: Job) -> Iterator[tuple[str, float]]:
    """The seconds for which one train and its return need each place."""
    sections = job.out.timer.railway.layout.sections
    for route in filter(None, (job.out, job.back)):
        spans, clock = dict[int, tuple[int, int]](), 0
        runs = route.usual_runs()
        for run in runs:
            for row in run.reservations.tolist():
                freed = clock + row[FREED] + row[KEPT] * route.dwells[run.end]
                spans[row[SECTION]] = spans.get(row[SECTION], (clock + row[TAKEN],))[0], freed
            clock += run.times[-1] + route.dwells[run.end]
        yield from ((f"section {sections[n].name}", b - a) for n, (a, b) in spans.items())
        yield from _single_tracks(route)
    for turnback in filter(None, job.turnbacks if job.back else ()):
        names = {visit.station: visit.station_name for visit in job.out.train.visits}
        place = f"the turnback at {names[turnback.station]} (its {turnback.limited_by})"
        yield place, turnback.headway / 10


def _single_tracks(route: Route) -> Iterator[tuple[str, float]]:
    """From one station where trains can cross to the next."""
    visits, times, clock = route.train.visits, [(0, 0)], 0
    for run in route.usual_runs():
        times += [(clock + time, clock + time) for time in run.times]
        clock += run.times[-1] + route.dwells[run.end]
        times[-1] = times[-1][0], clock
    start = 0
    for n, visit in enumerate(visits[1:], 1):
        assert visit.arriving
        if visit.arriving.link.running_line is not RunningLine.SINGLE:
            start = n
        elif not visit.leaving or len(route.platforms[n]) > 1:
            one, other = sorted(each.station_name for each in (visits[start], visit))
            edges = [edge for step in route.steps[start:n] for edge in step.via]
            track = f"track {min(edges)}" if edges else "the single track"
            yield f"{track} between {one} and {other}", times[n][0] - times[start][1]
            start = n
