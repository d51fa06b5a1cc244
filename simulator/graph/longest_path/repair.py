"""Kernels over the graph's arrays: the longest path afresh, and the parametric repair.

`nodes` and `weights` hold floats, and `links` and `heads` integers. Each node has a row of slots
for the arcs into it, filled from the left. The arcs out of a node are chained through their slots.
A node's topological number is a real, so that one can be raised without moving any other.
"""

from math import inf, isnan

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, formula, kernel

Ints = NDArray[np.int32]

FLOOR, EXTRA, OBSERVED, TIME, NUMBER = range(5)  # of nodes[node]
DEGREE, FIRST_OUT, QUEUED = range(3)  # of heads[node]
SOURCE, RULE, NEXT_OUT = range(3)  # of links[node, slot]
WEIGHT, LIMIT, UNHINDERED, SHARE = range(4)  # of weights[node, slot]
ARC_FIELDS = 6  # of an Arc

STEP = 1e-3  # between the numbers at the two ends of an arc, at least


@formula
def checked(time: float, own: float, clear: float, share: float) -> float:
    """`time`, or if later, a train's own time with a share of what that lacks of `clear`."""
    asked = own + share * (clear - own)
    return asked if asked > time else time


@formula
def time_of(node: int, nodes: Floats, heads: Ints, links: Ints, weights: Floats) -> float:
    if not isnan(nodes[node, OBSERVED]):
        return float(nodes[node, OBSERVED])
    time, conditional = nodes[node, FLOOR], False
    own = -inf
    for slot in range(heads[node, DEGREE]):
        if weights[node, slot, LIMIT] == inf:
            source = nodes[links[node, slot, SOURCE], TIME]
            asked = source + weights[node, slot, WEIGHT]
            own = own if slot else asked
            clear = source + weights[node, slot, UNHINDERED]
            time = checked(max(time, asked), own, clear, weights[node, slot, SHARE])
        else:
            conditional = True
    if conditional:
        ready = time
        for slot in range(heads[node, DEGREE]):
            asked = nodes[links[node, slot, SOURCE], TIME] + weights[node, slot, WEIGHT]
            if asked - ready < weights[node, slot, LIMIT]:
                time = max(time, asked)
    return float(time + nodes[node, EXTRA])


@kernel
def chain(count: int, heads: Ints, links: Ints) -> None:
    """Thread the arcs out of each node."""
    width = links.shape[1]
    heads[:, FIRST_OUT] = -1
    for node in range(count):
        for slot in range(heads[node, DEGREE]):
            source = links[node, slot, SOURCE]
            links[node, slot, NEXT_OUT] = heads[source, FIRST_OUT]
            heads[source, FIRST_OUT] = node * width + slot


@kernel
def sort(count: int, heads: Ints, links: Ints) -> Ints:
    """The nodes in topological order, by Kahn's method. Any on or behind a cycle are left out."""
    width, waits, order = links.shape[1], heads[:count, DEGREE].copy(), np.empty(count, np.int32)
    found = done = 0
    for node in range(count):
        if not waits[node]:
            order[found] = node
            found += 1
    while done < found:
        arc = heads[order[done], FIRST_OUT]
        done += 1
        while arc >= 0:
            node = arc // width
            waits[node] -= 1
            if not waits[node]:
                order[found] = node
                found += 1
            arc = links[node, arc - node * width, NEXT_OUT]
    return order[:found]


@kernel
def sweep(order: Ints, nodes: Floats, heads: Ints, links: Ints, weights: Floats) -> None:
    for node in order:
        nodes[node, TIME] = time_of(node, nodes, heads, links, weights)


@kernel
def absorb(times: Floats, nodes: Floats, heads: Ints, links: Ints, weights: Floats) -> Floats:
    """Take times found elsewhere, with what no arc explains as extra delay, and give that."""
    nodes[: len(times), TIME], unexplained = times, np.empty(len(times))
    for node in range(len(times)):
        unexplained[node] = times[node] - time_of(node, nodes, heads, links, weights)
        nodes[node, EXTRA] += unexplained[node]
    return unexplained


@kernel
def renumber(order: Ints, nodes: Floats, heads: Ints, links: Ints) -> None:
    """Raise the numbers as little as puts every arc in order."""
    for node in order:
        for slot in range(heads[node, DEGREE]):
            least = nodes[links[node, slot, SOURCE], NUMBER] + STEP
            nodes[node, NUMBER] = max(nodes[node, NUMBER], least)


@formula
def push(heap: Floats, size: int, number: float, node: int) -> int:
    at = size
    while at and heap[(at - 1) // 2, 0] > number:
        heap[at, 0], heap[at, 1] = heap[(at - 1) // 2, 0], heap[(at - 1) // 2, 1]
        at = (at - 1) // 2
    heap[at, 0], heap[at, 1] = number, node
    return size + 1


@formula
def pop(heap: Floats, size: int) -> int:
    """The node with the least number. The heap is then one shorter."""
    node, size, at = int(heap[0, 1]), size - 1, 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and heap[child + 1, 0] < heap[child, 0]:
            child += 1
        if heap[child, 0] >= heap[size, 0]:
            break
        heap[at, 0], heap[at, 1] = heap[child, 0], heap[child, 1]
        at = child
    heap[at, 0], heap[at, 1] = heap[size, 0], heap[size, 1]
    return node


@formula
def _put_after(
    source: int, target: int, nodes: Floats, heads: Ints, links: Ints, heap: Floats
) -> bool:
    """Raise numbers onwards from `target` until it follows `source`. False if that is a cycle.

    Nodes are taken by their old numbers, so each is raised for good before it passes that on, and
    the other arcs are in order afterwards either way.
    """
    if nodes[target, NUMBER] > nodes[source, NUMBER]:
        return True
    width, acyclic = links.shape[1], True
    size = push(heap, 0, nodes[target, NUMBER], target)
    nodes[target, NUMBER] = nodes[source, NUMBER] + STEP
    while size:
        node = pop(heap, size)
        size -= 1
        heads[node, QUEUED] = 0
        acyclic = acyclic and node != source
        arc = heads[node, FIRST_OUT]
        while arc >= 0:
            later = arc // width
            if nodes[later, NUMBER] <= nodes[node, NUMBER]:
                if not heads[later, QUEUED]:
                    heads[later, QUEUED] = 1
                    size = push(heap, size, nodes[later, NUMBER], later)
                nodes[later, NUMBER] = nodes[node, NUMBER] + STEP
            arc = links[later, arc - later * width, NEXT_OUT]
    return acyclic


@formula
def _clear(node: int, heads: Ints, links: Ints) -> None:
    """Remove the arcs into a node."""
    width = links.shape[1]
    for slot in range(heads[node, DEGREE]):
        source, own = links[node, slot, SOURCE], node * width + slot
        arc = heads[source, FIRST_OUT]
        if arc == own:
            heads[source, FIRST_OUT] = links[node, slot, NEXT_OUT]
            continue
        while links[arc // width, arc % width, NEXT_OUT] != own:
            arc = links[arc // width, arc % width, NEXT_OUT]
        links[arc // width, arc % width, NEXT_OUT] = links[node, slot, NEXT_OUT]
    heads[node, DEGREE] = 0


@kernel
def rewire(
    changes: Floats, nodes: Floats, heads: Ints, links: Ints, weights: Floats, heap: Floats
) -> tuple[int, int]:
    """Give nodes new values and arcs, and mend the numbers. The times are left as they were.

    `changes` has, for each node: its index, floor, extra, observed time and number of arcs, then
    each arc's fields. Gives the (source, target) of an arc that would close a cycle, which is
    left out with all that follow it; or (-1, -1).
    """
    width, at = links.shape[1], 0
    while at < len(changes):
        _clear(int(changes[at]), heads, links)
        at += 5 + ARC_FIELDS * int(changes[at + 4])
    at = 0
    while at < len(changes):
        node, degree = int(changes[at]), int(changes[at + 4])
        nodes[node, FLOOR], nodes[node, EXTRA] = changes[at + 1], changes[at + 2]
        nodes[node, OBSERVED] = changes[at + 3]
        at += 5
        for slot in range(degree):
            source = int(changes[at])
            if not _put_after(source, node, nodes, heads, links, heap):
                return source, node
            links[node, slot, SOURCE], links[node, slot, RULE] = source, int(changes[at + 2])
            weights[node, slot, WEIGHT] = changes[at + 1]
            weights[node, slot, LIMIT] = changes[at + 3]
            weights[node, slot, UNHINDERED] = changes[at + 4]
            weights[node, slot, SHARE] = changes[at + 5]
            links[node, slot, NEXT_OUT] = heads[source, FIRST_OUT]
            heads[source, FIRST_OUT] = node * width + slot
            heads[node, DEGREE] = slot + 1
            at += ARC_FIELDS
    return -1, -1


@kernel
def retime(
    marked: Ints, most: int, nodes: Floats, heads: Ints, links: Ints, weights: Floats, heap: Floats
) -> int:
    """Mend the times from the marked nodes, going on only where one changes, up or down.

    Gives how many nodes it looked at, or -1 if it gave up after `most`.
    """
    width, size, looked = links.shape[1], 0, 0
    for node in marked:
        heads[node, QUEUED] = 1
        size = push(heap, size, nodes[node, NUMBER], node)
    while size and looked < most:
        node = pop(heap, size)
        size, looked = size - 1, looked + 1
        heads[node, QUEUED] = 0
        time = time_of(node, nodes, heads, links, weights)
        if time == nodes[node, TIME]:
            continue
        nodes[node, TIME] = time
        arc = heads[node, FIRST_OUT]
        while arc >= 0:
            later = arc // width
            if not heads[later, QUEUED]:
                heads[later, QUEUED] = 1
                size = push(heap, size, nodes[later, NUMBER], later)
            arc = links[later, arc - later * width, NEXT_OUT]
    for at in range(size):
        heads[int(heap[at, 1]), QUEUED] = 0
    return -1 if size else looked
