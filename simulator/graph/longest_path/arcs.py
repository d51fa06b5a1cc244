"""Arcs: the rules that hold one event back until some time after another."""

from enum import IntEnum
from math import inf
from typing import NamedTuple

ORDER_ONLY = -inf
"""The weight of an arc for which no rule gives a time. It never binds, but can close a cycle."""


class Rule(IntEnum):
    RUNNING = 0
    DWELL = 1
    TURNAROUND = 2
    ARRIVAL_HEADWAY = 3
    DEPARTURE_HEADWAY = 4
    PLATFORM_HEADWAY = 5
    SECTION_TRAINS = 6
    SINGLE_TRACK = 7
    CROSSING_MOVE = 8
    CONNECTION = 9

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")


class Arc(NamedTuple):
    """An arc into some event. It is kept only if it delays that by less than `limit`.

    With a `share`, a train whose own time is less than `unhindered` after the source also loses
    that share of the difference. Its own time is what the event's first arc asks, which is then
    always its running or its dwell.
    """

    source: int
    weight: float
    rule: Rule
    limit: float = inf
    unhindered: float = 0.0
    share: float = 0.0


class Node(NamedTuple):
    """An event's time is the latest of `floor` and its arcs, plus `extra`; or else `observed`."""

    floor: float
    extra: float = 0.0
    observed: float = float("nan")
