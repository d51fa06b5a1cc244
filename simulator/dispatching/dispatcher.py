"""What the signal box expects of a dispatcher."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.plan.incidents import Incident
from scenarios.railway import Movement
from scenarios.railway.queues import Queues


class Delayed(NamedTuple):
    """A primary delay: it has been known `since` a time that an event must wait `until` another."""

    since: float
    event: int
    until: float


class Overview(ABC):
    """The whole railway, as the day goes on. A time in it that is later than now is not certain."""

    queues: Queues
    times: NDArray[np.float64]  # at the waypoints, movement by movement; inf if not known
    releases: NDArray[np.int64]  # for each reservation, the place in `times` of its end

    @property
    @abstractmethod
    def firm(self) -> Sequence[int]:
        """How many blocks each movement has that cannot be taken back."""

    @property
    @abstractmethod
    def waypoints(self) -> Sequence[NDArray[np.float64]]:
        """For each movement, the positions at which it is timed."""

    @abstractmethod
    def delays(self, now: float) -> list[Delayed]:
        """Those that have started."""

    @abstractmethod
    def incidents(self, now: float) -> dict[Incident, float]:
        """Those that have started, each with when it did."""

    @abstractmethod
    def reordered(self) -> None:
        """Tell the trains that are waiting that the queues have changed."""


class Dispatcher:
    """One is made for each simulated day. This one leaves the queues as they are."""

    reorders: ClassVar[bool] = False
    """Whether it may change the queues. If not, it is told nothing, and trains can be worked out
    ahead of the simulation's clock, which is several times quicker."""

    oversees: ClassVar[bool] = False
    """Whether the simulation is to set its `overview`. It may then also reorder the blocks that a
    train has been given beyond its next stop."""

    overview: Overview

    lateness: Callable[[Movement, int, bool], float]
    """The seconds by which a movement is expected to be late at its nth station, on leaving it if
    the last argument is true and otherwise on arriving. The simulation sets this."""

    def __init__(self, queues: Queues) -> None:
        self.queues = queues

    def ask(self, movement: Movement, block: int, time: float) -> float | None:
        """A train wants its next block. It gets it once those before it in the queues are gone.

        A train that is kept waiting asks again whenever the one that it waits for has moved on,
        and also at any time that this returns.
        """
        return None

    def give(self, movement: Movement, block: int) -> None:
        """A train has been given a block, which only one that `oversees` can take back."""


class Onlooker(Dispatcher):
    """It keeps the planned order, and is there for its overview."""

    reorders = oversees = True
