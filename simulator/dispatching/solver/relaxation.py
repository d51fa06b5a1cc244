"""The best that some trains could do if only a few decisions bound them.

A *branch* is one decision on top of those of its parent: an operation is avoided, or is used, or
leads one of another train. Apart from that the trains run through each other, each operation starts
as early as any route can reach it, and each train takes its cheapest route. So no solution that
keeps to the decisions costs less, and if the trains happen not to collide, this is a solution.
"""

from typing import Any, NamedTuple

import numpy as np

from infrastructure.base.kernels import borrowing, inlined
from simulator.dispatching.solver.heap import BY_KEY, pop, push
from simulator.dispatching.solver.tables import (
    LAST_KEY,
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

ENDLESS = 1 << 62  # the cost of what cannot be done
_MOST_BRANCHES = 1 << 20

OPERATION = record(
    "train duration start_lb start_ub first_reservation end_reservation"
    " first_cost end_cost first_successor end_successor"
    " favoured"  # the best solution so far uses it
    " usable reach"  # `reach` is the train's next operation that must be used
    " key arrival via"  # `via` is the operation from which it is reached soonest
    " leaders cleared followers ended_by"  # `followers` is a list of the branches that it leads in
    " cost previous next slack avoidable"
)
# `first` and `second` are what the branch's children decide. `gap` is the leader's release time.
BRANCH = record(
    "parent avoided used leader follower gap sibling"
    " bound stacked first second first_answer last_answer"
)
# The trains being searched, and after them the sets that they form, each after its parts.
GROUP = record("train parent floor cost")
STATE = record("trains groups branches stack ceiling bound found timed work")


class Tree(NamedTuple):
    operations: Records
    reservations: Records
    successors: Integers
    costs: Records
    trains: Records
    groups: Records
    branches: Records
    state: Records  # one row
    open_branches: Records  # a heap
    arrivals: Records  # a heap
    timed: Integers  # the operations that can be reached, in order of time
    holders: Integers  # for each resource, a reservation
    solution: Integers  # the keys of the best solution found


def empty_tree(tables: Tables) -> Tree:
    count = len(tables.operations)
    return Tree(
        widened(tables.operations, OPERATION),
        tables.reservations,
        tables.successors,
        tables.costs,
        tables.trains,
        np.zeros(2 * len(tables.trains) + 1, GROUP),
        np.empty(_MOST_BRANCHES, BRANCH),
        np.zeros(1, STATE),
        np.empty(_MOST_BRANCHES + 2, BY_KEY),
        np.zeros(len(tables.successors) + count + 2, BY_KEY),
        np.empty(count, np.int64),
        np.full(tables.resources, NONE, np.int64),
        np.empty(count, np.int64),
    )


@inlined
def _decide(t: Tree, number: int) -> None:
    """Mark the operations with the decisions of a branch and all its ancestors."""
    operations, state = t.operations, t.state[0]
    for row in range(state.trains):
        train = t.trains[t.groups[row].train]
        state.work += train.last + 1 - train.first
        for at in range(train.first, train.last + 1):
            operation = operations[at]
            operation.usable, operation.reach, operation.leaders, operation.cleared = 1, 0, 0, 0
            operation.key = operation.followers = operation.ended_by = operation.next = NONE
            operation.arrival, operation.cost, operation.slack = LAST_KEY, ENDLESS, NONE
    while number:
        branch = t.branches[number]
        if branch.avoided != NONE:
            operations[branch.avoided].usable = 0
        if branch.used != NONE:
            operations[branch.used].reach = 1
        if branch.leader != NONE:
            leader = operations[branch.leader]
            leader.reach, branch.sibling, leader.followers = 1, leader.followers, number
            operations[branch.follower].leaders += 1
        number = branch.parent


@inlined
def _close_dead_ends(t: Tree, train: Any) -> None:
    """Operations are in order, so a route uses one exactly if no step leaps over it."""
    reach = train.last
    for at in range(train.last, train.first - 1, -1):
        operation = t.operations[at]
        leads_on = at == train.last
        for row in range(operation.first_successor, operation.end_successor):
            if t.successors[row] <= reach and t.operations[t.successors[row]].usable:
                leads_on = True
        operation.usable &= leads_on
        operation.reach, reach = reach, at if operation.reach else reach


@inlined
def _offer(t: Tree, number: int) -> None:
    operation = t.operations[number]
    if operation.usable and not operation.leaders and operation.arrival < LAST_KEY:
        key = max(operation.arrival, operation.cleared, operation.start_lb << TICK)
        if key >> TICK <= operation.start_ub:
            operation.cleared = max(operation.cleared, operation.start_lb << TICK)
            push(t.arrivals, key, number)


@inlined
def _find_times(t: Tree) -> None:
    """Dijkstra's method, in which an operation also waits for its leaders to end.

    Operations that wait for each other in a circle are never reached.
    """
    operations, state = t.operations, t.state[0]
    state.timed = 0
    while t.arrivals[0].item:
        number = pop(t.arrivals)
        operation = operations[number]
        if operation.key != NONE:
            continue
        operation.key = max(operation.arrival, operation.cleared)
        t.timed[state.timed] = number
        state.timed += 1
        if operation.via != NONE and operations[operation.via].ended_by == NONE:
            operations[operation.via].ended_by = number
            at = operations[operation.via].followers
            while at != NONE:
                branch = t.branches[at]
                follower = operations[branch.follower]
                follower.leaders -= 1
                follower.cleared = max(follower.cleared, after(operation.key, branch.gap))
                _offer(t, branch.follower)
                at = branch.sibling
        arrival = after(operation.key, operation.duration)
        for row in range(operation.first_successor, operation.end_successor):
            following = operations[t.successors[row]]
            is_sooner = following.key == NONE and arrival < following.arrival
            if is_sooner and t.successors[row] <= operation.reach:
                following.arrival, following.via = arrival, number
                _offer(t, t.successors[row])


@inlined
def is_in_time(t: Tree, previous: int, operation: Any) -> bool:
    """Whether a train that comes from `previous` can start the operation at its key."""
    return bool(after(t.operations[previous].key, t.operations[previous].duration) <= operation.key)


@inlined
def _find_route(t: Tree, train: Any) -> int:
    """Choose the train's cheapest route, if possible one that keeps its times. Returns its cost."""
    operations, farthest = t.operations, train.first
    operations[train.first].cost, operations[train.first].previous = 0, NONE
    for at in range(train.first, train.last + 1):
        operation = operations[at]
        if operation.key == NONE:
            continue
        operation.avoidable = farthest > at
        operation.cost += cost_at(t.costs, operation, operation.key >> TICK)
        for row in range(operation.first_successor, operation.end_successor):
            following = operations[t.successors[row]]
            if t.successors[row] > operation.reach or following.key == NONE:
                continue
            farthest = max(farthest, t.successors[row])
            if operation.cost < following.cost or (
                operation.cost == following.cost
                and is_in_time(t, at, following)
                and (operation.favoured or not is_in_time(t, following.previous, following))
            ):
                following.cost, following.previous = operation.cost, at
    cost: int = operations[train.last].cost
    return cost


@inlined
def _find_slack(t: Tree, train: Any) -> None:
    """Link the route forwards, and find how much later each event could be at no cost."""
    at, following, due = train.last, NONE, NEVER
    while at != NONE:
        operation = t.operations[at]
        time = operation.key >> TICK
        due = min(due - operation.duration, operation.start_ub)
        for row in range(operation.first_cost, operation.end_cost):
            item = t.costs[row]
            if item.coeff or time < item.threshold:
                due = min(due, max(time, item.threshold))
        operation.next, operation.slack = following, max(0, due - time)
        at, following = operation.previous, at


@borrowing
def relax(t: Tree, number: int) -> int:
    """Work out the times and routes of a branch. Returns a bound on its cost, or ENDLESS.

    A set of trains is known to cost at least its `floor`, whatever its members cost here.
    """
    state, groups = t.state[0], t.groups
    _decide(t, number)
    for row in range(state.trains):
        train = t.trains[groups[row].train]
        _close_dead_ends(t, train)
        t.operations[train.first].arrival, t.operations[train.first].via = 0, NONE
        _offer(t, train.first)
    _find_times(t)
    for row in range(state.groups):
        groups[row].cost = 0
    bound = 0
    for row in range(state.groups):
        group = groups[row]
        if row < state.trains:
            train = t.trains[group.train]
            if t.operations[train.last].key == NONE:
                return ENDLESS
            group.cost = _find_route(t, train)
            _find_slack(t, train)
        bound = max(group.cost, group.floor)
        if group.parent != NONE:
            groups[group.parent].cost += bound
    return bound
