"""Run many independent tasks, such as replications, on this machine's cores or on a cluster.

The tasks share a *context*: whatever is slow to build and the same for all of them, such as an
event graph. Each worker builds it once and then does task after task. Results come back in the
order of the tasks, and each task carries its own seeds, so the result is the same on any number
of workers.
"""

import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import BrokenExecutor, Executor
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from infrastructure.base.errors import InputError, Problem
from simulator.parallel.checkpoint import Checkpoint
from simulator.parallel.cluster import on_cluster
from simulator.parallel.executors import on_executor
from simulator.parallel.job import Job
from simulator.parallel.local import on_cores
from simulator.parallel.seeds import Batch, batches, refuse_below

__all__ = ["Batch", "batches", "replicate"]

Context = TypeVar("Context")
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def replicate(
    prepare: Callable[[], Context],
    work: Callable[[Context, Task], Outcome],
    tasks: Iterable[Task],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
    checkpoint: Path | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Generator[Outcome, None, None]:
    """Yield `work(context, task)` for each task. Each worker gets its context from `prepare()`.

    A result must not depend on which tasks the context has served before. `progress` is called
    with the tasks done and their number. `checkpoint` is a file of finished results, which several
    calls may share and the caller removes; `checkpoint.py` says what a result may then hold.
    """
    _refuse_conflicts(workers, scheduler, executor)
    store = None if checkpoint is None else Checkpoint(Path(checkpoint), (prepare, work))
    listed = list(tasks)
    kept = [store is not None and task in store for task in listed]
    left = [task for task, done in zip(listed, kept, strict=True) if not done]
    job = Job(prepare, work, left, store.add if store else lambda task, outcome: None)

    def in_order() -> Generator[Outcome, None, None]:
        with closing(_outcomes(job, workers, scheduler, executor)) as fresh:
            for number, task in enumerate(listed):
                outcome = store[task] if store and kept[number] else next(fresh)
                if progress:
                    progress(number + 1, len(listed))
                yield outcome

    return in_order()


def _outcomes(
    job: Job, workers: int | None, scheduler: str | None, executor: Executor | None
) -> Generator[Any, None, None]:
    if scheduler is not None:
        yield from on_cluster(job, scheduler)
        return
    done = 0
    if executor is not None:
        try:
            with closing(on_executor(job, executor)) as outcomes:
                for outcome in outcomes:
                    done += 1
                    yield outcome
            return
        except BrokenExecutor:
            warnings.warn("the executor lost a worker; the local cores do the rest", stacklevel=2)
    yield from on_cores(job.after(done), workers)


def _refuse_conflicts(workers: int | None, scheduler: str | None, executor: object) -> None:
    given = {"workers": workers, "scheduler": scheduler, "executor": executor}
    names = [name for name, value in given.items() if value is not None]
    if len(names) > 1:
        what = "each says where the work is done"
        raise InputError(Problem(" and ".join(names), what, "Give only one"))
    if workers is not None:
        refuse_below("workers", workers, 1)
