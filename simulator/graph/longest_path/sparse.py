"""Passes that start from the undisturbed times, and visit only the nodes that a delay reaches.

A few small delays are soon absorbed by the timetable's slack, so most nodes keep their times. Each
node has a flag, which is set when one of its sources has moved far enough to matter.
"""

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, kernel
from infrastructure.base.records import Records
from simulator.graph.longest_path.packed import Packed, Places, after_arc
from simulator.graph.longest_path.repair import checked, is_delayed

Events = NDArray[np.int64]

_ROUNDING_S = 1e-3
_WORD = 8  # flags that are looked at together, to skip the nodes that nothing has reached


class Sparse:
    """`base` is every event's time with no delay but the graph's own."""

    def __init__(self, packed: Packed) -> None:
        count = len(packed.place)
        self.base = packed.run(np.empty(0, np.int64), np.empty(0))
        event_at = np.argsort(packed.place)
        rows = np.searchsorted(packed.rest["node"][:-1], np.arange(count + 1)).astype(np.uint32)
        self._arrays = (
            (packed.place, event_at, packed.observed, packed.floors, packed.extras),
            (packed.sources, packed.weights, packed.leaders, packed.checks, packed.rest, rows),
            _followers(packed, self.base[event_at]),
            (
                self.base[event_at],
                packed.extras.copy(),
                np.empty(count, np.uint32),
                np.empty(count),
            ),
        )

    def run(self, events: Events, seconds: Floats) -> tuple[Events, Floats]:
        """The events whose times these extra delays change, and their new times."""
        return _ripple(events, seconds, *self._arrays)


def _followers(packed: Packed, base: Floats) -> tuple[Places, Places, Floats]:
    """The arcs out of each node, as the arrays (first, followers, harmless).

    A node's own are those from `first[node]` up to `first[node + 1]`. While its time is no later
    than an arc's `harmless` time, the arc has slack and its follower need not be looked at.
    """
    count, bound, soft = len(base), packed.weights > -np.inf, packed.checks["share"] > 0
    rest, ready = packed.rest[:-1], base - packed.extras
    own = (base[packed.sources[:, 0]] + packed.weights[:, 0])[soft]
    unhindered, share = packed.checks["unhindered"][soft], packed.checks["share"][soft]
    with np.errstate(invalid="ignore"):
        plain = ready[:, None] - packed.weights
        checking = np.nan_to_num(own + (ready[soft] - own) / share - unhindered, nan=-np.inf)
    plain[soft, 0] = -np.inf  # a train's own time also counts through the check
    sources = np.concatenate([packed.sources[bound], packed.leaders[soft], rest["source"]])
    targets = np.concatenate([np.nonzero(bound)[0], np.flatnonzero(soft), rest["node"]])
    harmless = np.concatenate([plain[bound], checking, np.zeros(len(rest))]) - _ROUNDING_S
    harmless[np.isin(targets, rest["node"])] = -np.inf
    order = np.argsort(sources, kind="stable")
    first = np.searchsorted(sources[order], np.arange(count + 1))
    return first.astype(np.uint32), targets[order].astype(np.uint32), harmless[order]


@kernel
def _ripple(
    events: Events,
    seconds: Floats,
    nodes: tuple[Places, Events, NDArray[np.bool_], Floats, Floats],
    arcs: tuple[Places, Floats, Places, Records, Records, Places],
    onwards: tuple[Places, Places, Floats],
    state: tuple[Floats, Floats, Places, Floats],
) -> tuple[Events, Floats]:
    """`times` and `added` are left as they were found. The rest of `state` is scratch."""
    place, event_at, observed, floors, extras = nodes
    sources, weights, leaders, checks, rest, rows = arcs
    first, followers, harmless = onwards
    times, added, changed, before = state
    words = np.zeros(len(times) // _WORD + 1, np.uint64)
    reached = words.view(np.uint8)
    for n in range(len(events)):
        if not observed[place[events[n]]]:
            added[place[events[n]]] += seconds[n]
            reached[place[events[n]]] = 1
    count = 0
    for word in range(len(words)):
        if not words[word]:
            continue
        for node in range(word * _WORD, (word + 1) * _WORD):
            if not reached[node]:
                continue
            time = floors[node]
            for slot in range(sources.shape[1]):
                asked = times[sources[node, slot]] + weights[node, slot]
                time = asked if asked > time else time
            own = times[sources[node, 0]] + weights[node, 0]
            clear = times[leaders[node]] + checks[node]["unhindered"]
            time = checked(time, own, clear, checks[node]["share"], np.inf)
            ready = time
            for row in range(rows[node], rows[node + 1]):
                source = rest[row]["source"]
                delayed = is_delayed(times[source], floors[source], added[source])
                time, ready = after_arc(rest[row], times[source], delayed, own, time, ready)
            time += added[node]
            if time != times[node]:
                earlier = time < times[node]  # as when a hold is given up
                changed[count], before[count], times[node] = node, times[node], time
                count += 1
                for arc in range(first[node], first[node + 1]):
                    reached[followers[arc]] |= earlier | (time > harmless[arc])
    found, new = np.empty(count, np.int64), np.empty(count)
    for n in range(count):
        node = changed[n]
        found[n], new[n], times[node] = event_at[node], times[node], before[n]
    for event in events:
        added[place[event]] = extras[place[event]]
    return found, new
