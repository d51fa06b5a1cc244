"""The gaps in the queues through which a ghost might be put back.

A train that is put back carries two clocks. One is its real time. The other is its *position*: the
greatest key of any event that it has had to wait for. It may go ahead of any train whose key is
beyond its position, even one that it thereby delays, for that can never close a circle of waiting
trains. A *window* is a range of positions over which all of an operation's resources are free.
"""

from typing import Any

from infrastructure.base.kernels import inlined
from simulator.dispatching.solver.schedule import Schedule, freed, next_rival
from simulator.dispatching.solver.tables import LAST_KEY, NEVER, NONE, TICK


@inlined
def _has_begun(s: Schedule, number: int, train: int, position: int) -> bool:
    reservation = s.reservations[number]
    if reservation.train == train:
        return bool(reservation.operation <= s.trains[train].leaves)
    return bool(s.operations[reservation.operation].key <= position)


@inlined
def last_begun(s: Schedule, own: int, position: int) -> int:
    """The last reservation to begin by `position` in the queue that `own` is to join."""
    rows = s.reservations
    head, train = s.state[0].first_head + rows[own].resource, rows[own].train
    at: int = rows[own].hint
    if at == NONE or rows[at].ahead == NONE:
        at = head
    while at != head and not _has_begun(s, at, train, position):
        at = rows[at].ahead
    while rows[at].behind != head and _has_begun(s, rows[at].behind, train, position):
        at = rows[at].behind
    rows[own].hint = at
    return at


@inlined
def window(s: Schedule, operation: Any, position: int) -> tuple[int, int, int]:
    """An operation's first window from `position` on.

    Returns its first position, the time from which the resources are free, and the operation that
    frees the last of them. Each reservation's `hint` is left at the one that it would follow.
    """
    rows, ready, leader = s.reservations, 0, NONE
    own = operation.first_reservation
    while own < operation.end_reservation:
        ahead = rows[own].ahead if operation.holding else last_begun(s, own, position)
        own += 1
        if rows[ahead].train in (NONE, operation.train):
            continue
        free = freed(s.operations, rows, ahead)
        if free == NONE:
            return LAST_KEY, NEVER, NONE
        if free >> TICK >= ready:
            ready, leader = free >> TICK, rows[ahead].operation
        end = s.operations[s.operations[rows[ahead].operation].next].key
        if end > position:
            position = end
            if operation.end_reservation > operation.first_reservation + 1:
                own = operation.first_reservation  # the others may be taken by then
    return position, ready, leader


@inlined
def closing(s: Schedule, operation: Any) -> tuple[int, int, int]:
    """How the window just found ends, or that of an operation which is in its queues.

    Returns the position that the train must leave before, the time by which it must leave if it is
    to delay nobody, and the operation that it would delay first.
    """
    rows = s.reservations
    limit, free_until, follower = LAST_KEY, NEVER, NONE
    for own in range(operation.first_reservation, operation.end_reservation):
        behind = rows[own if operation.holding else rows[own].hint].behind
        rival = rows[behind].operation
        if rows[behind].train == operation.train:
            rival = next_rival(rows, behind)
        if rival != NONE:
            key = s.operations[rival].key
            limit = min(limit, key)
            if (key >> TICK) - rows[own].release < free_until:
                free_until, follower = (key >> TICK) - rows[own].release, rival
    return limit, free_until, follower
