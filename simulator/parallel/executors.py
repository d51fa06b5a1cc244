"""Tasks on a `concurrent.futures` executor that the caller supplies.

Only a few tasks for each worker are submitted at a time, so that finished results do not pile up
in memory. A Dask cluster is fed in the same way.
"""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Executor
from typing import Any
from uuid import uuid4

from infrastructure.base.errors import InputError, Problem
from simulator.parallel.job import Failure, Job, installed_version, unwrapped
from simulator.parallel.local import cores

AHEAD = 4  # tasks in hand for each worker

# A context is changed by its work, so threads cannot share one.
_held = threading.local()

Recipe = tuple[str, str, bytes]  # a token for the job, the caller's version, and (prepare, work)


def recipe_of(job: Job) -> Recipe:
    return uuid4().hex, installed_version(), pickle.dumps((job.prepare, job.work))


def perform(recipe: Recipe, task: Any) -> Any:
    """Runs in the worker, which keeps the context of the last job that it served."""
    token, version, pickled = recipe
    try:
        if version != installed_version():
            what = f"a worker has railmicro {installed_version()}, and this is {version}"
            raise InputError(Problem("scheduler", what, "Install one version everywhere"))
        if getattr(_held, "token", None) != token:
            prepare, work = pickle.loads(pickled)
            _held.context, _held.work, _held.token = prepare(), work, token
        return _held.work(_held.context, task)
    except Exception as error:
        return Failure.portable(error)


def on_executor(job: Job, executor: Executor) -> Generator[Any, None, None]:
    recipe, window = recipe_of(job), AHEAD * max(cores(), getattr(executor, "_max_workers", 16))
    return in_turn(
        job, lambda task: executor.submit(perform, recipe, task), _result, lambda: window
    )


def _result(future: Any) -> Any:
    return future.result()


def in_turn(
    job: Job, submit: Callable[[Any], Any], wait: Callable[[Any], Any], window: Callable[[], int]
) -> Generator[Any, None, None]:
    futures: deque[tuple[Any, Any]] = deque()
    try:
        for turn, task in enumerate(job.tasks):
            for ahead in job.tasks[turn + len(futures) : turn + window()]:
                futures.append((ahead, submit(ahead)))
            outcome = unwrapped(wait(futures[0][1]))
            futures.popleft()
            job.keep(task, outcome)
            yield outcome
    finally:
        # After an interruption, what was finished out of turn need not be done again.
        for task, future in futures:
            _salvage(job, task, future)


def _salvage(job: Job, task: Any, future: Any) -> None:
    try:
        if future.done():
            job.keep(task, unwrapped(future.result()))
        else:
            future.cancel()
    except Exception:
        return  # the error that ended the study is the one to report
