"""How a searcher spends its budget."""

import time
from collections.abc import Callable

from simulator.dispatching.solver.board import Board
from simulator.dispatching.solver.model import Progress
from simulator.dispatching.solver.searcher import Searcher

_HOT, _COLD = 0.2, 0.01  # as shares of what a hindered train typically loses
_BATCH = 100  # changes between two looks at the board


def _step(searcher: Searcher, board: Board, moves: int, share: float) -> None:
    """Make some changes, `share` of the way through a cooling."""
    if not searcher.loaded:
        searcher.try_again(moves)
    else:
        temperature = searcher.typical_loss() * _HOT * (_COLD / _HOT) ** share
        searcher.advance(moves, temperature, temperature, board.lower_bound)
    if searcher.feasible and board.is_better(searcher.score):
        board.offer(searcher.best())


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


def search_until_over(searcher: Searcher, board: Board) -> None:
    began = time.monotonic()
    while not board.over:
        _step(searcher, board, _BATCH, (time.monotonic() - began) / board.time_limit)
