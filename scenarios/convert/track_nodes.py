"""Which edges a train can pass between at each node of a track layout.

A node has two sides, `a` and `b`, and its kind says which edges of one lead to which of the other.
Where the file gives no sides, the edges that end at the node are one and those that start there the
other. Listed `passages` take the place of all that.
"""

from collections.abc import Callable, Sequence
from itertools import product
from math import inf

from infrastructure.base.units import KMH
from infrastructure.network.lines import DOWN, UP
from infrastructure.track.graph import Heading, Node, Passage
from scenarios.schema import Key, track

Fault = Callable[[Key, str, str], None]  # is told where, what is wrong, and the mend

_CROSSINGS = {
    "crossing": ((0, 0), (1, 1)),
    "single_slip": ((0, 0), (1, 1), (0, 1)),
    "double_slip": ((0, 0), (1, 1), (0, 1), (1, 0)),
}


def join_edges(
    node: Node,
    given: track.Node | None,
    passages: Sequence[tuple[Key, track.Passage]],
    key: Key,
    fault: Fault,
) -> None:
    """Give the headings into a node their passages, and settle the node's kind."""
    kind, ends = given and given.kind, node.arriving
    meeting = ", ".join(repr(heading.edge.id) for heading in ends)
    if not ends:
        fault(key, f"no edge starts or ends at node {node.id!r}", "Remove it, or correct its id")
    elif node.is_end:
        if passages or (given and (given.a or given.b)):
            what = f"trains are to pass over node {node.id!r}, which is an end of the track"
            fault(key, what, "Change its kind, or remove its sides and passages")
    elif len(ends) == 1:
        what = f"edge {meeting} leads to node {node.id!r}, where it meets no other edge"
        mend = "Correct the node's id, or list it in nodes as an open_end or a buffer_stop"
        fault(key, what, mend)
    elif passages:
        _join_listed(node, passages, fault)
        if not kind:
            forks = any(len(heading.onward) > 1 for heading in ends)
            node.kind = "points" if forks else "crossing" if len(ends) > 2 else "joint"
    elif sides := _sides(node, given, key, fault):
        shape = tuple(map(len, sides))
        node.kind = kind or ("joint" if len(ends) == 2 else "points" if min(shape) == 1 else "")
        needed = {"joint": (1, 1), **dict.fromkeys(_CROSSINGS, (2, 2))}.get(node.kind, shape)
        if not node.kind:
            mend = "List it in nodes as a crossing, a single_slip or a double_slip"
            fault(key, f"edges {meeting} meet at node {node.id!r}, which has no kind", mend)
        elif shape != needed:
            what = f"{kind} {node.id!r} has {shape[0]} and {shape[1]} edges on its sides: {meeting}"
            fault(key, what, f"Give it {needed[0]} on each, or change its kind")
        else:
            speed = given.speed_kmh * KMH if given and given.speed_kmh else inf
            for a, b in _CROSSINGS.get(node.kind) or product(*map(range, shape)):
                _join(sides[0][a], sides[1][b], inf if a == b else speed, a == b)
                _join(sides[1][b], sides[0][a], inf if a == b else speed, a == b)


def _join(arriving: Heading, other: Heading, speed: float, straight: bool) -> None:
    leaving = other.reverse
    if leaving.allowed and all(passage.to is not leaving for passage in arriving.onward):
        arriving.onward.append(Passage(leaving, speed, straight))


def _join_listed(node: Node, passages: Sequence[tuple[Key, track.Passage]], fault: Fault) -> None:
    """The first passage that is listed for an edge is its straight one."""
    used: set[Heading] = set()
    for key, passage in passages:
        one, other = (_end(node, name, key, fault) for name in (passage.from_edge, passage.to_edge))
        if one and one is other:
            what = f"the passage over node {node.id!r} turns back along {passage.to_edge!r}"
            fault(key, what, "Name two different edges")
        elif one and other:
            speed = passage.speed_kmh * KMH if passage.speed_kmh else inf
            straight = used.isdisjoint((one, other))
            used |= {one, other}
            _join(one, other, speed, straight)
            if not passage.one_way:
                _join(other, one, speed, straight)


def _sides(
    node: Node, given: track.Node | None, key: Key, fault: Fault
) -> tuple[list[Heading], list[Heading]] | None:
    ends = node.arriving
    if given and (given.a or given.b):
        named = [[_end(node, name, key, fault) for name in side] for side in (given.a, given.b)]
        if any(None in side for side in named):
            return None
        a, b = ([end for end in side if end] for side in named)
        a, b = a or [e for e in ends if e not in b], b or [e for e in ends if e not in a]
    elif len(ends) == 2:
        a, b = ends[:1], ends[1:]
    else:
        a, b = ([end for end in ends if end.direction == way] for way in (DOWN, UP))
    if a and b and len(a + b) == len({*a, *b}) == len(ends):
        return a, b
    meeting = ", ".join(repr(heading.edge.id) for heading in ends)
    what = f"edges {meeting} meet at node {node.id!r}, but are not divided between its two sides"
    fault(key, what, "List each of them once, under the node's a or b")
    return None


def _end(node: Node, name: str, key: Key, fault: Fault) -> Heading | None:
    """The heading into a node that an edge's id stands for, or `ID:from` or `ID:to`."""
    found = [heading for heading in node.arriving if heading.edge.id == name] or [
        heading
        for heading in node.arriving
        if name == f"{heading.edge.id}:{'to' if heading.direction == DOWN else 'from'}"
    ]
    if len(found) == 1:
        return found[0]
    if found:
        what = f"both ends of edge {name!r} are at node {node.id!r}"
        fault(key, what, f"Write {name}:from or {name}:to")
    else:
        meeting = ", ".join(repr(heading.edge.id) for heading in node.arriving)
        what = f"edge {name!r} does not start or end at node {node.id!r}, as {meeting} do"
        fault(key, what, "Name one of those, or correct the edge's from or to")
    return None
