"""`diff` as users call it, for whom a side may also be a folder of saved results."""

import os
from collections.abc import Callable
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from rollingstock.driving.table import StrategyChoice
from scenarios.reading.load import FILE_NAME
from scenarios.reading.source import Source
from simulator.output.saving import SUMMARY, load_result
from simulator.results import Result
from simulator.studies import diff as study


def diff(
    a: Source | Result,
    b: Source | Result,
    *,
    replications: int | None = None,
    strategy: StrategyChoice = "timed",
    order: str | None = None,
    signalling: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Compare two scenarios or results: journey times, punctuality, energy, fleet and passengers.

    Each side is a scenario, a `Result` or a folder of saved results; a folder with a scenario.yaml
    is a scenario. The summary's `a`, `b` and `change` (b less a) have the figures of `run`. If both
    are scenarios and either has random delays, `random_days` has the means over `replications`
    days, 40 by default, with intervals. The tables are figures, trains, journeys and station_pairs,
    and for scenarios also differences and days.
    """
    result = study.diff(
        _opened(a),
        _opened(b),
        replications=replications,
        strategy=strategy,
        order=order,
        signalling=signalling,
        seed=seed,
        workers=workers,
        progress=progress,
    )
    names = result.summary["names"]
    for side, given in ("a", a), ("b", b):
        if isinstance(given, str | Path) and not names[side]:
            names[side] = str(given)
    return result


def results_folder(given: str | Path) -> Path | None:
    """The folder of saved results that `given` names, or None if it names a scenario."""
    path = Path(os.path.expanduser(given))
    if path.name == SUMMARY and path.is_file():
        return path.parent
    if not path.is_dir() or (path / FILE_NAME).exists():
        return None
    if not (path / SUMMARY).exists():
        what = f"this folder has neither a {FILE_NAME} nor a {SUMMARY}"
        raise InputError(Problem(str(given), what, "Name a scenario, or a folder of results"))
    return path


def _opened(given: Source | Result) -> Source | Result:
    folder = results_folder(given) if isinstance(given, str | Path) else None
    return load_result(folder) if folder else given
