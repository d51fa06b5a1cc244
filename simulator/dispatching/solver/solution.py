"""What the solver answers, and a starting solution as it takes one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simulator.dispatching.solver.model import Event, Progress
from simulator.dispatching.solver.tables import NONE, TICK, Integers, Tables


@dataclass(frozen=True, eq=False)
class Solution:
    """The best answer found. No solution costs less than `lower_bound`.

    `history` has a row for each rise of that bound and each fall of the objective. `stopped` says
    that the search was cut short from outside.
    """

    objective: int
    lower_bound: int
    history: list[Progress] = field(repr=False)
    iterations: int
    stopped: bool
    tables: Tables = field(repr=False)
    keys: Integers = field(repr=False)

    @property
    def optimal(self) -> bool:
        return self.objective <= self.lower_bound

    @property
    def starts(self) -> Integers:
        """When each operation starts, numbered through all trains, or -1 if it is not used."""
        return self.keys >> TICK

    @cached_property
    def order(self) -> Integers:
        """The operations that are used, numbered through all trains, in the order of `events`."""
        return in_order(self.keys)

    @cached_property
    def events(self) -> list[Event]:
        """The events in the order in which they happen, which counts even within one tick."""
        trains = self.tables.operations["train"][self.order]
        within = self.order - self.tables.trains["first"][trains]
        return list(map(Event, self.starts[self.order].tolist(), trains.tolist(), within.tolist()))


Start = Solution | Sequence[Event] | Integers


def in_order(keys: Integers) -> Integers:
    """The operations that are used, in the order in which they start."""
    used = np.flatnonzero(keys != NONE)
    return used[np.argsort(keys[used], kind="stable")]


def starting_order(tables: Tables, start: Start | None) -> Integers:
    """A start as a list of operations. Raises ValueError unless each train follows a route."""
    if start is None:
        return np.zeros(0, np.int64)
    order = np.array(start.order if isinstance(start, Solution) else start, np.int64)
    if order.ndim == 2:
        order = tables.trains["first"][order[:, 1]] + order[:, 2]
    operations, count = tables.operations, len(tables.operations)
    if len(order) and not 0 <= order.min() <= order.max() < count:
        raise ValueError("the start has an operation that the model lacks")
    routes = order[np.argsort(operations["train"][order], kind="stable")]
    trains = operations["train"][routes]
    entering = np.diff(trains, prepend=NONE) != 0
    sources = np.repeat(
        np.arange(count), operations["end_successor"] - operations["first_successor"]
    )
    follows = np.isin(np.roll(routes, 1) * count + routes, sources * count + tables.successors)
    right = np.where(entering, routes == tables.trains["first"][trains], follows)
    if not right.all():
        raise ValueError(f"in the start, train {trains[~right][0]} does not follow a route")
    return order
