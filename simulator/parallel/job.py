"""A job: the tasks to do, how to do them, and what to do with each result.

The local cores, an executor and a cluster are all given the same `Job`. A task that raises an
error returns a `Failure` instead, which can be sent from one process to another.
"""

import pickle
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from infrastructure.base.errors import InputError, OperationError
from simulator.namesakes import own_name


@dataclass(frozen=True)
class Job:
    """`keep(task, outcome)` is called as soon as a task is finished, from any thread."""

    prepare: Callable[[], Any]
    work: Callable[[Any, Any], Any]
    tasks: Sequence[Any]
    keep: Callable[[Any, Any], None]

    def after(self, done: int) -> "Job":
        return replace(self, tasks=self.tasks[done:])


@dataclass(frozen=True)
class Failure:
    """A task's error. It is raised in the order of the tasks, whichever task failed soonest."""

    error: Exception

    @staticmethod
    def portable(error: Exception) -> "Failure":
        """A failure that can be pickled. An unexpected error keeps its traceback as a note."""
        trace = "".join(traceback.format_exception(error))
        if not isinstance(error, InputError | OperationError):
            error.add_note(f"In a worker:\n{trace}")
        try:
            return Failure(pickle.loads(pickle.dumps(error)))
        except Exception:
            return Failure(RuntimeError(trace))


def installed_version() -> str:
    # By name, because the package's own module imports the layers above this one.
    return str(import_module(own_name("simulator")).__version__)


def unwrapped(outcome: Any) -> Any:
    if isinstance(outcome, Failure):
        raise outcome.error
    return outcome
