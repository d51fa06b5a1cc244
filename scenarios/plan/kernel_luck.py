"""The search for the few lucky numbers (see `luck`) among those of many days.

It stands apart so that reading a plan does not load Numba.
"""

from math import ceil

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import inlined, kernel
from scenarios.plan import luck
from scenarios.plan.luck import BITS, SPARE_BITS, Keys, Luck

_scrambled = inlined(luck.scrambled)


def below(
    chance: float, source: Luck, keys: Keys, days: NDArray[np.int64]
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """`np.nonzero(source.uniform(keys, days[:, None]) < chance)`, several times as fast."""
    steps = np.uint64(ceil(chance * 2.0**BITS - 0.5))
    found = np.empty((len(days), len(keys)), np.bool_)
    _mark_below(steps, keys, source.day_keys(days), found)
    return np.divmod(np.flatnonzero(found), len(keys) or 1)


@kernel
def _mark_below(steps: np.uint64, keys: Keys, days: Keys, found: NDArray[np.bool_]) -> None:
    for day in range(len(days)):
        own, row = days[day], found[day]
        for n in range(len(keys)):
            row[n] = (_scrambled(keys[n] + own) >> SPARE_BITS) < steps
