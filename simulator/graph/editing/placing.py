"""Putting a visit into the train orders of its platform and points, and taking it out.

These orders must agree with those on the links. If one train follows another along a link but is
ahead of it in the platform that both use next, each waits for the other. So an edit first `lift`s a
visit out, then `place`s it by its time, and then `settle`s it, which moves it past any trains with
which it would disagree.
"""

from collections.abc import Callable, Sequence
from typing import Any

from infrastructure.network.lines import Platform
from scenarios.plan.events import arrival_event, departure_event, is_departure, visit_index
from scenarios.plan.trains import Visit
from simulator.graph.editing.edited_plan import EditedPlan
from simulator.graph.editing.train_order import TrainOrder

_UNRELATED = 12  # `settle` stops looking after this many trains in a row that share no link


def lift(edited: EditedPlan, visit: Visit) -> None:
    """Take a visit out of the orders of its platform and its points."""
    edited.remove(edited.platforms[visit.platform], visit)
    for event in (arrival_event(visit), departure_event(visit)):
        lift_move(edited, event)
        edited.marked.add(event)


def lift_move(edited: EditedPlan, event: int) -> None:
    for train_order in edited.moves.get(event, ()):
        edited.remove(train_order, event)
    edited.put(edited.moves, event, None)


def place(
    edited: EditedPlan, stay: Sequence[Visit], platform: Platform, after: Visit | None = None
) -> None:
    """Put a stay into a platform: straight `after` a visit if one is given, or else by its time."""
    for visit in stay:
        edited.set_platform(visit, platform)
    train_order = edited.platforms[platform]
    index = train_order.index(after) + 1 if after else train_order.index_by_time(stay[0])
    if not after and index < len(train_order.items):
        index += edited.stay_of(train_order.items[index])[0] is not train_order.items[index]
    for n, visit in enumerate(stay):
        edited.insert(train_order, index + n, visit)
        for event in (arrival_event(visit), departure_event(visit)):
            edited.put(edited.moves, event, edited.points_of(event))
            for points in edited.moves[event]:
                edited.insert(points, points.index_by_time(event), event)


def settle(edited: EditedPlan, visit: Visit) -> None:
    """Move a visit in its platform and over its points so as to agree with the links' orders."""

    def events_of(visit: Visit) -> tuple[int, int]:
        stay = edited.stay_of(visit)
        return arrival_event(stay[0]), departure_event(stay[-1])

    _settle(edited, edited.platforms[visit.platform], visit, edited.stay_of, events_of)
    moves = [arrival_event(each) + departs for each, departs in visit.stay.moves]
    for event in moves or events_of(visit):
        for train_order in edited.moves.get(event, ()):
            _settle(edited, train_order, event, lambda event: (event,), lambda event: (event,))


def _settle(
    edited: EditedPlan,
    train_order: TrainOrder[Any],
    item: Visit | int,
    group_of: Callable[[Any], Sequence[Any]],
    events_of: Callable[[Any], Sequence[int]],
) -> None:
    """Move `item` past the neighbours that the links' orders put on its other side.

    It looks at later trains first, and then at earlier ones. `group_of` gives the items that must
    stay together, and `events_of` the events by which an item enters and leaves.
    """
    own = _turns(edited, events_of(item))
    group = group_of(item)
    for step in (1, -1):
        index, unrelated, passed = train_order.index(group[-1 if step > 0 else 0]), 0, None
        while 0 <= (index := index + step) < len(train_order.items) and unrelated < _UNRELATED:
            theirs = _turns(edited, events_of(train_order.items[index]))
            later = {turn > other for link, turn in own for same, other in theirs if link is same}
            if later - {step > 0}:
                break
            passed, unrelated = (train_order.items[index], 0) if later else (passed, unrelated + 1)
        if passed is not None:
            for member in group:
                edited.remove(train_order, member)
            beside = group_of(passed)
            index = train_order.index(beside[-1]) + 1 if step > 0 else train_order.index(beside[0])
            for n, member in enumerate(group):
                edited.insert(train_order, index + n, member)
            return


def _turns(edited: EditedPlan, events: Sequence[int]) -> list[tuple[TrainOrder[Visit], int]]:
    """The link that each of these moves takes, and its place in the order there."""
    turns = []
    for event in events:
        if hop := edited.hop_of(event):
            visit, train_order = edited.visits[visit_index(event)], edited.links[hop.link]
            turns.append(
                (train_order, train_order.index(visit if is_departure(event) else visit.before))
            )
    return turns
