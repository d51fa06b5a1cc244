"""Tasks on a Dask cluster, whose scheduler gives a dead worker's tasks to another."""

import logging
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from infrastructure.base.errors import InputError, OperationError, Problem
from simulator.parallel.executors import AHEAD, in_turn, perform, recipe_of
from simulator.parallel.job import Job

CONNECT_S = 3.0
NO_WORKERS_S = 60.0
_LOOK_S = 2.0


def on_cluster(job: Job, address: str) -> Generator[Any, None, None]:
    with _client(address) as client:
        from distributed import KilledWorker

        cluster = _Cluster(client, address)
        # A task rather than scattered data, so that it is sent once and outlives any worker.
        recipe = client.submit(tuple, recipe_of(job), pure=False)
        try:
            yield from in_turn(
                job,
                lambda task: client.submit(_perform, recipe, _Whole(task), pure=False),
                cluster.wait,
                cluster.window,
            )
        except KilledWorker:
            what = "one task killed every worker that tried it, perhaps for want of memory"
            raise OperationError(f"{address}: {what}.") from None
        except ModuleNotFoundError as error:
            what, mend = f"the cluster lacks {error.name}", "Install railmicro on all its machines"
            raise _refusal(address, what, mend) from None
        except Exception as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise _lost(address) from None


class _Whole:
    """Hides a task from Dask, which would look inside tuples and dataclasses for its own."""

    def __init__(self, task: Any) -> None:
        self.task = task


def _perform(recipe: Any, whole: _Whole) -> Any:
    return perform(recipe, whole.task)


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._looked = 0, -_LOOK_S

    def window(self) -> int:
        return AHEAD * max(self._count_threads(), 2)

    def wait(self, future: Any) -> Any:
        staffed, warned = time.monotonic(), False
        while True:
            try:
                return future.result(timeout=_LOOK_S)
            except TimeoutError:
                if self._count_threads():
                    staffed = time.monotonic()
            if time.monotonic() - staffed > NO_WORKERS_S:
                what = f"the scheduler has had no worker for {NO_WORKERS_S:g} s"
                mend = f"Start one with `dask worker {self._address}`"
                raise _refusal(self._address, what, mend)
            if not self._threads and not warned:
                warnings.warn(f"waiting for a worker to join {self._address}", stacklevel=2)
                warned = True

    def _count_threads(self) -> int:
        if time.monotonic() - self._looked >= _LOOK_S:
            try:
                self._threads = sum(self._client.nthreads().values())
            except OSError:
                raise _lost(self._address) from None
            self._looked = time.monotonic()
        return self._threads


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        mend = "Install it with `pip install 'railmicro[cluster]'`"
        raise _refusal(address, "a cluster needs Dask, which is not installed", mend) from None
    mend = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786"
    if not address.strip():
        raise _refusal(address, "the address is blank", mend)
    # Dask logs a traceback for each fault that is put in plain words here.
    loggers = map(logging.getLogger, ("distributed", "distributed.client"))
    levels = {logger: logger.level for logger in loggers}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        try:
            client = Client(address, timeout=CONNECT_S, set_as_default=False)
        except (ValueError, TypeError):
            raise _refusal(address, "this is not a scheduler's address", mend) from None
        except Exception:
            raise _refusal(address, f"no scheduler answered in {CONNECT_S:g} s", mend) from None
        try:
            yield client
        finally:
            client.close()
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _lost(address: str) -> InputError:
    return _refusal(address, "the scheduler has gone", "Start it again and repeat the command")


def _refusal(address: str, what: str, mend: str) -> InputError:
    return InputError(Problem(f"scheduler {address}".strip(), what, mend))
