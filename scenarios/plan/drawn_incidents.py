"""Incidents on a track that is drawn point by point, where a stretch is a length of one edge."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from infrastructure.base.errors import InputError, Problem
from infrastructure.network.lines import DIRECTIONS
from infrastructure.network.links import Hop, Network
from infrastructure.track.drawn.network import DrawnHop, DrawnNetwork
from infrastructure.track.drawn.spans import Span
from infrastructure.track.graph import Edge, Heading
from scenarios.plan.drawn import passing_at
from scenarios.plan.stretches import Stretch
from scenarios.plan.trains import Visit
from scenarios.schema.incidents import Incident as Written
from scenarios.spelling import suggest


class _Piece(NamedTuple):
    """From `near` to `far` along a heading, which is `distance` metres along a train's way."""

    heading: Heading
    near: float
    far: float
    distance: float

    def stretch(self, near: float, far: float) -> Stretch:
        low, high = sorted(map(self.heading.along, (near, far)))
        return Stretch(self.heading.edge.id, low, high, self.heading.direction, is_edge=True)


def _pieces(spans: Iterable[Span]) -> Iterator[_Piece]:
    distance = 0.0
    for span in spans:
        headings, start, end = span.trail
        for n, heading in enumerate(headings):
            near, far = 0.0 if n else start, end if n == len(headings) - 1 else heading.edge.length
            if far > near:
                yield _Piece(heading, near, far, distance)
                distance += far - near


def _onwards(visit: Visit) -> Iterator[_Piece]:
    """A train's way from a visit to the next."""
    hop = visit.leaving
    assert isinstance(hop, DrawnHop)
    here, there = (passing_at(hop.network, each) for each in (visit, visit.after))
    return _pieces((*here.outward.spans, hop.span, *there.inward.spans))


def lengths_on(
    stretches: Iterable[Stretch], visit: Visit, *, either_way: bool
) -> Iterator[tuple[float, float]]:
    """From where to where they lie on the way to the next visit, in metres from this one."""
    for heading, start, end, distance in _onwards(visit):
        for each in stretches:
            faces = either_way or each.direction != -heading.direction
            if each.line == heading.edge.id and faces:
                near, far = sorted(map(heading.along, (each.low, each.high)))
                reached = near < end or near == far == end == heading.edge.length
                if reached and (far > start or near == far == start):
                    yield distance + max(near, start) - start, distance + min(far, end) - start


def point_after(visit: Visit, metres: float) -> Stretch:
    piece = [piece for piece in _onwards(visit) if piece.distance <= metres][-1]
    along = min(piece.near + metres - piece.distance, piece.far)
    return piece.stretch(along, along)


def stretches_after(visit: Visit, near: float, far: float) -> Iterator[Stretch]:
    """The lengths of edge from `near` to `far` metres along a train's way to its next visit."""
    for piece in _onwards(visit):
        shift = piece.near - piece.distance
        start, end = max(piece.near, near + shift), min(piece.far, far + shift)
        if start < end:
            yield piece.stretch(start, end)


def running_edges(hop: Hop) -> list[Edge]:
    """All but the sidings of the track that a hop belongs to, in the order of their ids."""
    assert isinstance(hop, DrawnHop)
    return [edge for _, edge in sorted(hop.network.graph.edges.items()) if not edge.siding]


def drawn_stretches(written: Written, network: Network, where: str) -> Iterator[Stretch]:
    assert isinstance(network, DrawnNetwork)
    direction = DIRECTIONS[written.direction] if written.direction else 0
    ends = [m for m in (written.from_m, written.to_m, written.at_m) if m is not None]
    if written.line or written.track or (ends and not written.edge):
        what = "a track that is drawn point by point has edges, and no lines"
        raise InputError(Problem(where, what, "Name the edge, and leave out line and track"))
    if written.signal:
        signals = {id_: each for id_, each in network.graph.signals.items() if each.kind == "main"}
        if written.signal not in signals:
            what = f"there is no main signal {written.signal!r}"
            raise InputError(Problem(where, what, suggest("signal", written.signal, signals)))
        heading, along = signals[written.signal].spot
        yield _Piece(heading, along, along, 0.0).stretch(along, along)
    elif written.from_station and written.to_station:
        yield from _between(network, (written.from_station, written.to_station), direction, where)
    elif written.edge:
        if not (edge := network.graph.edges.get(written.edge)):
            mend = suggest("edge", written.edge, network.graph.edges)
            raise InputError(Problem(where, f"unknown edge {written.edge!r}", mend))
        low, high = (min(ends), max(ends)) if ends else (0.0, edge.length)
        if low < 0 or high > edge.length:
            what = f"{low if low < 0 else high:g} m is not on edge {edge.id!r}"
            raise InputError(Problem(where, what, f"Give an offset from 0 to {edge.length:g} m"))
        yield Stretch(edge.id, low, high, direction, is_edge=True)


def _between(
    network: DrawnNetwork, ends: tuple[str, str], direction: int, where: str
) -> list[Stretch]:
    """The open line on the usual way between two timing points, there and back."""
    found = []
    for origin, destination in (ends, ends[::-1]):
        ways = network.ways(origin, destination) if origin in network.berths else []
        spans = (hop.span for way in ways[:1] for hop in way if isinstance(hop, DrawnHop))
        found += [piece.stretch(piece.near, piece.far) for piece in _pieces(spans)]
    if found := [each for each in found if direction in (0, each.direction)]:
        return found
    what = f"no track leads {'that way ' * abs(direction)}between {ends[0]!r} and {ends[1]!r}"
    raise InputError(Problem(where, what, "Name the stations at its two ends, or an edge"))
