"""Putting trains into the queues of their resources, and taking them out.

A queue is a ring of reservations, linked by `ahead` and `behind`, with a dummy at its head. If the
search began from a given solution, the *changes* from it are counted here: one for each reservation
that it did not have, and one wherever a train is directly ahead of one that it was to follow.
"""

from infrastructure.base.kernels import borrowing, inlined
from simulator.dispatching.solver.schedule import Schedule, next_rival, note, unsettle
from simulator.dispatching.solver.tables import NONE


@inlined
def out_of_turn(s: Schedule, first: int, second: int) -> int:
    """1 if the starting solution had these two operations the other way round."""
    if first == NONE or second == NONE:
        return 0
    return 1 if s.operations[first].planned > s.operations[second].planned >= 0 else 0


@inlined
def _note(s: Schedule, number: int) -> None:
    reservation = s.reservations[number]
    if not reservation.noted:
        reservation.noted = 1
        reservation.old_ahead, reservation.old_behind = reservation.ahead, reservation.behind
        s.noted_reservations[s.state[0].noted_reservations] = number
        s.state[0].noted_reservations += 1


@borrowing
def relink(s: Schedule, own: int, behind: int) -> None:
    """Put a reservation directly ahead of `behind`, or take it out of its queue if that is NONE."""
    rows, joining = s.reservations, behind != NONE
    ahead = rows[behind if joining else own].ahead
    behind = behind if joining else rows[own].behind
    for number in (own, ahead, behind):
        _note(s, number)
    if joining:
        rows[own].ahead, rows[own].behind = ahead, behind
        rows[ahead].behind = rows[behind].ahead = own
    else:
        rows[own].ahead = rows[own].behind = NONE
        rows[ahead].behind, rows[behind].ahead = behind, ahead
    first, middle, last = rows[ahead].operation, rows[own].operation, rows[behind].operation
    unsettle(s, last)
    if rows[own].uneven and rows[behind].train == rows[own].train:
        unsettle(s, next_rival(rows, behind))
    if s.state[0].change_cost:
        changes = out_of_turn(s, first, middle) + out_of_turn(s, middle, last)
        changes += (s.operations[middle].planned == NONE) - out_of_turn(s, first, last)
        s.state[0].changes += changes if joining else -changes


@borrowing
def take_out(s: Schedule, number: int, leaves: int, rejoins: int) -> None:
    """Make a train a ghost between two operations of its route, which keep their places."""
    train = s.trains[number]
    train.ghost, train.leaves, train.rejoins = 1, leaves, rejoins
    at = train.first if leaves == NONE else s.operations[leaves].next
    while at != rejoins:
        operation = s.operations[at]
        if operation.holding:
            note(s, at)
            operation.holding = 0
            for own in range(operation.first_reservation, operation.end_reservation):
                relink(s, own, NONE)
            unsettle(s, at)
        at = operation.next
