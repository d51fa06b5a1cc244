"""A graph frozen in topological order, for the many passes of a study of random delays.

Nearly every node has at most four arcs, of which at most one can check its train. Those get a fixed
place each, so that a pass reads straight through its arrays and hardly branches. The few other
arcs, and all that have a limit, a most or a condition, stand in a list of their own.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, formula, kernel
from infrastructure.base.records import Record, Records, record, records_of
from scenarios.plan.departure import keeps_connection
from simulator.graph.longest_path.dag import Dag
from simulator.graph.longest_path.repair import checked, is_delayed

Places = NDArray[np.uint32]

_WIDTH = 4  # how many arcs into each node have a fixed place

# The fields are those of `arcs.Arc`, and `node` is the place of the node that the arc leads to.
CHECK = record(f8="unhindered share")
_VALUES = "weight limit unhindered share most if_delayed"
OTHER_ARC = record(i8="node source", f8=_VALUES)


@dataclass(frozen=True, eq=False)
class Packed:
    """Nodes are named by their places in the order: `place[event]`.

    A node's first arcs with no limit are in `sources` and `weights`, padded with arcs that never
    bind. The first arc that can check its train is also in `leaders` and `checks`. Its other arcs
    are in `rest`, those with a limit last. `rest` ends with a spare record whose node is -1.
    """

    place: Places
    floors: Floats
    extras: Floats
    observed: NDArray[np.bool_]
    sources: Places
    weights: Floats
    leaders: Places
    checks: Records
    rest: Records

    @staticmethod
    def of(dag: Dag) -> "Packed":
        order = dag.order()
        place = np.empty(dag.count, np.uint32)
        place[order] = np.arange(dag.count)
        nodes, values = dag.nodes.take(order), dag.weights.take(order, axis=0)
        observed, weight, limit = ~np.isnan(nodes["observed"]), values["weight"], values["limit"]
        used = np.arange(weight.shape[1]) < dag.heads["degree"][order, None]
        unusual = (values["most"] < inf) | (values["if_delayed"] > -inf)
        used &= ((weight > -inf) | unusual) & ~observed[:, None]
        source = place[np.where(used, dag.links["source"][order], 0)]
        plain = used & (limit == inf) & ~unusual
        column = np.cumsum(plain, axis=1) - 1
        first = plain & (column < _WIDTH)
        sources, weights = (
            np.zeros((dag.count, _WIDTH), np.uint32),
            np.full((dag.count, _WIDTH), -inf),
        )
        slots = np.nonzero(first)[0], column[first]
        sources[slots], weights[slots] = source[first], weight[first]
        soft = used & (values["share"] > 0) & ~unusual
        main = soft & (np.cumsum(soft, axis=1) == 1)
        leaders, checks = np.zeros(dag.count, np.uint32), np.zeros(dag.count, CHECK)
        followers = main.any(axis=1)
        leaders[followers] = source[main]
        for name in ("unhindered", "share"):
            checks[name][followers] = values[name][main]
        others = used & ~first | soft & ~main
        fields = {name: values[name][others] for name in _VALUES.split()}
        rest = records_of(OTHER_ARC, node=np.nonzero(others)[0], source=source[others], **fields)
        rest = rest[np.lexsort((-rest["limit"], rest["node"]))]
        rest = np.append(rest, records_of(OTHER_ARC, node=[-1]))
        floors = np.where(observed, nodes["observed"], nodes["floor"])
        extras = np.where(observed, 0.0, nodes["extra"])
        return Packed(place, floors, extras, observed, sources, weights, leaders, checks, rest)

    def with_first_weights(self, by_event: dict[int, float]) -> "Packed":
        """A copy in which the first arcs into these events have other weights."""
        if not by_event:
            return self
        weights, places = self.weights.copy(), self.place[list(by_event)]
        weights[places, 0] = np.where(self.observed[places], -inf, list(by_event.values()))
        return replace(self, weights=weights)

    def run(self, events: NDArray[np.int64], seconds: Floats) -> Floats:
        """Every event's time, with these extra delays on top of the graph's own."""
        arcs = self.sources, self.weights, self.leaders, self.checks, self.rest
        return _pass(self.place, events, seconds, self.floors, self.extras, self.observed, *arcs)


@formula
def after_arc(
    arc: Record, source: float, delayed: bool, own: float, time: float, ready: float
) -> tuple[float, float]:
    """A node's `time` once one of `rest` is counted, and when it is `ready` but for connections."""
    asked = source + arc["weight"]
    if arc["limit"] == inf:
        time = max(time, asked, source + arc["if_delayed"] if delayed else -inf)
        ready = time = checked(time, own, source + arc["unhindered"], arc["share"], arc["most"])
    elif keeps_connection(asked, ready, arc["limit"]):
        time = max(time, asked)
    return time, ready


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
    checks: Records,
    rest: Records,
) -> Floats:
    times = extras.copy()  # each is a node's extra delay until its time is known
    for n in range(len(events)):
        if not observed[place[events[n]]]:
            times[place[events[n]]] += seconds[n]
    added = times.copy() if len(rest) > 1 else extras
    row, special = 0, rest[0]["node"]
    for node in range(len(times)):
        time = floors[node]
        for slot in range(_WIDTH):
            asked = times[sources[node, slot]] + weights[node, slot]
            time = asked if asked > time else time
        own = times[sources[node, 0]] + weights[node, 0]
        clear = times[leaders[node]] + checks[node]["unhindered"]
        time = checked(time, own, clear, checks[node]["share"], inf)
        ready = time
        while node == special:
            source = rest[row]["source"]
            delayed = is_delayed(times[source], floors[source], added[source])
            time, ready = after_arc(rest[row], times[source], delayed, own, time, ready)
            row += 1
            special = rest[row]["node"]
        times[node] += time
    by_event = np.empty(len(times))
    for event in range(len(times)):
        by_event[event] = times[place[event]]
    return by_event
