"""Replications grouped into batches, each of which is one task for a worker.

Replication n is always day n of the study's seed (see `scenarios.plan.luck`), so its delays do not
depend on the size of the batches. A job with a generator of its own takes `Batch.seeds`.
"""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import REPLICATIONS, WORKERS, check_size

_BATCHES = 64  # enough to share among workers, and to lose little by an interruption
_MOST = {"replications": REPLICATIONS, "workers": WORKERS}
_LARGEST = 250


@dataclass(frozen=True)
class Batch:
    """Replications `start` up to, but not including, `stop`."""

    seed: int
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    @property
    def days(self) -> range:
        return range(self.start, self.stop)

    @property
    def seeds(self) -> list[np.random.SeedSequence]:
        """`SeedSequence(seed).spawn(stop)[start:]`, without making those before."""
        return np.random.SeedSequence(self.seed, n_children_spawned=self.start).spawn(len(self))


def batches(count: int, seed: int, size: int | None = None) -> list[Batch]:
    """`count` replications in batches of `size`, which by default depends on the count alone."""
    refuse_below("replications", count, 1)
    refuse_below("seed", seed, 0)
    size = size or min(-(-count // _BATCHES), _LARGEST)
    return [Batch(int(seed), start, min(start + size, count)) for start in range(0, count, size)]


def refuse_below(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        what = f"{value!r} is not a whole number from {least} up"
        raise InputError(Problem(name, what, f"Give {least} or more"))
    if name in _MOST:
        check_size(int(value), _MOST[name], name, name, "Give fewer")
