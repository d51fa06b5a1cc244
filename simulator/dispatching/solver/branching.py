"""Branch and bound on conflicts: the exact search, which proves what the annealing cannot.

Where two trains collide in a branch's relaxation, one must lead, or the other, or the first must go
another way. The branch of least bound is split next, so that bound holds for all solutions at every
moment. Children that cost no more than their parent are stacked, and followed down at once.
"""

from typing import Any

from infrastructure.base.kernels import borrowing, concurrent, inlined
from simulator.dispatching.solver.heap import pop, push
from simulator.dispatching.solver.relaxation import Tree, is_in_time, relax
from simulator.dispatching.solver.tables import LAST_KEY, NONE, TICK, after

# What becomes of the first operation in a question. With no second one, to follow is to be used.
_AVOIDED, _FOLLOWS, _LEADS = range(3)


@inlined
def _freed(t: Tree, reservation: Any) -> int:
    end = t.operations[reservation.operation].next
    return LAST_KEY if end == NONE else after(t.operations[end].key, reservation.release)


@inlined
def _gravity(t: Tree, first: Any, second: Any) -> int:
    """About how late a conflict makes a train, in the better order and if none can go round."""
    a, b = t.operations[first.operation], t.operations[second.operation]
    if a.avoidable or b.avoidable:
        return 0
    a_late = ((_freed(t, second) - a.key) >> TICK) - a.slack
    b_late = ((_freed(t, first) - b.key) >> TICK) - b.slack
    return 1 + max(0, min(a_late, b_late))


@inlined
def _gravest_conflict(t: Tree) -> tuple[int, int]:
    """Two operations that collide, the earlier first, or NONE."""
    rows, first, second, gravest = t.reservations, NONE, NONE, NONE
    for resource in range(len(t.holders)):
        t.holders[resource] = NONE
    for row in range(t.state[0].timed):
        operation = t.operations[t.timed[row]]
        if operation.slack == NONE:
            continue  # not on the route
        for own in range(operation.first_reservation, operation.end_reservation):
            holder = t.holders[rows[own].resource]
            freed = NONE if holder == NONE else _freed(t, rows[holder])
            if freed > operation.key and rows[holder].train != operation.train:
                gravity = _gravity(t, rows[holder], rows[own])
                if gravity > gravest:
                    first, second, gravest = rows[holder].operation, t.timed[row], gravity
            if _freed(t, rows[own]) > freed:
                t.holders[rows[own].resource] = own
    return first, second


@inlined
def _question(t: Tree) -> tuple[int, int]:
    """What to decide next: which of two operations leads, or whether one is used, or nothing.

    A time may have been reached by another route than the one chosen. The two then differ in an
    operation that is still undecided.
    """
    for row in range(t.state[0].timed):
        operation = t.operations[t.timed[row]]
        on_route = operation.slack != NONE and operation.previous != NONE
        if on_route and not is_in_time(t, operation.previous, operation):
            return max(operation.previous, operation.via), NONE
    first, second = _gravest_conflict(t)
    if first == NONE:
        return NONE, NONE
    leader = t.operations[first]
    at = leader.followers
    while at != NONE:
        if t.branches[at].follower == second:
            return min(leader.next, leader.ended_by), NONE
        at = t.branches[at].sibling
    if leader.avoidable and not t.operations[second].avoidable:
        return second, first
    return first, second


@inlined
def _release(t: Tree, leader: Any, follower: Any) -> int:
    gap = 0
    for own in range(leader.first_reservation, leader.end_reservation):
        for other in range(follower.first_reservation, follower.end_reservation):
            if t.reservations[own].resource == t.reservations[other].resource:
                gap = max(gap, t.reservations[own].release)
    return gap


@borrowing
def _grow(t: Tree, parent: int, answer: int) -> None:
    """Add the branch for one answer to a question, unless it cannot beat the best solution."""
    state = t.state[0]
    number = state.branches
    branch = t.branches[number]
    branch.parent = parent
    branch.avoided = branch.used = branch.leader = NONE
    if parent != NONE:
        first, second = t.branches[parent].first, t.branches[parent].second
        if answer == _AVOIDED:
            branch.avoided = first
        else:
            branch.used = first
        if answer != _AVOIDED and second != NONE:
            leader, follower = (first, second) if answer == _LEADS else (second, first)
            branch.leader, branch.follower = leader, follower
            branch.gap = _release(t, t.operations[leader], t.operations[follower])
    branch.bound = max(state.bound, relax(t, number))
    if branch.bound >= state.ceiling:
        return
    branch.first, branch.second = _question(t)
    if branch.first == NONE:
        state.ceiling, state.found = branch.bound, 1
        for row in range(state.trains):
            train = t.trains[t.groups[row].train]
            for at in range(train.first, train.last + 1):
                t.solution[at] = NONE if t.operations[at].slack == NONE else t.operations[at].key
        return
    branch.first_answer = _AVOIDED if t.operations[branch.first].avoidable else _FOLLOWS
    branch.last_answer = _FOLLOWS if branch.second == NONE else _LEADS
    state.branches += 1
    if branch.bound == state.bound:
        branch.stacked, state.stack = state.stack, number
    else:
        push(t.open_branches, branch.bound, number)


@concurrent
def explore(t: Tree, work: int) -> bool:
    """Go on until `state.work` reaches `work`. Returns False if there is nothing more to do.

    `state.bound` is then proved. It equals `state.ceiling` unless the tree ran out of room.
    """
    state = t.state[0]
    while state.work < work:
        number, answers = NONE, (_LEADS, _LEADS)  # the root comes first, and decides nothing
        if state.branches:
            if state.stack == NONE:
                least = t.open_branches[1].priority if t.open_branches[0].item else state.ceiling
                state.bound = least
            if state.bound >= state.ceiling:
                state.bound = state.ceiling
                return False
            if state.branches + 3 > len(t.branches):
                return False
            if state.stack == NONE:
                number = pop(t.open_branches)
            else:
                number, state.stack = state.stack, t.branches[state.stack].stacked
            answers = t.branches[number].first_answer, t.branches[number].last_answer
        for answer in range(answers[0], answers[1] + 1):
            _grow(t, number, answer)
        state.branches = max(1, state.branches)
    return True
