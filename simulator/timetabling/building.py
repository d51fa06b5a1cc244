"""From a scenario's services to its timetable.

Services are placed in the order listed, each around the timetable's own trains and those before it.
If one finds no room, all are placed again in a more accommodating `Manner`, and then with that one
first. The search is greedy, so services that it cannot fit are not proved impossible.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import ceil

from infrastructure.base.errors import OperationError
from scenarios.convert.services import train_count, train_id
from scenarios.plan import make_plan
from scenarios.plan.rules import RuleTable
from scenarios.railway import Railway, build_railway, with_timetable
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from scenarios.schema.operation import Call, StationRule
from scenarios.schema.services import Service
from simulator.timetabling.bookings import Bookings
from simulator.timetabling.bottleneck import bottleneck, intervals_that_fit
from simulator.timetabling.route import Extras, Route, Timer
from simulator.timetabling.services import Job, Layover, Manner, Placed
from simulator.timetabling.slots import Integers
from simulator.timetabling.surroundings import (
    Built,
    calls_of,
    checked,
    fixed_reservations,
    undisturbed,
    with_platforms,
)
from simulator.timetabling.workings import link_workings

# In seconds, where no rule gives one.
USUAL_DWELL, USUAL_TURNAROUND = 30, 180

_DRAFT_APART = 10_000.0  # seconds between the trains of the draft, which must never meet


class NoRoomError(OperationError):
    """The services do not fit. `intervals` are some that do, in seconds, by service."""

    def __init__(self, message: str, intervals: dict[str, int] | None = None) -> None:
        super().__init__(message)
        self.intervals = intervals or {}


def timetabled(scenario: Scenario) -> Built:
    """The scenario with trains in place of its services. Raises NoRoomError if they do not fit."""
    builder = _Builder(scenario)
    built = checked(scenario, builder.draft, builder.fixed, builder.attempt)
    notes = tuple(note for note in builder.assumed if note not in scenario.assumptions)
    made = built.scenario.model_copy(update={"assumptions": (*scenario.assumptions, *notes)})
    return replace(built, scenario=load_scenario(made))


class _Builder:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.assumed = scenario, dict[str, None]()
        own = scenario.timetable
        self.fixed = with_platforms(make_plan(undisturbed(scenario, own))) if own else []
        self._drafted = [
            (number, call)
            for number, s in enumerate(scenario.services)
            for call in _draft(s, number)
        ]
        self.draft = build_railway(make_plan(self._draft_scenario()))
        self._prepared: dict[tuple[Railway, Extras], tuple[list[Job], Integers]] = {}
        self._last: tuple[list[Placed], list[Call]] | None = None
        self._tables: dict[str, RuleTable[StationRule]] = {}

    def _draft_scenario(self) -> Scenario:
        """A fault in one of the draft's calls is reported at its service."""
        scenario = self._scenario
        draft = undisturbed(scenario, [*self.fixed, *(call for _, call in self._drafted)])
        rows = [scenario.where("timetable", row) for row in range(len(self.fixed))]
        rows += [scenario.where("services", number) for number, _ in self._drafted]
        draft._places = {**draft._places, **{("timetable", n): at for n, at in enumerate(rows)}}
        return draft

    def attempt(
        self, railway: Railway, extras: Extras, margin: int
    ) -> tuple[list[Placed], list[Call]]:
        if (key := (railway, extras)) not in self._prepared:
            self._prepared[key] = self._jobs(*key), fixed_reservations(railway, self.fixed)
        jobs, fixed = self._prepared[key]
        found = _place(jobs, fixed, margin)
        if isinstance(found, Job):
            if self._last:  # it fitted with less margin
                return self._last
            raise self._no_room(found, jobs, fixed)
        trains, bookings = found
        link_workings(trains, bookings, lambda t: self._turnaround(t.path.route))
        calls = [c for t in trains for c in calls_of(t, service=t.path.route.train.service)]
        self._last = trains, [*self.fixed, *calls]
        return self._last

    def _jobs(self, railway: Railway, extras: Extras) -> list[Job]:
        timer = Timer(with_timetable(railway, [call for _, call in self._drafted]), extras)
        trains, jobs = {train.id: train for train in timer.railway.plan.trains}, []
        for service in self._scenario.services:
            routes = []
            for returns in (False, True)[: 1 + service.turn_back]:
                train = trains[train_id(service, 0, returns=returns)]
                dwells = [
                    self._rule("dwell", visit.station, service.id, train.rolling_stock)
                    if visit.arriving and visit.leaving
                    else 0
                    for visit in train.visits
                ]
                routes.append(Route(timer, train, service.allowance_percent / 100, dwells))
            out, back = routes[0], routes[1] if service.turn_back else None
            turnarounds = (self._turnaround(back), self._turnaround(out)) if back else (0, 0)
            jobs.append(Job(service, out, back, turnarounds))
        return jobs

    def _turnaround(self, route: Route) -> int:
        train = route.train
        return self._rule("turnaround", route.steps[-1].station, train.service, train.rolling_stock)

    def _rule(self, name: str, *case: str | None) -> int:
        rows: Sequence[StationRule] = getattr(self._scenario.rules, name)
        if name not in self._tables:
            self._tables[name] = RuleTable(rows, "station", "service", "rolling_stock")
        if (seconds := self._tables[name].get(*case)) is None:
            seconds = USUAL_DWELL if name == "dwell" else USUAL_TURNAROUND
            self.assumed[f"Where no rule gives a {name}, the timetable allows {seconds} s."] = None
        return ceil(seconds)

    def _no_room(self, job: Job, jobs: list[Job], fixed: Integers) -> NoRoomError:
        service = job.service
        asked = f"every {service.every_s:g} s" if job.interval else "at any time that was tried"
        message = f"Service {service.id} does not fit {asked}. {bottleneck(job, jobs, fixed)}."
        found = intervals_that_fit(
            job, jobs, lambda some: not isinstance(_place(some, fixed, 0), Job)
        )
        if found:
            each = ", and ".join(f"{name} every {seconds} s" for name, seconds in found.items())
            return NoRoomError(f"{message} It would fit with {each}.", found)
        mend = "Change its times, run fewer other trains, or add a loop or a platform there"
        return NoRoomError(f"{message} {mend}.")


def _place(
    jobs: Sequence[Job], fixed: Integers, margin: int
) -> tuple[list[Placed], Bookings] | Job:
    """The trains, or else the first service that found no room."""
    manners = _manners(jobs, others=len(jobs) > 1 or len(fixed) > 0)
    order, failures = list(jobs), list[Job]()
    while True:
        for manner in manners:
            bookings, placed = Bookings(margin), {}
            bookings.book(fixed)
            for job in order:
                if not (trains := job.place(bookings, manner)):
                    break
                placed[job] = trains
            else:
                return [train for job in jobs for train in placed[job]], bookings
        if job is order[0] or job in failures:
            return failures[0] if failures else job
        failures.append(job)
        order.sort(key=lambda other: other is not job)


def _manners(jobs: Sequence[Job], *, others: bool) -> list[Manner]:
    """Those that could help, the best first. `others` is whether any service has company."""
    routes = [job.out for job in jobs]
    single = any(r.enters_single_track(n) for r in routes for n in range(1, len(r.steps)))
    layovers = list(Layover)[: None if others and any(job.back for job in jobs) else 1]
    choices = product((False, True)[: 1 + others], layovers, (False, True)[: 1 + single])
    return [Manner(crossing, layover, irregular) for irregular, layover, crossing in choices]


def _draft(service: Service, number: int) -> Iterator[Call]:
    """One train of a service, and if it turns back its return and the next train out."""
    names = [train_id(service, 0)]
    if service.turn_back:
        names.append(train_id(service, 0, returns=True))
        names += [train_id(service, 1)] * (train_count(service) > 1)
    for k, name in enumerate(names):
        stops, start = service.stops[:: 1 - 2 * (k % 2)], (3 * number + k + 30) * _DRAFT_APART
        for n, station in enumerate(stops):
            yield Call.model_construct(
                train=name,
                service=service.id,
                rolling_stock=service.rolling_stock,
                station=station,
                departure=start + n * _DRAFT_APART / 2 / len(stops),
                track=service.track,
                next_train=names[k + 1] if k + 1 < len(names) else None,
            )
