"""The search itself: take a few trains out, put them back, and keep the result or undo it.

A change that costs more is sometimes kept, the more readily the higher the temperature, so that the
search can leave a local optimum. While an event is overdue, only the overdue time counts.
"""

from math import inf, log

from infrastructure.base.kernels import borrowing, concurrent, inlined
from simulator.dispatching.solver.insertion import Manner, put_back
from simulator.dispatching.solver.loading import find_least_costs, load
from simulator.dispatching.solver.neighbourhood import between, take_some_out
from simulator.dispatching.solver.queues import take_out
from simulator.dispatching.solver.schedule import Schedule, finish, score, settle, uniform
from simulator.dispatching.solver.tables import NEVER, NONE, Integers

MOST_GHOSTS = 10
_NO_PUSHING = 0.25  # the share of changes in which the ghosts may delay nobody


@inlined
def _remember(s: Schedule, best: Integers) -> None:
    state = s.state[0]
    if state.overdue < state.best_overdue or (
        state.overdue == state.best_overdue
        and state.cost - state.best_cost < state.change_cost * (state.best_changes - state.changes)
    ):
        state.best_overdue, state.best_cost = state.overdue, state.cost
        state.best_changes = state.changes
        for number in range(len(best)):
            best[number] = s.operations[number].key


@concurrent
def restore(s: Schedule, order: Integers) -> bool:
    """Load the operations in this order. Returns False if the trains would deadlock."""
    if not s.state[0].stamp:
        s.state[0].stamp = 1
        find_least_costs(s)
    load(s, order)
    settle(s, inf)
    finish(s, True)
    for number in range(len(s.trains)):  # noqa: SIM110
        if s.operations[s.trains[number].last].key == NONE:
            return False
    return True


@inlined
def _manner(s: Schedule) -> Manner:
    state = s.state[0]
    push = 0 if uniform(state) < _NO_PUSHING else int(state.span * between(state, 2.0, 30.0))
    wariness = 0.0
    if state.overdue and uniform(state) < 0.5:
        push, wariness = NEVER, 100 * state.span * state.weight * uniform(state)
    return Manner(
        between(state, 0.5, 3.0), state.weight * between(state, 0.03, 0.6), push, wariness
    )


@borrowing
def _change(s: Schedule, chosen: Integers, temperature: float) -> bool:
    """Make one random change, and say whether it is to be kept."""
    state = s.state[0]
    overdue, luck = state.overdue, -log(1.0 - uniform(state))
    most = inf if overdue else score(state) + temperature * luck
    manner = _manner(s)
    count = take_some_out(s, chosen)
    settle(s, inf)
    for row in range(count):
        spare = 0  # what the ghosts might yet save by taking other routes
        for waiting in range(row + 1, count):
            train = s.trains[chosen[waiting]]
            if train.rejoins == NONE:
                spare += train.cost - train.least_cost
        if not put_back(s, chosen[row], manner, most + spare - state.cost):
            return False
        if not settle(s, most + spare):
            return False
    if overdue:
        return bool(state.overdue <= overdue + 0.3 * luck * min(overdue, state.span))
    return not state.overdue and score(state) <= most


@inlined
def _put_in(s: Schedule, number: int) -> bool:
    """Put in a train that has never run. One that stands on the track is let stay if it can."""
    state, train = s.state[0], s.trains[number]
    first = s.operations[train.first]
    stands = first.holding and first.start_ub < NEVER
    usual, wariness = int(10 * state.span), 10 * state.span * state.weight
    for turn, push in enumerate((usual, NEVER, usual, NEVER, 0)):
        if train.ghost and (stands or turn >= 2) and not (state.cautious and turn):
            take_out(s, number, train.first if turn < 2 else NONE, NONE)
            settle(s, inf)
            put_back(s, number, Manner(1.5, 0.1 * state.weight, push, wariness), inf)
    settle(s, inf)
    finish(s, True)
    return not train.ghost


@concurrent
def anneal(
    s: Schedule, chosen: Integers, best: Integers, moves: int, temperature: float, enough: int
) -> bool:
    """Put back the ghosts in `chosen`, or else make `moves` changes at this temperature.

    `best` gets the keys of the best schedule met. The search stops if that costs only `enough`.
    Returns False if a ghost could not be put back.
    """
    state = s.state[0]
    for row in range(0 if moves else len(chosen)):
        if not _put_in(s, chosen[row]) and not state.cautious:
            return False
    _remember(s, best)
    for _ in range(moves):
        if (
            not state.best_overdue
            and state.best_cost + state.change_cost * state.best_changes <= enough
        ):
            break
        state.moves += 1
        keep = _change(s, chosen, temperature)
        finish(s, keep)
        for row in range(len(chosen)):
            s.trains[chosen[row]].ghost = 0
        if keep:
            _remember(s, best)
    return True
