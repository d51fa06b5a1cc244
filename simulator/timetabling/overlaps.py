"""Arithmetic on reservations, which are rows of (section, taken, freed)."""

from collections.abc import Sequence

import numpy as np

from simulator.timetabling.reservations import FREED, SECTION, TAKEN
from simulator.timetabling.slots import Integers


def repeated(rows: Integers, offsets: Sequence[int]) -> Integers:
    shifts = np.array(offsets, np.int64)[:, None, None] * np.array([0, 1, 1])
    return np.asarray((rows + shifts).reshape(-1, 3))


def _on_one_axis(rows: Integers) -> tuple[Integers, Integers]:
    """The starts and ends of reservations, with each section's after those of the one before."""
    base = rows[:, SECTION] << 32
    return base + rows[:, TAKEN], base + rows[:, FREED]


def merged(rows: Integers) -> Integers:
    """In order, with those that touch on one section made one."""
    if not len(rows):
        return rows
    rows = rows[np.argsort(_on_one_axis(rows)[0], kind="stable")]
    starts, ends = _on_one_axis(rows)
    firsts = np.flatnonzero(np.append(True, starts[1:] > np.maximum.accumulate(ends)[:-1]))
    return np.column_stack([rows[firsts, :2], np.maximum.reduceat(rows[:, FREED], firsts)])


def _length(rows: Integers) -> int:
    return int((rows[:, FREED] - rows[:, TAKEN]).sum())


def overlap(own: Integers, others: Integers) -> bool:
    """Each must be free of overlaps within itself."""
    others = others[others[:, SECTION] >= 0]
    both = np.concatenate([own, others])
    return _length(merged(both)) < _length(both)


def follow_freely(rows: Integers, offsets: Sequence[int]) -> bool:
    every = repeated(rows, offsets)
    return _length(merged(every)) == _length(every)
