"""The lower bound, and the proof that a solution is the best or that there is none.

Taking trains away never makes the rest cost more. So if the trains are split into groups, the least
costs of the groups, each with the railway to itself, add up to a lower bound. Every train begins as
a group. Those that hinder each other most are joined, as long as the exact search can finish with
them, and then the search is allowed more work. What a group is known to cost prunes the search of
every larger one. On a small problem this ends with all trains in one group, which is a proof.
"""

from collections import Counter
from collections.abc import Generator, Iterator

from infrastructure.base.kernels import specialised
from simulator.dispatching.solver.board import Board
from simulator.dispatching.solver.branching import explore
from simulator.dispatching.solver.groups import Group, Grouping, Pair, waits_between
from simulator.dispatching.solver.relaxation import ENDLESS, empty_tree
from simulator.dispatching.solver.searcher import Searcher
from simulator.dispatching.solver.solution import in_order
from simulator.dispatching.solver.tables import NONE, TICK, Tables, next_operations, train_costs

# Work is counted in operations timed, of which a core does some tens of millions a second.
_FIRST_WORK = 30_000
_WORK_GROWTH = 4
_WORK_AT_ONCE = 200_000


def compile_prover(tables: Tables) -> None:
    """Load the kernel, or compile it if this is the first run."""
    if not getattr(explore, "signatures", True):
        specialised(explore, empty_tree(tables), 0)


def prove(scorer: Searcher, board: Board) -> Iterator[None]:
    """Raise the board's bound, pausing every few thousandths of a second.

    Until there is a solution, costs are ignored: the question is only whether there is one.
    Each solution found goes to the board by way of `scorer`. Do not resume it once the board is
    settled.
    """
    if board.best is None:
        for _ in _Prover(scorer, board, priced=False).steps():
            yield
            if board.best is not None:
                break
    if board.best is not None:
        yield from _Prover(scorer, board, priced=True).steps()


class _Prover:
    def __init__(self, scorer: Searcher, board: Board, priced: bool) -> None:
        self._tables, self._board, self._scorer = scorer.tables, board, scorer
        self._priced = priced
        self._tree = empty_tree(scorer.tables)
        self._costs: list[int] = []  # each train's, in the best solution
        if not priced:
            self._tree.operations["end_cost"] = self._tree.operations["first_cost"]

    def steps(self) -> Iterator[None]:
        work, groups, tree = _FIRST_WORK, [], self._tree
        for train in range(len(self._tables.trains)):
            alone = yield from self._search((Group((train,), 0),), work)
            groups.append(alone._replace(parts=()))
        links = waits_between(self._tables, tree.operations["key"], tree.operations["next"])
        for a, b in links + self._study_best():
            if self._could_gain(groups[a], groups[b]):
                pair = yield from self._search((groups[a], groups[b]), work)
                links[a, b] += pair.gain
        while True:
            grouping = Grouping(groups, links + self._study_best())
            for parts in grouping.pairs():
                if self._could_gain(*parts):
                    grouping.learn((yield from self._search(parts, work)))
                    self._board.raise_bound(grouping.bound())
            groups = list(grouping.groups.values())
            whole = yield from self._search(tuple(groups), work)
            if whole.exact or tree.state[0]["work"] < work:  # done, or out of room
                return
            work *= _WORK_GROWTH

    def _study_best(self) -> Counter[Pair]:
        """Take note of the best solution's routes and costs. Returns who waits for whom in it."""
        best, tables = self._board.best, self._tables
        if best is None or not self._priced:
            return Counter()
        self._tree.operations["favoured"] = best.keys != NONE
        self._costs = train_costs(tables, best.keys >> TICK).tolist()
        return waits_between(tables, best.keys, next_operations(tables, best.keys))

    def _ceiling(self, trains: tuple[int, ...]) -> int:
        return sum(self._costs[train] for train in trains) if self._costs else ENDLESS

    def _could_gain(self, one: Group, other: Group) -> bool:
        return self._ceiling(one.trains + other.trains) > one.floor + other.floor

    def _search(self, parts: tuple[Group, ...], work: int) -> Generator[None, None, Group]:
        """The group of these parts, with the best bound that so much work can prove."""
        tree, state = self._tree, self._tree.state[0]
        trains = tuple(train for part in parts for train in part.trains)
        rows = Group(trains, 0, parts).rows()
        tree.groups[: len(rows)] = rows
        tree.open_branches[0]["item"] = 0
        tree.state[0] = 0
        state["trains"], state["groups"], state["stack"] = len(trains), len(rows), NONE
        state["ceiling"] = self._ceiling(trains)
        going = True
        while going and state["work"] < work:
            going = explore(tree, min(work, state["work"] + _WORK_AT_ONCE))
            if state["bound"] == ENDLESS:
                self._board.infeasible = True
            elif len(trains) == len(self._tables.trains):
                if state["found"]:
                    state["found"] = 0
                    self._scorer.begin(in_order(tree.solution))
                    self._board.offer_best_of(self._scorer)
                self._board.raise_bound(int(state["bound"]))
            yield
        floor = max(int(state["bound"]), sum(part.floor for part in parts))
        return Group(trains, floor, parts, bool(floor >= state["ceiling"]))
