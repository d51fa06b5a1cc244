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

# A mark: its leg, how many blocks the train needs to reach it, and how many can bear on its time.
OF_LEG, NEEDS, HORIZON = range(3)

# How far a movement has got: the blocks that are known, the first leg that awaits a feeder, the
# first leg still to be timed, and the first mark without a time. AWAITS is the mark that the next
# block waits for, and FEEDER the connection that the leg does.
KNOWN, HELD, NEXT, TIMED, AWAITS, FEEDER = range(6)


@kernel
def sort_legs(
    movements: Ints,
    legs: Ints,
    marks: Ints,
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
    progress[:, KNOWN], progress[:, TIMED] = 0, movements[:-1, c.MARK]
    progress[:, HELD] = progress[:, NEXT] = movements[:-1, c.LEG]
    timed, dropped = np.zeros(len(marks), np.int64), np.zeros(len(feeders), np.int64)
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
                while progress[m, TIMED] < len(marks) and marks[progress[m, TIMED], OF_LEG] < leg:
                    timed[progress[m, TIMED]] = 1
                    progress[m, TIMED] += 1
            if progress[m, NEXT] < movements[m + 1, c.LEG]:
                active[left] = m
                left += 1
        count = left
        if len(turns) > before or not count:
            continue
        mark = _most_pressing(active[:count], movements, legs, marks, planned, feeders, progress)
        if mark >= 0:
            last = marks[mark, OF_LEG]
            m = legs[last, c.MOVEMENT]
            for leg in range(progress[m, NEXT], last + 1):
                turns.extend((leg, progress[m, KNOWN]))
            while mark + 1 < len(marks) and marks[mark + 1, OF_LEG] == last:
                if marks[mark + 1, HORIZON] > progress[m, KNOWN]:
                    break
                mark += 1
            timed[progress[m, TIMED] : mark + 1] = 1
            progress[m, TIMED] = mark + 1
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
    """Move on over the blocks and the connections whose arcs all start at marks with a time."""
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
    marks: Ints,
    planned: Floats,
    feeders: Ints,
    progress: Ints,
) -> int:
    """An awaited mark that its train can reach: one whose time is certain, or else the earliest.

    A train that is only queued behind a cycle will learn its blocks when that is broken, so those
    in a cycle go first.
    """
    best, least = -1, (2, inf)
    for waiting in active:
        wait = progress[waiting, FEEDER]
        for mark in (progress[waiting, AWAITS], feeders[wait] if wait >= 0 else -1):
            if mark < 0:
                continue
            leg = marks[mark, OF_LEG]
            m = legs[leg, c.MOVEMENT]
            if leg < progress[m, HELD] and marks[mark, NEEDS] <= progress[m, KNOWN]:
                if marks[mark, HORIZON] <= progress[m, KNOWN]:
                    return int(mark)
                if (0, planned[mark]) < least:
                    cyclic = _waits_for(m, waiting, movements, legs, marks, feeders, progress)
                    rank = (1 - int(cyclic), planned[mark])
                    if rank < least:
                        best, least = mark, rank
    return best


@formula
def _waits_for(
    m: int, other: int, movements: Ints, legs: Ints, marks: Ints, feeders: Ints, progress: Ints
) -> bool:
    """Whether the trail of who waits for whom leads from one movement to another."""
    for _ in range(len(progress)):
        if m == other or m < 0:
            break
        mark, wait = progress[m, AWAITS], progress[m, FEEDER]
        if wait >= 0 and (mark < 0 or progress[m, HELD] == progress[m, NEXT]):
            mark = feeders[wait]
        m = legs[marks[mark, OF_LEG], c.MOVEMENT] if mark >= 0 else movements[m, c.PREVIOUS]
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
