"""The arcs of `waits`, for a plan that edits may change.

Who has a section before a train is read from the planned queues. Where an edit has put another
train ahead of it on a link, in a platform or over points, it is read from those orders instead.
Each event remembers the visits that its arcs rest on, so an edit rebuilds only the events near it.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from infrastructure.track.paths import PathSection, Role
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.trains import Train, Visit
from simulator.engines.derived_rules.running import FlatOut
from simulator.engines.derived_rules.waits import DEPTH, Laid, Survey, Waits
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.train_order import TrainOrder
from simulator.graph.longest_path.arcs import BETWEEN_TRAINS, HEADWAYS, ORDER_ONLY, Arc, Rule
from simulator.graph.stations.constraints import entry
from simulator.graph.weights.physics import SignalArcs

_LOOKED_AT = 8  # trains ahead in one order, to find one that takes a section

RunOf = Callable[[Visit, bool], tuple[Sequence[Visit], FlatOut | None]]


class _Unlaid(Exception):
    """An edit has sent a train where the physics cannot follow it."""


class EditedSignalArcs(SignalArcs):
    def __init__(self, edited: EditedPlan, survey: Survey, run_of: RunOf) -> None:
        """Make it before any edit. `run_of` gives the movement of an arrival or a departure."""
        super().__init__()
        self._edited, self._survey, self._run_of = edited, survey, run_of
        visits, self._queues = edited.visits, survey.queues
        self._as_planned = [
            laid._replace(visits=visits[(n := visit_index(laid.first)) : n + len(laid.visits)])
            for laid in survey.laid
        ]
        edited.moves  # noqa: B018, to put the moves in their orders
        orders: list[TrainOrder[Any]] = [*edited.links.values(), *edited.platforms.values()]
        self._planned_ahead = {o: dict(o.ahead) for o in (*orders, *edited.points.values())}
        self._seen: dict[Visit, tuple[Hashable, Hashable]] = {}
        self._changed: set[Train] = set()  # whose way or times an edit has ever changed
        self._readers: dict[Visit, set[int]] = defaultdict(set)  # never pruned
        self._rest_on: dict[tuple[int, int], set[Visit]] = defaultdict(set)  # by block
        self._forget()

    def events(self) -> list[int]:
        visits = (visit for visit in self._edited.visits if self._survey.covers(visit))
        return [event for v in visits for event in (arrival_event(v), departure_event(v))]

    def prepare(self) -> None:
        if not self._seen:
            self._seen = {visit: self._state(visit) for visit in self._edited.visits}
            for event in self.events():
                entry(self._edited, event)

    def after_edit(self) -> None:
        edited, moved = self._edited, set[Visit]()
        for visit in {edited.visits[visit_index(event)] for event in edited.marked}:
            state, seen = self._state(visit), self._seen.get(visit)
            self._seen[visit] = state
            if not seen or state[0] != seen[0]:
                self._changed.add(visit.train)
                moved.update(visit.train.visits, (visit,))
            elif state != seen:
                moved.add(visit)
        for visit in moved:
            edited.marked.update(self._readers.get(visit, ()))
            if self._survey.covers(visit):
                edited.marked.update((arrival_event(visit), departure_event(visit)))
        if moved:
            self._forget()

    def revised(self, event: int, arcs: list[Arc]) -> list[Arc]:
        visit = self._edited.visits[visit_index(event)]
        if not self.heeded or not self._survey.covers(visit):
            return arcs
        found = None
        with suppress(_Unlaid):
            if laid := self._laid(visit, is_departure(event) > 0):
                found = self._waits.into(laid, event)
        sources = (arc.source for arc in (*arcs, *(found.arcs if found else ())))
        near = {visit, *(self._edited.visits[visit_index(source)] for source in sources)}
        for each in near.union(*(self._rest_on[block] for block in self._waits.asked)):
            self._readers[each].add(event)
        if not found:
            self._forget()
            return arcs
        kept = [new for arc in arcs if (new := self._judged(visit, arc, found.leaders))]
        headways = {
            arc.source: n
            for n, arc in enumerate(kept)
            if arc.rule in HEADWAYS and arc.weight > ORDER_ONLY
        }
        for arc in found.arcs:
            if arc.weight > ORDER_ONLY and (n := headways.get(arc.source)) is not None:
                kept[n] = kept[n]._replace(weight=max(kept[n].weight, arc.weight))
            elif self.heeds(arc, event):
                kept.append(arc)
        return kept

    def _judged(self, visit: Visit, arc: Arc, leaders: dict[int, float]) -> Arc | None:
        """A headway counts only as far as its leader has track that the event waits for."""
        edited = self._edited
        other, bound = edited.visits[visit_index(arc.source)], edited.weights.bound
        if arc.rule not in BETWEEN_TRAINS:
            return arc
        if bound and (other in bound or (other.arriving and other.before in bound)):
            return arc  # only the headways allow for a temporary speed limit
        if arc.rule is Rule.SECTION_TRAINS:
            is_long = visit.stop and (edited.weights.section_trains(visit) or 0) > DEPTH
            if is_long or is_departure(arc.source):
                return arc
        elif arc.source in leaders:
            excess = arc.weight - leaders[arc.source]
            if excess <= 0 or (visit.arriving and visit.before in bound):
                return arc
            return arc._replace(weight=arc.weight - excess, unhindered=arc.unhindered - excess)
        # A drawn track's planned queues may differ from its orders, and then they decide.
        if edited.network.is_drawn and self._is_as_planned(visit) and self._is_as_planned(other):
            return None
        return Arc(arc.source, ORDER_ONLY, arc.rule)

    def _forget(self) -> None:
        self._waits: Waits = Waits(self._ahead, self._survey.stairway, self._edited.planned)
        self._relaid: dict[int, Laid] = {}

    def _state(self, visit: Visit) -> tuple[Hashable, Hashable]:
        """All of a visit that arcs rest on: its own way and times, and who is ahead of it."""
        edited = self._edited
        if visit in edited.cancelled:
            return None, None
        way = visit.platform, visit.stop, visit.arriving, visit.leaving, visit.train
        ahead = tuple(order.ahead.get(item) for order, item in self._orders(visit, *Role))
        return (*way, visit.arrival, visit.departure, edited.stay_of(visit)), ahead

    def _orders(self, visit: Visit, *roles: Role) -> Iterator[tuple[TrainOrder[Any], Any]]:
        """The orders that decide who is first on such sections, each with the visit's item."""
        edited = self._edited
        for role in roles:
            if role is Role.PLATFORM:
                yield edited.platforms[visit.platform], visit
            elif role is not Role.LINE:
                event = arrival_event(visit) + (role is Role.DEPARTURE)
                yield from ((order, event) for order in edited.moves.get(event, ()))
            elif visit.leaving:
                yield edited.links[visit.leaving.link], visit

    def _is_as_planned(self, visit: Visit, *roles: Role) -> bool:
        return not self._seen or all(
            order.ahead.get(item) == self._planned_ahead.get(order, {}).get(item)
            for order, item in self._orders(visit, *(roles or Role))
        )

    def _laid(self, visit: Visit, departs: bool) -> Laid | None:
        edited, event = self._edited, arrival_event(visit) + departs
        if visit.train not in self._changed:
            number = self._survey.mover.get(event)
            return None if number is None else self._as_planned[number]
        if visit in edited.cancelled or not edited.is_driven(event):
            return None
        if event not in self._relaid:
            visits, run = self._run_of(visit, departs)
            if not run:
                raise _Unlaid
            first = visits[0]
            takes_over = bool(first.arriving) or edited.stay_of(first)[0] is not first
            self._relaid[event] = Laid(visits, run, takes_over, arrival_event(first))
        return self._relaid[event]

    def _ahead(self, laid: Laid, block: int) -> Iterator[tuple[Laid, int]]:
        blocks, rests = laid.run.movement.blocks, self._rest_on[laid.first, block]
        for n in range(*blocks.first_path_section[block : block + 2]):
            part = blocks.path_sections[n]
            rests.add(visit := laid.visits[part.station])
            planned = self._planned_leader(laid, n, part)
            if planned and planned[0]:
                rests.add(planned[0])
            if planned is not None and self._is_as_planned(visit, part.role):
                if planned[0] and (found := self._having(*planned, part)):
                    yield found
                if not planned[0] or found:
                    continue
            own = dict(self._orders(visit, part.role))
            for order, item in own.items():
                yield from islice(self._takers(order.before(item), part, rests), 1)
            if planned and planned[0] and planned[0] not in self._edited.cancelled:
                shares = any(order in own for order, _ in self._orders(planned[0], *Role))
                if not shares and (found := self._having(*planned, part)):
                    yield found

    def _planned_leader(
        self, laid: Laid, n: int, part: PathSection
    ) -> tuple[Visit | None, bool, bool] | None:
        """Its visit there, whether it departs, and whether it only locks the section.

        It is None if the train was not planned to take the section.
        """
        survey, queues = self._survey, self._queues
        departs = part.station < len(laid.visits) - 1
        number = survey.mover.get(arrival_event(laid.visits[part.station]) + departs)
        if number is None:
            return None
        run = survey.laid[number].run
        if run is not laid.run:
            n = survey.stairway(run).places.get((part.section.number, part.overlap), -1)
        if n < 0:
            return None
        if (before := queues.before[queues.first[number] + n]) < 0:
            return None, False, False
        other = self._as_planned[leader := queues.owner[before]]
        theirs = other.run.movement.blocks.path_sections[before - queues.first[leader]]
        return other.visits[theirs.station], theirs.station < len(other.visits) - 1, theirs.overlap

    def _having(
        self, visit: Any, departs: bool, locks: bool, part: PathSection
    ) -> tuple[Laid, int] | None:
        """A visit's movement and the section's place in its path, if it takes that section."""
        if laid := self._laid(visit, departs):
            place = self._survey.stairway(laid.run).places.get((part.section.number, locks))
            return None if place is None else (laid, place)
        return None

    def _takers(
        self, items: Iterable[Any], part: PathSection, rests: set[Visit]
    ) -> Iterator[tuple[Laid, int]]:
        for item in islice(items, _LOOKED_AT):
            if isinstance(item, int):
                visit, departs = self._edited.visits[visit_index(item)], is_departure(item) > 0
            else:
                visit, departs = item, bool(item.leaving)
            rests.add(visit)
            if found := self._having(visit, departs, False, part):
                yield found
