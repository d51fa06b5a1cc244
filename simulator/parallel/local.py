"""Tasks on this machine's cores: who takes which task, and in what order results come back.

The calling process is one of the workers and starts at once. The others are loky processes
(`worker.py`) that join in when they are ready, so a short study never waits for a process to
start. If a process dies, its task goes back in the queue and a new process replaces it. A study
finishes even if they all die, because the caller does what is left.
"""

import heapq
import os
import pickle
import sys
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from typing import Any

from simulator.parallel.job import Failure, Job, unwrapped
from simulator.parallel.worker import Worker, WorkerLost

PATIENCE_S = 1.5  # about what a process takes to start; shorter work is done in place
_AHEAD = 16  # results that each worker may finish before their turn
_LIVES = 3  # processes started for one worker before it is given up


def cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_cores(job: Job, workers: int | None) -> Generator[Any, None, None]:
    if not job.tasks:
        return
    count = min(workers or cores(), len(job.tasks))
    with closing(_Crew(job, count)) as crew:
        crew.start(count - 1, PATIENCE_S if workers is None else 0.0)
        context = job.prepare()
        for turn in range(len(job.tasks)):
            while (number := crew.claim_until_done(turn)) is not None:
                try:
                    outcome = job.work(context, job.tasks[number])
                except Exception as error:
                    outcome = Failure(error)
                crew.finish(number, outcome)
            yield unwrapped(crew.take(turn))


class _Crew:
    """The tasks that wait, the results that wait, and a thread to tend each worker process."""

    def __init__(self, job: Job, count: int) -> None:
        self._job, self._window = job, _AHEAD * count
        self._waiting = list(range(len(job.tasks)))  # a heap
        self._finished: dict[int, Any] = {}
        self._turn = 0
        self._changed, self._over = threading.Condition(), threading.Event()
        self._workers: list[Worker] = []
        self._threads: list[threading.Thread] = []

    def start(self, count: int, after_s: float) -> None:
        for _ in range(count):
            self._threads.append(threading.Thread(target=self._tend, args=(after_s,), daemon=True))
            self._threads[-1].start()

    def claim_until_done(self, turn: int) -> int | None:
        """The next task for the caller to do, or None once task `turn` has its result."""
        with self._changed:
            while turn not in self._finished and not self._claimable():
                self._changed.wait(0.5)  # Windows cannot interrupt a wait that has no limit
            return None if turn in self._finished else heapq.heappop(self._waiting)

    def finish(self, number: int, outcome: Any) -> None:
        if not isinstance(outcome, Failure):
            try:
                self._job.keep(self._job.tasks[number], outcome)
            except Exception as error:
                outcome = Failure(error)
        with self._changed:
            self._finished[number] = outcome
            self._changed.notify_all()

    def take(self, turn: int) -> Any:
        with self._changed:
            self._turn = turn + 1
            self._changed.notify_all()
            return self._finished.pop(turn)

    def close(self) -> None:
        with self._changed:
            self._over.set()
            self._changed.notify_all()
            for worker in self._workers:
                worker.close()
        for thread in self._threads:
            thread.join()

    def _claimable(self) -> bool:
        return bool(self._waiting) and self._waiting[0] < self._turn + self._window

    def _tend(self, after_s: float) -> None:
        """After this delay, start a process and feed it tasks. Replace it if it dies."""
        if self._over.wait(after_s):
            return
        try:
            recipe = pickle.dumps((self._job.prepare, self._job.work))
        except (pickle.PicklingError, AttributeError, TypeError):
            return  # such as a lambda, which only the calling process can run
        for _ in range(_LIVES):
            with suppress(WorkerLost, OSError):
                with self._changed:
                    if self._over.is_set() or not self._waiting:
                        return
                    self._workers.append(worker := Worker())
                with closing(worker):
                    if worker.prepare(recipe):
                        self._feed(worker)
                return

    def _feed(self, worker: Worker) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._over.is_set() or self._claimable())
                if self._over.is_set():
                    return
                number = heapq.heappop(self._waiting)
            try:
                outcome = worker.work(self._job.tasks[number])
            except WorkerLost:
                with self._changed:
                    heapq.heappush(self._waiting, number)
                    self._changed.notify_all()
                raise
            self.finish(number, outcome)
