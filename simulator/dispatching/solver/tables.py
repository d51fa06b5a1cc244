"""A model as arrays of records, which is how the kernels read it.

Operations are numbered through all trains. A *reservation* is one operation's claim on one
resource. After the real reservations comes a dummy for each resource, the head of its queue.

A moment is held as a *key*: the time, shifted left by `TICK` bits, plus a count that orders the
events within one tick. An event that must follow another always has the greater key, so sorting by
key gives a valid list of events, and one array of keys describes a whole solution.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from infrastructure.base.kernels import inlined
from simulator.dispatching.solver.model import Model

Records = Any  # an array of records, whose fields the kernels read as attributes
Integers = NDArray[np.int64]

TICK = 20
NEVER = 1 << 41  # a time later than any in a model
LAST_KEY = NEVER << TICK
NONE = -1


def record(integers: str, reals: str = "") -> np.dtype[Any]:
    """The type of a record with these fields, which are separated by spaces."""
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in reals.split()]
    return np.dtype((np.record, fields), align=True)


# Each pair `first_x`, `end_x` is a range of rows in another table.
OPERATION = record(
    "train duration start_lb start_ub first_reservation end_reservation"
    " first_cost end_cost first_successor end_successor"
)
# `uneven`: the train has other reservations of the resource, with other release times.
RESERVATION = record("operation train resource release uneven")
COST = record("threshold coeff increment")
TRAIN = record("first last")


class Tables(NamedTuple):
    operations: Records
    reservations: Records
    successors: Integers
    costs: Records
    trains: Records
    resources: int


def tabulate(model: Model) -> Tables:
    """The tables of a model, which must be well formed."""
    numbers: dict[Hashable, int] = {}
    firsts: list[int] = []
    steps: list[tuple[int, int, int, int]] = []
    arcs: list[tuple[int, int]] = []
    claims: list[tuple[int, int, int]] = []
    for train, route in enumerate(model.trains):
        firsts.append(first := len(steps))
        for number, (duration, successors, resources, lb, ub) in enumerate(route, first):
            steps.append((train, duration, lb, NEVER if ub is None else min(ub, NEVER)))
            for successor in successors:
                arcs.append((number, first + successor))
            for name, release in resources:
                claims.append((number, numbers.setdefault(name, len(numbers)), release))
    costs = [(firsts[each[0]] + each[1], *each[2:]) for each in model.objective]
    return from_arrays(steps, arcs, claims, costs)


def from_arrays(
    operations: ArrayLike, successors: ArrayLike, reservations: ArrayLike, costs: ArrayLike
) -> Tables:
    """A model from four arrays of whole numbers, which is much quicker than through `Model`.

    - `operations` has rows of (train, min_duration, start_lb, start_ub or NEVER), train by train.
    - `successors` has rows of (operation, successor), where an operation is its row above.
    - `reservations` has rows of (operation, resource, release time). Resources count from 0.
    - `costs` has rows of (operation, threshold, coeff, increment).
    """
    steps = np.asarray(operations, np.int64).reshape(-1, 4)
    rows = np.zeros(len(steps), OPERATION)
    rows["train"], rows["duration"], rows["start_lb"], rows["start_ub"] = steps.T
    arcs = _grouped(successors, 2, rows, "successor")
    claims = _grouped(_longest(reservations), 3, rows, "reservation")
    items = _grouped(costs, 4, rows, "cost")
    held = np.zeros(len(claims), RESERVATION)
    held["operation"], held["resource"], held["release"] = claims.T
    held["train"] = rows["train"][held["operation"]]
    resources = int(held["resource"].max(initial=NONE)) + 1
    _mark_uneven(held, resources)
    prices = np.zeros(len(items), COST)
    prices["threshold"], prices["coeff"], prices["increment"] = items.T[1:]
    bounds = np.searchsorted(steps[:, 0], np.arange(steps[:, 0].max(initial=NONE) + 2))
    trains = np.zeros(len(bounds) - 1, TRAIN)
    trains["first"], trains["last"] = bounds[:-1], bounds[1:] - 1
    return Tables(rows, held, arcs[:, 1].copy(), prices, trains, resources)


def _grouped(table: ArrayLike, columns: int, operations: Records, name: str) -> Integers:
    """The table's rows in the order of their operations, each of which is told its range."""
    rows = np.asarray(table, np.int64).reshape(-1, columns)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    ranges = np.searchsorted(rows[:, 0], np.arange(len(operations) + 1))
    operations[f"first_{name}"], operations[f"end_{name}"] = ranges[:-1], ranges[1:]
    return rows


def _longest(reservations: ArrayLike) -> Integers:
    """Each of an operation's resources once, with the longest of its release times."""
    rows = np.asarray(reservations, np.int64).reshape(-1, 3)
    rows = rows[np.lexsort((-rows[:, 2], rows[:, 1], rows[:, 0]))]
    longest: Integers = rows[np.diff(rows[:, :2], axis=0, prepend=NONE).any(axis=1)]
    return longest


def _mark_uneven(reservations: Records, resources: int) -> None:
    pairs = reservations["train"] * resources + reservations["resource"]
    _, one, pair = np.unique(pairs, return_index=True, return_inverse=True)
    differs = reservations["release"] != reservations["release"][one][pair]
    reservations["uneven"] = np.bincount(pair, differs, len(one))[pair] > 0


def widened(rows: Records, kind: np.dtype[Any], extra_rows: int = 0) -> Records:
    """A copy of `rows` with the further fields of `kind`, which are 0."""
    wide = np.zeros(len(rows) + extra_rows, kind)
    for name in rows.dtype.names:
        wide[name][: len(rows)] = rows[name]
    return wide


@inlined
def after(key: int, gap: int) -> int:
    """The least key of an event that follows another by at least `gap`."""
    return key + 1 if gap == 0 else ((key >> TICK) + gap) << TICK


@inlined
def cost_at(costs: Records, operation: Any, time: int) -> int:
    """The cost of starting an operation at this time."""
    total = 0
    for row in range(operation.first_cost, operation.end_cost):
        item = costs[row]
        if time >= item.threshold:
            total += item.coeff * (time - item.threshold) + item.increment
    return total


def train_costs(tables: Tables, starts: Integers) -> Integers:
    """What each train costs if the operations start at these times, or at -1 if unused."""
    operations, items = tables.operations, tables.costs
    priced = np.repeat(np.arange(len(starts)), operations["end_cost"] - operations["first_cost"])
    late = starts[priced] - items["threshold"]
    costs = np.zeros(len(tables.trains), np.int64)
    due = np.where(late >= 0, items["coeff"] * late + items["increment"], 0)
    np.add.at(costs, operations["train"][priced], due)
    return costs


def next_operations(tables: Tables, keys: Integers) -> Integers:
    """For each operation of a solution, the train's next one. It is NONE for all others."""
    used = np.flatnonzero(keys != NONE)
    following = np.full(len(keys), NONE, np.int64)
    following[used[:-1]] = used[1:]
    following[tables.trains["last"]] = NONE
    return following
