"""What the threads of one search share: the best solution, the lower bound, and when to stop."""

import threading
import time
from collections.abc import Callable

from simulator.dispatching.solver.model import Progress
from simulator.dispatching.solver.searcher import Found, Searcher


class Board:
    def __init__(self, time_limit: float, stop: Callable[[], bool], spent: float) -> None:
        self.best: Found | None = None
        self.lower_bound = 0
        self.infeasible = False  # proved so
        self.stopped = False
        self.improved_at = spent
        self.history: list[Progress] = []
        self.time_limit = time_limit
        self._stop = stop
        self._began = time.monotonic() - spent
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def progress(self) -> Progress:
        return Progress(self.elapsed, self.best.objective if self.best else None, self.lower_bound)

    @property
    def settled(self) -> bool:
        """Whether there is nothing left to find."""
        return self.infeasible or (self.best is not None and self.best.score <= self.lower_bound)

    @property
    def over(self) -> bool:
        if self.settled or self.elapsed >= self.time_limit:
            return True
        if not self.stopped and self._stop():
            self.stopped = True
        return self.stopped

    def offer_best_of(self, searcher: Searcher) -> None:
        with self._lock:
            if searcher.feasible and (self.best is None or searcher.score < self.best.score):
                self.best, self.improved_at = searcher.best(), self.elapsed
                self.history.append(self.progress)

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            if bound > self.lower_bound:
                self.lower_bound = bound
                self.history.append(self.progress)
