"""New times for a timetable's trains, with the same stops and as far as possible the same order.

Trains are placed in order of departure, except that one which overtakes another goes in before it.
Each first tries to keep its turn on every link among the trains placed so far, and waits for
those that `crossings` foresees. Portions, and the units that work them, keep their times.

A unit may find that others have since taken the platform in which it was to wait for its next
working. The day is then placed again, with those two trains *tied*: they go in together.
"""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from math import ceil

from infrastructure.base.errors import OperationError
from infrastructure.network.links import Link
from scenarios.clock import format_clock
from scenarios.plan import Plan, make_plan
from scenarios.plan.trains import Train, Visit
from scenarios.railway import Railway, build_railway, with_timetable
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario
from scenarios.schema.operation import Call
from simulator.timetabling.bookings import Bookings
from simulator.timetabling.crossings import crossing_times
from simulator.timetabling.route import Extras, Route, Timer
from simulator.timetabling.services import LATEST_S, Placed
from simulator.timetabling.slots import Integers
from simulator.timetabling.surroundings import (
    Built,
    calls_of,
    checked,
    fixed_reservations,
    undisturbed,
    with_platforms,
)
from simulator.timetabling.wishes import Path, Wish

_SOON = 900  # seconds after its old departure, within which a train tries to keep its turn
_WORTH_A_TURN = 600  # seconds that a train will lose to keep it
_NEVER = 10**7
_ROUNDS = 8  # of placing the whole day
_LATER_S, _MOST_TRIES = 120, 60  # by which a tied train is put back, and how often


def retimed(scenario: Scenario, allowance: float) -> Built:
    """Every train runs `allowance`, as a share, slower than it could."""
    plan = make_plan(undisturbed(scenario, scenario.timetable))
    retimer = _Retimer(plan, allowance)
    built = checked(scenario, build_railway(plan), retimer.fixed, retimer.attempt)
    # The trains have new times, so an order that was imposed on the old ones could deadlock.
    made = built.scenario.model_copy(update={"orders": (), "signal_holds": ()})
    return replace(built, scenario=load_scenario(made))


def coupled_units(plan: Plan) -> set[str]:
    """The trains of the units that run coupled at some time of the day."""
    found = set()
    for train in plan.trains:
        if any(visit.coupled_to or visit.carries for visit in train.visits):
            for way in ("previous", "next"):
                other: Train | None = train
                while other:
                    found.add(other.id)
                    other = getattr(other, way)
    return found


class _Retimer:
    def __init__(self, plan: Plan, allowance: float) -> None:
        self._plan, self._allowance, self._calls = plan, allowance, with_platforms(plan)
        self._kept = coupled_units(plan)
        self.fixed = [call for call in self._calls if call.train in self._kept]
        self._timers: dict[tuple[Railway, Extras], Timer] = {}
        self._last: tuple[list[Placed], list[Call]] | None = None

    def attempt(
        self, railway: Railway, extras: Extras, margin: int
    ) -> tuple[list[Placed], list[Call]]:
        if (railway, extras) not in self._timers:
            laid = railway if railway.plan is self._plan else with_timetable(railway, self._calls)
            self._timers[railway, extras] = Timer(laid, extras)
        timer = self._timers[railway, extras]
        day = self._best_day(timer, fixed_reservations(railway, self.fixed), margin)
        if isinstance(day, Train):
            if self._last:  # it fitted with less margin
                return self._last
            leaves = format_clock(round(day.visits[0].departure))
            raise OperationError(
                f"Train {day.label} finds no path within {LATEST_S // 3600} h of {leaves}."
                " Give a smaller allowance or faster stock, or run fewer trains."
            )
        trains = [day.placed[t] for t in timer.railway.plan.trains if t in day.placed]
        own = {train.id: list(self._calls_of(train)) for train in trains}
        for call in self.fixed:
            own.setdefault(call.train, []).append(call)
        self._last = trains, [call for train in self._plan.trains for call in own[train.id]]
        return self._last

    def _best_day(self, timer: Timer, fixed: Integers, margin: int) -> "_Day | Train":
        """The one that loses fewest workings, or else the train that finds no path."""
        moving = [train for train in _in_turn(timer.railway.plan) if train.id not in self._kept]
        tied, days = set[Train](), list[_Day]()
        for _ in range(_ROUNDS):
            bookings = Bookings(margin)
            bookings.book(fixed)
            day = _Day(timer, bookings, moving, self._allowance)
            if stuck := next((t for t in moving if not day.place_with_tied(t, tied)), None):
                if not days:
                    return stuck
                break
            days.append(day)
            if not (more := set(filter(_hands_on, day.parted)) - tied):
                break
            tied |= more
        return min(days, key=lambda day: len(day.parted))

    def _calls_of(self, placed: Placed) -> Iterator[Call]:
        train = placed.path.route.train
        calls = calls_of(placed, service=train.service, train_name=train.name)
        for call, visit in zip(calls, train.visits, strict=True):
            served = {"boarding": visit.boarding, "alighting": visit.alighting}
            yield call.model_copy(update=served) if visit.stop else call


class _Day:
    """The trains placed so far."""

    def __init__(
        self, timer: Timer, bookings: Bookings, trains: list[Train], allowance: float
    ) -> None:
        self._bookings = bookings
        self._plan, self.placed = timer.railway.plan, dict[Train, Placed]()
        self._turn = {v: n for order in self._plan.links.values() for n, v in enumerate(order)}
        self._taken: dict[Link, list[tuple[int, int]]] = {}  # (old turn, new departure)
        self._kept_until: dict[Train, int] = {}  # its last platform, for its next working
        self._routes = {
            train: Route(timer, train, allowance, list(map(self._dwell, train.visits)))
            for train in trains
        }
        self._crossings = crossing_times(self._plan, self._routes)

    @property
    def parted(self) -> list[Train]:
        """The trains that have lost their next working."""
        return [train for train, own in self.placed.items() if train.next and not own.next_train]

    def place_with_tied(self, first: Train, tied: Collection[Train]) -> bool:
        """Place a train, and the next working of each that is tied.

        One whose unit then cannot wait in the platform is put back, until it can.
        """
        if first in self.placed:
            return True
        trains, mark, later = [first], self._bookings.count, Counter[Train]()
        while trains[-1] in tied and (following := trains[-1].next):
            trains.append(following)
        for _ in range(_MOST_TRIES if len(trains) > 1 else 0):
            taken = {link: list(turns) for link, turns in self._taken.items()}
            if placed := all(self._place(train, later[train]) for train in trains):
                if not (parted := [t for t in trains[:-1] if not self.placed[t].next_train]):
                    return True
                later[parted[0]] += _LATER_S
            self._bookings.count, self._taken = mark, taken
            for train in trains:
                self.placed.pop(train, None)
            if first.previous:
                self.placed[first.previous].next_train = first.id
            if not placed:
                break
        return self._place(first)

    def _place(self, train: Train, later: int = 0) -> bool:
        route = self._routes[train]
        asked, previous = ceil(train.visits[0].departure), train.previous
        unit = self.placed[previous] if previous else None
        for wish, offset in self._wishes(route, asked + later, unit):
            if path := self._book(wish, offset):
                break
        else:
            return False
        placed = self.placed[train] = Placed(train.id, path, offset, asked, 0, wish.after)
        placed.next_train = train.next.id if train.next else None
        self._kept_until[train] = max(placed.arrival + wish.after, offset + (wish.until or 0))
        if unit and not wish.standing and route.steps[0].stop and unit.path.last == path.first:
            unit.next_train = None  # it can neither wait in the platform nor be shunted to it
        for visit, (_, _, leaves) in zip(train.visits, path.calls(), strict=True):
            if visit.leaving and leaves is not None:
                taken = self._taken.setdefault(visit.leaving.link, [])
                insort(taken, (self._turn[visit], offset + leaves))
        return True

    def _dwell(self, visit: Visit) -> int:
        """As planned, unless that was a wait for another train; and no less than the rule."""
        if not (visit.arriving and visit.leaving):
            return 0
        waited = visit.row is not None and self._plan.scenario.timetable[visit.row].starter_at_stop
        planned = 0.0 if waited else visit.departure - visit.arrival
        return ceil(max(planned, self._plan.least.dwell(replace(visit, stop=True))) - 1e-6)

    def _wishes(self, route: Route, asked: int, unit: Placed | None) -> Iterator[tuple[Wish, int]]:
        """Each with the time that it counts from, the one that changes least first."""
        train, last = route.train, route.train.visits[-1]
        crosses = any(visit in self._crossings for visit in train.visits[1:])
        wish = Wish(route, LATEST_S, impatience=1.1, crossing=crosses)
        starts = [(wish, asked)]
        if unit and train.previous:
            ready = unit.arrival + ceil(self._plan.least.turnaround(train.previous))
            others = tuple(p for p in route.platforms[0] if p != unit.path.last)
            starts = [(replace(wish, first=others), max(asked, ready))] * bool(others)
            if _hands_on(train.previous) and unit.path.last in route.platforms[0]:
                since = self._kept_until[train.previous]
                stands = replace(wish, first=(unit.path.last,), standing=True)
                starts.insert(0, (stands, max(since, ready)))
                if since < asked:
                    starts[0] = replace(stands, aim=asked - starts[0][1]), starts[0][1]
            starts.append((wish, max(asked, ready)))
        for start, offset in starts:
            if train.next and _hands_on(train):
                start = replace(start, after=ceil(self._plan.least.turnaround(train)))
                yield replace(start, until=ceil(last.stay.end) - offset), offset
            yield start, offset

    def _book(self, wish: Wish, offset: int) -> Path | None:
        """In its turn, unless that costs too much."""
        bookings, mark = self._bookings, self._bookings.count
        soon = replace(wish, latest=wish.aim + _SOON)
        in_turn = bookings.place(replace(soon, turns=self._turns(wish.route, offset)), [offset])
        least = wish.aim + wish.route.duration(wish.route.usual_runs())
        if in_turn and in_turn.arrival <= least + _WORTH_A_TURN:
            return in_turn
        bookings.count = mark
        free = bookings.place(soon, [offset]) or bookings.place(wish, [offset])
        if in_turn and (not free or in_turn.arrival <= free.arrival + _WORTH_A_TURN):
            bookings.count = mark
            bookings.book(in_turn.reservations, [offset])
            return in_turn
        return free

    def _turns(self, route: Route, offset: int) -> tuple[tuple[int, int, int], ...]:
        found = []
        for visit in route.train.visits:
            if visit.leaving:
                taken = self._taken.get(visit.leaving.link, [])
                at = bisect_left(taken, (self._turn[visit], 0))
                after = taken[at - 1][1] - offset if at else -_NEVER
                before = taken[at][1] - offset if at < len(taken) else _NEVER
                after = max(after, self._crossings.get(visit, -_NEVER) - offset)
                if after + 1 < before:
                    found.append((visit.sequence, after, before))
        return tuple(found)


def _hands_on(train: Train) -> bool:
    """Whether its unit waits in the platform for its next working."""
    return bool(train.next and train.visits[-1].stay is train.next.visits[0].stay)


def _in_turn(plan: Plan) -> Iterator[Train]:
    """By departure, but after its previous working, and after any train that overtakes it."""
    overtakers: dict[Train, list[Train]] = {}
    for passed, passing in _overtakes(plan):
        overtakers.setdefault(passed, []).append(passing)
    done, begun = set[Train](), set[Train]()
    for first in sorted(plan.trains, key=lambda train: train.visits[0].departure):
        stack = [first]
        while stack:
            begun.add(train := stack[-1])
            ready = (t for t in overtakers.get(train, ()) if not t.previous or t.previous in done)
            needs = [train.previous] if train.previous and train.previous not in done else []
            if other := next(iter(needs), None) or next((t for t in ready if t not in begun), None):
                stack.append(other)
            elif stack.pop() not in done:
                done.add(train)
                yield train


def _overtakes(plan: Plan) -> Iterator[tuple[Train, Train]]:
    """Each train that is overtaken at a station, with the one that passes it."""
    for order in plan.links.values():
        for n, one in enumerate(order):
            for other in order[n + 1 : n + 4]:
                a, b = one.after, other.after
                same_way = one.leaving is other.leaving and a.leaving and a.leaving is b.leaving
                if same_way and b.departure < a.departure:
                    yield one.train, other.train
