"""The order on each section of a drawn track: that in which the trains are due to reach it.

A train's time at a section is read off between its times at the timing points on either side.
Where the plan has put a train behind a later one, its times are first put back to agree. Any
deadlock that is left, as where a train is too long for its loop, is mended by `untangling`.
"""

from collections.abc import Hashable, Iterator, MutableSequence
from typing import Protocol

import numpy as np

from infrastructure.track.paths import Role
from scenarios.plan import Plan
from scenarios.plan.events import arrival_event
from scenarios.plan.orders import event_ranks, precedences
from scenarios.plan.trains import Move
from scenarios.plan.untangling import Turn, Untangler, unit_ranks
from scenarios.railway import Movement, Railway

_BEHIND_S = 30.0  # how long after another a train is reckoned to come, if it must wait for it
_TIE_S = 1e-7

# A turn holds one reservation, or those of the movements that share a stay in the section.
_Turn = Turn[list[int]]


class Queues(Protocol):
    """What is needed here of `queues.Queues`."""

    railway: Railway
    first: list[int]
    before: MutableSequence[int]
    together: dict[int, tuple[int, ...]]

    def cycle(self, movement: Movement, block: int, reach: list[int]) -> list[int]: ...


def order_by_time(queues: Queues) -> None:
    """Fill in who is ahead of whom."""
    times, workable = _agreed_times(queues.railway.plan)
    turns = _turns(queues, times)
    queues.together = {n: tuple(turn.item) for n, turn in enumerate(turns) if len(turn.item) > 1}
    waiting: dict[Hashable, list[_Turn]] = {}
    for turn in sorted(dict.fromkeys(turns), key=lambda turn: turn.time):
        waiting.setdefault(turn.track, []).append(turn)
    untangler, movements = Untangler(waiting), queues.railway.movements
    for own, other in _crossing(queues, turns):
        if waiting[own.track].index(own) > waiting[own.track].index(other):
            untangler.mend([(own, other)])
    for queue in waiting.values():
        _link(queues, queue)
    mended = workable  # orders that contradict each other are reported, not undone
    while mended:  # a change may upset what was already passed, so end with a pass that makes none
        mended, reach = False, [0] * len(movements)
        for movement in movements:
            while cycle := queues.cycle(movement, len(movement.blocks) - 1, reach):
                pairs = ((turns[own], turns[queues.before[own]]) for own in cycle if own >= 0)
                if not (changed := untangler.mend(pairs)):
                    return
                for track in changed:
                    _link(queues, waiting[track])
                mended = True


def _crossing(queues: Queues, turns: list[_Turn]) -> Iterator[tuple[_Turn, _Turn]]:
    """The turns on points that the scenario's `orders` name, the one that goes first leading."""
    crossings = queues.railway.plan.crossings
    at: dict[int, dict[Hashable, _Turn]] = {event: {} for pair in crossings for event in pair}
    for movement in queues.railway.movements if crossings else ():
        for n, part in enumerate(movement.blocks.path_sections):
            event = arrival_event(movement.visits[part.station]) + (part.role is Role.DEPARTURE)
            if part.section.switch and event in at:
                at[event][part.section.number] = turns[queues.first[movement.number] + n]
    for first, second in crossings:
        yield from ((own, at[second][n]) for n, own in at[first].items() if n in at[second])


def _link(queues: Queues, queue: list[_Turn]) -> None:
    before = -1
    for turn in queue:
        for reservation in turn.item:
            queues.before[reservation], before = before, reservation


def _agreed_times(plan: Plan) -> tuple[list[float], bool]:
    """Each event's time, no earlier than those that it waits for, and whether all can be so."""
    times = [time for visit in plan.visits for time in (visit.arrival, visit.departure)]
    ranks = event_ranks(plan.visits, plan.links, plan.platforms, plan.crossings)
    pairs = [*precedences(plan.visits, plan.links, plan.platforms), *plan.crossings]
    pairs.sort(key=lambda pair: ranks[pair[1]])
    for first, second in pairs:
        if times[first] > times[second]:
            times[second] = times[first] + _BEHIND_S * (first // 2 != second // 2)
    workable = all(ranks[first] < ranks[second] for first, second in pairs)
    return [time + _TIE_S * rank for time, rank in zip(times, ranks, strict=True)], workable


def _turns(queues: Queues, times: list[float]) -> list[_Turn]:
    """The turn of each reservation."""
    ranks, turns = unit_ranks(queues.railway.plan.trains), list[_Turn]()
    shared: dict[Hashable, _Turn] = {}
    places: dict[int, tuple[float, int]] = {}  # of a reservation among those that share its turn
    for movement in queues.railway.movements:
        blocks, first, last = movement.blocks, movement.visits[0], movement.visits[-1]
        heads = np.repeat(blocks.stations, 2) + np.tile((0.0, 1e-4), len(blocks.stations))
        due = np.interp(blocks.enters, heads, times[2 * first.index : 2 * last.index + 2]).tolist()
        previous = None
        hands_on = last.stay.moves or (movement.next and movement.next.takes_over)
        for n, part in enumerate(blocks.path_sections):
            turn: _Turn = Turn([], part.section.number, ranks[movement.train], due[n])
            stay, place = None, 0
            if part.start < blocks.stations[0] - 1e-5 and movement.takes_over:
                stay = first.stay
                place = stay.moves.index(Move(first, True)) if stay.moves else 1
            if hands_on and blocks.leaves[n] > blocks.stations[-1] and not part.overlap:
                if stay:  # it never leaves the section, so both stays make one turn
                    turn = shared.setdefault((stay, turn.track), turn)
                    shared.setdefault((last.stay, turn.track), turn)
                else:
                    stay = last.stay
                    place = stay.moves.index(Move(last, False)) if stay.moves else 0
            if stay:
                turn = shared.setdefault((stay, turn.track), turn)
                turn.time = min(turn.time, due[n])
                places[len(turns)] = (stay.start, place)
                turn.item.append(len(turns))
                turn.item.sort(key=places.__getitem__)
            else:
                turn.item.append(len(turns))
            turn.follows(previous)
            turns.append(previous := turn)
    return turns
