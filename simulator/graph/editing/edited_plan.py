"""The plan as edited so far, with a journal from which to undo.

Besides the trains and their delays, it holds the order of trains on every link, platform and set of
points, from which the station-level graph takes its arcs.

Every change goes through `set`, `put`, `insert` or `remove`, which add the reverse step to
`journal`. Whoever changes something also adds to `marked` the events whose arcs may now differ, so
that the graph rebuilds only those.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from infrastructure.network.lines import Platform
from infrastructure.network.links import Hop, Link
from infrastructure.track.generated.throats import Switch, switches_taken
from scenarios.plan import Plan
from scenarios.plan.carried import driven_event
from scenarios.plan.connections import Wait, waits_of
from scenarios.plan.disturbances import Disturbance, given_delays
from scenarios.plan.events import (
    arrival_event,
    departure_event,
    event_count,
    is_departure,
    visit_index,
)
from scenarios.plan.luck import Luck
from scenarios.plan.orders import event_ranks
from scenarios.plan.random_delays import RandomRules
from scenarios.plan.trains import Train, Visit
from scenarios.plan.variation import RandomVariation
from scenarios.schema.operation import Rules
from simulator.graph.editing.train_order import TrainOrder
from simulator.graph.weights import Weights
from simulator.graph.weights.physics import SignalArcs
from simulator.results.events import is_scored, scored_arrivals

T = TypeVar("T")


class EditedPlan:
    """Edits change the given plan's trains and visits in place, so do not share that plan."""

    def __init__(self, plan: Plan, derived: Rules | None = None) -> None:
        self.scenario, self.network, self.least = plan.scenario, plan.network, plan.least
        self.plan, self.derived = plan, derived
        self.weights = Weights(plan.scenario, derived)
        self.trains = {train.id: train for train in plan.trains}
        self.visits = list(plan.visits)
        self.planned_visits = len(self.visits)  # those of extra trains follow
        self.cancelled: dict[Visit, bool] = {}
        self.due = {v: v.arrival for v in scored_arrivals(plan)}  # as before any cancellation
        self.without_unit: dict[Train, str] = {}  # each with the train whose cancellation did it
        self.rule, self.signal_holds = plan.scenario.order, plan.scenario.signal_holds
        self.crossings = plan.crossings
        self.delays = given_delays(plan)
        self.incidents = self.delays.given_incidents
        self.written_incidents = plan.scenario.incidents  # the same, as the user gave them
        self.drawn: dict[int, float] = {}  # random delays, which are no part of the plan
        self.varied: dict[int, float] = {}  # nor are the day's running times and dwells
        self.luck: Luck | None = None  # what they were drawn from, for the trains that edits add
        self.waits: dict[Visit, tuple[Wait, ...]] = {}  # by the connecting train's visit
        self.feeds: dict[Visit, set[Visit]] = defaultdict(set)  # by feeder; never pruned
        for wait in waits_of(plan):
            self.waits[wait.connecting] = (*self.waits.get(wait.connecting, ()), wait)
            self.feeds[wait.feeder].add(wait.connecting)

        self.links: dict[Link, TrainOrder[Visit]] = defaultdict(partial(TrainOrder, (), _departure))
        self.links.update(
            (link, TrainOrder(order, _departure)) for link, order in plan.links.items()
        )
        self.platforms: dict[Platform, TrainOrder[Visit]] = defaultdict(
            partial(TrainOrder, (), _arrival)
        )
        for platform, stays in plan.platforms.items():
            users = dict.fromkeys(visit for stay in stays for visit in (stay.first, stay.last))
            self.platforms[platform] = TrainOrder(users, _arrival)
        self.has_points = bool(plan.scenario.rules.crossing or (derived and derived.crossing))
        self.points: dict[Switch, TrainOrder[int]] = defaultdict(
            partial(TrainOrder, (), self.planned)
        )
        self._points_of: dict[object, tuple[TrainOrder[int], ...]] = {}

        self.journal: list[Callable[[], object]] = []
        self.marked: set[int] = set()

    @cached_property
    def moves(self) -> dict[int, tuple[TrainOrder[int], ...]]:
        """The points that each event takes. A graph that is read from disk may never need them."""
        return self._ordered_moves(self.plan) if self.has_points else {}

    @cached_property
    def signals(self) -> SignalArcs | None:
        physics = self.weights.physics
        return physics.signal_arcs(self) if physics else None

    def prepare(self) -> None:
        """Finish reading the plan. This must be done before an edit changes it."""
        self.moves  # noqa: B018
        if self.weights.physics:
            self.weights.physics.prepare()
        if self.signals:
            self.signals.prepare()

    def running(self) -> list[Train]:
        """The trains in the timetable's order, and then the extra ones.

        `trains` is in no fixed order, since an undone cancellation puts its train back at the end.
        """
        return sorted(self.trains.values(), key=lambda train: train.visits[0].index)

    def cancelled_arrivals(self, among: Iterable[Visit] | None = None) -> int:
        """How many timed arrivals are lost: cancelled, and made by no extra train in their time.

        `among` may narrow the search to some of the visits that were `due`.
        """
        lost = Counter(
            (visit.station, self.due[visit])
            for visit in (self.due if among is None else among)
            if visit in self.cancelled or not visit.arriving
        )
        extra = (v for v in self.visits[self.planned_visits :] if v not in self.cancelled)
        made = Counter((visit.station, visit.arrival) for visit in extra if is_scored(visit))
        return self.scenario.cancelled_arrivals + (lost - made).total()

    def random_extras(self, visits: Sequence[Visit]) -> dict[int, float]:
        """The random delays that the day's luck gives to some whole trains, by event."""
        if not self.luck:
            return {}
        rules = RandomRules(self.scenario, visits)
        return Disturbance().plus(*rules.on_day(self.luck)).extra

    def random_times(self, visits: Sequence[Visit]) -> dict[int, float]:
        """The running times and dwells that the day's luck gives them, by event."""
        return RandomVariation(self.scenario, visits).on_day(self.luck).times if self.luck else {}

    def draw_delays(self, train: Train) -> None:
        """Give a new or shortened train the luck that it would have in a fresh plan."""
        draws = [
            (self.drawn, self.random_extras(train.visits)),
            (self.varied, self.random_times(train.visits)),
        ]
        for visit in train.visits if self.luck else ():
            for event in (arrival_event(visit), departure_event(visit)):
                for table, drawn in draws:
                    if drawn.get(event) != table.get(event):
                        self.put(table, event, drawn.get(event))
                        self.marked.add(event)

    def planned(self, event: int) -> float:
        """An event's time in the timetable, or its estimate where that has none."""
        visit = self.visits[visit_index(event)]
        return visit.departure if is_departure(event) else visit.arrival

    def is_driven(self, event: int) -> bool:
        """Whether the train makes this move itself, and is not carried through it."""
        visit = self.visits[visit_index(event)]
        return not visit.train.is_portion or driven_event(visit, is_departure(event) > 0) == event

    def hop_of(self, event: int) -> Hop | None:
        """The hop that the train leaves or comes by, or None if it is carried or has none."""
        visit = self.visits[visit_index(event)]
        if visit.train.is_portion and not self.is_driven(event):
            return None
        return visit.leaving if is_departure(event) else visit.arriving

    def stay_of(self, visit: Visit) -> tuple[Visit, ...]:
        """The visits that make up one unit's stay in a platform.

        There are two where a unit ends one train and starts the next in the same platform.
        Otherwise there is only the visit given. Coupled trains have one stay, and its first and
        last visits stand for them all.
        """
        if visit.stay.visits:
            return tuple(dict.fromkeys((visit.stay.first, visit.stay.last)))
        train = visit.train
        if not visit.arriving and train.previous:
            pair = train.previous.visits[-1], visit
        elif not visit.leaving and train.next:
            pair = visit, train.next.visits[0]
        else:
            return (visit,)
        return pair if pair[0].platform is pair[1].platform else (visit,)

    def points_of(self, event: int) -> tuple[TrainOrder[int], ...]:
        """The train order at each set of points that the train runs over at this event."""
        hop, visit = self.hop_of(event), self.visits[visit_index(event)]
        if not hop or not self.has_points:
            return ()
        platform, along = visit.platform, hop
        if hop.line.id != platform.line:
            stay = visit.stay.visits or self.stay_of(visit)
            hops = (h for v in stay for h in (v.arriving, v.leaving) if h)
            along = next((h for h in hops if h.line.id == platform.line), hop)
        move = (platform, along.direction, hop, 1 if is_departure(event) else -1)
        if move not in self._points_of:
            taken = switches_taken(self.network, *move)
            self._points_of[move] = tuple(self.points[switch] for switch in taken)
        return self._points_of[move]

    def _ordered_moves(self, plan: Plan) -> dict[int, tuple[TrainOrder[int], ...]]:
        """Put all arrivals and departures in their planned order at each set of points."""
        moves = {event: self.points_of(event) for event in range(event_count(self.visits))}
        sequence = [event for event, taken in moves.items() if taken]
        if not plan.crossings and all(len(taken) < 2 for taken in self._points_of.values()):
            sequence.sort(key=self.planned)  # no two cross, so ties do not matter
        else:
            ranks = event_ranks(plan.visits, plan.links, plan.platforms, plan.crossings)
            sequence.sort(key=ranks.__getitem__)
        for event in sequence:
            for train_order in moves[event]:
                train_order.insert(len(train_order.items), event)
        return moves

    def set(self, holder: object, **values: object) -> None:
        for name, value in values.items():
            self.journal.append(partial(setattr, holder, name, getattr(holder, name)))
            setattr(holder, name, value)

    def put(self, table: dict[Any, T], key: object, value: T | None) -> None:
        """Set `table[key]` through the journal. A value of None removes the key."""
        self.journal.append(partial(_put, table, key, table.get(key)))
        _put(table, key, value)

    def insert(self, train_order: TrainOrder[Any], index: int, item: Visit | int) -> None:
        train_order.insert(index, item)
        self.journal.append(partial(train_order.remove, index))
        self._mark_from(train_order, index)
        self._mark_from(train_order, index + 1)

    def remove(self, train_order: TrainOrder[Any], item: Visit | int) -> None:
        index = train_order.index(item)
        train_order.remove(index)
        self.journal.append(partial(train_order.insert, index, item))
        self._mark_from(train_order, index)

    def set_platform(self, visit: Visit, platform: Platform) -> None:
        self.set(visit, stay=replace(visit.stay, first=visit, last=visit, platform=platform))

    def mark_around(self, visit: Visit) -> None:
        """Mark a visit's events, and those of the next trains, whose headways depend on it."""
        self.marked.update((arrival_event(visit), departure_event(visit)))
        self.marked.update(arrival_event(v) + departs for v, departs in visit.stay.moves)
        for train_order, item in self.places_of(visit):
            self._mark_from(train_order, train_order.index(item) + 1)

    def places_of(self, visit: Visit) -> Iterator[tuple[TrainOrder[Any], Visit | int]]:
        """Each train order that the visit is in, with the item that stands for it there."""
        if not visit.stay.visits or visit in self.stay_of(visit):
            yield self.platforms[visit.platform], visit
        if visit.arriving and not visit.before.coupled_to:
            yield self.links[visit.arriving.link], visit.before
        if visit.leaving and not visit.coupled_to:
            yield self.links[visit.leaving.link], visit
        for event in (arrival_event(visit), departure_event(visit)):
            for train_order in self.moves.get(event, ()):
                yield train_order, event

    def _mark_from(self, train_order: TrainOrder[Any], index: int) -> None:
        """Mark the events whose arcs change when the train at `index` gets a new train ahead."""
        if index >= len(train_order.items):
            return
        first = train_order.items[index]
        if isinstance(first, int):
            self.marked.add(first)
        elif first.leaving and self.links.get(first.leaving.link) is train_order:
            for visit in train_order.items[
                index : index + (self.weights.section_trains(first) or 1)
            ]:
                self.marked.add(departure_event(visit))
            self.marked.add(arrival_event(first.after))
        else:
            self.marked.add(arrival_event(first))


def _put(table: dict[Any, T], key: object, value: T | None) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def _arrival(visit: Visit) -> float:
    return visit.arrival


def _departure(visit: Visit) -> float:
    return visit.departure
