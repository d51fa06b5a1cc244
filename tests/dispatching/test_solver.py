"""The solver against an exhaustive search, and what it promises about budgets and starts."""

import csv
import gzip
import json
from math import inf

import pytest

from simulator.dispatching.solver.board import Board
from simulator.dispatching.solver.bounding import prove
from simulator.dispatching.solver.crossing import crossed
from simulator.dispatching.solver.displib import read_problem
from simulator.dispatching.solver.model import DelayCost, Model, NoSolutionError, Operation
from simulator.dispatching.solver.searcher import Searcher
from simulator.dispatching.solver.solution import Solution, starting_order
from simulator.dispatching.solver.solving import solve
from simulator.dispatching.solver.tables import tabulate
from tests.dispatching.problems import checked_cost, least_cost, random_problem, single_track

SMALL = [
    pytest.param(range(120), 3, 5, id="quick"),
    pytest.param(range(1000, 1500), 3, 7, id="longer trains", marks=pytest.mark.thorough),
    pytest.param(range(2000, 2500), 4, 4, id="more trains", marks=pytest.mark.thorough),
]


def _proved_alone(tables):
    """What the exact search finds with no help from the annealing."""
    board = Board(inf, lambda: False, 0.0)
    for _ in prove(Searcher(tables, 0, starting_order(tables, None), 0.0), board):
        if board.over:
            break
    assert board.settled
    return board


@pytest.mark.parametrize(("seeds", "trains", "operations"), SMALL)
def test_it_equals_an_exhaustive_search(seeds, trains, operations):
    outcomes = set()
    for seed in seeds:
        problem = random_problem(seed, trains, operations)
        least, tables = least_cost(problem), tabulate(read_problem(problem))
        outcomes.add(least == inf)
        board = _proved_alone(tables)
        if least == inf:
            assert board.infeasible and board.best is None, seed
            with pytest.raises(NoSolutionError) as caught:
                solve(tables, time_limit=60, workers=1 + seed % 2)
            assert caught.value.proved, seed
        else:
            assert board.best.objective == board.lower_bound == least, seed
            solution = solve(tables, time_limit=60, workers=1 + seed % 2)
            assert checked_cost(problem, solution.events) == least, seed
            assert solution.objective == solution.lower_bound == least, seed
    assert outcomes == {True, False}


def test_the_annealing_and_the_exact_search_agree_on_a_single_track():
    for seed in range(4):
        problem = single_track(6, 4, seed)
        tables = tabulate(read_problem(problem))
        annealed = solve(tables, iterations=3000)
        assert checked_cost(problem, annealed.events) == annealed.objective > 0
        assert _proved_alone(tables).lower_bound == annealed.objective


def test_trains_that_start_on_the_track_are_not_locked_in():
    """The train at the far end must go first, though those behind it are ready long before."""
    for count in range(2, 9):
        trains = [
            [
                *(
                    Operation(10, [step + 1], [(block, 0)], 0, None if step else 0)
                    for step, block in enumerate(range(train, count + 1))
                ),
                Operation(0, []),
            ]
            for train in range(count)
        ]
        trains[-1][1] = trains[-1][1]._replace(start_lb=5000)
        last = [DelayCost(0, count + 1, coeff=1)]
        assert solve(Model(trains, last), iterations=0).objective == 5000 + 10 * count


def test_one_seed_gives_one_answer():
    model = read_problem(single_track(20, 6))
    first, again, other = (solve(model, iterations=100, seed=seed) for seed in (1, 1, 2))
    assert first.events == again.events != other.events


@pytest.mark.parametrize("budget", [{"iterations": 100}, {"time_limit": 0.1, "workers": 2}])
def test_a_start_is_kept_unless_a_change_pays(budget):
    model = read_problem(single_track(20, 6))
    start = solve(model, iterations=0)
    kept = solve(model, start=start, change_cost=10.0 * start.objective, **budget)
    assert kept.events == start.events
    assert solve(model, start=start, iterations=300).objective < start.objective


def test_crossing_two_solutions_gives_a_solution_better_than_both():
    problem = single_track(60, 4)
    tables = tabulate(read_problem(problem))
    solutions = [solve(tables, iterations=40, seed=seed) for seed in range(5)]
    better_than_both = 0
    for one in solutions:
        assert crossed(tables, one.keys, one.keys) is None
        for other in solutions:
            if (keys := crossed(tables, one.keys, other.keys)) is not None:
                cost = checked_cost(problem, Solution(0, 0, [], 0, False, tables, keys).events)
                assert cost < one.objective
                better_than_both += cost < other.objective
    assert better_than_both


@pytest.mark.parametrize(
    "budget", [{"time_limit": 600, "workers": 2}, {"iterations": 10**9, "interruptible": True}]
)
def test_ctrl_c_gives_the_best_so_far(budget):
    def press(progress):
        presses.append(progress)
        if len(presses) == 2:
            raise KeyboardInterrupt

    problem, presses = single_track(60, 12), []
    solution = solve(read_problem(problem), progress=press, **budget)
    assert solution.stopped and not solution.optimal
    assert checked_cost(problem, solution.events) == solution.objective <= presses[1].objective


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["smi_close_3", "smi_headway_4", "nor1_critical_0", "swi_2"])
def test_it_proves_the_best_known_cost(shared, name):
    folder = shared / "data" / "displib"
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    best = next(int(row["best_known"]) for row in rows if row["instance"] == name)
    problem = json.loads(gzip.decompress((folder / "problems" / f"{name}.json.gz").read_bytes()))
    solution = solve(read_problem(problem), time_limit=60, workers=2)
    assert checked_cost(problem, solution.events) == solution.lower_bound == best
