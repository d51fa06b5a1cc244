"""The lower bound, and the proof that a solution is the best or that there is none.

Taking trains away never makes the rest cost more. So if the trains are split into groups, the least
costs of the groups, each with the railway to itself, add up to a lower bound. Every train begins as
a group. Those that hinder each other most are joined, as long as the exact search can finish with
them, and then the search is allowed more work. What a group is known to cost prunes the search of
every larger one. On a small problem this ends with all trains in one group, which is a proof.
"""

from collections import Counter
from collections.abc import Generator, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import specialised
from simulator.dispatching.solver.board import Board
from simulator.dispatching.solver.branching import explore
from simulator.dispatching.solver.relaxation import ENDLESS, empty_tree
from simulator.dispatching.solver.searcher import Searcher
from simulator.dispatching.solver.solution import in_order
from simulator.dispatching.solver.tables import (
    NONE,
    TICK,
    Integers,
    Tables,
    next_operations,
    train_costs,
)

# Work is counted in operations timed.
_FIRST_WORK = 30_000
_WORK_GROWTH = 4
_WORK_AT_ONCE = 200_000

Pair = tuple[int, int]


class Group(NamedTuple):
    """Some trains, which cost at least `floor`. It is `exact` if they can cost just that."""

    trains: tuple[int, ...]
    floor: int
    parts: tuple["Group", ...] = ()
    exact: bool = False


def compile_prover(tables: Tables) -> None:
    if not getattr(explore, "signatures", True):
        specialised(explore, empty_tree(tables), 0)


def prove(scorer: Searcher, board: Board) -> Iterator[None]:
    """Raise the board's bound, pausing every few thousandths of a second.

    Until there is a solution, costs are ignored: the question is only whether there is one.
    Each solution found goes to the board by way of `scorer`.
    """
    tables = scorer.tables
    if board.best is None:
        free = tables.operations.copy()
        free["end_cost"] = free["first_cost"]
        for _ in _Prover(tables._replace(operations=free), board, scorer, False).steps():
            yield
            if board.best is not None:
                break
    if board.best is not None:
        yield from _Prover(tables, board, scorer, True).steps()


class _Prover:
    def __init__(self, tables: Tables, board: Board, scorer: Searcher, priced: bool) -> None:
        self._tables, self._board, self._scorer, self._priced = tables, board, scorer, priced
        self._tree = empty_tree(tables)
        self._costs: list[int] = []  # each train's, in the best solution
        self._groups: dict[int, Group] = {}  # each known by its first train

    def steps(self) -> Iterator[None]:
        for train in range(len(self._tables.trains)):
            self._groups[train] = yield from self._search((Group((train,), 0),), _FIRST_WORK)
        waits = _waits(self._tables, self._tree.operations["key"], self._tree.operations["next"])
        waits += self._study_best()
        gains: Counter[Pair] = Counter()
        for (a, b), _ in waits.most_common():
            pair = yield from self._search((self._groups[a], self._groups[b]), _FIRST_WORK)
            gains[a, b] = _gain(pair)
        for rounds in count():
            work = _FIRST_WORK * _WORK_GROWTH**rounds
            links = Counter({pair: 1 + wait for pair, wait in waits.items()})
            links += self._study_best()
            for pair, gain in gains.items():
                links[pair] += int(GAIN * gain)
            yield from self._join(links, work)
            whole = yield from self._search(tuple(self._groups.values()), work)
            self._board.raise_bound(whole.floor)
            if whole.exact or self._tree.state[0]["branches"] + 3 > len(self._tree.branches):
                return

    def _study_best(self) -> Counter[Pair]:
        """Take note of the best solution's routes and costs. Returns who waits for whom in it."""
        best, tables = self._board.best, self._tables
        if best is None or not self._priced:
            return Counter()
        self._tree.operations["favoured"] = best.keys != NONE
        self._costs = train_costs(tables, best.keys >> TICK).tolist()
        return _waits(tables, best.keys, next_operations(tables, best.keys))

    def _join(self, links: Counter[Pair], work: int) -> Iterator[None]:
        """Join linked groups, the most strongly linked first, wherever `work` is enough."""
        groups = self._groups
        names = {train: name for name, group in groups.items() for train in group.trains}
        between: dict[int, Counter[int]] = {name: Counter() for name in groups}
        for (a, b), weight in links.items():
            if names[a] != names[b]:
                between[names[a]][names[b]] += weight
                between[names[b]][names[a]] += weight
        untried = {(a, b) for a in between for b in between[a] if a < b}
        unfinished: dict[Pair, int] = {}

        def promise(pair: Pair) -> float:
            size = len(groups[pair[0]].trains) + len(groups[pair[1]].trains)
            return float(between[pair[0]][pair[1]] / size**SIZE)

        promises = {pair: promise(pair) for pair in untried}
        while promises:
            a, b = max(promises, key=promises.__getitem__)
            del promises[a, b]
            yield
            if (
                self._ceiling(groups[a].trains + groups[b].trains)
                <= groups[a].floor + groups[b].floor
            ):
                continue
            joined = yield from self._search((groups[a], groups[b]), work)
            if joined.exact:
                groups[a] = joined
                del groups[b]
                for name in (a, b):
                    for other in between[name]:
                        promises.pop((min(name, other), max(name, other)), None)
                        unfinished.pop((min(name, other), max(name, other)), None)
                between[a] += between.pop(b)
                del between[a][a], between[a][b]
                for other, weight in between[a].items():
                    del between[other][b]
                    between[other][a] = weight
                    pair = min(a, other), max(a, other)
                    promises[pair] = promise(pair)
            elif _gain(joined):
                unfinished[a, b] = _gain(joined)
            self._board.raise_bound(
                sum(each.floor for each in groups.values()) + _matched(unfinished)
            )

    def _ceiling(self, trains: tuple[int, ...]) -> int:
        return sum(self._costs[train] for train in trains) if self._costs else ENDLESS

    def _search(self, parts: tuple[Group, ...], work: int) -> Generator[None, None, Group]:
        """The group of these parts, with the best bound that so much work can prove."""
        tree, state = self._tree, self._tree.state[0]
        trains = tuple(train for part in parts for train in part.trains)
        whole = len(trains) == len(self._tables.trains)
        rows = _rows(Group(trains, 0, parts))
        tree.groups[: len(rows)] = rows
        tree.open_branches[0]["item"] = 0
        tree.state[0] = (len(trains), len(rows), 0, NONE, self._ceiling(trains), 0, 0, 0, 0)
        going = True
        while going and state["work"] < work:
            going = explore(tree, min(work, state["work"] + _WORK_AT_ONCE))
            if state["bound"] == ENDLESS:
                self._board.infeasible = True
            elif whole:
                if state["found"]:
                    state["found"] = 0
                    self._scorer.begin(in_order(tree.solution))
                    self._board.offer_best_of(self._scorer)
                self._board.raise_bound(int(state["bound"]))
            yield
        floor = max(int(state["bound"]), sum(part.floor for part in parts))
        exact = floor >= state["ceiling"]
        return Group(trains, floor, parts if len(trains) > 1 else (), bool(exact))


def _gain(group: Group) -> int:
    return group.floor - sum(part.floor for part in group.parts)


def _matched(gains: dict[Pair, int]) -> int:
    """A large sum of gains in which no group counts twice."""
    total, taken = 0, set[int]()
    for pair in sorted(gains, key=gains.__getitem__, reverse=True):
        if taken.isdisjoint(pair):
            taken.update(pair)
            total += gains[pair]
    return total


def _rows(whole: Group) -> list[tuple[int, int, int, int]]:
    """A group and all its parts as the rows of `Tree.groups`."""
    trains: list[tuple[Group, int]] = []
    sets = [(whole, NONE)]
    for number, (group, _) in enumerate(sets):  # which grows as it is read
        for part in group.parts:
            (sets if part.parts else trains).append((part, number))
    last = len(trains) + len(sets) - 1
    return [
        (group.trains[0], NONE if parent == NONE else last - parent, group.floor, 0)
        for group, parent in trains + sets[::-1]
    ]


def _waits(tables: Tables, keys: Integers, following: Integers) -> Counter[Pair]:
    """For pairs of trains, how long one waits for the other, or would have to."""
    operations, times = tables.operations, keys >> TICK
    steps = np.flatnonzero(following != NONE)
    ready = operations["start_lb"].copy()
    ready[following[steps]] = np.maximum(
        ready[following[steps]], times[steps] + operations["duration"][steps]
    )
    used = following != NONE
    used[tables.trains["last"]] = True
    held = tables.reservations[used[tables.reservations["operation"]]]
    held = held[np.lexsort((keys[held["operation"]], held["resource"]))]
    first, second = held[:-1], held[1:]
    ends = np.where(following == NONE, times.max() + 1, times[following])
    wait = ends[first["operation"]] + first["release"] - ready[second["operation"]]
    real = (first["resource"] == second["resource"]) & (first["train"] != second["train"])
    real &= wait >= 0
    waits: Counter[Pair] = Counter()
    rows = np.column_stack((first["train"], second["train"], wait))[real]
    for a, b, seconds in rows.tolist():
        pair = min(a, b), max(a, b)
        waits[pair] = max(waits[pair], 1 + seconds)
    return waits


GAIN = 3.0
SIZE = 1.0
