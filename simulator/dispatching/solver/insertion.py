"""Putting a ghost back: its best route and place in every queue, with the other orders fixed.

This is an A* search over *labels*, each of which is one way to reach an operation in one of its
windows. A label's score is the train's own cost so far, plus the estimated harm to the trains that
it has *pushed*, which is to say gone ahead of and delayed. The estimate only guides the search:
the true cost is known once the schedule has settled.
"""

from typing import Any, NamedTuple

from infrastructure.base.kernels import borrowing, inlined
from simulator.dispatching.solver.heap import pop, push
from simulator.dispatching.solver.queues import out_of_turn, relink
from simulator.dispatching.solver.schedule import Schedule, note, set_key, uniform, unsettle
from simulator.dispatching.solver.slack import combined, find_knock_on, harm, with_own_costs
from simulator.dispatching.solver.tables import LAST_KEY, NEVER, NONE, TICK, cost_at
from simulator.dispatching.solver.windows import closing, last_begun, window

_HASTE = 0.01  # among equal ways the earliest is best: a tick counts as this share of a late one
_TRUST = 0.5  # a way is given up if it costs too much with this share of what is only estimated


class Manner(NamedTuple):
    """How a train treats the others. Varying it lets the search find different solutions."""

    courtesy: float  # the weight of harm to others, against the train's own cost
    tact: float  # the cost of each tick of a push, even one that seems to do no harm
    longest_push: int
    wariness: float  # the cost of following a ghost, which may then be unable to get away


@borrowing
def _look_ahead(s: Schedule, train: Any) -> int:
    """Estimate each operation's cost to go. Returns the position that the train must not reach."""
    operations, limit = s.operations, LAST_KEY
    goal = train.last if train.rejoins == NONE else train.rejoins
    for number in range(goal, max(train.first, train.leaves) - 1, -1):
        operation = operations[number]
        operation.labels = NONE
        distance, due, weight, cost = 0 if number == goal else NEVER, NEVER, 0.0, 0.0
        for row in range(operation.first_successor, operation.end_successor):
            if s.successors[row] > goal or operations[s.successors[row]].distance >= NEVER:
                continue
            following = operations[s.successors[row]]
            to_go = following.cost_to_go + cost_at(s.costs, following, following.start_lb)
            by, rate = with_own_costs(
                s, following, following.start_lb, following.due, following.lateness_weight
            )
            by -= operation.duration
            if distance == NEVER or to_go < cost or (to_go == cost and by > due):
                due, weight, cost = by, rate, to_go
            distance = min(distance, following.distance + operation.duration)
        if number == train.rejoins:
            find_knock_on(s, number)
            span, time = s.state[0].span, operation.key >> TICK
            due, weight = combined(
                time + operation.slack,
                operation.weight,
                time + operation.knock_slack,
                operation.knock_weight,
                span,
            )
        operation.distance, operation.due = distance, due
        operation.lateness_weight, operation.cost_to_go = weight, cost
    at = train.rejoins
    while at != NONE and operations[at].key < limit:
        limit = min(limit, closing(s, operations[at])[0])
        at = operations[at].next
    return limit


@inlined
def _last_push(s: Schedule, at: int, train: int) -> int:
    """The last label at which `train` was pushed, following the chain of pushes from `at`."""
    while at != NONE and s.labels[at].pushed != train:
        at = s.labels[s.labels[at].parent].pushes
    return at


@inlined
def _is_new(s: Schedule, operation: Any, label: Any) -> bool:
    """Whether no label in the same window is as good. Those that this one beats are dropped."""
    at = operation.labels
    while at != NONE:
        other = s.labels[at]
        if other.limit == label.limit:
            if other.time <= label.time and other.score <= label.score:
                return False
            if other.time >= label.time and other.score >= label.score:
                other.limit = NONE
        at = other.sibling
    return True


@borrowing
def _extend(s: Schedule, parent: int, number: int, manner: Manner, most: float, limit: int) -> None:
    """Make a label for each window of an operation that the train can reach from `parent`."""
    state, origin, operation = s.state[0], s.labels[parent], s.operations[number]
    soonest = operation.start_lb
    if origin.operation != NONE:
        soonest = max(soonest, origin.time + s.operations[origin.operation].duration)
    position = max(origin.position, max(0, soonest - manner.longest_push) - 1 << TICK)
    while state.labels < len(s.labels):
        position, ready, leader = window(s, operation, position)
        if position >= min(limit, origin.limit):
            return
        label = s.labels[state.labels]
        label.cost, label.harm, label.score = origin.cost, origin.harm, origin.score
        if leader != NONE:
            pushed = _last_push(s, origin.pushes, s.operations[leader].train)
            if pushed != NONE and not state.overdue:
                ready += s.labels[pushed].pushed_by
            if not s.operations[s.operations[leader].next].holding:
                if state.cautious:
                    return
                label.score += manner.wariness
        time = max(soonest, ready)
        label.pushes, label.pushed_by = origin.pushes, time - origin.free_until
        if label.pushed_by > manner.longest_push:
            return
        if label.pushed_by > 0:
            label.pushed = s.operations[origin.follower].train
            label.pushed_harm = harm(s, origin.follower, label.pushed_by)
            label.pushed_harm += manner.tact * label.pushed_by
            pushed = _last_push(s, origin.pushes, label.pushed)
            more = label.pushed_harm - (0.0 if pushed == NONE else s.labels[pushed].pushed_harm)
            if more > 0:  # a train that is pushed twice is late only once
                label.pushes = state.labels
                label.harm += more
                label.score += manner.courtesy * more
        own = cost_at(s.costs, operation, time) if not operation.holding else 0
        own += state.overdue_cost * max(0, time - operation.start_ub)
        label.cost += own
        label.score += own
        to_go = operation.cost_to_go + operation.lateness_weight * max(0, time - operation.due)
        if label.cost + _TRUST * (to_go + label.harm) > most:
            return
        label.limit, label.free_until, label.follower = closing(s, operation)
        if state.change_cost:
            changes = out_of_turn(s, leader, number) + out_of_turn(s, number, label.follower)
            label.score += state.change_cost * (changes + (operation.planned == NONE))
        label.operation, label.parent, label.time, label.position = number, parent, time, position
        end, stays = label.limit, operation.first_successor == operation.end_successor
        passable = time + operation.duration - label.free_until <= manner.longest_push
        if (operation.holding or (end == LAST_KEY if stays else passable)) and _is_new(
            s, operation, label
        ):
            label.sibling, operation.labels = operation.labels, state.labels
            haste = _HASTE * state.weight * (time + operation.distance + uniform(state))
            push(s.open_labels, label.score + to_go + haste, state.labels)
            state.labels += 1
        if operation.holding or end == LAST_KEY:
            return
        position = end


@borrowing
def _adopt(s: Schedule, train: Any, last: int) -> None:
    """Give the train the route and the places that lead to the label `last`."""
    operations, rows, labels = s.operations, s.reservations, s.labels
    at, following = last, NONE
    while at:  # turn the labels round, and find the places before any queue changes
        operation = operations[labels[at].operation]
        if not operation.holding:
            for own in range(operation.first_reservation, operation.end_reservation):
                rows[own].hint = rows[last_begun(s, own, labels[at].position)].behind
        labels[at].sibling, following = following, at
        at = labels[at].parent
    at = train.first if train.leaves == NONE else operations[train.leaves].next
    while at != train.rejoins:
        operation = operations[at]
        note(s, at)
        set_key(s, operation, NONE)
        at, operation.previous, operation.next = operation.next, NONE, NONE
    previous = train.leaves
    while following != NONE:
        number = labels[following].operation
        operation = operations[number]
        note(s, number)
        operation.previous = previous
        if previous != NONE:
            note(s, previous)
            operations[previous].next = number
        if operation.holding:
            set_key(s, operation, NONE)  # so that those behind the previous operation are woken
        else:
            operation.holding = 1
            for own in range(operation.first_reservation, operation.end_reservation):
                relink(s, own, rows[own].hint)
        unsettle(s, number)
        previous, following = number, labels[following].sibling
    train.ghost = 0


@borrowing
def put_back(s: Schedule, number: int, manner: Manner, most: float) -> bool:
    """Put a ghost into its queues again, unless that seems to cost more than `most` extra."""
    state, train, root = s.state[0], s.trains[number], s.labels[0]
    state.stamp += 1
    limit = _look_ahead(s, train)
    at = train.first if train.leaves == NONE else s.operations[train.leaves].next
    while at != train.rejoins:
        most += cost_at(s.costs, s.operations[at], s.operations[at].key >> TICK)
        at = s.operations[at].next
    root.operation, root.pushes, root.time, root.position = train.leaves, NONE, 0, NONE
    root.cost = root.harm = root.score = 0.0
    root.limit, root.free_until, root.follower = LAST_KEY, NEVER, NONE
    if train.leaves != NONE:
        root.position = s.operations[train.leaves].key
        root.time = root.position >> TICK
        root.limit, root.free_until, root.follower = closing(s, s.operations[train.leaves])
    goal = train.last if train.rejoins == NONE else train.rejoins
    state.labels, s.open_labels[0].item = 1, 0
    push(s.open_labels, 0.0, 0)
    while s.open_labels[0].item:
        at = pop(s.open_labels)
        label = s.labels[at]
        if label.limit == NONE:
            continue
        if label.operation == goal:
            _adopt(s, train, at)
            return True
        if label.operation == NONE:
            _extend(s, at, train.first, manner, most, limit)
            continue
        operation = s.operations[label.operation]
        for row in range(operation.first_successor, operation.end_successor):
            successor = s.successors[row]
            if successor <= goal and s.operations[successor].distance < NEVER:
                _extend(s, at, successor, manner, most, limit)
    return False
