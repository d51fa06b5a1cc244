"""Mending a graph's times in plain Python, where that is quicker than loading Numba.

A day's delays usually reach a small part of a graph that was read from disk. This does the work of
`repair.retime`, with the same `time_of`. It copies each record that it meets into a dict, which
Python reads many times faster than a NumPy record.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import Any

from infrastructure.base.records import Records
from simulator.graph.longest_path.repair import time_of

MOST = 10_000  # nodes, which take about as long as loading Numba


class _Dicts(dict[Any, dict[str, Any]]):
    def __init__(self, records: Records) -> None:
        self._item, self._names = records.item, records.dtype.names or ()

    def __missing__(self, index: Any) -> dict[str, Any]:
        self[index] = found = dict(zip(self._names, self._item(index)))  # noqa: B905, for speed
        return found


def retime(marked: Sequence[int], *arrays: Records) -> int:
    """`arrays` are the nodes, heads, links and weights. Gives how many nodes it looked at.

    If that would be more than `MOST`, it changes nothing and gives -1.
    """
    copies: list[Any] = [_Dicts(records) for records in arrays]
    (nodes, heads, links, _), width = copies, arrays[2].shape[1]
    heap, queued, changed = [(nodes[node]["number"], node) for node in marked], set(marked), {}
    heapify(heap)
    first = set(marked)  # their other values may matter to a follower, even if their times stand
    while heap:
        if len(queued) > MOST:
            return -1
        _, node = heappop(heap)
        if (time := time_of(node, *copies)) == nodes[node]["time"] and node not in first:
            continue
        nodes[node]["time"] = changed[node] = time
        arc = heads[node]["first_out"]
        while arc >= 0:
            later, slot = divmod(arc, width)
            if later not in queued:
                queued.add(later)
                heappush(heap, (nodes[later]["number"], later))
            arc = links[later, slot]["next_out"]
    arrays[0]["time"][list(changed)] = list(changed.values())
    return len(queued)
