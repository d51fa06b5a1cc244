"""The track that a timetable implies: links between neighbouring stations.

If an express calls at A and then C, and a local at A, B and C, the express probably runs through B
on the same track. Taking A to C as a track of its own would hide every conflict between the two.
But a high-speed line beside an old one gives just the same stopping patterns, so all the evidence
is weighed: the order of stops, their positions, shapes, running times and the trains each way.

Every hop between two successive calls starts as a link (`hops`, `graph`). Then, from the shortest
up, a link is replaced by others if its trains only run over those: `surveyed` decides that where
there is a shape, and `unsurveyed` where there is none. `lines` strings what is left into lines.

Positions and shapes may be left out, and the order of stops and the running times then decide.
"""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush

from scenarios.formats.gtfs.network.graph import Graph, Link, Network, Run
from scenarios.formats.gtfs.network.hops import graph_of
from scenarios.formats.gtfs.network.surveyed import along_shape
from scenarios.formats.gtfs.network.unsurveyed import likeliest_path
from scenarios.formats.gtfs.shapes import LonLat, Points

__all__ = ["Link", "Network", "Run", "find_network"]

_MOST_ROUNDS = 6  # real feeds settle in two or three


def find_network(
    runs: Mapping[Run, int],
    places: Mapping[str, LonLat] | None = None,
    shapes: Mapping[str, Points] | None = None,
) -> Network:
    """From the number of trains that make each run. `places` has every station, or none."""
    graph = graph_of(runs, places or {}, shapes or {})
    for _ in range(_MOST_ROUNDS):
        if not _replace_links(graph):
            break
    return graph.network()


def _replace_links(graph: Graph) -> bool:
    """One round over all links. A new link can make an earlier one needless, hence several."""
    queue = [link.rank for link in graph.links if not link.parts]
    heapify(queue)
    changed = False
    while queue:
        link = graph.links[heappop(queue)[-1]]
        known = len(graph.links)
        if path := along_shape(graph, link) if link.surveyed else likeliest_path(graph, link):
            graph.replace(link, path)
            changed = True
        for new in graph.links[known:]:
            heappush(queue, new.rank)
    return changed
