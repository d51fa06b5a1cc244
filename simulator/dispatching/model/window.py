"""The forecast's steps, from now to its horizon, as the solver's problem.

Each unit is one of the solver's trains. Its first operation holds the blocks that it has been
given, so that nothing which has happened can change. One follows for each step. Its last holds
the track that it is on at the horizon, so that every solution ends in the state that the present
order leads to. The present order is also the solution from which the search starts.
"""

from collections.abc import Callable, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import Floats
from simulator.dispatching.model.day import WEIGHT_UNIT
from simulator.dispatching.model.forecast import Forecast
from simulator.dispatching.model.patterns import Integers
from simulator.dispatching.solver.solving import solve
from simulator.dispatching.solver.tables import NEVER, Tables, from_arrays

# A train that is late at the horizon will be late at about this many more stops, less a margin.
_STOPS_BEYOND, _MARGIN_BEYOND_S = 3, 30


class Branch(NamedTuple):
    """Another way for a unit, which leaves out the steps after `leaves` and before `rejoins`."""

    leaves: int
    rejoins: int
    operations: Integers  # rows of (duration, start_lb, due, weight)
    holds: Integers  # rows of (first operation, end operation, resource, release time)
    cost: int


class Order(NamedTuple):
    """A solution. The costs are the model's, in weighted seconds."""

    before: float
    after: float
    turns: Floats  # for each operation, its place in the order of events, or NaN if it is not used


def spread(starts: Integers, ends: Integers) -> tuple[Integers, Integers]:
    """All the numbers in these ranges, and the range that each is in."""
    counts = ends - starts
    ranges = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(ranges)) + (starts - np.cumsum(counts) + counts)[ranges], ranges


class Window:
    def __init__(self, forecast: Forecast) -> None:
        self.forecast, day, units = forecast, forecast.day, forecast.units
        self._times, now = forecast.overview.times, forecast.now
        last = day.movements["end_waypoint"][day.in_turn[day.first_movement[1:] - 1]] - 1
        present = (self._times[last] > now) & (
            (units["cut"] > units["first"]) | (units["begun"] > 0)
        )
        self._units = own = units[present]
        self.steps, self._train = spread(own["first"], own["cut"])
        # Each train's first operation, with one more entry to end the last.
        self._firsts = np.cumsum(np.append(0, own["cut"] - own["first"] + 2))
        self._offset = np.zeros(len(units), np.int64)
        self._offset[present] = self._firsts[:-1] + 1 - own["first"]
        self._of_step = self.steps + self._offset[present][self._train]
        self._take_claims(present)
        self._branches: list[Branch] = []
        self.first_of_branch: list[int] = []  # each branch's first operation
        self.size = int(self._firsts[-1])

    def operation_of(self, step: int) -> int:
        day = self.forecast.day
        return int(step + self._offset[day.movements["unit"][day.steps["movement"][step]]])

    def closed_until(self, resources: Integers) -> Integers:
        """When each is free of the trains that are leaving it now."""
        return self._closed[np.minimum(resources, len(self._closed) - 1)]

    def add(self, branch: Branch) -> None:
        self._branches.append(branch)
        self.first_of_branch.append(self.size)
        self.size += len(branch.operations)

    def _take_claims(self, present: np.ndarray) -> None:
        """Find the claims that bear on the window, and the operations that hold each."""
        forecast, day = self.forecast, self.forecast.day
        claims, units = day.claims, forecast.units
        unit = day.movements["unit"][claims["movement"]]
        self.given = given = claims["block"] < forecast.given[claims["movement"]]
        freed = np.where(claims["freed"] < 0, np.inf, self._times[claims["freed"]])
        # A claim is over if its train is past all that could hold it, or the next train has it.
        over = (freed <= forecast.now) | (claims["enable"] < units["first"][unit])
        ahead = forecast.ahead[given]
        ahead = ahead[(ahead >= 0) & (unit[ahead] != unit[given])]
        over[ahead] = True
        running = units["shift"][unit] + day.steps["running"][claims["enable"]] + claims["after"]
        current = claims["movement"] == units["movement"][unit]
        ends = np.where(freed <= forecast.now, freed + claims["lag"], running * current)
        closing = np.flatnonzero(over & given & (ends > forecast.now))
        self._closed = np.zeros(day.resources + 1, np.int64)
        np.maximum.at(self._closed, claims["resource"][closing], ends[closing].astype(np.int64))
        within = given | (claims["take"] < units["cut"][unit])
        self.claims = rows = np.flatnonzero(present[unit] & within & ~over)
        own, offset, cut = claims[rows], self._offset[unit[rows]], units["cut"][unit[rows]]
        self.takes = offset + np.where(given[rows], units["first"][unit[rows]] - 1, own["take"])
        self._frees = offset + np.where(own["enable"] < cut, own["enable"], cut + 1)
        self._holders = unit[rows]

    def solve(
        self,
        iterations: int,
        change_cost: float,
        *,
        seed: int = 0,
        margin: int = 0,
        noise: float = 0.0,
        stop: Callable[[], bool] | None = None,
    ) -> Order:
        """`change_cost` is in weighted seconds, for each section on which two trains change places.

        For other answers to try, `margin` seconds are added to each headway, and each train's
        weight is scaled at random by about the share `noise`.
        """
        scales = np.exp(noise * np.random.default_rng(seed).standard_normal(len(self._units)))
        tables, places = self._tables(margin, scales)
        turns = self.forecast.timings["turn"][self.steps]
        start = [self._firsts[:-1], self._of_step[np.argsort(turns)], self._firsts[1:] - 1]
        solution = solve(
            tables,
            iterations=iterations,
            start=places[np.concatenate(start)],
            change_cost=change_cost * WEIGHT_UNIT,
            seed=seed,
            stop=stop,
        )
        order = np.full(self.size, np.nan)
        order[solution.order] = np.arange(len(solution.order))
        before = next(row.objective for row in solution.history if row.objective is not None)
        return Order(before / WEIGHT_UNIT, solution.objective / WEIGHT_UNIT, order[places])

    def _tables(self, margin: int, scales: Floats) -> tuple[Tables, Integers]:
        """Also the row of each operation in them, as branches have to stand where they leave."""
        operations, arcs, costs = self._chains()
        claims = self.forecast.day.claims[self.claims]
        holds = np.column_stack([self.takes, self._frees, claims["resource"], claims["after"]])
        sequence, holders = np.arange(len(operations), dtype=float), self._holders
        taken = ~self.given[self.claims]
        np.maximum.at(operations[:, 2], self.takes[taken], self._closed[claims["resource"][taken]])
        if self._branches:
            parts: list[Sequence[np.ndarray]] = [
                (operations, arcs, costs, holds, sequence, holders)
            ]
            parts += map(self._branch, self._branches, self.first_of_branch, repeat(operations))
            operations, arcs, costs, holds, sequence, holders = map(
                np.concatenate, zip(*parts, strict=True)
            )
        holds = holds[_contested(holds[:, 2], holders)]
        costs[:, 2] = np.ceil(costs[:, 2] * scales[operations[costs[:, 0], 0]])
        rows = np.argsort(sequence, kind="stable")
        places = np.argsort(rows)
        held, hold = spread(holds[:, 0], holds[:, 1])
        reservations = np.column_stack([places[held], holds[hold, 2], holds[hold, 3] + margin])
        costs[:, 0] = places[costs[:, 0]]
        return from_arrays(operations[rows], places[arcs], reservations, costs), places

    def _chains(self) -> tuple[Integers, Integers, Integers]:
        """The operations, successors and costs of the present routes, as `from_arrays` has them."""
        forecast, firsts, at, units = self.forecast, self._firsts, self._of_step, self._units
        steps, timings = forecast.day.steps[self.steps], forecast.timings[self.steps]
        operations = np.zeros((firsts[-1], 4), np.int64)
        operations[:, 0], operations[:, 3] = (
            np.repeat(np.arange(len(units)), np.diff(firsts)),
            NEVER,
        )
        operations[at - 1, 1] = steps["gap"] + forecast.knowledge.known["slower"][self.steps]
        operations[at, 2] = timings["earliest"]
        operations[firsts[:-1], 1:] = 0
        sources = np.delete(np.arange(len(operations)), firsts[1:] - 1)
        scored = steps["weight"] > 0
        going_on = np.flatnonzero((units["cut"] < units["end"]) & (units["cut"] > units["first"]))
        cut, sums = units["cut"][going_on], forecast.day.weight_before
        beyond = np.minimum(sums[units["end"][going_on]] - sums[cut], _STOPS_BEYOND * WEIGHT_UNIT)
        costs = np.zeros((scored.sum() + len(cut), 4), np.int64)
        costs[:, 0] = np.append(at[scored], firsts[going_on + 1] - 1)
        alone = forecast.timings["alone"][cut - 1] + _MARGIN_BEYOND_S
        costs[:, 1] = np.append(steps["due"][scored], alone)
        costs[:, 2] = np.append(steps["weight"][scored], beyond)
        return operations, np.column_stack([sources, sources + 1]), costs

    def _branch(self, branch: Branch, first: int, chains: Integers) -> Sequence[np.ndarray]:
        leaves, count = self.operation_of(branch.leaves + 1) - 1, len(branch.operations)
        rejoins, own = leaves + branch.rejoins - branch.leaves, np.arange(first, first + count)
        duration, earliest, due, weight = branch.operations.T
        operations = np.zeros((count, 4), np.int64)
        operations[:, 0], operations[:, 3] = chains[leaves, 0], NEVER
        operations[:, 1], operations[:, 2] = duration, earliest
        arcs = np.column_stack([np.append(leaves, own), np.append(own, rejoins)])
        costs = np.column_stack([own, due, weight, np.zeros_like(own)])[weight > 0]
        costs = np.vstack([costs, [first, 0, 0, branch.cost]])
        holds = branch.holds + np.array([first, first, 0, 0])
        day = self.forecast.day
        unit = day.movements["unit"][day.steps["movement"][branch.leaves + 1]]
        return (
            operations,
            arcs,
            costs,
            holds,
            np.full(count, leaves + 0.5),
            np.full(len(holds), unit),
        )


def _contested(resources: Integers, holders: Integers) -> np.ndarray:
    """Which claims are on a resource that another unit wants too."""
    one = np.zeros(resources.max(initial=0) + 1, np.int64)
    one[resources] = holders
    contested = np.zeros(len(one), bool)
    contested[resources[holders != one[resources]]] = True
    return contested[resources]
