"""A progress bar on standard error, shown on a terminal once a job has run for a second."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

PATIENCE_S = 1.0

Progress = Callable[[int, int], None]


@contextmanager
def progress_bar(label: str) -> Iterator[Progress | None]:
    """Yield a function to call with (done, total), or None if standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    due = time.monotonic() + PATIENCE_S
    shown: Progress | None = None
    with ExitStack() as stack:

        def advance(done: int, total: int) -> None:
            nonlocal shown
            if shown is None and time.monotonic() >= due:
                shown = stack.enter_context(_bar(label))
            if shown is not None:
                shown(done, total)

        yield advance


@contextmanager
def _bar(label: str) -> Iterator[Progress]:
    from rich import console, progress

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
