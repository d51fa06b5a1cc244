"""The kernels that sort a graph and find its times, afresh or after a change.

A change usually reaches few nodes. So `rewire` mends the topological order only around the new
arcs, and `retime` goes on from a node only if its time has changed. `arrays` explains the data.
"""

from math import inf, isnan

import numpy as np

from infrastructure.base.kernels import Floats, borrowing, formula, kernel
from infrastructure.base.records import Records
from scenarios.plan.departure import keeps_connection
from simulator.graph.longest_path.arcs import Arc
from simulator.graph.longest_path.arrays import Ints
from simulator.graph.longest_path.heap import pop, push

_ARC_FIELDS = len(Arc._fields)
_STEP = 1e-3  # the gap that is left when a node's number is raised above another's


@formula
def checked(time: float, own: float, clear: float, share: float, most: float) -> float:
    """The later of `time` and the time of a train that is checked, as `arcs.Arc` describes.

    A train whose `own` time is 20 s before the line is `clear` loses 10 s at a `share` of 0.5.
    """
    loss = share * (clear - own)
    asked = own + (most if loss > most else loss)
    return asked if asked > time else time


@formula
def is_delayed(time: float, floor: float, extra: float) -> bool:
    """Whether an event is as late as it is of itself, and not because of another train."""
    return extra > 0 or time <= floor


@borrowing
def time_of(node: int, nodes: Records, heads: Records, links: Records, weights: Records) -> float:
    """A node's time, from those of its sources. Arcs with a limit are judged after the others."""
    if not isnan(nodes[node]["observed"]):
        return float(nodes[node]["observed"])
    time, limited = nodes[node]["floor"], False
    own = -inf
    for slot in range(heads[node]["degree"]):
        arc, source = weights[node, slot], nodes[links[node, slot]["source"]]
        if arc["limit"] == inf:
            asked = source["time"] + arc["weight"]
            own = own if slot else asked
            clear = source["time"] + arc["unhindered"]
            time = checked(max(time, asked), own, clear, arc["share"], arc["most"])
            if arc["if_delayed"] > -inf and (
                is_delayed(source["time"], source["floor"], source["extra"])
                or not isnan(source["observed"])
            ):
                time = max(time, source["time"] + arc["if_delayed"])
        else:
            limited = True
    if limited:
        ready = time
        for slot in range(heads[node]["degree"]):
            asked = nodes[links[node, slot]["source"]]["time"] + weights[node, slot]["weight"]
            if keeps_connection(asked, ready, weights[node, slot]["limit"]):
                time = max(time, asked)
    return float(time + nodes[node]["extra"])


@kernel
def chain(count: int, heads: Records, links: Records) -> None:
    """Build the linked list of the arcs out of each node."""
    width = links.shape[1]
    for head in heads:
        head["first_out"] = -1
    for node in range(count):
        for slot in range(heads[node]["degree"]):
            source = links[node, slot]["source"]
            links[node, slot]["next_out"] = heads[source]["first_out"]
            heads[source]["first_out"] = node * width + slot


@kernel
def sort(count: int, heads: Records, links: Records) -> Ints:
    """The nodes in topological order, by Kahn's method. Any on or behind a cycle are left out."""
    width, waits, order = links.shape[1], np.empty(count, np.int32), np.empty(count, np.int32)
    found = done = 0
    for node in range(count):
        waits[node] = heads[node]["degree"]
        if not waits[node]:
            order[found] = node
            found += 1
    while done < found:
        arc = heads[order[done]]["first_out"]
        done += 1
        while arc >= 0:
            node = arc // width
            waits[node] -= 1
            if not waits[node]:
                order[found] = node
                found += 1
            arc = links[node, arc - node * width]["next_out"]
    return order[:found]


@kernel
def sweep(order: Ints, nodes: Records, heads: Records, links: Records, weights: Records) -> None:
    for node in order:
        nodes[node]["time"] = time_of(node, nodes, heads, links, weights)


@kernel
def absorb(
    times: Floats, nodes: Records, heads: Records, links: Records, weights: Records
) -> Floats:
    """Adopt times found elsewhere. What no arc explains becomes extra delay, and is returned."""
    unexplained = np.empty(len(times))
    for node in range(len(times)):
        nodes[node]["time"] = times[node]
    for node in range(len(times)):
        unexplained[node] = times[node] - time_of(node, nodes, heads, links, weights)
        nodes[node]["extra"] += unexplained[node]
    return unexplained


@kernel
def renumber(order: Ints, nodes: Records, heads: Records, links: Records) -> None:
    """Raise each node's number just enough to be above those of its sources."""
    for node in order:
        for slot in range(heads[node]["degree"]):
            least = nodes[links[node, slot]["source"]]["number"] + _STEP
            nodes[node]["number"] = max(nodes[node]["number"], least)


@formula
def _put_after(
    source: int, target: int, nodes: Records, heads: Records, links: Records, heap: Records
) -> bool:
    """Raise numbers onwards from `target` until it follows `source`. False if that is a cycle.

    Nodes are taken in the order of their old numbers, so each has its final number before those
    after it are raised. The arcs already in the graph end up in order even if there is a cycle.
    """
    if nodes[target]["number"] > nodes[source]["number"]:
        return True
    width, acyclic = links.shape[1], True
    size = push(heap, 0, nodes[target]["number"], target)
    nodes[target]["number"] = nodes[source]["number"] + _STEP
    while size:
        node = pop(heap, size)
        size -= 1
        heads[node]["queued"] = 0
        acyclic = acyclic and node != source
        arc = heads[node]["first_out"]
        while arc >= 0:
            later = arc // width
            if nodes[later]["number"] <= nodes[node]["number"]:
                if not heads[later]["queued"]:
                    heads[later]["queued"] = 1
                    size = push(heap, size, nodes[later]["number"], later)
                nodes[later]["number"] = nodes[node]["number"] + _STEP
            arc = links[later, arc - later * width]["next_out"]
    return acyclic


@formula
def _clear(node: int, heads: Records, links: Records) -> None:
    """Remove the arcs into a node."""
    width = links.shape[1]
    for slot in range(heads[node]["degree"]):
        source, own = links[node, slot]["source"], node * width + slot
        arc = heads[source]["first_out"]
        if arc == own:
            heads[source]["first_out"] = links[node, slot]["next_out"]
            continue
        while links[arc // width, arc % width]["next_out"] != own:
            arc = links[arc // width, arc % width]["next_out"]
        links[arc // width, arc % width]["next_out"] = links[node, slot]["next_out"]
    heads[node]["degree"] = 0


@kernel
def rewire(
    changes: Floats, nodes: Records, heads: Records, links: Records, weights: Records, heap: Records
) -> tuple[int, int]:
    """Give nodes new values and arcs, and mend the numbers. The times are left as they were.

    `changes` has, for each node: its index, floor, extra, observed time and number of arcs, then
    each arc's fields. Gives the (source, target) of an arc that would close a cycle, which is
    left out with all that follow it; or (-1, -1).
    """
    width, at = links.shape[1], 0
    while at < len(changes):
        _clear(int(changes[at]), heads, links)
        at += 5 + _ARC_FIELDS * int(changes[at + 4])
    at = 0
    while at < len(changes):
        node, degree = int(changes[at]), int(changes[at + 4])
        nodes[node]["floor"], nodes[node]["extra"] = changes[at + 1], changes[at + 2]
        nodes[node]["observed"] = changes[at + 3]
        at += 5
        for slot in range(degree):
            source = int(changes[at])
            if not _put_after(source, node, nodes, heads, links, heap):
                return source, node
            links[node, slot]["source"], links[node, slot]["rule"] = source, int(changes[at + 2])
            weights[node, slot]["weight"] = changes[at + 1]
            weights[node, slot]["limit"] = changes[at + 3]
            weights[node, slot]["unhindered"] = changes[at + 4]
            weights[node, slot]["share"] = changes[at + 5]
            weights[node, slot]["most"] = changes[at + 6]
            weights[node, slot]["if_delayed"] = changes[at + 7]
            links[node, slot]["next_out"] = heads[source]["first_out"]
            heads[source]["first_out"] = node * width + slot
            heads[node]["degree"] = slot + 1
            at += _ARC_FIELDS
    return -1, -1


@kernel
def retime(
    marked: Ints,
    most: int,
    nodes: Records,
    heads: Records,
    links: Records,
    weights: Records,
    heap: Records,
) -> int:
    """Mend the times from the marked nodes, going on only where one changes, up or down.

    Gives how many nodes it looked at, or -1 if it gave up after `most`.
    """
    width, size, looked = links.shape[1], 0, 0
    for node in marked:
        heads[node]["queued"] = 1
        size = push(heap, size, nodes[node]["number"], node)
    for node in marked:  # a new delay can matter to these even if its event's time stays the same
        arc = heads[node]["first_out"]
        while arc >= 0:
            later, slot = arc // width, arc % width
            if weights[later, slot]["if_delayed"] > -inf and not heads[later]["queued"]:
                heads[later]["queued"] = 1
                size = push(heap, size, nodes[later]["number"], later)
            arc = links[later, slot]["next_out"]
    while size and looked < most:
        node = pop(heap, size)
        size, looked = size - 1, looked + 1
        heads[node]["queued"] = 0
        time = time_of(node, nodes, heads, links, weights)
        if time == nodes[node]["time"]:
            continue
        nodes[node]["time"] = time
        arc = heads[node]["first_out"]
        while arc >= 0:
            later = arc // width
            if not heads[later]["queued"]:
                heads[later]["queued"] = 1
                size = push(heap, size, nodes[later]["number"], later)
            arc = links[later, arc - later * width]["next_out"]
    for at in range(size):
        heads[heap[at]["node"]]["queued"] = 0
    return -1 if size else looked
