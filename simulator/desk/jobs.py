"""Work that takes too long to wait for, done in a thread while the dispatcher goes on editing.

A job starts from the plan as it was when it was asked for, and touches nothing of the desk's. The
page is told if the plan has changed since.
"""

import logging
import threading
import time
from collections.abc import Callable
from itertools import count
from typing import Generic, TypeVar

from infrastructure.base.errors import InputError, OperationError
from simulator.report.charts import Json

T = TypeVar("T")
_NUMBERS = count(1)


class Stopped(Exception):
    """Raised by a job's work when it has been asked to stop, and has nothing to give."""


class Job(Generic[T]):
    def __init__(self, basis: object, work: Callable[["Job[T]"], T]) -> None:
        """`basis` stands for the plan that it starts from. `work` reports through `progress`."""
        self.number, self.basis = next(_NUMBERS), basis
        self.progress: Json = {}
        self.status, self.error = "running", ""
        self.result: T | None = None
        self._began, self._stop = time.monotonic(), threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def should_stop(self) -> bool:
        return self._stop.is_set()

    def join(self, seconds: float) -> None:
        self._thread.join(seconds)

    @property
    def news(self) -> Json:
        status = "stopping" if self.status == "running" and self.should_stop() else self.status
        news = {"number": self.number, "status": status, "error": self.error, **self.progress}
        if self.status == "running":
            news["elapsed_s"] = time.monotonic() - self._began
        return news

    def _run(self, work: Callable[["Job[T]"], T]) -> None:
        try:
            self.result = work(self)
            self.status = "done"
        except Stopped:
            self.status = "stopped"
        except Exception as error:
            if not isinstance(error, InputError | OperationError):
                logging.getLogger(__name__).exception("A job of the desk failed")
            self.error, self.status = str(error) or type(error).__name__, "failed"
