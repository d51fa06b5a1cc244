"""One line of search, as a thread follows it: a schedule, and the best solution that it has met."""

from typing import NamedTuple

import numpy as np

from infrastructure.base.kernels import specialised
from simulator.dispatching.solver.annealing import MOST_GHOSTS, anneal, restore
from simulator.dispatching.solver.schedule import empty_schedule
from simulator.dispatching.solver.solution import in_order
from simulator.dispatching.solver.tables import LAST_KEY, NEVER, Integers, Tables

_PATIENCE = 100  # fruitless changes for each train, before a search for a first solution restarts
_DISORDER = 0.02


class Found(NamedTuple):
    """A solution: its cost with that of any changes, its objective, and each operation's key."""

    score: float
    objective: int
    keys: Integers


class Searcher:
    def __init__(self, tables: Tables, seed: int, start: Integers, change_cost: float) -> None:
        self.tables = tables
        self.schedule = empty_schedule(tables, seed, change_cost if len(start) else 0.0)
        self.schedule.operations["planned"][start] = np.arange(len(start))
        self.state = self.schedule.state[0]
        self.loaded = False  # whether every train is in the schedule
        self._seed, self._start, self._attempts = seed, start, 0
        self._luck = np.random.default_rng(abs(seed))
        self._fruitless = 0  # changes since the overdue time last fell
        self._best = np.empty(len(tables.operations), np.int64)
        self._chosen = np.zeros(MOST_GHOSTS, np.int64)

    def twin(self, number: int = 0) -> "Searcher":
        """A new searcher of the same problem, which has yet to begin."""
        seed = self._seed + (number << 32)
        return Searcher(self.tables, seed, self._start, float(self.state["change_cost"]))

    def compile(self) -> None:
        """Load the kernels, or compile them if this is the first run."""
        if not getattr(anneal, "signatures", True):
            specialised(restore, self.schedule, self._chosen)
            specialised(anneal, self.schedule, self._chosen, self._best, 0, 0.0, 0)

    def open(self) -> None:
        """Begin from the start if that works, and otherwise in the better way from nothing."""
        if len(self._start) and self.begin(self._start):
            return
        self.begin(self._start[:0])
        if not self.feasible and len(self._on_the_track()):
            overdue, keys = self.state["best_overdue"], self._best.copy()
            self.begin(self._start[:0], cautious=True)
            if self.state["best_overdue"] > overdue:
                self.begin(in_order(keys))

    @property
    def is_stuck(self) -> bool:
        """Whether it is better to begin again than to go on looking for a first solution."""
        patience = _PATIENCE * len(self.tables.trains) * (1 + self._attempts) ** 0.5
        return not self.loaded or self._fruitless > patience

    def try_again(self, moves: int) -> None:
        """Begin from nothing in a new way, which counts as this many changes."""
        self._attempts += 1
        disorder, cautious = self._attempts**2 / 20, self._attempts % 2 == 1
        self.state["moves"] += moves
        self.begin(self._start[:0], disorder, cautious)

    def begin_afresh(self) -> None:
        """Go back to the start, or with none, put the trains in in a slightly different order."""
        if not self.begin(self._start, _DISORDER):
            self.open()

    def begin(self, order: Integers, disorder: float = 0.0, cautious: bool = False) -> bool:
        """Start afresh from these operations, and put in the trains that they leave out.

        The trains go in as they would set off, give or take `disorder`, a share of the whole
        period. Returns False if the order deadlocks or a train finds no way.
        """
        s, trains = self.schedule, self.tables.trains
        self.state["best_overdue"], self.loaded, self._fruitless = LAST_KEY, False, 0
        if not len(order):
            order = self._standing()
        if not restore(s, order):
            return False
        ghosts = np.flatnonzero(s.trains["ghost"])
        if len(ghosts):
            first = trains["first"][ghosts]
            second = np.where(first < trains["last"][ghosts], s.operations["next"][first], first)
            sets_off = s.operations["key"][second].astype(float)
            if disorder:
                noise = self._luck.random(len(ghosts))
                sets_off += noise * (np.ptp(sets_off) + 1) * disorder
            ghosts = ghosts[np.argsort(sets_off, kind="stable")]
        if not cautious or self._clear_the_track(ghosts[np.isin(ghosts, self._on_the_track())]):
            self.loaded = self._put_in(ghosts[s.trains["ghost"][ghosts] == 1])
        if not self.loaded:
            self.state["best_overdue"] = LAST_KEY
        return self.loaded

    def _put_in(self, trains: Integers, cautious: bool = False) -> bool:
        self.state["cautious"], self.state["best_overdue"] = cautious, LAST_KEY
        done = anneal(self.schedule, trains, self._best, 0, 0.0, 0)
        self.state["cautious"] = 0
        return done

    def _clear_the_track(self, trains: Integers) -> bool:
        """Put in first those trains that can get away while all the others stand still.

        That can never lock anybody in. Only when there is none does a train take a chance.
        """
        ghost = self.schedule.trains["ghost"]
        while len(trains):
            self._put_in(trains, cautious=True)
            if ghost[trains].all() and not self._put_in(trains[:1]):
                return False
            trains = trains[ghost[trains] == 1]
        return True

    def _on_the_track(self) -> Integers:
        """The trains that hold a resource in a first operation with a deadline."""
        first = self.tables.operations[self._standing()]
        trains: Integers = first["train"][first["end_reservation"] > first["first_reservation"]]
        return trains

    def _standing(self) -> Integers:
        """The first operations that have a deadline: their trains may be on the track already."""
        trains = self.tables.trains
        first: Integers = trains["first"][trains["first"] < trains["last"]]
        deadlines = self.tables.operations["start_ub"][first]
        return first[np.argsort(deadlines, kind="stable")][: np.count_nonzero(deadlines < NEVER)]

    def advance(self, moves: int, temperature: float, enough: int) -> None:
        """Try some changes, or fewer if the cost falls to `enough`."""
        overdue = self.state["best_overdue"]
        anneal(self.schedule, self._chosen, self._best, moves, temperature, enough)
        self._fruitless = (
            self._fruitless + moves if self.state["best_overdue"] == overdue > 0 else 0
        )

    def current(self) -> Integers | None:
        """The keys of the schedule as it stands, if that is a solution."""
        keys: Integers = self.schedule.operations["key"].copy()
        return keys if self.loaded and not self.state["overdue"] else None

    @property
    def feasible(self) -> bool:
        return self.loaded and not self.state["best_overdue"]

    @property
    def score(self) -> float:
        state = self.state
        changes = float(state["change_cost"] * state["best_changes"])
        return int(state["best_cost"]) + changes if changes else int(state["best_cost"])

    def best(self) -> Found:
        return Found(self.score, int(self.state["best_cost"]), self._best.copy())

    def least_costs(self) -> Integers:
        """A bound on each train's cost, which is NONE if it cannot run even alone."""
        costs: Integers = self.schedule.trains["least_cost"]
        return costs

    def typical_loss(self) -> float:
        """What a hindered train loses on average, which sets the scale of the temperature."""
        losses = self.schedule.trains["cost"] - self.least_costs()
        return float(losses.sum() / max(1, np.count_nonzero(losses)))
