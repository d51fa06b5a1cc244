"""Where the edges of a track graph go on a schematic plan.

If every node has an `x` and a `y`, those are used. Otherwise it takes three steps, as in the
layered drawing of any graph:

1. Each edge is turned so that a train that runs to the right goes on running to the right. Only a
   triangle or a balloon loop has to double back.
2. A linear programme gives each node its x. It makes the plan as narrow as the edges' widths allow,
   with each station's platforms in line.
3. `rows` gives each edge its y.
"""

from collections import deque
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.network.lines import DOWN
from infrastructure.track.graph import Edge, Heading, Node, TrackGraph
from scenarios.railway.schematic.rows import rows_of
from scenarios.railway.schematic.shapes import USUAL_PLATFORM_M, Polyline, width_of

_BEND = 0.9  # the width in which a track moves over to another row
_PLATFORM_WIDTH = 0.9  # on each side of its middle
_BESIDE_SIGNAL = 0.25
_IN_LINE = 4.0  # how much more it costs to have platforms out of line than to stretch an edge
_TOO_SHORT = 200.0  # and to draw an edge short or backwards, which a loop of track forces


def arranged(graph: TrackGraph) -> dict[Edge, Polyline]:
    """Each edge on the plan, by its offsets."""
    if all(node.xy for node in graph.nodes.values()):
        return _as_given(graph)
    marks = _marks(graph)
    rightwards = _rightwards(graph)
    node_x, along_x = _x(graph, rightwards, marks)
    node_y, rows = rows_of(graph, rightwards, node_x)
    plans = {}
    for edge, (offsets, _) in marks.items():
        x, ends = along_x[edge], (node_y[edge.start], node_y[edge.end])
        covered = np.append(0.0, abs(np.diff(x)).cumsum()) + 1e-9 * np.arange(len(x))
        bend = min(_BEND, covered[-1] / 2)
        corners, y = [0.0, covered[-1]], list(ends)
        if edge in rows:
            corners[1:1], y[1:1] = [bend, covered[-1] - bend], [rows[edge]] * 2
        every = np.union1d(covered, corners)
        metres, across = (np.interp(every, covered, each) for each in (offsets, x))
        plans[edge] = Polyline.of(metres, across, np.interp(every, corners, y))
    return plans


def _as_given(graph: TrackGraph) -> dict[Edge, Polyline]:
    """The nodes' own places, scaled so that the nearest rows are 1 apart."""
    places = {node: np.array(node.xy or (0.0, 0.0)) for node in graph.nodes.values()}
    x, y = np.transpose(list(places.values()))
    gaps = np.diff(np.unique(y.round(6)))
    widths = [abs(places[e.end][0] - places[e.start][0]) for e in graph.edges.values()]
    wanted = sum(width_of(edge.length) + 1 for edge in graph.edges.values())
    scale = np.array([wanted / (sum(widths) or 1.0), 1 / np.median(gaps) if len(gaps) else 1.0])
    plans, pairs = {}, dict[frozenset[Node], int]()
    for edge in graph.edges.values():
        pair = frozenset((edge.start, edge.end))
        pairs[pair] = pairs.get(pair, -1) + 1  # a second edge between two nodes bows out
        shares = np.array([0.0, 0.2, 0.8, 1.0])
        start, end = places[edge.start] * scale, places[edge.end] * scale
        x, y = (start + shares[:, None] * (end - start)).T
        plans[edge] = Polyline.of(shares * edge.length, x, y - pairs[pair] * np.array([0, 1, 1, 0]))
    return plans


def _marks(graph: TrackGraph) -> dict[Edge, tuple[Floats, Floats]]:
    """For each edge, the offsets of its ends, signals and platforms, and the width up to each."""
    offsets = {edge: {0.0: 0.0} for edge in graph.edges.values()}  # with the room on either side
    for signal in graph.signals.values():
        heading, along = signal.spot
        offsets[heading.edge][heading.along(along)] = _BESIDE_SIGNAL
    for station in graph.stations.values():
        for platform in station.platforms:
            half = (platform.length or USUAL_PLATFORM_M) / 2
            for end in (platform.offset - half, platform.offset + half):
                offsets[platform.edge].setdefault(end, 0.0)
            offsets[platform.edge][platform.offset] = _PLATFORM_WIDTH
    marks = {}
    for edge, room in offsets.items():
        inner = sorted(offset for offset in room if 0.0 < offset < edge.length)
        at = [0.0, *inner, edge.length]
        gaps = (
            0.7 * width_of(b - a) + room.get(a, 0.0) + room.get(b, 0.0) for a, b in pairwise(at)
        )
        widths = np.cumsum([0.0, *gaps])
        marks[edge] = np.array(at), widths * max(1.0, _BEND / widths[-1])
    return marks


def _rightwards(graph: TrackGraph) -> dict[Edge, Heading]:
    """Each edge's heading to the right. Separate pieces keep their stations in one order."""
    behind: dict[Heading, list[Heading]] = {}
    for edge in graph.edges.values():
        for heading in (edge.down, edge.up):
            for passage in heading.onward:
                behind.setdefault(passage.to, []).append(heading)
    stations: dict[Edge, list[tuple[str, float]]] = {}
    for station in graph.stations.values():
        for platform in station.platforms:
            stations.setdefault(platform.edge, []).append((station.id, platform.offset))
    found: dict[Edge, Heading] = {}
    known: dict[str, float] = {}  # metres to the right, of the stations on earlier pieces
    for first in sorted(graph.edges.values(), key=lambda edge: (edge.siding, -edge.length)):
        if first in found:
            continue
        piece = dict(_piece(first.down, behind))
        own = {
            station: start + heading.along(offset)
            for heading, start in piece.items()
            for station, offset in stations.get(heading.edge, ())
        }
        both = np.array([(known[s], own[s]) for s in own if s in known]).reshape(-1, 2)
        sign = -1 if len(both) > 1 and np.cov(both.T)[0, 1] < 0 else 1
        found |= {heading.edge: heading if sign > 0 else heading.reverse for heading in piece}
        known = {station: sign * at for station, at in own.items()} | known
    return found


def _piece(first: Heading, behind: dict[Heading, list[Heading]]) -> Iterator[tuple[Heading, float]]:
    """The headings that run the same way as one, each with the metres to where it begins."""
    seen, waiting = {first.edge}, deque([(first, 0.0)])
    while waiting:
        heading, start = waiting.popleft()
        yield heading, start
        back = heading.reverse
        ahead = [*(p.to for p in heading.onward), *(h.reverse for h in behind.get(back, ()))]
        before = [*behind.get(heading, ()), *(p.to.reverse for p in back.onward)]
        near = [(h, start + heading.edge.length) for h in ahead]
        for other, begins in (*near, *((h, start - h.edge.length) for h in before)):
            if other.edge not in seen:
                seen.add(other.edge)
                waiting.append((other, begins))


def _x(
    graph: TrackGraph, rightwards: dict[Edge, Heading], marks: dict[Edge, tuple[Floats, Floats]]
) -> tuple[dict[Node, float], dict[Edge, Floats]]:
    """The x of each node, and of each edge's marks."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    costs: list[float] = []
    terms: list[tuple[int, int, float]] = []
    limits: list[float] = []

    def variable(cost: float = 0.0) -> int:
        costs.append(cost)
        return len(costs) - 1

    def apart(left: int, right: int, width: float, shortfall: int) -> None:
        """x[right] - x[left] + shortfall >= width."""
        terms.extend(
            (len(limits), n, sign) for n, sign in ((left, 1), (right, -1), (shortfall, -1))
        )
        limits.append(-width)

    nodes = {node: variable() for node in graph.nodes.values()}
    held = {e: {0: nodes[e.start], len(marks[e][0]) - 1: nodes[e.end]} for e in marks}  # by mark
    for station in graph.stations.values():
        middle = variable()
        for platform in station.platforms:
            mark = int(abs(marks[platform.edge][0] - platform.offset).argmin())
            if mark not in held[platform.edge]:
                held[platform.edge][mark] = variable()
            own, out_of_line = held[platform.edge][mark], variable(_IN_LINE)
            apart(own, middle, 0.0, out_of_line)
            apart(middle, own, 0.0, out_of_line)
    for edge, (_, widths) in marks.items():
        for one, other in pairwise(sorted(held[edge])):
            down = rightwards[edge].direction == DOWN
            left, right = (held[edge][n] for n in ((one, other) if down else (other, one)))
            width = widths[other] - widths[one]
            # A short edge is the dearer to stretch, and the cheaper to turn back.
            costs[right] += 1 / width
            costs[left] -= 1 / width
            apart(left, right, width, variable(_TOO_SHORT + width + 1 / width))
    rows, columns, values = zip(*terms, strict=True)
    matrix = coo_array((values, (rows, columns)), shape=(len(limits), len(costs)))
    x = linprog(costs, A_ub=matrix, b_ub=limits).x
    along = {}
    for edge, (_, widths) in marks.items():
        fixed = sorted(held[edge])
        along[edge] = np.interp(widths, widths[fixed], x[[held[edge][n] for n in fixed]])
    return {node: float(x[n]) for node, n in nodes.items()}, along
