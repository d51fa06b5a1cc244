"""The solver's one entry: `solve`."""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from math import inf

import numpy as np

from simulator.dispatching.solver.board import Board
from simulator.dispatching.solver.bounding import compile_prover, prove
from simulator.dispatching.solver.model import Model, NoSolutionError, Progress
from simulator.dispatching.solver.searcher import Searcher
from simulator.dispatching.solver.solution import Solution, Start, starting_order
from simulator.dispatching.solver.strategy import search_for_moves, search_until_over
from simulator.dispatching.solver.tables import NONE, Tables, tabulate

_REPORT_EVERY_S = 0.1


def solve(
    model: Model | Tables,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    start: Start | None = None,
    change_cost: float = 0.0,
    seed: int = 0,
    workers: int = 1,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
    spent: float = 0.0,
    interruptible: bool = False,
) -> Solution:
    """Find routes and orders that cost little. Raises `NoSolutionError` if it finds none.

    Give one of two budgets. With `time_limit`, in seconds, `workers` threads search and a lower
    bound is worked out; Ctrl-C ends the search with the best so far. With `iterations`, the calling
    thread tries that many changes, and one seed always gives one answer. Either way the search ends
    early once its solution is proved the best. `spent` is the part of the limit already used.
    A search by `iterations` is often one step of something larger, so it passes Ctrl-C on unless it
    is `interruptible`.

    `start` is a solution to improve on: a `Solution`, events, or operations numbered through all
    trains. Only its routes and its order count, not its times, and trains that it leaves out are
    put in. If it is feasible the answer is never worse; if it deadlocks, the search starts afresh.
    `change_cost` is what a change from it must save: it is charged for each resource on which a
    train takes another's turn, and each on a new route. It is no part of the objective reported.

    `progress` is called in the calling thread as the search goes on. `stop` is asked every few
    hundredths of a second, from any thread, and ends the search by returning True.
    """
    if (time_limit is None) == (iterations is None):
        raise ValueError("give either time_limit or iterations")
    began = time.monotonic()
    tables = tabulate(model) if isinstance(model, Model) else model
    order = starting_order(tables, start)
    if not len(tables.trains):
        return Solution(0, 0, [Progress(0.0, 0, 0)], 0, False, tables, np.zeros(0, np.int64))
    searchers = [Searcher(tables, seed, order, change_cost)]
    spent += time.monotonic() - began
    searchers[0].compile()  # which is not counted against the limit
    if time_limit is not None:
        compile_prover(tables)
    board = Board(inf if time_limit is None else time_limit, stop or (lambda: False), spent)
    searchers[0].open()
    _bound_by_lone_trains(searchers[0], board)
    board.offer_best_of(searchers[0])
    report = progress or (lambda _: None)
    try:
        if iterations is not None:
            search_for_moves(searchers[0], board, iterations, report)
        elif not board.over:
            searchers += map(searchers[0].twin, range(1, workers))
            _on_threads(searchers, board, report)
    except KeyboardInterrupt:
        board.stopped = True
        if board.best is None or not (interruptible or iterations is None):
            raise
    report(board.progress)
    if board.best is None:
        raise _no_solution(board)
    moves = sum(int(each.state["moves"]) for each in searchers)
    best, history = board.best, [*board.history, board.progress]
    return Solution(
        best.objective, board.lower_bound, history, moves, board.stopped, tables, best.keys
    )


def _bound_by_lone_trains(searcher: Searcher, board: Board) -> None:
    least = searcher.least_costs()
    if (least == NONE).any():
        raise NoSolutionError(
            f"The problem has no solution: train {np.flatnonzero(least == NONE)[0]} cannot keep to"
            " its start_ub even with the railway to itself.",
            proved=True,
        )
    board.raise_bound(int(least.sum()))


def _on_threads(
    searchers: list[Searcher], board: Board, report: Callable[[Progress], object]
) -> None:
    def search(number: int) -> None:
        searcher = searchers[number]
        if number:
            searcher.open()
        proof = None if number else prove(searcher.twin(), board)
        search_until_over(searcher, board, proof, len(searchers), scout=number % 2 == 1)

    with ThreadPoolExecutor(len(searchers)) as pool:
        try:
            jobs = [pool.submit(search, number) for number in range(len(searchers))]
            report(board.progress)
            while True:
                done, running = wait(jobs, _REPORT_EVERY_S, FIRST_EXCEPTION)
                for job in done:
                    job.result()
                if not running:
                    break
                report(board.progress)
        except BaseException:
            board.stopped = True  # or the pool would wait for the time limit
            raise


def _no_solution(board: Board) -> NoSolutionError:
    if board.infeasible:
        return NoSolutionError(
            "The problem has no solution: every choice of routes and orders ends in a deadlock or"
            " misses a start_ub.",
            proved=True,
        )
    return NoSolutionError(
        "No solution was found, but it is not proved that there is none. A longer search may find"
        " one."
    )
