"""Solving a problem that is given in DISPLIB's format."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.dispatching.solver.displib import read_problem
from simulator.results import Result

if TYPE_CHECKING:
    from simulator.dispatching.solver.solution import Solution


def solve_problem(
    source: str | Path | Mapping[str, Any], *, time_limit: float | None, **search: Any
) -> Result:
    """Read and solve a problem. Reading counts against the limit; `search` goes to `solve`."""
    began = time.monotonic()
    model = read_problem(source)
    from simulator.dispatching.solver.solving import solve  # so that bad input is refused quickly

    spent = time.monotonic() - began
    solution = solve(model, time_limit=time_limit, spent=spent, interruptible=True, **search)
    objective, bound, history = solution.objective, solution.lower_bound, solution.history
    first = next(row for row in history if row.objective is not None)
    events = np.array(solution.events, np.int64).reshape(-1, 3)
    summary = {
        "problem": None if isinstance(source, Mapping) else Path(source).name,
        "objective": objective,
        "lower_bound": bound,
        "gap_percent": 100 * (objective - bound) / max(1, objective),
        "optimal": solution.optimal,
        "interrupted": solution.stopped,
        "trains": len(model.trains),
        "operations": sum(map(len, model.trains)),
        "first_objective": first.objective,
        "first_solution_s": round(first.elapsed_s, 3),
        "elapsed_s": round(history[-1].elapsed_s, 3),
        "iterations": solution.iterations,
        "seed": search["seed"],
    }
    rows = [row for row in history if row.objective is not None]
    tables = {
        "solution": dict(zip(("time", "train", "operation"), events.T.copy(), strict=True)),
        "train_costs": _train_costs(solution),
        "search": {
            "elapsed_s": np.round([row.elapsed_s for row in rows], 3),
            "objective": np.array([row.objective for row in rows]),
            "lower_bound": np.array([row.lower_bound for row in rows]),
        },
    }
    return Result("dispatch", summary, tables)


def _train_costs(solution: "Solution") -> dict[str, Any]:
    from simulator.dispatching.solver.tables import train_costs

    starts = solution.starts
    costs, ends = train_costs(solution.tables, starts), starts[solution.tables.trains["last"]]
    return {"train": np.arange(len(costs)), "exit_time": ends, "cost": costs}
