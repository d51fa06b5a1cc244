"""Automatic dispatching: the orders, routes and platforms that cost least."""

import math
import os
from collections.abc import Callable, Mapping
from numbers import Real
from pathlib import Path

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from scenarios.clock import time_given
from scenarios.reading.edits import Edits
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from simulator.dispatching.solver.model import Progress
from simulator.parallel.local import cores
from simulator.parallel.seeds import refuse_below
from simulator.results import Result
from simulator.studies.dispatch.problem import solve_problem

TIME_LIMIT_S = 60.0


def dispatch(
    source: Source,
    *,
    edits: Edits | None = None,
    objective: str = "delay",
    now: float | str | None = None,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Result:
    """Advise on a disturbed scenario, or solve a dispatching problem in DISPLIB's format.

    The search takes at most `time_limit_s`, by default a minute. It ends with the best so far if
    `stop` returns True, or on Ctrl-C. `progress` is called now and then with the time, the
    objective and the lower bound.

    For a scenario, the `edits` are made first, `objective` is "delay" or "passengers", and nothing
    before `now` is changed. `summary["advice"]` has each advised edit with its sentence, and
    `summary["edits"]` those and the given ones, for `run`. The tables are advice, events and
    any incidents; the details are those of `run`, and `before`: the visits with no advice.

    A problem is a .json or .json.gz file, or its content. It is searched on `workers` threads, by
    default one a core. With `iterations` in place of a time limit, that many changes are tried, and
    one seed always gives one answer.
    """
    refuse_below(argument("seed"), seed, 0)
    if workers is not None:
        refuse_below(argument("workers"), workers, 1)
    if not is_problem(source):
        _refuse_given({"iterations": iterations}, "a scenario")
        from simulator.studies.dispatch.railway import advise_on  # which loads the engines

        start = None if now is None else time_given("now", now)
        limit = _time_limit(time_limit_s, None) or 0.0
        return advise_on(source, edits, objective, start, limit, int(seed), progress, stop)
    other = None if objective == "delay" else objective
    _refuse_given({"edits": edits, "objective": other, "now": now}, "a DISPLIB problem")
    assert not isinstance(source, Scenario)
    return solve_problem(
        source,
        time_limit=_time_limit(time_limit_s, iterations),
        iterations=iterations,
        seed=int(seed),
        workers=min(workers or cores(), cores()),
        progress=progress,
        stop=stop,
    )


def is_problem(source: Source) -> bool:
    """Whether it is meant as a problem in DISPLIB's format, and not as a scenario."""
    if isinstance(source, str | Path):
        return not os.path.isdir(source) and str(source).lower().endswith((".json", ".gz"))
    return isinstance(source, Mapping) and not source.keys() & Scenario.model_fields.keys()


def _refuse_given(arguments: Mapping[str, object], source: str) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(Problem(argument(name), f"this is not for {source}", "Leave it out"))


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
