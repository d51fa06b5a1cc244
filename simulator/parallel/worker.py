"""A worker process, from both ends of its pipes.

It is a fresh interpreter. `multiprocessing` would either fork, which is unsafe beside threads and
absent on Windows, or import the caller's script again, which needs a `__main__` guard.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

from simulator.parallel.job import Failure

_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN);"
    f"sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
)
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class WorkerLost(Exception):
    """The process has died."""


class Worker:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_ONE_THREAD | dict(os.environ),
        )

    def prepare(self, recipe: bytes) -> bool:
        """Whether it could build its context from the pickled `(prepare, work)`."""
        return self._ask(sys.path, recipe) is True

    def work(self, task: Any) -> Any:
        return self._ask(task)

    def _ask(self, *messages: Any) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers
        try:
            for message in messages:
                _send(requests, message)
            return pickle.load(answers)
        except Exception as error:
            raise WorkerLost from error

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()


def serve() -> None:
    """Answer until the pipe closes, which it also does when the caller is killed."""
    requests, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing printed can corrupt an answer
    try:
        prepare, work = pickle.loads(pickle.load(requests))
        context = prepare()
    except Exception:
        _send(answers, False)  # the caller prepares too, and so meets any real error itself
        return
    _send(answers, True)
    while requests.peek(1):  # type: ignore[union-attr]
        task = pickle.load(requests)
        try:
            outcome = work(context, task)
        except Exception as error:
            outcome = Failure.portable(error)
        _send(answers, outcome)


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()
