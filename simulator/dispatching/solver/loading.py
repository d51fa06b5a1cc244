"""Filling a schedule from a list of events, and finding what each train would cost alone."""

from typing import Any

from infrastructure.base.kernels import borrowing, inlined
from simulator.dispatching.solver.queues import relink
from simulator.dispatching.solver.schedule import Schedule, note, unsettle
from simulator.dispatching.solver.tables import NEVER, NONE, Integers, cost_at


@inlined
def _clear(s: Schedule) -> None:
    state = s.state[0]
    state.cost = state.overdue = state.changes = 0
    for number in range(len(s.operations)):
        operation = s.operations[number]
        operation.key = operation.previous = operation.next = NONE
        operation.holding = 0
    for number in range(len(s.reservations)):
        reservation = s.reservations[number]
        reservation.ahead = reservation.behind = number if number >= state.first_head else NONE
    for number in range(len(s.trains)):
        train = s.trains[number]
        train.cost, train.ghost, train.leaves, train.rejoins = 0, 1, NONE, NONE


@inlined
def _join(s: Schedule, operation: Any) -> None:
    """Join the end of each queue, but keep the place in one that the train is in already."""
    rows = s.reservations
    operation.holding = 1
    for own in range(operation.first_reservation, operation.end_reservation):
        behind = s.state[0].first_head + rows[own].resource
        if operation.previous != NONE:
            previous = s.operations[operation.previous]
            for held in range(previous.first_reservation, previous.end_reservation):
                if rows[held].resource == rows[own].resource:
                    behind = rows[held].behind
        relink(s, own, behind)


@borrowing
def load(s: Schedule, order: Integers) -> None:
    """Queue the operations in this order. A train whose route stops short is a ghost from there."""
    _clear(s)
    for row in range(len(order)):
        number = order[row]
        operation = s.operations[number]
        train = s.trains[operation.train]
        note(s, number)
        operation.previous, train.leaves, train.ghost = train.leaves, number, number != train.last
        if operation.previous != NONE:
            s.operations[operation.previous].next = number
        _join(s, operation)
    for number in range(len(s.trains)):
        train = s.trains[number]
        at = max(train.leaves, train.first)
        while at != train.last:
            following = s.successors[s.operations[at].first_successor]
            s.operations[at].next, s.operations[following].previous = following, at
            at = following
        unsettle(s, train.first)


@borrowing
def find_least_costs(s: Schedule) -> None:
    """A lower bound on each train's cost: its cheapest route, with each event at its earliest."""
    for number in range(len(s.trains)):
        train = s.trains[number]
        for at in range(train.first, train.last + 1):
            s.operations[at].due = 0 if at == train.first else NEVER
            s.operations[at].distance = 0 if at == train.first else 1 << 62
        for at in range(train.first, train.last + 1):
            operation = s.operations[at]
            time = max(operation.due, operation.start_lb)
            if time >= NEVER or time > operation.start_ub:
                train.least_cost = NONE  # which stands if this is its last operation
                continue
            train.least_cost = operation.distance + cost_at(s.costs, operation, time)
            for row in range(operation.first_successor, operation.end_successor):
                following = s.operations[s.successors[row]]
                following.due = min(following.due, time + operation.duration)
                following.distance = min(following.distance, train.least_cost)
