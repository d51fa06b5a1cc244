"""How a train passes a temporary speed limit, timed from its departure onto the link.

With physics the times are those of its fastest run. Without, it is taken to run at the link's mean
speed, and nothing is known of the blocks.
"""

from bisect import bisect_right
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from scenarios.plan.restrictions import caps_on
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Visit
from scenarios.schema.operation import SpeedRestriction
from simulator.graph.weights import Weights
from simulator.graph.weights.physics import Limits, Way

_TOUCHING_M = 1e-6


class Passage(NamedTuple):
    """Over a limit that does not bind the train. The times are seconds after its departure."""

    running: float  # to the next station
    enters: float  # its head reaches the restricted length
    leaves: float  # its tail clears the whole of it, which may be stations later
    not_before: float  # the time of day until which a timetabled stop keeps it there
    signals: Sequence[float]  # as in `Way`
    block: int  # in which it enters, as a place in `signals`
    in_block: float  # from that block's signal until it enters
    goes_on: bool  # whether the limit also covers the start of its next link


class Bottleneck(NamedTuple):
    """The block that a train bound by limits holds longest, and that trains queue for."""

    signal: float  # metres from the station
    freed: float  # seconds after its departure
    held: float  # seconds from passing the block's signal
    moves_up: float  # seconds from then until it frees the block behind


def passage(
    weights: Weights, least: StationTimes, visit: Visit, limit: SpeedRestriction, others: Limits
) -> Passage:
    """`others` are the limits that bind the train before it comes to this one."""
    running, onwards = weights.running_under(visit, others), visit.train.visits[visit.sequence :]
    link = visit.after.distance - visit.distance
    way = weights.physics and weights.physics.way(visit, others)
    way = way or Way(lambda distance: distance * running / link, weights.length(visit))
    (near, far, _), *later = caps_on([limit], onwards)
    for start, end, _ in later:
        far = end if start < far + _TOUCHING_M else far
    moving = way.time_to(far + way.length)
    leaves, not_before = moving, -inf
    for stop in onwards[1:-1]:
        head = stop.distance - visit.distance + way.length / 2
        if stop.stop and head < far + way.length:
            leaves += least.dwell(stop)
            not_before = stop.departure + moving - way.time_to(head)
    enters, block = way.time_to(near), max(bisect_right(way.signals, near) - 1, 0)
    in_block = enters - way.time_to(way.signals[block]) if way.signals else 0.0
    goes_on = far > link + _TOUCHING_M
    return Passage(running, enters, leaves, not_before, way.signals, block, in_block, goes_on)


def bottleneck(weights: Weights, visit: Visit, limits: Limits) -> Bottleneck | None:
    if not (way := weights.physics and weights.physics.way(visit, limits)):
        return None
    reached = [max(way.time_to(signal), 0.0) for signal in way.signals]
    held = [freed - time for freed, time in zip(way.freed, reached, strict=True)]
    block = held.index(max(held))
    moves_up = way.freed[block - 1] - reached[block] if block else 0.0
    return Bottleneck(way.signals[block], way.freed[block], held[block], moves_up)
