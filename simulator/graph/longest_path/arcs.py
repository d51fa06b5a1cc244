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
    COUPLED = 10
    COUPLING = 11
    UNCOUPLING = 12
    SHARED_PLATFORM = 13
    SIGNAL = 14

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")


HEADWAYS = frozenset(
    {
        Rule.ARRIVAL_HEADWAY,
        Rule.DEPARTURE_HEADWAY,
        Rule.PLATFORM_HEADWAY,
        Rule.SINGLE_TRACK,
        Rule.CROSSING_MOVE,
    }
)
BETWEEN_TRAINS = HEADWAYS | {Rule.SECTION_TRAINS, Rule.SIGNAL}
"""The rules that keep trains apart on the track."""


class Arc(NamedTuple):
    """An arc into some event, which cannot happen until `weight` seconds after `source`.

    An arc with a finite `limit` is a limited connection. It holds only if it delays the event by
    less than that.

    An arc with a `share` is a headway at which the follower sees restrictive signals. The
    follower's *own time* is the one that the event's first arc asks for, which is always its
    running or its dwell. If that is less than `unhindered` seconds after the source, the train is
    *checked*, and loses that share of the shortfall, up to `most` seconds.

    The weight `if_delayed` holds only on a day when the source has a primary delay. It is for the
    track that a train frees between where it loses an arrival delay and a signal further on.
    """

    source: int
    weight: float
    rule: Rule
    limit: float = inf
    unhindered: float = 0.0
    share: float = 0.0
    most: float = inf
    if_delayed: float = -inf


class Node(NamedTuple):
    """An event's time is the latest of `floor` and its arcs, plus `extra`; or else `observed`."""

    floor: float
    extra: float = 0.0
    observed: float = float("nan")
