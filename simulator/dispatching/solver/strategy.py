"""How a searcher spends its budget.

Against the clock it cools again and again, each time for longer, so that there is a good answer
whenever it is stopped. No cooling undoes every early mistake, so every second thread is a *scout*:
it keeps its coolings short, and begins each afresh. What each thread finds is crossed with the
best. One gives part of its time to the lower bound: more once the best has stopped improving.
"""

from collections.abc import Callable, Iterator

from simulator.dispatching.solver.board import Board
from simulator.dispatching.solver.crossing import crossed
from simulator.dispatching.solver.model import Progress
from simulator.dispatching.solver.searcher import Searcher
from simulator.dispatching.solver.solution import in_order

_HOT, _COLD = 0.25, 0.01  # as shares of what a hindered train typically loses
_BATCH = 100  # the most changes between two looks at the board
_BATCH_S = 0.02
_FIRST_COOLING_S = 1.0
_LONGER, _SCOUTS_LONGER = 3.0, 0.25  # a cooling's length, against that of all before it
_POLISHING = 0.85  # this far through a cooling, a thread takes up the best solution
_CROSSING = 0.05  # the share of the time that goes on crossing
_PROVING, _PROVING_WHEN_STUCK = 0.08, 0.3  # as shares of the time of all threads


def _step(searcher: Searcher, board: Board, moves: int, share: float) -> None:
    """Make some changes, `share` of the way through a cooling."""
    if searcher.is_stuck:
        searcher.try_again(moves)
    else:
        temperature = searcher.typical_loss() * _HOT * (_COLD / _HOT) ** share
        searcher.advance(moves, temperature, board.lower_bound)
    board.offer_best_of(searcher)


def search_for_moves(
    searcher: Searcher, board: Board, moves: int, report: Callable[[Progress], object]
) -> None:
    """Cool once, over a fixed number of changes. Nothing here depends on the clock."""
    for done in range(0, moves, _BATCH):
        if board.over:
            return
        batch = min(_BATCH, moves - done)
        _step(searcher, board, batch, (done + batch) / moves)
        report(board.progress)


def search_until_over(
    searcher: Searcher, board: Board, proof: Iterator[None] | None, workers: int, scout: bool
) -> None:
    """Search until the board says to stop, taking turns with `proof` if there is one."""
    began, proving, next_crossing = board.elapsed, 0.0, 0.0
    spare = searcher.twin()
    for _ in _coolings(searcher, board, scout):
        if board.elapsed >= next_crossing:
            before = board.elapsed
            _cross(searcher, board, spare)
            next_crossing = before + (board.elapsed - before) / _CROSSING
        is_stuck = board.elapsed - began > 2 * (board.improved_at - began)
        share = min(0.9, workers * (_PROVING_WHEN_STUCK if is_stuck else _PROVING))
        until = board.elapsed + 10 * _BATCH_S
        while proof and proving < share * (board.elapsed - began) and not board.over:
            before = board.elapsed
            if next(proof, True):
                proof = None
            proving += board.elapsed - before
            if board.elapsed > until:
                break


def _coolings(searcher: Searcher, board: Board, scout: bool) -> Iterator[None]:
    """Anneal, pausing after each batch of changes."""
    origin, moves = board.elapsed, 1
    while not board.over:
        began, polishes = board.elapsed, not scout
        if scout and began - origin >= _FIRST_COOLING_S and searcher.feasible:
            searcher.begin_afresh()
        length = max(_FIRST_COOLING_S, (_SCOUTS_LONGER if scout else _LONGER) * (began - origin))
        if began + 2 * length > board.time_limit:
            length, polishes = board.time_limit - began, True
        while not board.over and (before := board.elapsed) < began + length:
            share = (before - began) / length
            if share > _POLISHING and polishes and board.best is not None:
                searcher.begin(in_order(board.best.keys))
                polishes = False
            _step(searcher, board, moves, share)
            quick = board.elapsed - before < _BATCH_S
            moves = min(10 * _BATCH, 2 * moves) if quick else max(1, 3 * moves // 4)
            yield


def _cross(searcher: Searcher, board: Board, spare: Searcher) -> None:
    best = board.best
    if best is not None and (keys := searcher.current()) is not None:
        mixed = crossed(searcher.tables, best.keys, keys)
        if mixed is not None and spare.begin(in_order(mixed)):
            board.offer_best_of(spare)
