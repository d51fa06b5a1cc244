"""The order in which the legs are timed: a topological sort of the block-level graph.

When a train frees a section depends on the blocks further on, because their signals can slow it.
So a leg takes its *turn* once every block within its horizon is *known*, which means that the
trains before have been timed past it.

That can make a cycle: train A's leg waits to know a block that train B has yet to free, while B
waits for a section that A frees on that very leg. The block then cannot clear until A has freed the
section. So the leg gets an earlier turn as well, in which the block counts as occupied.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from infrastructure.base.records import Records, record
from simulator.graph.blocks.arrays import Arcs, Ints

# How far the sort has got with a movement.
# known_blocks         how many of its blocks are known
# held_leg             its first leg that waits for a feeder with no time yet
# next_leg             its first leg still to have its last turn
# next_waypoint        its first waypoint with no time yet
# awaited_waypoint     the other train's waypoint that its next block waits for, or -1
# awaited_connection   the connection that `held_leg` waits for, or -1
PROGRESS = record(
    i8="known_blocks held_leg next_leg next_waypoint awaited_waypoint awaited_connection"
)


def no_progress(movements: Records) -> Records:
    """Each movement's progress before the sort."""
    progress = np.zeros(len(movements) - 1, PROGRESS)
    progress["held_leg"] = progress["next_leg"] = movements["first_leg"][:-1]
    progress["next_waypoint"] = movements["first_waypoint"][:-1]
    progress["awaited_waypoint"] = progress["awaited_connection"] = -1
    return progress


@kernel
def sort_legs(
    movements: Records,
    legs: Records,
    waypoints: Records,
    planned: Floats,
    active: Ints,
    arcs: Arcs,
    feeders: Ints,
    limits: Floats,
    progress: Records,
) -> tuple[Ints, Ints]:
    """The turns, as leg, known blocks, leg, ...; and a 1 for each connection that is given up.

    `planned` is roughly each waypoint's time, and `feeders` the waypoint at which each connection's
    feeder arrives. `active` lists the movements, best with the earliest first, and is overwritten.
    A movement whose `progress` stops short of its end is in a deadlock, or behind one.
    """
    count = len(progress)
    timed, dropped = np.zeros(len(waypoints), np.int64), np.zeros(len(feeders), np.int64)
    turns = [0]  # this first entry only tells Numba the list's type
    while count:
        before, left = len(turns), 0
        for m in active[:count]:
            own, previous = progress[m], movements[m]["previous"]
            if previous < 0 or _is_sorted(previous, movements, progress):
                _learn(m, movements, legs, arcs, feeders, dropped, timed, progress)
                leg = own["next_leg"]
                while leg < own["held_leg"] and legs[leg]["horizon"] <= own["known_blocks"]:
                    turns.extend((leg, own["known_blocks"]))
                    leg += 1
                own["next_leg"], waypoint = leg, own["next_waypoint"]
                while waypoint < len(waypoints) and waypoints[waypoint]["leg"] < leg:
                    timed[waypoint] = 1
                    waypoint += 1
                own["next_waypoint"] = waypoint
            if not _is_sorted(m, movements, progress):
                active[left] = m
                left += 1
        count = left
        if len(turns) > before or not count:
            continue

        # No leg could take its last turn. Give one an early turn, or else give up a connection.
        waypoint = _most_pressing(
            active[:count], movements, legs, waypoints, planned, feeders, progress
        )
        if waypoint >= 0:
            last = waypoints[waypoint]["leg"]
            own = progress[legs[last]["movement"]]
            for leg in range(own["next_leg"], last + 1):
                turns.extend((leg, own["known_blocks"]))
            while waypoint + 1 < len(waypoints) and waypoints[waypoint + 1]["leg"] == last:
                if waypoints[waypoint + 1]["horizon"] > own["known_blocks"]:
                    break
                waypoint += 1
            timed[own["next_waypoint"] : waypoint + 1] = 1
            own["next_waypoint"] = waypoint + 1
            continue
        connection = _to_give_up(active[:count], planned, feeders, limits, progress)
        if connection < 0:
            break
        dropped[connection] = 1
    return np.array(turns[1:]), dropped


@formula
def _is_sorted(m: int, movements: Records, progress: Records) -> bool:
    return bool(progress[m]["next_leg"] == movements[m + 1]["first_leg"])


@formula
def _learn(
    m: int,
    movements: Records,
    legs: Records,
    arcs: Arcs,
    feeders: Ints,
    dropped: Ints,
    timed: Ints,
    progress: Records,
) -> None:
    """Advance a movement to its first block, and its first leg, that must still wait for a time."""
    own, first_block = progress[m], movements[m]["first_block"]
    block, waypoint = first_block + own["known_blocks"], -1
    while block < movements[m + 1]["first_block"] and waypoint < 0:
        for arc in range(arcs.first[block], arcs.first[block + 1]):
            if not timed[arcs.waypoints[arc]]:
                waypoint = arcs.waypoints[arc]
        block += waypoint < 0
    own["known_blocks"], own["awaited_waypoint"] = block - first_block, waypoint

    leg, connection = own["held_leg"], -1
    while leg < movements[m + 1]["first_leg"] and connection < 0:
        for n in range(legs[leg]["first_connection"], legs[leg + 1]["first_connection"]):
            if not (timed[feeders[n]] or dropped[n]):
                connection = n
        leg += connection < 0
    own["held_leg"], own["awaited_connection"] = leg, connection


@formula
def _most_pressing(
    active: Ints,
    movements: Records,
    legs: Records,
    waypoints: Records,
    planned: Floats,
    feeders: Ints,
    progress: Records,
) -> int:
    """The waypoint to time in an early turn, or -1 if there is none.

    Another train must be waiting for it, and its own train able to reach it. The choice is:

    1. one whose time is certain, because every block within its own horizon is known;
    2. the earliest in a cycle, since a train that is only queued behind a cycle will learn its
       blocks once that is broken;
    3. the earliest of the rest.
    """
    best, least = -1, (2, inf)
    for waiting in active:
        connection = progress[waiting]["awaited_connection"]
        feeder = feeders[connection] if connection >= 0 else -1
        for waypoint in (progress[waiting]["awaited_waypoint"], feeder):
            if waypoint < 0:
                continue
            leg = waypoints[waypoint]["leg"]
            m = legs[leg]["movement"]
            known = progress[m]["known_blocks"]
            if leg < progress[m]["held_leg"] and waypoints[waypoint]["needs"] <= known:
                if waypoints[waypoint]["horizon"] <= known:
                    return int(waypoint)
                if (0, planned[waypoint]) < least:
                    cyclic = _waits_for(m, waiting, movements, legs, waypoints, feeders, progress)
                    rank = (1 - int(cyclic), planned[waypoint])
                    if rank < least:
                        best, least = waypoint, rank
    return best


@formula
def _waits_for(
    m: int,
    other: int,
    movements: Records,
    legs: Records,
    waypoints: Records,
    feeders: Ints,
    progress: Records,
) -> bool:
    """Whether one movement waits for another, directly or through a chain of others."""
    for _ in range(len(progress)):
        if m == other or m < 0:
            break
        own = progress[m]
        waypoint, connection = own["awaited_waypoint"], own["awaited_connection"]
        if connection >= 0 and (waypoint < 0 or own["held_leg"] == own["next_leg"]):
            waypoint = feeders[connection]
        if waypoint >= 0:
            m = legs[waypoints[waypoint]["leg"]]["movement"]
        else:
            m = movements[m]["previous"]
    return m == other


@formula
def _to_give_up(
    active: Ints, planned: Floats, feeders: Ints, limits: Floats, progress: Records
) -> int:
    """In a deadlock, the earliest limited connection that a train is waiting for, or -1."""
    best, earliest = -1, inf
    for m in active:
        connection = progress[m]["awaited_connection"]
        if connection >= 0 and limits[connection] < inf and planned[feeders[connection]] < earliest:
            best, earliest = connection, planned[feeders[connection]]
    return best
