"""Published experiments, repeated on the bundled examples.

Each is a module here, found by its name (`quadruple_track` is `quadruple-track`), that defines
`conduct(settings: Settings) -> Result`. Its summary has `findings`, the sentences that the command
prints, and its page is the module of the same name in `simulator.report.experiments`.
"""

import pkgutil
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from simulator.results import Result


@dataclass(frozen=True)
class Settings:
    """An experiment uses those that apply to it."""

    replications: int | None = None  # None for the experiment's own number
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    executor: Executor | None = None
    checkpoint: str | Path | None = None
    progress: Callable[[int, int], None] | None = None


def names() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(__path__)]


def experiment(
    name: str,
    *,
    replications: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Repeat a paper's experiments, each using those of the arguments that apply to it."""
    if name not in names():
        what = f"there is no experiment {name!r}"
        raise InputError(Problem("NAME", what, f"Choose from {', '.join(names())}"))
    settings = Settings(replications, seed, workers, scheduler, executor, checkpoint, progress)
    result: Result = import_module(f"{__name__}.{name.replace('-', '_')}").conduct(settings)
    return replace(result, command=f"experiment {name}")
