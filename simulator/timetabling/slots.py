"""The slot search: at which seconds a train can run, between the reservations of the others.

A train's ways form a graph. A node is a place where it stands, and an arc is a run to the next such
place, with the wait there. Time is counted as a *shift*: how many seconds the train is behind its
earliest possible times. Each arc's reservations bar some shifts, and dynamic programming from the
last node back finds the cheapest way on from every node at every shift.

The stopping patterns search one cycle, so their shifts wrap round. A timetable searches a window.
"""

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, kernel

Integers = NDArray[np.int64]

NO_ROOM = 1e9  # a cost from which on there is no slot


@kernel
def slot_costs(
    reservations: Integers,
    busy: Integers,
    arcs: Integers,
    costs: Floats,
    cyclic: bool,
    closeness: float,
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Fill in `costs[node, shift]`, which comes with only the last nodes' costs below infinity.

    `reservations` are rows of (resource, arc, taken, freed, whether kept in the wait), sorted by
    resource, and `busy` rows of (resource, taken, freed). `arcs` are rows of (from, to, the shift
    that it adds, its price, its longest wait), with every arc into a node before any out of it.
    A second of waiting costs 1, and running close to others `closeness` / (10 + seconds to spare).

    Gives the best arc by node and shift, and the wait after each arc by the shift on arriving.
    """
    width = costs.shape[1]
    # Differences of the number of conflicts: in running an arc, and in waiting after it.
    steps = np.zeros((2, len(arcs), 2 * width + 1), np.int32)
    resources = reservations[:, 0].copy()
    for resource, start, end in busy:
        n = np.searchsorted(resources, resource)
        while n < len(reservations) and resources[n] == resource:
            _, arc, taken, freed, kept = reservations[n]
            low, high = start - freed + 1, end - taken
            if cyclic:
                low, high = low % width, low % width + min(high - low, width)
            else:
                low, high = max(low, 0), min(high, width)
            for kind in range(1 + kept if low < high else 0):
                steps[kind, arc, low] += 1
                steps[kind, arc, high] -= 1
            n += 1
    best, waits = np.zeros(costs.shape, np.int32), np.zeros((len(arcs), width), np.int32)
    for arc in range(len(arcs) - 1, -1, -1):
        origin, end, lag, price, longest = arcs[arc]
        running, standing = np.cumsum(steps[0, arc]), np.cumsum(steps[1, arc])
        own = costs[end].copy()
        for k in range(2 * width - 1 if cyclic else width - 2, lag - 1, -1):
            t, later = k % width, (k + 1) % width
            free = not standing[t - lag] + standing[t - lag + width]
            if free and own[later] + 1 < own[t] and waits[arc, later] < longest:
                own[t], waits[arc, t] = own[later] + 1, waits[arc, later] + 1
        for step in (1, -1) if closeness else (0, 0):
            spare = width
            for k in range(2 * width * abs(step)):
                t = k * step % width
                spare = 0 if running[t] + running[t + width] else spare + 1
                if k >= width:
                    own[t] += closeness / (10 + spare)
        for t in range(width - lag):
            if not running[t] + running[t + width] and own[t + lag] + price < costs[origin, t]:
                costs[origin, t], best[origin, t] = own[t + lag] + price, arc
    return best, waits
