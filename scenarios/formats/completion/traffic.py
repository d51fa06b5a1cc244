"""The trains that pass between each two neighbouring stations, each way, in order.

A portion that is coupled to another train is no traffic of its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from infrastructure.network.links import Hop
from scenarios.plan.trains import Train, Visit

Stretch = tuple[str, int]  # a line, and the number of the station from which it runs to the next


@dataclass(frozen=True, slots=True)
class Passage:
    """One train over one hop. `row` is its last timetable row, which says what track it takes."""

    start: Visit
    end: Visit
    row: int
    enter: float
    leave: float

    @property
    def hop(self) -> Hop:
        assert self.start.leaving
        return self.start.leaving


Traffic = dict[Hop, list[Passage]]


def traffic_of(trains: Sequence[Train]) -> Traffic:
    traffic: Traffic = {}
    for train in trains:
        row = 0
        for visit in train.visits:
            row = row if visit.row is None else visit.row
            if visit.leaving and not visit.coupled_to:
                passage = Passage(visit, visit.after, row, visit.departure, visit.after.arrival)
                traffic.setdefault(visit.leaving, []).append(passage)
    for passages in traffic.values():
        passages.sort(key=lambda passage: (passage.enter, passage.leave))
    return traffic


def stretch_of(hop: Hop) -> Stretch:
    return hop.line.id, hop.link.low


def gap(a: Passage, b: Passage) -> float:
    """The least time by which `b` follows `a`: below 0 if it overtakes."""
    return min(b.enter - a.enter, b.leave - a.leave)


def close_pairs(passages: Sequence[Passage], seconds: float) -> Iterator[tuple[Passage, Passage]]:
    """The pairs, in order of entry, whose gap is less than that."""
    for index, a in enumerate(passages):
        for later in range(index + 1, len(passages)):
            b = passages[later]
            if b.enter >= a.leave + seconds:
                break
            if gap(a, b) < seconds:
                yield a, b
