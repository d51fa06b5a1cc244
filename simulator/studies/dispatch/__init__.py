"""Automatic dispatching: the orders, routes and platforms that cost least."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from simulator.dispatching.solver.model import Progress
from simulator.parallel.local import cores
from simulator.parallel.seeds import refuse_below
from simulator.results import Result
from simulator.studies.dispatch.problem import solve_problem

TIME_LIMIT_S = 60.0


def dispatch(
    source: str | Path | Mapping[str, Any],
    *,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Result:
    """Solve a dispatching problem in DISPLIB's format, given as a file or as its content.

    The search runs on `workers` threads, by default one a core, for `time_limit_s`, by default a
    minute. It ends sooner if its answer is proved the best, if `stop` returns True, or on Ctrl-C.
    With `iterations` instead, it tries that many changes, and one seed always gives one answer.
    `progress` is called now and then with the time, the objective and the lower bound.
    """
    refuse_below(argument("seed"), seed, 0)
    if workers is not None:
        refuse_below(argument("workers"), workers, 1)
    return solve_problem(
        source,
        time_limit=_time_limit(time_limit_s, iterations),
        iterations=iterations,
        seed=int(seed),
        workers=min(workers or cores(), cores()),
        progress=progress,
        stop=stop,
    )


def _time_limit(seconds: float | None, iterations: int | None) -> float | None:
    if iterations is not None:
        refuse_below(argument("iterations"), iterations, 0)
        if seconds is None:
            return None
        what = f"this and {argument('time_limit_s')} are both given"
        raise InputError(Problem(argument("iterations"), what, "Give only one"))
    if seconds is None:
        return TIME_LIMIT_S
    if not isinstance(seconds, Real) or not 0 <= seconds < math.inf:
        what = f"{seconds!r} is not a length of time"
        raise InputError(Problem(argument("time_limit_s"), what, "Give seconds, 0 or more"))
    return float(seconds)
