"""A graph of events in flat arrays, whose times stay right as its nodes and arcs change."""

from collections.abc import Mapping, Sequence
from itertools import chain
from math import inf, nan
from struct import pack

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.graph.longest_path import repair as at
from simulator.graph.longest_path.arcs import Arc, Node, Rule
from simulator.graph.longest_path.repair import Ints

Entry = tuple[Node, Sequence[Arc]]

# Repairing a node costs up to as much as this many in a full sort and pass.
_REPAIR_COST = 2


class Cycle(Exception):
    """`waits` are (event, arc into it); each arc's source is the next event, and so round."""

    def __init__(self, waits: list[tuple[int, Arc]]) -> None:
        self.waits = waits


class Dag:
    def __init__(self, entries: Sequence[Entry], numbers: Sequence[float]) -> None:
        """`numbers` are roughly the events' times, which keeps later repairs local."""
        self.count = len(entries)
        self.touched = self.count  # how many nodes the last change looked at
        degrees = np.array([len(arcs) for _, arcs in entries], np.int32)
        self._allocate(self.count, max(degrees.max(), 4))
        self.nodes[:, : at.TIME] = _table([node for node, _ in entries], 3)
        self.nodes[:, at.NUMBER] = numbers
        self.heads[:, at.DEGREE] = degrees
        arcs = _table([arc for _, own in entries for arc in own], at.ARC_FIELDS)
        used = np.arange(self.links.shape[1]) < degrees[:, None]
        self.links[used, : at.NEXT_OUT] = arcs[:, [0, 2]]
        self.weights[used] = arcs[:, [1, 3, 4, 5]]
        at.chain(self.count, self.heads, self.links)
        order = self.order()
        if len(order) < self.count:
            raise Cycle(self._cycle_among(order))
        at.renumber(order, self.nodes, self.heads, self.links)
        at.sweep(order, self.nodes, self.heads, self.links, self.weights)

    @property
    def times(self) -> Floats:
        return self.nodes[: self.count, at.TIME]

    @property
    def arc_count(self) -> int:
        return int(self.heads[:, at.DEGREE].sum())

    def entry(self, event: int) -> Entry:
        degree = self.heads[event, at.DEGREE]
        slots = zip(self.links[event, :degree].tolist(), self.weights[event].tolist(), strict=False)
        arcs = [Arc(link[0], weight, Rule(link[1]), *rest) for link, (weight, *rest) in slots]
        return Node(*self.nodes[event, : at.TIME].tolist()), arcs

    def order(self) -> Ints:
        return at.sort(self.count, self.heads, self.links)

    def full_pass(self) -> None:
        at.sweep(self.order(), self.nodes, self.heads, self.links, self.weights)
        self.touched = self.count

    def add_nodes(self, numbers: Sequence[float]) -> None:
        first, self.count = self.count, self.count + len(numbers)
        if self.count > len(self.nodes):
            self._grow(self.count + first // 4, self.links.shape[1])
        self.nodes[first : self.count, at.NUMBER] = numbers

    def rewire(self, entries: Mapping[int, Entry]) -> None:
        """Replace nodes' values and arcs, leaving the times to `retime`.

        On a Cycle, some of the arcs are missing until these nodes are rewired again.
        """
        changes, widest = list[float](), 0
        for event, (node, arcs) in entries.items():
            changes += (event, *node, len(arcs))
            for arc in arcs:
                changes += arc
            widest = len(arcs) if len(arcs) > widest else widest
        if widest > self.links.shape[1]:
            self._grow(len(self.nodes), widest)
        source, target = at.rewire(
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

    def retime(self, events: Sequence[int]) -> None:
        """Mend the times after these nodes have changed, or start afresh if that is cheaper."""
        marked, most = np.array(events, np.int32), self.count // _REPAIR_COST
        arrays = self.nodes, self.heads, self.links, self.weights, self._heap
        self.touched = at.retime(marked, most, *arrays)
        if self.touched < 0:
            self.full_pass()

    def _allocate(self, room: int, width: int) -> None:
        self.nodes = np.tile([-inf, 0.0, nan, -inf, 0.0], (room, 1))
        self.heads = np.tile(np.array([0, -1, 0], np.int32), (room, 1))
        self.links = np.zeros((room, width, 3), np.int32)
        self.weights = np.zeros((room, width, at.SHARE + 1))
        self._heap = np.empty((room, 2))

    def _grow(self, room: int, width: int) -> None:
        old = {name: getattr(self, name) for name in ("nodes", "heads", "links", "weights")}
        self._allocate(room, width)
        for name, kept in old.items():
            getattr(self, name)[: len(kept), : kept.shape[1]] = kept
        at.chain(self.count, self.heads, self.links)

    def _way_back(self, start: int, goal: int) -> list[tuple[int, Arc]]:
        """The shortest chain of waits by which `start` waits for `goal`."""
        reached: dict[int, tuple[int, Arc] | None] = {start: None}
        queue, least = [start], self.nodes[goal, at.NUMBER]
        for event in queue:
            if goal in reached:
                break
            for arc in self.entry(event)[1]:
                if arc.source not in reached and self.nodes[arc.source, at.NUMBER] >= least:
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
        event = int(np.where(stuck, self.nodes[:, at.NUMBER], inf).argmin())
        trail: dict[int, Arc] = {}
        while event not in trail:
            trail[event] = next(arc for arc in self.entry(event)[1] if stuck[arc.source])
            event = trail[event].source
        self.nodes[:, at.NUMBER] = np.where(stuck, 1.0, 0.0)
        return [(event, trail[event]), *self._way_back(trail[event].source, event)]


def _table(rows: Sequence[Sequence[float]], columns: int) -> Floats:
    flat = np.fromiter(chain.from_iterable(rows), np.float64, len(rows) * columns)
    return flat.reshape(-1, columns)
