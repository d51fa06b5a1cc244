"""A sample of days, shared out among workers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from infrastructure.base.kernels import Floats
from scenarios.schema import Scenario
from simulator.parallel import Batch, batches, replicate
from simulator.studies.thresholds.days import Days, Policy

_POLICIES_A_TASK = 16  # so that a search's tasks stay short


@dataclass(frozen=True)
class Sample:
    """`sharing` holds the keywords of `replicate`."""

    scenario: Scenario
    engine: str
    count: int
    seed: int
    sharing: Mapping[str, Any]

    @property
    def exact(self) -> bool:
        """Whether every day is the same, so that one is enough."""
        return not self.scenario.random_delays

    def scores(self, policies: Sequence[Policy], *, fresh: bool = False) -> Floats:
        """Mean disutility by [day, policy]. With `fresh`, on as many other days."""
        parts = batches(self.count, self.seed)
        if self.exact:
            parts = batches(1, self.seed)
        elif fresh:
            parts = [Batch(p.seed, p.start + self.count, p.stop + self.count) for p in parts]
        starts = range(0, len(policies), _POLICIES_A_TASK)
        tasks = [(tuple(policies[n : n + _POLICIES_A_TASK]), p) for p in parts for n in starts]
        prepare = partial(Days, self.scenario, self.engine, self.seed)
        found = list(replicate(prepare, _scores, tasks, **self.sharing))
        return np.block([found[n : n + len(starts)] for n in range(0, len(found), len(starts))])


def _scores(days: Days, task: tuple[tuple[Policy, ...], Batch]) -> Floats:
    policies, batch = task
    return days.scores(policies, batch)
