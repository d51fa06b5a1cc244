"""A graph frozen in topological order, for the many passes of a study of random delays."""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, kernel
from simulator.graph.longest_path import repair as at
from simulator.graph.longest_path.dag import Dag
from simulator.graph.longest_path.repair import checked

Places = NDArray[np.uint32]

_WIDTH = 4  # nearly every node has at most this many arcs, so the pass hardly branches


@dataclass(frozen=True, eq=False)
class Packed:
    """Nodes are named by their places in the order: `place[event]`.

    Each has its first plain arcs in `sources` and `weights`, padded with arcs that never bind.
    The first arc that can check its train is in `leaders` and `checks` (unhindered, share) too.
    Its others are rows of `rest` (place, source, then as in the Dag), the conditional ones last.
    """

    place: Places
    floors: Floats
    extras: Floats
    observed: NDArray[np.bool_]
    sources: Places
    weights: Floats
    leaders: Places
    checks: Floats
    rest: Floats

    @staticmethod
    def of(dag: Dag) -> "Packed":
        order = dag.order()
        place = np.empty(dag.count, np.uint32)
        place[order] = np.arange(dag.count)
        nodes, observed = dag.nodes[order], ~np.isnan(dag.nodes[order, at.OBSERVED])
        values = dag.weights[order]
        weight, limit = values[:, :, at.WEIGHT], values[:, :, at.LIMIT]
        used = np.arange(weight.shape[1]) < dag.heads[order, at.DEGREE, None]
        used &= (weight > -inf) & ~observed[:, None]
        source = place[np.where(used, dag.links[order, :, at.SOURCE], 0)]
        plain = used & (limit == inf)
        column = np.cumsum(plain, axis=1) - 1
        first = plain & (column < _WIDTH)
        sources, weights = (
            np.zeros((dag.count, _WIDTH), np.uint32),
            np.full((dag.count, _WIDTH), -inf),
        )
        slots = np.nonzero(first)[0], column[first]
        sources[slots], weights[slots] = source[first], weight[first]
        soft = used & (values[:, :, at.SHARE] > 0)
        main = soft & (np.cumsum(soft, axis=1) == 1)
        leaders, checks = np.zeros(dag.count, np.uint32), np.zeros((dag.count, 2))
        followers = main.any(axis=1)
        leaders[followers], checks[followers] = source[main], values[main][:, at.UNHINDERED :]
        others = used & ~first | soft & ~main
        rest = np.column_stack([np.nonzero(others)[0], source[others], values[others]])
        rest = np.vstack([rest[np.lexsort((-rest[:, 3], rest[:, 0]))], np.full(6, -1)])
        floors = np.where(observed, nodes[:, at.OBSERVED], nodes[:, at.FLOOR])
        extras = np.where(observed, 0.0, nodes[:, at.EXTRA])
        return Packed(place, floors, extras, observed, sources, weights, leaders, checks, rest)

    def run(self, events: NDArray[np.int64], seconds: Floats) -> Floats:
        """Every event's time, with these extra delays on top of the graph's own."""
        arcs = self.sources, self.weights, self.leaders, self.checks, self.rest
        return _pass(self.place, events, seconds, self.floors, self.extras, self.observed, *arcs)


@kernel
def _pass(
    place: Places,
    events: NDArray[np.int64],
    seconds: Floats,
    floors: Floats,
    extras: Floats,
    observed: NDArray[np.bool_],
    sources: Places,
    weights: Floats,
    leaders: Places,
    checks: Floats,
    rest: Floats,
) -> Floats:
    times = extras.copy()  # each is a node's extra delay until its time is known
    for n in range(len(events)):
        if not observed[place[events[n]]]:
            times[place[events[n]]] += seconds[n]
    row, special = 0, int(rest[0, 0])
    for node in range(len(times)):
        time = floors[node]
        for slot in range(_WIDTH):
            asked = times[sources[node, slot]] + weights[node, slot]
            time = asked if asked > time else time
        own = times[sources[node, 0]] + weights[node, 0]
        time = checked(time, own, times[leaders[node]] + checks[node, 0], checks[node, 1])
        ready = time
        while node == special:
            source = times[int(rest[row, 1])]
            asked = source + rest[row, 2]
            if rest[row, 3] == inf:
                ready = time = checked(max(time, asked), own, source + rest[row, 4], rest[row, 5])
            elif asked - ready < rest[row, 3]:
                time = max(time, asked)
            row += 1
            special = int(rest[row, 0])
        times[node] += time
    by_event = np.empty(len(times))
    for event in range(len(times)):
        by_event[event] = times[place[event]]
    return by_event
