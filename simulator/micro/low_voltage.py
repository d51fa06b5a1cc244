"""The runs of a train whose power is cut by low voltage.

The microsimulation knows nothing of the supply. It is given the cuts that each movement meets (see
`engines.supply`), and such a movement gets an itinerary of its own, whose runs are held back by
them. A driver who keeps time makes up the loss as far as his allowance lets him.
"""

from collections.abc import Mapping
from math import inf

from infrastructure.base.kernels import Floats
from infrastructure.base.records import Records
from rollingstock.dynamics.low_voltage import under_cuts
from simulator.micro.driver import Driver
from simulator.micro.runs import Itinerary, Leg, Run
from simulator.micro.styles import Style

Cuts = Mapping[int, Records]
"""By the movement's number."""

_ATTEMPTS = 3  # at a run that is on time in spite of the cuts
_ON_TIME = 0.05  # seconds


def cut_power(drivers: list[Driver], cuts: Cuts) -> None:
    """Call it before the day begins."""
    for number, own in cuts.items():
        drivers[number].itinerary = _CutItinerary(drivers[number].itinerary, own)


class _CutItinerary(Itinerary):
    def __init__(self, usual: Itinerary, cuts: Records) -> None:
        vars(self).update(vars(usual))
        self._usual, self._cuts = usual, cuts

    def styled(self, leg: Leg, speed: float, duration: float, style: Style) -> Run:
        planned = self._usual.styled(leg, speed, duration, style)
        run, due = self._held_back(leg, planned), max(planned.duration, duration)
        for _ in range(_ATTEMPTS if duration > -inf and not leg.short_by else 0):
            if run.duration < due + _ON_TIME:
                break
            sooner = self._usual.styled(leg, speed, planned.duration + due - run.duration, style)
            if sooner is planned:
                break
            planned, run = sooner, self._held_back(leg, sooner)
        return run

    def onwards(
        self, leg: Leg, first: int, position: float, speed: float, duration: float = -inf
    ) -> Run:
        return self._held_back(leg, self._usual.onwards(leg, first, position, speed, duration))

    def restricted(
        self, leg: Leg, first: int, position: float, speed: float, limits: Floats
    ) -> Run:
        return self._held_back(leg, self._usual.restricted(leg, first, position, speed, limits))

    def _held_back(self, leg: Leg, run: Run) -> Run:
        curve = under_cuts(run.curve, self.course, leg.payload, self._cuts)
        return run if curve is run.curve else Run(self, leg, curve, run.first)
