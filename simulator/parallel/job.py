"""What every way of running tasks is given, and how an outcome crosses between processes."""

import pickle
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any

from infrastructure.base.errors import InputError, OperationError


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
    """An error, held back until its task's turn so that the same one is always raised."""

    error: Exception

    @staticmethod
    def portable(error: Exception) -> "Failure":
        """Pickling drops a traceback, so that of an unexpected error goes along as a note."""
        trace = "".join(traceback.format_exception(error))
        if not isinstance(error, InputError | OperationError):
            error.add_note(f"In a worker:\n{trace}")
        try:
            return Failure(pickle.loads(pickle.dumps(error)))
        except Exception:
            return Failure(RuntimeError(trace))


def installed_version() -> str:
    # By name, because the package's own module imports the layers above this one.
    return str(import_module("simulator").__version__)


def unwrapped(outcome: Any) -> Any:
    if isinstance(outcome, Failure):
        raise outcome.error
    return outcome
