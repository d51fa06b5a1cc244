"""The two ways in which a command fails: bad input, and an operation that cannot run.

They live in the lowest package because every other one raises them.
"""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """One fault in the input: its file and row or key, what is wrong, and how to mend it."""

    where: str
    what: str
    mend: str

    def __str__(self) -> str:
        return f"{self.where}: {self.what}. {self.mend}."


class InputError(ValueError):
    """The input is wrong. `problems` holds every fault found. The command exits with 2."""

    def __init__(self, problems: Problem | Iterable[Problem]) -> None:
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class OperationError(RuntimeError):
    """The input is well formed but the railway cannot work it. The command exits with 3."""


class DeadlockError(OperationError):
    """Trains wait for each other in a cycle, which the message spells out."""


class StallError(OperationError):
    """A train comes to a stand under full power."""
