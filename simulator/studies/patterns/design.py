"""A stopping pattern, before it has any times."""

from dataclasses import dataclass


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


@dataclass(frozen=True)
class Design:
    name: str
    services: tuple[ServicePlan, ...]
