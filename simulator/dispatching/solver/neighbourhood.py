"""Choosing what to change next: a few trains that are in each other's way, around one moment."""

from typing import Any

from infrastructure.base.kernels import borrowing, inlined
from simulator.dispatching.solver.queues import take_out
from simulator.dispatching.solver.schedule import Schedule, freed, uniform
from simulator.dispatching.solver.tables import NEVER, NONE, TICK, Integers

_SEVERAL, _ONE_MORE = 0.9, 0.6  # the chance of taking out a second train, and each further one
_WHOLE, _TO_THE_END = 0.15, 0.15  # the chance of taking out whole journeys, or all that remains
_SHORTEST, _LONGEST = 0.02, 0.4  # otherwise, the share of a journey on each side of the moment


@inlined
def between(state: Any, low: float, high: float) -> float:
    """A random number whose logarithm is evenly spread."""
    return float(low * (high / low) ** uniform(state))


@inlined
def _first_train(s: Schedule) -> int:
    """Mostly a train that is overdue, or that costs more than it would alone."""
    state = s.state[0]
    chosen, total = int(uniform(state) * len(s.trains)), 0.0
    if uniform(state) < 0.75:
        for number in range(len(s.trains)):
            train = s.trains[number]
            excess = 0 if state.overdue else train.cost - train.least_cost
            at = train.first if state.overdue else NONE
            while at != NONE:
                excess += max(0, (s.operations[at].key >> TICK) - s.operations[at].start_ub)
                at = s.operations[at].next
            if excess > 0:
                total += excess**0.5
                if uniform(state) * total < excess**0.5:
                    chosen = number
    return chosen


@inlined
def _focus(s: Schedule, train: Any) -> tuple[int, int, int]:
    """A moment on a train's journey, the train that it then waits for, and the journey's length."""
    state, rows = s.state[0], s.reservations
    moment, rival, total, ready, begins, time = 0, NONE, 0.0, 0, NONE, 0
    at, waits = train.first, uniform(state) < 0.8
    while at != NONE:
        operation = s.operations[at]
        time = operation.key >> TICK
        if begins == NONE and operation.end_reservation > operation.first_reservation:
            begins = time
        wait = time - max(ready, operation.start_lb)
        weight = 1e-3 + (wait**0.5 if waits else 0.0) + 1e3 * (time > operation.start_ub)
        total += weight
        if begins != NONE and uniform(state) * total <= weight:
            moment, rival = time - int(uniform(state) * wait), NONE
            for own in range(operation.first_reservation, operation.end_reservation):
                ahead = rows[own].ahead
                other = rows[ahead].train
                if other not in (NONE, operation.train) and (
                    freed(s.operations, rows, ahead) == operation.key
                ):
                    rival = other
        ready, at = time + operation.duration, operation.next
    return moment, rival, time - begins


@inlined
def _neighbour(s: Schedule, train: Any, start: int, end: int) -> int:
    """A train not yet chosen that is next to this one in a queue. The closest are likeliest."""
    state, rows = s.state[0], s.reservations
    chosen, total, at = NONE, 0.0, train.first
    while at != NONE and s.operations[at].key >> TICK <= end:
        operation = s.operations[at]
        at = operation.next
        if at != NONE and s.operations[at].key >> TICK < start:
            continue
        for own in range(operation.first_reservation, operation.end_reservation):
            for other in (rows[own].ahead, rows[own].behind):
                if rows[other].train == NONE or s.trains[rows[other].train].ghost:
                    continue
                gap = abs(s.operations[rows[other].operation].key - operation.key) >> TICK
                weight = 1.0 / (state.span + gap) ** 2
                total += weight
                if uniform(state) * total <= weight:
                    chosen = rows[other].train
    return chosen


@inlined
def _stretch(s: Schedule, train: Any, start: int, end: int) -> tuple[int, int]:
    """The operations that a train keeps on either side of a period."""
    operations, state = s.operations, s.state[0]
    leaves, at = NONE, train.first
    first = operations[at]
    if (
        first.start_ub < NEVER
        and at != train.last
        and uniform(state) < 0.9 - 0.4 * (state.overdue > 0)
    ):
        leaves, at = at, first.next  # it starts on the track, so it keeps its place there
    while operations[at].next != NONE and operations[operations[at].next].key >> TICK < start:
        leaves, at = at, operations[at].next
    at = operations[at].next
    while at != NONE and operations[at].key >> TICK <= end:
        at = operations[at].next
    return leaves, NONE if at == train.last else at


@borrowing
def take_some_out(s: Schedule, chosen: Integers) -> int:
    """Make ghosts of some trains, listed in `chosen` in the order of return. Says how many."""
    state = s.state[0]
    wanted = 1
    while wanted < len(chosen) and uniform(state) < (_ONE_MORE if wanted > 1 else _SEVERAL):
        wanted += 1
    chosen[0], count = _first_train(s), 1
    s.trains[chosen[0]].ghost = 1
    moment, rival, journey = _focus(s, s.trains[chosen[0]])
    start = moment - int(journey * between(state, _SHORTEST, _LONGEST))
    end = moment + int(journey * between(state, _SHORTEST, _LONGEST))
    for _ in range(2 * wanted):
        if count == wanted:
            break
        if rival == NONE:
            rival = _neighbour(s, s.trains[chosen[int(uniform(state) * count)]], start, end)
        if rival != NONE:
            s.trains[rival].ghost = 1
            chosen[count], rival = rival, NONE
            count += 1
    kind = uniform(state)
    if kind < _WHOLE:
        start = NONE
    if kind < _WHOLE + _TO_THE_END:
        end = NEVER
    keep_first = uniform(state) < 0.5
    for row in range(count):
        leaves, rejoins = _stretch(s, s.trains[chosen[row]], start, end)
        take_out(s, chosen[row], leaves, rejoins)
        if row:
            other = keep_first + int(uniform(state) * (row + 1 - keep_first))
            chosen[row], chosen[other] = chosen[other], chosen[row]
    return count
