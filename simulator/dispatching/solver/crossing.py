"""Taking the best parts of two solutions.

In a large problem one solution may be better in the morning and another in the evening, or on
another line. A train can be given its run from the other solution if so is every train that it
would then collide with, and so on. Each such set of trains that lowers the cost is taken over.
"""

from collections import defaultdict

import numpy as np

from simulator.dispatching.solver.tables import (
    LAST_KEY,
    NONE,
    TICK,
    Integers,
    Tables,
    next_operations,
    train_costs,
)


def crossed(tables: Tables, keys: Integers, other: Integers) -> Integers | None:
    """The keys of a solution that is cheaper than `keys` by runs from `other`, if there is one."""
    gains = (train_costs(tables, keys >> TICK) - train_costs(tables, other >> TICK)).tolist()
    if max(gains) <= 0:
        return None
    displaced, taken = _displaced(tables, keys, other), set[int]()
    for train in sorted(range(len(gains)), key=gains.__getitem__, reverse=True):
        if gains[train] <= 0 or train in taken:
            continue
        together, unread = {train}, [train]
        while unread:
            more = displaced[unread.pop()] - together - taken
            together |= more
            unread += more
        if sum(gains[each] for each in together) > 0:
            taken |= together
    if not taken:
        return None
    return np.where(np.isin(tables.operations["train"], list(taken)), other, keys)


def _displaced(tables: Tables, keys: Integers, other: Integers) -> dict[int, set[int]]:
    """For each train's run in `other`, the trains whose runs in `keys` it collides with."""
    ours, theirs = _occupations(tables, keys), _occupations(tables, other)
    # Number the moments, and give each resource its own range, so that one search serves for all.
    both = np.concatenate((ours, theirs))
    moments, ranks = np.unique(both[:, 2:], return_inverse=True)
    begins, ends = (ranks.reshape(-1, 2) + both[:, 1:2] * len(moments)).T
    order = np.argsort(begins[: len(ours)])
    first = np.searchsorted(np.maximum.accumulate(ends[order]), begins[len(ours) :], "right")
    counts = np.maximum(0, np.searchsorted(begins[order], ends[len(ours) :]) - first)
    hit = np.arange(counts.sum()) + np.repeat(first - np.cumsum(counts) + counts, counts)
    trains = len(tables.trains)
    displaced = defaultdict(set)
    for pair in np.unique(np.repeat(theirs[:, 0], counts) * trains + ours[order[hit], 0]).tolist():
        displaced[pair // trains].add(pair % trains)
    return displaced


def _occupations(tables: Tables, keys: Integers) -> Integers:
    """Rows of train, resource, the key at which it is taken, and that at which it is free again."""
    held = tables.reservations[keys[tables.reservations["operation"]] != NONE]
    following = next_operations(tables, keys)[held["operation"]]
    ends, release = keys[following], held["release"]
    freed = np.where(release == 0, ends + 1, ((ends >> TICK) + release) << TICK)
    freed[following == NONE] = LAST_KEY
    return np.column_stack((held["train"], held["resource"], keys[held["operation"]], freed))
