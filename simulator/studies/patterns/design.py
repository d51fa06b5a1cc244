"""A design: a stopping pattern, before it has any times.

It lists the services, each with its stops and its number of trains in one cycle of the timetable.
How long the cycle lasts follows later, from the train-km that may be run.
"""

from dataclasses import dataclass
from itertools import pairwise


class DoesNotFit(Exception):
    """The line cannot carry a design at the supply that was asked for."""

    @property
    def reason(self) -> str:
        return str(self)


@dataclass(frozen=True)
class ServicePlan:
    name: str
    stops: tuple[int, ...]  # indices into the corridor's stations; it starts at the first
    trains: int  # in each cycle

    @property
    def skips(self) -> int:
        return self.stops[-1] - self.stops[0] + 1 - len(self.stops)

    @property
    def stopping_until(self) -> int:
        """The station up to which it stops everywhere."""
        return next((a for a, b in pairwise(self.stops) if b > a + 1), self.stops[-1])


@dataclass(frozen=True)
class Design:
    name: str
    services: tuple[ServicePlan, ...]
