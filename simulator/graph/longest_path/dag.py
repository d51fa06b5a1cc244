"""A directed acyclic graph of events, whose times stay right as its nodes and arcs change.

A change has two steps. `rewire` replaces some nodes' arcs, and refuses any that would close a
cycle. `retime` then mends the times onwards from those nodes.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from math import inf, nan
from struct import pack

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.disk_cache import Arrays
from infrastructure.base.kernels import Floats, is_loaded
from infrastructure.base.records import records_of
from simulator.graph.longest_path import repair, uncompiled
from simulator.graph.longest_path.arcs import Arc, Node, Rule
from simulator.graph.longest_path.arrays import HEAD, LINK, NODE, WEIGHT, Ints
from simulator.graph.longest_path.heap import HEAP_ENTRY

Entry = tuple[Node, Sequence[Arc]]

# Repairing one node takes up to this many times as long as a full sort and pass spends on one.
_REPAIR_COST = 2
_RULES = {int(rule): rule for rule in Rule}  # far quicker than calling `Rule`


class Cycle(Exception):
    """`waits` are pairs of an event and an arc into it. Each arc comes from the next event."""

    def __init__(self, waits: list[tuple[int, Arc]]) -> None:
        self.waits = waits


class Dag:
    def __init__(self, entries: Sequence[Entry], numbers: Sequence[float]) -> None:
        """`numbers` are roughly the events' times, which keeps later repairs local."""
        self.count = len(entries)
        self.touched = self.count  # how many nodes the last change looked at
        self._watchers: list[set[int]] = []
        self._arc_count = -1  # until it is first asked for
        degrees = np.array([len(arcs) for _, arcs in entries], np.int32)
        self._allocate(self.count, max(degrees.max(), 4))
        for name, values in _fields(Node._fields, [node for node, _ in entries]):
            self.nodes[name] = values
        self.nodes["number"] = numbers
        self.heads["degree"] = degrees
        used = np.nonzero(_used(degrees, self.links.shape[1]))
        for name, values in _fields(Arc._fields, [arc for _, own in entries for arc in own]):
            (self.links if name in ("source", "rule") else self.weights)[name][used] = values
        repair.chain(self.count, self.heads, self.links)
        order = self.order()
        if len(order) < self.count:
            raise Cycle(self._cycle_among(order))
        repair.renumber(order, self.nodes, self.heads, self.links)
        repair.sweep(order, self.nodes, self.heads, self.links, self.weights)

    def arrays(self) -> Arrays:
        """All that `of_arrays` needs. Slots that hold no arc are left out."""
        used = _used(self.heads["degree"], self.links.shape[1])
        slots = {"links": self.links[used], "weights": self.weights[used]}
        return {"nodes": self.nodes, "heads": self.heads, "used": used, **slots}

    @staticmethod
    def of_arrays(arrays: Arrays) -> "Dag":
        dag, used = Dag.__new__(Dag), arrays["used"]
        dag.count = dag.touched = len(used)
        dag._watchers, dag._arc_count = [], -1
        dag._allocate(*used.shape)
        dag.nodes[:], dag.heads[:] = arrays["nodes"], arrays["heads"]
        dag.links[used], dag.weights[used] = arrays["links"], arrays["weights"]
        return dag

    def watch(self) -> set[int]:
        """A set to which each event that is rewired will be added. Its owner empties it."""
        self._watchers.append(set())
        return self._watchers[-1]

    @property
    def times(self) -> Floats:
        return self.nodes["time"][: self.count]

    @property
    def arc_count(self) -> int:
        if self._arc_count < 0:
            self._arc_count = int(self.heads["degree"].sum())
        return self._arc_count

    def entry(self, event: int) -> Entry:
        arcs, link_at, weights_at = [], self.links.item, self.weights.item
        for slot in range(self.heads["degree"].item(event)):
            (source, rule, _), weights = link_at(event, slot), weights_at(event, slot)
            arcs.append(Arc(source, weights[0], _RULES[rule], *weights[1:]))
        floor, extra, observed, _, _ = self.nodes.item(event)
        return Node(floor, extra, observed), arcs

    def order(self) -> Ints:
        return repair.sort(self.count, self.heads, self.links)

    def full_pass(self) -> None:
        repair.sweep(self.order(), self.nodes, self.heads, self.links, self.weights)
        self.touched = self.count

    def add_nodes(self, numbers: Sequence[float]) -> None:
        first, self.count = self.count, self.count + len(numbers)
        if self.count > len(self.nodes):
            self._grow(self.count + first // 4, self.links.shape[1])
        self.nodes["number"][first : self.count] = numbers

    def rewire(self, entries: Mapping[int, Entry]) -> None:
        """Replace nodes' values and arcs, leaving the times to `retime`.

        On a Cycle, some of the arcs are missing until these nodes are rewired again.
        """
        for watcher in self._watchers:
            watcher.update(entries)
        changes, widest, degree = list[float](), 0, self.heads["degree"].item
        counted, self._arc_count, more = self._arc_count, -1, 0
        for event, (node, arcs) in entries.items():
            changes += (event, *node, len(arcs))
            for arc in arcs:
                changes += arc
            more += len(arcs) - degree(event)
            widest = len(arcs) if len(arcs) > widest else widest
        if widest > self.links.shape[1]:
            self._grow(len(self.nodes), widest)
        source, target = repair.rewire(
            np.frombuffer(bytearray(pack(f"{len(changes)}d", *changes))),  # twice np.array's speed
            self.nodes,
            self.heads,
            self.links,
            self.weights,
            self._heap,
        )
        if source >= 0:
            closing = next(arc for arc in entries[target][1] if arc.source == source)
            raise Cycle([(target, closing), *self._way_back(source, target)])
        if counted >= 0:
            self._arc_count = counted + more

    def retime(self, events: Sequence[int]) -> None:
        """Mend the times after these nodes have changed, or start afresh if that is cheaper."""
        marked, most = np.array(events, np.int32), self.count // _REPAIR_COST
        arrays = self.nodes, self.heads, self.links, self.weights, self._heap
        self.touched = repair.retime(marked, most, *arrays)
        if self.touched < 0:
            self.full_pass()

    def disturb(self, nodes: Mapping[int, Node], first_weights: Mapping[int, float]) -> None:
        """Give some events new values, or their first arcs new weights, and mend the times."""
        for name, values in _fields(Node._fields, list(nodes.values())):
            self.nodes[name][list(nodes)] = values
        self.weights["weight"][list(first_weights), 0] = list(first_weights.values())
        events = list(nodes.keys() | first_weights.keys())
        arrays = self.nodes, self.heads, self.links, self.weights
        if is_loaded() or len(events) > uncompiled.MOST or uncompiled.retime(events, *arrays) < 0:
            self.retime(events)
        self.touched = self.count

    def _allocate(self, room: int, width: int) -> None:
        self.nodes = records_of(NODE, floor=np.full(room, -inf), observed=nan, time=-inf)
        self.heads = records_of(HEAD, first_out=np.full(room, -1))
        self.links = np.zeros((room, width), LINK)
        self.weights = np.zeros((room, width), WEIGHT)
        self._heap = np.empty(room, HEAP_ENTRY)

    def _grow(self, room: int, width: int) -> None:
        old = {name: getattr(self, name) for name in ("nodes", "heads", "links", "weights")}
        self._allocate(room, width)
        for name, kept in old.items():
            getattr(self, name)[tuple(map(slice, kept.shape))] = kept
        repair.chain(self.count, self.heads, self.links)

    def _way_back(self, start: int, goal: int) -> list[tuple[int, Arc]]:
        """The shortest chain of waits by which `start` waits for `goal`."""
        reached: dict[int, tuple[int, Arc] | None] = {start: None}
        queue, least = [start], self.nodes[goal]["number"]
        for event in queue:
            if goal in reached:
                break
            for arc in self.entry(event)[1]:
                if arc.source not in reached and self.nodes[arc.source]["number"] >= least:
                    reached[arc.source] = event, arc
                    queue.append(arc.source)
        waits = []
        while step := reached[goal]:
            waits.append(step)
            goal = step[0]
        return waits[::-1]

    def _cycle_among(self, order: Ints) -> list[tuple[int, Arc]]:
        """A short cycle near the first of the events that could not be sorted."""
        stuck = np.ones(self.count, bool)
        stuck[order] = False
        event = int(np.where(stuck, self.nodes["number"], inf).argmin())
        trail: dict[int, Arc] = {}
        while event not in trail:
            trail[event] = next(arc for arc in self.entry(event)[1] if stuck[arc.source])
            event = trail[event].source
        self.nodes["number"] = np.where(stuck, 1.0, 0.0)
        return [(event, trail[event]), *self._way_back(trail[event].source, event)]


def _used(degrees: Ints, width: int) -> NDArray[np.bool_]:
    return np.arange(width) < degrees[:, None]


def _fields(names: Sequence[str], rows: Sequence[Sequence[float]]) -> Iterator[tuple[str, Floats]]:
    """Each field of some named tuples, with its values as an array."""
    flat = np.fromiter(chain.from_iterable(rows), np.float64, len(rows) * len(names))
    return zip(names, flat.reshape(-1, len(names)).T, strict=True)
