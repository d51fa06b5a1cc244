"""How arrivals and departures are numbered.

An *event* is one train's arrival at one station, or its departure from it. Every visit has both,
even a pass, and the engines keep their times in one flat array indexed by event number. The visit
with index n has arrival 2n and departure 2n + 1. A train's visits have consecutive indices, so its
events do too: `event - 1` is the same train's previous event, and `event + 1` its next.

The functions that take an index or an event number take NumPy arrays of them too. Kernels import
them from `kernel_events`, so that reading a plan does not load Numba.
"""

from collections.abc import Sized
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from scenarios.plan.trains import Visit

Number = TypeVar("Number", int, NDArray[np.int64])

EVENT_NAMES = ("arrival", "departure")  # indexed by `is_departure`
ARRIVALS, DEPARTURES = slice(0, None, 2), slice(1, None, 2)  # of an array indexed by event


def arrival_event(visit: Visit) -> int:
    return 2 * visit.index


def departure_event(visit: Visit) -> int:
    return 2 * visit.index + 1


def arrival_at(index: Number) -> Number:
    """The arrival event of the visit with this index."""
    return 2 * index


def departure_at(index: Number) -> Number:
    """The departure event of the visit with this index."""
    return 2 * index + 1


def visit_index(event: Number) -> Number:
    return event // 2


def is_departure(event: Number) -> Number:
    """1 for a departure and 0 for an arrival."""
    return event % 2


def event_count(visits: Sized) -> int:
    return 2 * len(visits)


def by_visit(by_event: NDArray[Any]) -> NDArray[Any]:
    """A view of the array with a row for each visit: its arrival, then its departure."""
    return by_event.reshape(-1, 2)
