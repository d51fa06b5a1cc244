"""Speed limits: the general one and those for categories of train, and the gaps between them.

Files often state a limit only where it changes, so a gap takes the limit that trains bring into it.
Failing that, it takes the limit for the other direction.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush
from itertools import count, pairwise
from math import inf
from typing import NamedTuple
from xml.etree.ElementTree import Element

from infrastructure.network.lines import DIRECTION_NAMES, DIRECTIONS
from infrastructure.track.graph import Heading, TrackGraph
from scenarios.formats.railml.rails import Rails, Strand, tidy
from scenarios.schema.fields import Direction
from scenarios.schema.track import EdgeLimit

_LEAST_M = 0.01  # a shorter gap is only rounding


class Stretch(NamedTuple):
    """A limit between two positions on a strand. One for a category may raise the general one."""

    low: float
    high: float
    speed_kmh: float  # inf for none
    element: Element
    category: str | None = None
    raises: bool = True


def add_limits(rails: Rails, strand: Strand, by_way: dict[Direction, list[Stretch]]) -> None:
    """Where the two directions are alike, they share their rows."""
    down, up = (list(_pieces(by_way.get(way, []))) for way in ("down", "up"))
    alike = [piece[:3] for piece in down] == [piece[:3] for piece in up]
    for way, pieces in ((None, down),) if alike else (("down", down), ("up", up)):
        for low, high, speeds, element in pieces:
            general = speeds.get(None, 0.0)
            raised = any(speed > general > 0 for speed in speeds.values())
            id_ = f"limit {len(rails.rows['speed_limits']) + 1}" if raised else None
            for category, speed in speeds.items():
                for span in strand.spans(low, high) if speed < inf or category else ():
                    keys: dict[str, object] = {"direction": way, "category": category, "id": id_}
                    keys |= {"speed_kmh": min(speed, _NO_LIMIT_KMH), **span}
                    rails.add("speed_limits", EdgeLimit, element, **keys)


_NO_LIMIT_KMH = 1000.0
_Piece = tuple[float, float, dict[str | None, float], Element]


def _pieces(stretches: Sequence[Stretch]) -> Iterator[_Piece]:
    """Stretches that do not overlap, each with the general limit and those that differ from it."""
    waiting = sorted(stretches, key=lambda each: -each.low)
    current: list[Stretch] = []
    held: _Piece | None = None
    for low, high in pairwise(sorted({at for each in stretches for at in each[:2]})):
        while waiting and waiting[-1].low <= low:
            current.append(waiting.pop())
        if not (current := [each for each in current if each.high > low]):
            continue
        general = min((each.speed_kmh for each in current if not each.category), default=inf)
        speeds: dict[str | None, float] = {None: general}
        for each in (each for each in current if each.category):
            speed = each.speed_kmh if each.raises else min(each.speed_kmh, general)
            speeds[each.category] = min(speed, speeds.get(each.category, inf))
        speeds = {name: speed for name, speed in speeds.items() if not name or speed != general}
        if held and held[1] == low and held[2] == speeds:
            held = held[0], high, speeds, held[3]
        else:
            yield from filter(None, [held])
            held = low, high, speeds, current[0].element
    yield from filter(None, [held])


def gap_limits(graph: TrackGraph, given: Sequence[EdgeLimit], said: list[str]) -> list[EdgeLimit]:
    """Rows for the track that has no general limit, in a layout that has some."""
    known: dict[Heading, list[tuple[float, float, float]]] = defaultdict(list)
    for row in (row for row in given if not row.category and row.to_m is not None):
        for way in [DIRECTIONS[row.direction]] if row.direction else DIRECTIONS.values():
            heading = graph.edges[row.edge].heading(way)
            near, far = sorted((heading.along(row.from_m), heading.along(row.to_m or 0.0)))
            known[heading].append((near, far, row.speed_kmh))
    if not known:
        return []
    headings = [heading for edge in graph.edges.values() for heading in (edge.down, edge.up)]
    entering = _brought_in(headings, known)
    given_metres: dict[float, float] = defaultdict(float)
    for near, far, own in (each for stretches in known.values() for each in stretches):
        given_metres[own] += far - near
    usual = max(given_metres, key=given_metres.__getitem__)
    rows = []
    metres: dict[float, float] = defaultdict(float)
    for heading in headings:
        speed, covered, length = entering.get(heading), 0.0, heading.edge.length
        for near, far, own in [*sorted(known[heading]), (length, length, 0.0)]:
            if near - covered > _LEAST_M:
                opposite = [v for a, b, v in known[heading.reverse] if a <= length - near < b]
                speed = speed or min(opposite, default=own or entering.get(heading.reverse, usual))
                low, high = sorted(tidy(heading.along(at)) for at in (covered, near))
                name = DIRECTION_NAMES[heading.direction]
                keys = {"edge": heading.edge.id, "from_m": low, "to_m": high, "direction": name}
                rows.append(EdgeLimit.model_validate({**keys, "speed_kmh": speed}))
                metres[speed] += (high - low) / 2
            speed, covered = own, max(covered, far)
    if (total := sum(metres.values())) >= 1:
        span = " to ".join(f"{speed:g}" for speed in sorted({min(metres), max(metres)}))
        said.append(
            f"{total:,.0f} m of track has no speed limit, and takes that of the track"
            f" beside it: {span} km/h."
        )
    return rows


def _brought_in(
    headings: Sequence[Heading], known: dict[Heading, list[tuple[float, float, float]]]
) -> dict[Heading, float]:
    """For each heading, the nearest limit behind it."""
    turn = count()
    heap = [(0.0, max(known[h])[2], next(turn), h) for h in headings if known[h]]
    heapify(heap)
    found: dict[Heading, float] = {}
    while heap:
        distance, speed, _, heading = heappop(heap)
        for onward in (passage.to for passage in heading.onward if passage.to not in found):
            found[onward] = speed
            if not known[onward]:
                heappush(heap, (distance + onward.edge.length, speed, next(turn), onward))
    return found
