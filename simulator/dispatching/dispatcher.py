"""What the signal box expects of a dispatcher."""

from collections.abc import Callable
from typing import ClassVar

from scenarios.railway import Movement
from scenarios.railway.queues import Queues


class Dispatcher:
    """One is made for each simulated day. This one leaves the queues as they are."""

    reorders: ClassVar[bool] = False
    """Whether it may change the queues. If not, it is told nothing, and trains can be worked out
    ahead of the simulation's clock, which is several times quicker."""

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
        """A train has been given a block, which cannot be taken back."""
