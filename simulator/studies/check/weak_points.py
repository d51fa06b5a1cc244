"""What `check` warns of, as records that can be counted by kind and ranked."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from simulator.results.tables import Columns, Text

# The unit of each kind's size. The likeliest causes of other warnings come first.
UNITS = {
    "slip of unit": "times",
    "reading": "",
    "unreachable platform": "",
    "stall": "",
    "running time too short": "s",
    "meeting on single track": "s",
    "overtake between stations": "s",
    "platform clash": "s",
    "short block": "m",
    "demand": "",
}


class WeakPoint(NamedTuple):
    """`size` ranks those of one kind: the greater, the worse."""

    kind: str
    words: str
    size: float = np.nan


def ranked(points: Iterable[WeakPoint]) -> list[WeakPoint]:
    """Kind by kind, the worst first."""
    places = {kind: n for n, kind in enumerate(UNITS)}
    return sorted(points, key=lambda p: (places[p.kind], -p.size if UNITS[p.kind] else 0.0))


def warnings_table(points: list[WeakPoint]) -> Columns:
    return {
        "kind": Text.of(point.kind for point in points),
        "size": np.array([point.size for point in points], np.float64),
        "unit": Text.of(UNITS[point.kind] or None for point in points),
        "warning": Text.of(point.words for point in points),
    }
