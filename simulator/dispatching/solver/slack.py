"""An estimate of the harm done by making a train later.

An event's *slack* is how much later it may be before its own train's cost rises, and `weight` is
the cost of each further tick. Its *room* is how much later it may be before its train is overdue.
Its *knock-on slack* is how much later it may be before the cost of a train that follows rises.
They are worked out only for the trains that are asked about, and hold until the stamp changes.
"""

from typing import Any

from infrastructure.base.kernels import borrowing, inlined
from simulator.dispatching.solver.schedule import Schedule, next_rival
from simulator.dispatching.solver.tables import NEVER, NONE, TICK


@inlined
def combined(a: int, a_weight: float, b: int, b_weight: float, span: float) -> tuple[int, float]:
    """One slack and weight in place of two. The greater slack counts for less the greater it is."""
    if a > b:
        a, a_weight, b, b_weight = b, b_weight, a, a_weight
    return a, a_weight + b_weight * span / (span + (b - a))


@inlined
def with_own_costs(s: Schedule, operation: Any, time: int, due: int, weight: float) -> Any:
    """The time from which lateness costs, and its weight, counting the operation's own costs."""
    span = s.state[0].span
    for row in range(operation.first_cost, operation.end_cost):
        item = s.costs[row]
        if item.increment and time < item.threshold:
            step = item.coeff + item.increment / span
            due, weight = combined(due, weight, item.threshold - 1, step, span)
        elif item.coeff:
            due, weight = combined(due, weight, max(time, item.threshold), 1.0 * item.coeff, span)
    return due, weight


@borrowing
def _find_slack(s: Schedule, number: int) -> None:
    operations, stamp = s.operations, s.state[0].stamp
    at = number
    while operations[at].next != NONE and operations[operations[at].next].slack_stamp != stamp:
        at = operations[at].next
    while True:
        operation = operations[at]
        time = operation.key >> TICK
        due, weight, latest = NEVER, 0.0, operation.start_ub
        if operation.next != NONE:
            following = operations[operation.next]
            start = (following.key >> TICK) - operation.duration
            due, weight = start + following.slack, following.weight
            latest = min(latest, start + following.room)
        due, weight = with_own_costs(s, operation, time, due, weight)
        operation.slack, operation.weight = due - time, weight
        operation.room, operation.slack_stamp = max(0, latest - time), stamp
        if at == number:
            return
        at = operation.previous


@borrowing
def find_knock_on(s: Schedule, number: int) -> None:
    """Work out all the slacks of an event and of those after it on its route."""
    operations, stamp, span = s.operations, s.state[0].stamp, s.state[0].span
    if operations[number].slack_stamp != stamp:
        _find_slack(s, number)
    at = number
    while operations[at].next != NONE and operations[operations[at].next].knock_stamp != stamp:
        at = operations[at].next
    while True:
        operation = operations[at]
        slack, weight = NEVER, 0.0
        if operation.next != NONE:
            following = operations[operation.next]
            end = following.key >> TICK
            slack, weight = following.knock_slack, following.knock_weight
            for own in range(operation.first_reservation, operation.end_reservation):
                rival = next_rival(s.reservations, own) if operation.holding else NONE
                if rival == NONE:
                    continue
                gap = (operations[rival].key >> TICK) - end - s.reservations[own].release
                if gap < min(slack, 8 * span):
                    if operations[rival].slack_stamp != stamp:
                        _find_slack(s, rival)
                    if gap + operations[rival].slack < slack:
                        slack, weight = gap + operations[rival].slack, operations[rival].weight
            slack += end - (operation.key >> TICK) - operation.duration
        operation.knock_slack, operation.knock_weight, operation.knock_stamp = slack, weight, stamp
        if at == number:
            return
        at = operation.previous


@inlined
def harm(s: Schedule, number: int, delay: int) -> float:
    """About how much the cost rises if an event is `delay` later."""
    operation, state = s.operations[number], s.state[0]
    if operation.knock_stamp != state.stamp:
        find_knock_on(s, number)
    return float(
        operation.weight * max(0, delay - operation.slack)
        + operation.knock_weight * max(0, delay - operation.knock_slack)
        + state.overdue_cost * max(0, delay - operation.room)
    )
