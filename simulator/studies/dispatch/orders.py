"""From the solver's order of events to the edits that bring it about.

The solver orders trains on every section, but an edit speaks of links, platforms and points. So the
edits are made one at a time on a copy of the plan, each where that still differs from the solution:
first the platforms, then the order on links, which mostly settles that in platforms, and last the
order over points.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.track.paths import Role
from scenarios.plan import make_plan
from scenarios.plan.orders import event_ranks
from scenarios.plan.trains import Visit
from scenarios.schema import Scenario
from simulator.dispatching.model.branches import Replatforming
from simulator.dispatching.model.day import ROLES
from simulator.dispatching.model.window import Order, Window
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.edits import apply_edit
from simulator.graph.editing.export import edited_scenario
from simulator.studies.dispatch import advice as words
from simulator.studies.dispatch.advice import Advice

_MOST_EDITS = 60  # of each kind, in one decision
_ARRIVAL, _PLATFORM, _DEPARTURE, _LINE = (
    ROLES.index(role) for role in (Role.ARRIVAL, Role.PLATFORM, Role.DEPARTURE, Role.LINE)
)


class Wanted:
    """Each claim's turn in a solution: -1 if it has been given, and inf beyond the window."""

    def __init__(self, window: Window, options: Sequence[Replatforming], order: Order) -> None:
        day = window.forecast.day
        self.network = day.railway.plan.network
        turns = np.full(len(day.claims), np.inf)
        turns[window.claims] = order.turns[window.takes]
        turns[window.given] = -1
        self.moved = [each for each in options if not np.isnan(order.turns[each.first])]
        claims = np.concatenate([day.claims, *(each.claims for each in self.moved)])
        turns = np.concatenate([turns, *(order.turns[each.takes] for each in self.moved)])
        real = ~np.isnan(turns) & (claims["reservation"] >= 0)
        self.claims, self.turns = claims[real], turns[real]
        self._at = np.full((len(day.railway.plan.visits) + 1, len(ROLES)), np.nan)
        np.fmin.at(self._at, (self.claims["visit"], self.claims["role"]), self.turns)
        at = self._at
        self._links = at[:-1, _LINE]
        for otherwise in (at[:-1, _DEPARTURE], at[1:, _ARRIVAL], at[1:, _PLATFORM]):
            self._links = np.where(np.isnan(self._links), otherwise, self._links)

    def on_link(self, visit: Visit) -> float:
        return float(self._links[visit.index])

    def in_platform(self, visit: Visit) -> float:
        return float(self._at[visit.index, _PLATFORM])


def advice_for(scenario: Scenario, wanted: Wanted) -> list[Advice]:
    """`scenario` is the one whose day was compiled. Raises InputError if an edit is refused."""
    edited, found = EditedPlan(make_plan(scenario)), list[Advice]()

    def make(advice: Iterator[Advice]) -> None:
        for each in islice(advice, _MOST_EDITS):
            apply_edit(edited, each.edit, "the advice")
            found.append(each)

    make(words.change_platform(wanted.network, each.stay, each.platform) for each in wanted.moved)
    make(_on_links(edited, wanted))
    make(_in_platforms(edited, wanted))
    make(_over_points(edited_scenario(edited) if found else scenario, wanted))
    return found


def _out_of_turn(
    queues: Iterator[Sequence[Visit]], turn: Callable[[Visit], float]
) -> tuple[Visit, Visit] | None:
    """The latest train that is ahead of any that should go first, and the last of those."""
    found: tuple[float, Visit, Sequence[Visit]] | None = None
    for queue in queues:
        least = np.inf
        for visit in reversed(queue):
            own = turn(visit)
            if own > least and (not found or own > found[0]):
                found = own, visit, queue
            least = own if own < least else least
    return found and (found[1], next(v for v in reversed(found[2]) if turn(v) < found[0]))


def _on_links(edited: EditedPlan, wanted: Wanted) -> Iterator[Advice]:
    def should_follow(visit: Visit, leader: Visit) -> bool:
        """Whether it is ahead of that train on its next link, and should drop behind it."""
        if not visit.leaving or visit.coupled_to:
            return False
        queue = edited.links[visit.leaving.link]
        for other in islice(queue.items, queue.index(visit) + 1, None):
            if not wanted.on_link(other) < wanted.on_link(visit):
                break
            if other.train is leader.train:
                return True
        return False

    while pair := _out_of_turn((queue.items for queue in edited.links.values()), wanted.on_link):
        (first, leader), last = pair, pair[0].after
        while first.arriving and should_follow(first.before, leader):
            first = first.before
        while should_follow(last, leader):
            last = last.after
        yield words.behind_on_track(first, last, leader)


def _in_platforms(edited: EditedPlan, wanted: Wanted) -> Iterator[Advice]:
    def queues() -> Iterator[list[Visit]]:
        for queue in edited.platforms.values():
            yield [visit for visit in queue.items if edited.stay_of(visit)[0] is visit]

    while pair := _out_of_turn(queues(), wanted.in_platform):
        yield words.behind_in_platform(*pair)


def _over_points(scenario: Scenario, wanted: Wanted) -> Iterator[Advice]:
    """The earliest move that is out of turn comes first, since putting it back moves others too."""
    plan, throats = make_plan(scenario), np.isin(wanted.claims["role"], (_ARRIVAL, _DEPARTURE))
    claims, turns = wanted.claims[throats], wanted.turns[throats]
    events = 2 * claims["visit"] + (claims["role"] == _DEPARTURE)
    crossings, tried = list(plan.crossings), set[tuple[int, int]]()
    while True:
        ranks = np.array(event_ranks(plan.visits, plan.links, plan.platforms, crossings))
        rows = np.lexsort((ranks[events], claims["resource"]))
        for first, second in _crossed(claims["resource"][rows], events[rows], turns[rows]):
            leader, visit = plan.visits[first // 2], plan.visits[second // 2]
            apart = leader.platform is not visit.platform and leader.station == visit.station
            if apart and leader.train is not visit.train and (first, second) not in tried:
                tried.add((first, second))
                crossings = [
                    *(pair for pair in crossings if pair != (second, first)),
                    (first, second),
                ]
                yield words.behind_over_points(visit, second % 2, leader, first % 2)
                break
        else:
            return


def _crossed(sections: np.ndarray, events: np.ndarray, turns: Floats) -> list[tuple[int, int]]:
    """Pairs of events of which the first should go first but does not, the earliest pair first."""
    found = []
    for section in np.unique(
        sections[1:][(sections[1:] == sections[:-1]) & (turns[1:] < turns[:-1])]
    ):
        own, moves = turns[sections == section], events[sections == section].tolist()
        for n in np.flatnonzero(own > np.minimum.accumulate(own[::-1])[::-1]).tolist():
            found.append((own[n], moves[np.flatnonzero(own < own[n])[-1]], moves[n]))
    return [(first, second) for _, first, second in sorted(found)]
