"""What the solver is asked.

The model is DISPLIB's, and so are its names. A train is a list of *operations*, such as running
through a block or standing at a platform. It begins with the first and ends with the last, and
chooses its route by going from each to one of its successors. An operation holds *resources*, which
no other train may use meanwhile. Times and costs are whole numbers.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from infrastructure.base.errors import OperationError


class Operation(NamedTuple):
    """One step of a train, which lasts until the train starts its next.

    `successors` are later positions in the train's list. Each of `resources` is a name and a
    release time, for which the resource stays closed to other trains after the operation has ended.
    The resources of a train's last operation are never freed.
    """

    min_duration: int
    successors: Sequence[int]
    resources: Sequence[tuple[Hashable, int]] = ()
    start_lb: int = 0
    start_ub: int | None = None


class DelayCost(NamedTuple):
    """Starting the operation at `t >= threshold` costs `coeff * (t - threshold) + increment`."""

    train: int
    operation: int
    threshold: int = 0
    coeff: int = 0
    increment: int = 0


class Model(NamedTuple):
    """A dispatching problem. The sum of the costs in `objective` is to be as low as possible."""

    trains: Sequence[Sequence[Operation]]
    objective: Sequence[DelayCost] = ()


class Event(NamedTuple):
    """A train starts an operation, and thereby ends its previous one."""

    time: int
    train: int
    operation: int


class Progress(NamedTuple):
    """The state of a search. `objective` is None until there is a solution."""

    elapsed_s: float
    objective: int | None
    lower_bound: int


class NoSolutionError(OperationError):
    """No solution was found. If `proved`, there is none; otherwise a longer search may find one."""

    def __init__(self, message: str, proved: bool = False) -> None:
        super().__init__(message)
        self.proved = proved
