"""One worker process on this machine, run by loky.

loky starts a fresh interpreter and does not import the caller's script again, so a script needs no
`__main__` guard and a notebook can use workers too. It gives up a whole executor when one of its
processes dies. Each worker therefore has its own executor, and the others keep their contexts.
"""

import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from simulator.parallel.job import Failure

# Defaults for the worker: one thread each, and no module taken from the current folder by mistake.
_ENVIRONMENT = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONSAFEPATH")

_prepared: dict[str, Any] = {}  # in the worker process: its context, and the function to call


class WorkerLost(Exception):
    """The process has died or could not be started, or a task or result could not be sent."""


class Worker:
    """The caller's handle on the process. Make it in a thread other than the main one."""

    def __init__(self) -> None:
        from multiprocessing import Pipe, resource_tracker

        from loky import ProcessPoolExecutor

        self._lock, self._lifeline = threading.Lock(), Pipe(duplex=False)
        try:
            self._executor = ProcessPoolExecutor(
                max_workers=1,
                initializer=_start,
                initargs=(self._lifeline[0],),
                env={name: os.environ.get(name, "1") for name in _ENVIRONMENT},
            )
        except (OSError, RuntimeError) as error:  # as on a system that has no semaphores
            raise WorkerLost from error
        if sys.platform != "win32":
            # The process inherits this thread's mask, so Ctrl-C cannot disturb it as it starts.
            resource_tracker.ensure_running()  # first, because starting it clears the mask
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})

    def prepare(self, recipe: bytes) -> bool:
        """Build the context from the pickled `(prepare, work)`, and say whether that succeeded."""
        return bool(self._call(_prepare, recipe))

    def work(self, task: Any) -> Any:
        return self._call(_work, task)

    def close(self) -> None:
        """Kill the process, even in the middle of a task. Any thread may call this."""
        with self._lock:
            self._executor.shutdown(kill_workers=True)
            for end in self._lifeline:
                end.close()

    def _call(self, function: Callable[[Any], Any], argument: Any) -> Any:
        try:
            with self._lock:
                future = self._executor.submit(function, argument)
            return future.result()
        except BaseException as error:  # a task's `sys.exit` arrives here too
            raise WorkerLost from error


def _start(lifeline: Any) -> None:
    """Make the worker silent and deaf to Ctrl-C, and have it end if the caller is killed."""
    from loky import process_executor

    # loky takes a worker that grows by 300 MB for a leaking one, and would discard its context.
    process_executor._MAX_MEMORY_LEAK_SIZE = sys.maxsize
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
    threading.Thread(target=_exit_when_closed, args=(lifeline,), daemon=True).start()


def _exit_when_closed(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()  # nothing is ever sent
    os._exit(0)


def _prepare(recipe: bytes) -> bool:
    try:
        prepare, work = pickle.loads(recipe)
        _prepared.update(context=prepare(), work=work)
    except Exception:
        return False  # the caller prepares too, and so meets any real error itself
    return True


def _work(task: Any) -> Any:
    try:
        return _prepared["work"](_prepared["context"], task)
    except Exception as error:
        return Failure.portable(error)
