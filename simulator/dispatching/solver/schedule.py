"""A solution while it is being changed: a route for each train and a queue for each resource.

Routes and queues decide everything, for each event happens as early as they allow. After a change,
`settle` mends the times as far as they differ. Every change is noted, so `finish` can undo it.

A train that has been taken out of some queues is a *ghost* there. It still runs its old route, but
neither waits for others nor hinders them. An event after its `start_ub` is allowed, and counted as
*overdue*, so that the search can work its way to a first solution.
"""

from typing import Any, NamedTuple

import numpy as np

from infrastructure.base.kernels import borrowing, inlined
from simulator.dispatching.solver.heap import BY_COST, BY_KEY, pop, push
from simulator.dispatching.solver.tables import (
    NEVER,
    NONE,
    TICK,
    Integers,
    Records,
    Tables,
    after,
    cost_at,
    record,
    widened,
)

OPERATION = record(
    # `key` is NONE off the route. `holding` is 0 for a ghost.
    "key previous next holding queued train duration start_lb start_ub first_reservation"
    " end_reservation first_cost end_cost first_successor end_successor"
    " noted old_key old_previous old_next old_holding"
    " planned"  # its place in the starting solution, or NONE
    " slack_stamp slack room knock_stamp knock_slack"  # see `slack`
    " labels distance due",  # see `insertion`
    "weight knock_weight cost_to_go lateness_weight",
)
RESERVATION = record(
    "ahead behind operation train release uneven resource hint noted old_ahead old_behind"
)
# A ghost is out of the queues between the operations `leaves` and `rejoins`; NONE is its very end.
TRAIN = record("first last cost least_cost ghost leaves rejoins")
LABEL = record(
    "operation parent sibling time position limit follower free_until pushes pushed pushed_by",
    "cost harm pushed_harm score",
)
STATE = record(
    "cost overdue changes old_changes noted_operations noted_reservations"
    " stamp random labels best_cost best_overdue best_changes first_head moves"
    " cautious",  # while it is 1, no train is put in behind a ghost
    # `span` is a typical operation's length, and `weight` a train's typical cost for a tick.
    "span weight overdue_cost change_cost",
)


class Schedule(NamedTuple):
    operations: Records
    reservations: Records
    successors: Integers
    costs: Records
    trains: Records
    state: Records  # one row
    unsettled: Records  # a heap of the operations whose times may be wrong
    noted_operations: Integers
    noted_reservations: Integers
    labels: Records
    open_labels: Records


def empty_schedule(tables: Tables, seed: int, change_cost: float = 0.0) -> Schedule:
    operations = widened(tables.operations, OPERATION)
    operations["planned"] = NONE
    reservations = widened(tables.reservations, RESERVATION, tables.resources)
    heads = reservations[len(tables.reservations) :]
    heads["train"] = heads["operation"] = NONE
    reservations["hint"][: len(tables.reservations)] = NONE
    state = np.zeros(1, STATE)
    state["first_head"] = len(tables.reservations)
    state["random"] = (seed * 0x9E3779B97F4A7C15 + 0x2545F4914F6CDD1D) % (1 << 63)
    state["best_overdue"] = NEVER << TICK
    durations, releases = tables.operations["duration"], tables.reservations["release"]
    span = durations.sum() / max(1, np.count_nonzero(durations))
    state["span"] = span = max(1.0, span + releases.sum() / max(1, len(releases)))
    coeffs, steps = tables.costs["coeff"], tables.costs["increment"]
    state["weight"] = (
        coeffs.sum() / max(1, np.count_nonzero(coeffs))
        or max(1.0, steps.sum() / max(1, len(steps))) / span
    )
    state["overdue_cost"] = 1e4 * span * state["weight"] + 10.0 * steps.max(initial=0)
    state["change_cost"] = change_cost
    longest = int((tables.trains["last"] - tables.trains["first"]).max()) + 1
    labels = longest * min(400, 8 * len(tables.trains)) + 1000
    return Schedule(
        operations,
        reservations,
        tables.successors,
        tables.costs,
        widened(tables.trains, TRAIN),
        state,
        np.zeros(len(operations) + 2, BY_KEY),
        np.empty(len(operations), np.int64),
        np.empty(len(reservations), np.int64),
        np.empty(labels, LABEL),
        np.zeros(labels + 2, BY_COST),
    )


@inlined
def uniform(state: Any) -> float:
    """A random number from 0 up to 1, by Knuth's linear congruential generator."""
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return float((state.random >> 24) & 0xFFFFFFFFFF) / (1 << 40)


@inlined
def score(state: Any) -> float:
    """What the search lowers, once nothing is overdue."""
    return float(state.cost + state.change_cost * state.changes)


@inlined
def note(s: Schedule, number: int) -> None:
    """Remember an operation as it is, before its first change."""
    operation = s.operations[number]
    if not operation.noted:
        operation.noted = 1
        operation.old_key, operation.old_holding = operation.key, operation.holding
        operation.old_previous, operation.old_next = operation.previous, operation.next
        s.noted_operations[s.state[0].noted_operations] = number
        s.state[0].noted_operations += 1


@inlined
def set_key(s: Schedule, operation: Any, key: int) -> None:
    """Move an event that has been noted, and keep the totals."""
    if operation.end_cost > operation.first_cost:
        rise = cost_at(s.costs, operation, key >> TICK)
        rise -= cost_at(s.costs, operation, operation.key >> TICK)
        s.state[0].cost += rise
        s.trains[operation.train].cost += rise
    if operation.start_ub < NEVER:
        s.state[0].overdue += max(0, (key >> TICK) - operation.start_ub)
        s.state[0].overdue -= max(0, (operation.key >> TICK) - operation.start_ub)
    operation.key = key


@inlined
def unsettle(s: Schedule, number: int) -> None:
    if number != NONE and not s.operations[number].queued:
        s.operations[number].queued = 1
        push(s.unsettled, s.operations[number].key, number)


@inlined
def next_rival(reservations: Records, number: int) -> int:
    """The first operation of another train behind a reservation, or NONE."""
    train = reservations[number].train
    while reservations[number].train == train:
        number = reservations[number].behind
    rival: int = reservations[number].operation
    return rival


@inlined
def freed(operations: Records, reservations: Records, number: int) -> int:
    """The key from which another train may follow a reservation, or NONE if that is unknown."""
    key, train = 0, reservations[number].train
    while True:
        reservation = reservations[number]
        end = operations[reservation.operation].next
        if end == NONE or operations[end].key == NONE:
            return NONE
        key = max(key, after(operations[end].key, reservation.release))
        number = reservation.ahead
        if not reservation.uneven or reservations[number].train != train:
            return key


@inlined
def _earliest(s: Schedule, operation: Any) -> int:
    """The least key that an event may have, or NONE while one that it waits for has none."""
    key: int = operation.start_lb << TICK
    if operation.previous != NONE:
        previous = s.operations[operation.previous]
        if previous.key == NONE:
            return NONE
        key = max(key, after(previous.key, previous.duration))
    if operation.holding:
        for own in range(operation.first_reservation, operation.end_reservation):
            ahead = s.reservations[own].ahead
            train = s.reservations[ahead].train
            if train != NONE and train != operation.train:
                free = freed(s.operations, s.reservations, ahead)
                if free == NONE:
                    return NONE
                key = max(key, free)
    return key


@borrowing
def settle(s: Schedule, most: float) -> bool:
    """Mend the times. Gives up, and returns False, once the cost has risen above `most`."""
    while s.unsettled[0].item:
        number = pop(s.unsettled)
        operation = s.operations[number]
        operation.queued = 0
        if operation.previous == NONE and number != s.trains[operation.train].first:
            continue  # no longer on the route
        key = _earliest(s, operation)
        if key in (NONE, operation.key):
            continue
        note(s, number)
        set_key(s, operation, key)
        if s.state[0].cost > most:
            return False
        unsettle(s, operation.next)
        if operation.previous != NONE and s.operations[operation.previous].holding:
            ended = s.operations[operation.previous]
            for own in range(ended.first_reservation, ended.end_reservation):
                unsettle(s, next_rival(s.reservations, own))
    return True


@borrowing
def finish(s: Schedule, keep: bool) -> None:
    """Keep the changes since the last call, or undo them."""
    state = s.state[0]
    while s.unsettled[0].item:
        s.operations[s.unsettled[s.unsettled[0].item].item].queued = 0
        s.unsettled[0].item -= 1
    for row in range(state.noted_operations):
        operation = s.operations[s.noted_operations[row]]
        operation.noted = 0
        if not keep:
            set_key(s, operation, operation.old_key)
            operation.previous, operation.next = operation.old_previous, operation.old_next
            operation.holding = operation.old_holding
    for row in range(state.noted_reservations):
        reservation = s.reservations[s.noted_reservations[row]]
        reservation.noted = 0
        if not keep:
            reservation.ahead, reservation.behind = reservation.old_ahead, reservation.old_behind
    if not keep:
        state.changes = state.old_changes
    state.noted_operations = state.noted_reservations = 0
    state.old_changes = state.changes
