"""Putting a visit into the orders of its platform and points, and taking it out of them."""

from collections.abc import Callable, Sequence
from typing import Any

from infrastructure.network.lines import Platform
from scenarios.plan.orders import arrival_event, departure_event
from scenarios.plan.trains import Visit
from simulator.graph.editing.edited_plan import Working
from simulator.graph.editing.train_order import Lineup

_UNRELATED = 12  # how many trains that share no link with one are looked past


def lift(working: Working, visit: Visit) -> None:
    working.remove(working.platforms[visit.platform], visit)
    for event in (arrival_event(visit), departure_event(visit)):
        lift_move(working, event)
        working.marked.add(event)


def lift_move(working: Working, event: int) -> None:
    for lineup in working.moves.get(event, ()):
        working.remove(lineup, event)
    working.put(working.moves, event, None)


def place(
    working: Working, stay: Sequence[Visit], platform: Platform, after: Visit | None = None
) -> None:
    """Into a platform: straight `after` a visit, or by time as far as the links' orders allow."""
    for visit in stay:
        working.set_platform(visit, platform)
    lineup = working.platforms[platform]
    index = lineup.index(after) + 1 if after else lineup.index_by_time(stay[0])
    if not after and index < len(lineup.items):
        index += working.stay_of(lineup.items[index])[0] is not lineup.items[index]
    for n, visit in enumerate(stay):
        working.insert(lineup, index + n, visit)
        for event in (arrival_event(visit), departure_event(visit)):
            working.put(working.moves, event, working.points_of(event))
            for points in working.moves[event]:
                working.insert(points, points.index_by_time(event), event)


def settle(working: Working, visit: Visit) -> None:
    """Move a visit in its platform and over its points so as to agree with the links' orders."""

    def events_of(visit: Visit) -> tuple[int, int]:
        stay = working.stay_of(visit)
        return arrival_event(stay[0]), departure_event(stay[-1])

    _settle(working, working.platforms[visit.platform], visit, working.stay_of, events_of)
    for event in events_of(visit):
        for lineup in working.moves.get(event, ()):
            _settle(working, lineup, event, lambda event: (event,), lambda event: (event,))


def _settle(
    working: Working,
    lineup: Lineup[Any],
    item: Visit | int,
    group_of: Callable[[Any], Sequence[Any]],
    events_of: Callable[[Any], Sequence[int]],
) -> None:
    own = _turns(working, events_of(item))
    group = group_of(item)
    for step in (1, -1):
        index, unrelated, passed = lineup.index(group[-1 if step > 0 else 0]), 0, None
        while 0 <= (index := index + step) < len(lineup.items) and unrelated < _UNRELATED:
            theirs = _turns(working, events_of(lineup.items[index]))
            later = {turn > other for link, turn in own for same, other in theirs if link is same}
            if later - {step > 0}:
                break
            passed, unrelated = (lineup.items[index], 0) if later else (passed, unrelated + 1)
        if passed is not None:
            for member in group:
                working.remove(lineup, member)
            beside = group_of(passed)
            index = lineup.index(beside[-1]) + 1 if step > 0 else lineup.index(beside[0])
            for n, member in enumerate(group):
                working.insert(lineup, index + n, member)
            return


def _turns(working: Working, events: Sequence[int]) -> list[tuple[Lineup[Visit], int]]:
    """The link that each of these moves takes, and its place in the order there."""
    turns = []
    for event in events:
        if hop := working.hop_of(event):
            visit, lineup = working.visits[event // 2], working.links[hop.link]
            turns.append((lineup, lineup.index(visit if event % 2 else visit.before)))
    return turns
