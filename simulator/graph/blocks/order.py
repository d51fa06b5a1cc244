"""The topological order: in which turn the legs are timed, and how many blocks each knows by then.

A train frees a section at a time that depends on blocks beyond, through their aspects. A leg's turn
therefore comes once all the blocks within its horizon are known. Where that would make a cycle, the
block further on cannot clear until the section has been freed; so the leg has an earlier turn too,
in which that block is taken to be occupied.
"""

from math import inf

import numpy as np

from infrastructure.base.kernels import Floats, formula, kernel
from simulator.graph.blocks import columns as c
from simulator.graph.blocks.columns import Ints

# A waypoint: its leg, how many blocks the train needs to reach it, and how many can bear on its
# time.
OF_LEG, NEEDS, HORIZON = range(3)

# How far a movement has got: the blocks that are known, the first leg that awaits a feeder, the
# first leg still to be timed, and the first waypoint without a time. AWAITS is the waypoint that
# the next block waits for, and FEEDER the connection that the leg does.
KNOWN, HELD, NEXT, TIMED, AWAITS, FEEDER = range(6)


@kernel
def sort_legs(
    movements: Ints,
    legs: Ints,
    waypoints: Ints,
    planned: Floats,
    active: Ints,
    first_arc: Ints,
    sources: Ints,
    feeders: Ints,
    limits: Floats,
) -> tuple[Ints, Ints, Ints]:
    """The turns as (leg, blocks known); each movement's progress; and the connections dropped.

    `active` lists the movements, and is quickest with the earliest first. It is overwritten.
    A movement that has not got to its end is in a deadlock, or behind one.
    """
    count = len(movements) - 1
    progress = np.full((count, 6), -1)
    progress[:, KNOWN], progress[:, TIMED] = 0, movements[:-1, c.WAYPOINT]
    progress[:, HELD] = progress[:, NEXT] = movements[:-1, c.LEG]
    timed, dropped = np.zeros(len(waypoints), np.int64), np.zeros(len(feeders), np.int64)
    turns = [0]  # leg, blocks known, leg, ... after one entry that gives the list its type
    while count:
        before, left = len(turns), 0
        for m in active[:count]:
            previous = movements[m, c.PREVIOUS]
            if previous < 0 or progress[previous, NEXT] == movements[previous + 1, c.LEG]:
                _learn(m, movements, legs, first_arc, sources, feeders, dropped, timed, progress)
                leg = progress[m, NEXT]
                while leg < progress[m, HELD] and legs[leg, c.HORIZON] <= progress[m, KNOWN]:
                    turns.extend((leg, progress[m, KNOWN]))
                    leg += 1
                progress[m, NEXT] = leg
                while (
                    progress[m, TIMED] < len(waypoints)
                    and waypoints[progress[m, TIMED], OF_LEG] < leg
                ):
                    timed[progress[m, TIMED]] = 1
                    progress[m, TIMED] += 1
            if progress[m, NEXT] < movements[m + 1, c.LEG]:
                active[left] = m
                left += 1
        count = left
        if len(turns) > before or not count:
            continue
        waypoint = _most_pressing(
            active[:count], movements, legs, waypoints, planned, feeders, progress
        )
        if waypoint >= 0:
            last = waypoints[waypoint, OF_LEG]
            m = legs[last, c.MOVEMENT]
            for leg in range(progress[m, NEXT], last + 1):
                turns.extend((leg, progress[m, KNOWN]))
            while waypoint + 1 < len(waypoints) and waypoints[waypoint + 1, OF_LEG] == last:
                if waypoints[waypoint + 1, HORIZON] > progress[m, KNOWN]:
                    break
                waypoint += 1
            timed[progress[m, TIMED] : waypoint + 1] = 1
            progress[m, TIMED] = waypoint + 1
            continue
        wait = _hopeless(active[:count], planned, feeders, limits, progress)
        if wait < 0:
            break
        dropped[wait] = 1
    return np.array(turns[1:]).reshape(-1, 2), progress, dropped


@formula
def _learn(
    m: int,
    movements: Ints,
    legs: Ints,
    first_arc: Ints,
    sources: Ints,
    feeders: Ints,
    dropped: Ints,
    timed: Ints,
    progress: Ints,
) -> None:
    """Move on over the blocks and the connections whose arcs all start at waypoints with a time."""
    progress[m, AWAITS] = progress[m, FEEDER] = -1
    block = movements[m, c.BLOCK] + progress[m, KNOWN]
    while block < movements[m + 1, c.BLOCK] and progress[m, AWAITS] < 0:
        for arc in range(first_arc[block], first_arc[block + 1]):
            if not timed[sources[arc]]:
                progress[m, AWAITS] = sources[arc]
        block += progress[m, AWAITS] < 0
    progress[m, KNOWN] = block - movements[m, c.BLOCK]
    while progress[m, HELD] < movements[m + 1, c.LEG] and progress[m, FEEDER] < 0:
        for wait in range(legs[progress[m, HELD], c.WAIT], legs[progress[m, HELD] + 1, c.WAIT]):
            if not (timed[feeders[wait]] or dropped[wait]):
                progress[m, FEEDER] = wait
        progress[m, HELD] += progress[m, FEEDER] < 0


@formula
def _most_pressing(
    active: Ints,
    movements: Ints,
    legs: Ints,
    waypoints: Ints,
    planned: Floats,
    feeders: Ints,
    progress: Ints,
) -> int:
    """An awaited waypoint that its train can reach: one whose time is certain, or else the
    earliest.

    A train that is only queued behind a cycle will learn its blocks when that is broken, so those
    in a cycle go first.
    """
    best, least = -1, (2, inf)
    for waiting in active:
        wait = progress[waiting, FEEDER]
        for waypoint in (progress[waiting, AWAITS], feeders[wait] if wait >= 0 else -1):
            if waypoint < 0:
                continue
            leg = waypoints[waypoint, OF_LEG]
            m = legs[leg, c.MOVEMENT]
            if leg < progress[m, HELD] and waypoints[waypoint, NEEDS] <= progress[m, KNOWN]:
                if waypoints[waypoint, HORIZON] <= progress[m, KNOWN]:
                    return int(waypoint)
                if (0, planned[waypoint]) < least:
                    cyclic = _waits_for(m, waiting, movements, legs, waypoints, feeders, progress)
                    rank = (1 - int(cyclic), planned[waypoint])
                    if rank < least:
                        best, least = waypoint, rank
    return best


@formula
def _waits_for(
    m: int, other: int, movements: Ints, legs: Ints, waypoints: Ints, feeders: Ints, progress: Ints
) -> bool:
    """Whether the trail of who waits for whom leads from one movement to another."""
    for _ in range(len(progress)):
        if m == other or m < 0:
            break
        waypoint, wait = progress[m, AWAITS], progress[m, FEEDER]
        if wait >= 0 and (waypoint < 0 or progress[m, HELD] == progress[m, NEXT]):
            waypoint = feeders[wait]
        m = (
            legs[waypoints[waypoint, OF_LEG], c.MOVEMENT]
            if waypoint >= 0
            else movements[m, c.PREVIOUS]
        )
    return m == other


@formula
def _hopeless(active: Ints, planned: Floats, feeders: Ints, limits: Floats, progress: Ints) -> int:
    """In a deadlock, the earliest connection that a train waits for and may give up."""
    best, earliest = -1, inf
    for m in active:
        wait = progress[m, FEEDER]
        if wait >= 0 and limits[wait] < inf and planned[feeders[wait]] < earliest:
            best, earliest = wait, planned[feeders[wait]]
    return best
