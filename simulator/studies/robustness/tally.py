"""Arrival delays over many days, in histograms whose size does not depend on the days.

A day is given by how it differs from a base day, so it costs only as much as it is disturbed.
Delays are whole milliseconds, so that one can be taken out of a bin again without rounding.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rollingstock.compiled import Floats, formula, kernel
from scenarios.plan import Plan
from scenarios.plan.orders import arrival_event
from simulator.events import PUNCTUAL_S

Whole = NDArray[np.int64]

_MS = 1000
_LONGEST_S = 86_400
# A bin ends at its edge. It is a second wide or about 3%, and the last has no end.
EDGES_S = np.unique(np.r_[0, PUNCTUAL_S, np.geomspace(1, _LONGEST_S, 386).round()])
_BIN_OF_SECOND = np.searchsorted(EDGES_S, np.arange(_LONGEST_S + 2)).astype(np.uint16)
_PUNCTUAL_MS = round(PUNCTUAL_S * _MS)


@dataclass(frozen=True)
class Arrivals:
    """The timed arrivals at stops, as in `delay_summary`. A group is a train or a station."""

    trains: list[str]
    stations: list[str]
    events: Whole
    planned: Floats
    groups: Whole  # for each arrival, the rows of its train and of its station

    @staticmethod
    def of(plan: Plan) -> "Arrivals":
        counted = [v for v in plan.visits if v.stop and v.arriving and v.timed]
        served = {visit.station for visit in counted}
        along = (each.id for line in plan.network.lines.values() for each in line.stations)
        trains = {train.id: row for row, train in enumerate(plan.trains)}
        ordered = dict.fromkeys(station for station in along if station in served)
        stations = {station: row for row, station in enumerate(ordered, len(trains))}
        return Arrivals(
            list(trains),
            list(stations),
            np.array([arrival_event(visit) for visit in counted], np.int64),
            np.array([visit.arrival for visit in counted], float),
            np.array([(trains[v.train.id], stations[v.station]) for v in counted], np.int64),
        )


@dataclass(frozen=True)
class Histograms:
    """For each group and bin, the arrivals in it and the sum of their delays."""

    cells: Whole

    def __add__(self, other: "Histograms") -> "Histograms":
        return Histograms(self.cells + other.cells)

    def figures(self, shares: tuple[float, ...]) -> dict[str, Floats]:
        """A quantile is the mean of the bin that holds it, so a constant delay is exact."""
        counts, sums = self.cells[..., 0], self.cells[..., 1] / _MS
        below = counts.cumsum(axis=1)
        total, rows = below[:, -1], np.arange(len(counts))
        with np.errstate(invalid="ignore"):
            found = {
                "punctuality": below[:, np.searchsorted(EDGES_S, PUNCTUAL_S)] / total,
                "mean_delay_s": sums.sum(axis=1) / total,
            }
            for share in shares:
                holder = rows, (below >= share * total[:, None]).argmax(axis=1)
                found[f"p{share * 100:g}_s"] = sums[holder] / counts[holder]
        return found


class Tally:
    """`clear` it, `add` days, then `take` what they come to."""

    def __init__(self, arrivals: Arrivals, base: Floats) -> None:
        number = np.full(len(base), -1, np.int32)
        number[arrivals.events] = np.arange(len(arrivals.events))
        usual = np.maximum((base[arrivals.events] - arrivals.planned) * _MS + 0.5, 0).astype(int)
        rows = len(arrivals.trains) + len(arrivals.stations)
        self._usual_cells = np.zeros((rows, len(EDGES_S) + 1, 2), np.int64)
        bins = _BIN_OF_SECOND[np.minimum(-(-usual // _MS), _LONGEST_S + 1)]
        for group in arrivals.groups.T:
            np.add.at(self._usual_cells, (group, bins), np.c_[np.ones_like(usual), usual])
        self._totals = int(usual.sum()), int((usual > _PUNCTUAL_MS).sum())
        worst_first = np.argsort(-usual)
        self._fixed = base, number, arrivals.planned, arrivals.groups, usual, worst_first
        self.clear()

    def clear(self) -> None:
        self._cells, self._shifts = np.zeros_like(self._usual_cells), np.zeros(len(self._fixed[0]))
        self._days = 0

    def add(self, events: Whole, times: Floats) -> tuple[float, float, int]:
        """A day on which only these differ. Gives its mean and worst delays, and late arrivals."""
        self._days += 1
        total, worst, late = _add(
            events, times, self._fixed, _BIN_OF_SECOND, self._cells, self._shifts
        )
        mean = (self._totals[0] + total) / len(self._fixed[2])
        return mean / _MS, worst / _MS, self._totals[1] + late

    def take(self) -> tuple[Histograms, Floats]:
        """The histograms, and the sum of each event's times."""
        cells = self._cells + self._days * self._usual_cells
        return Histograms(cells), self._shifts + self._days * self._fixed[0]


@formula
def _second(delay: int) -> int:
    return min((delay + _MS - 1) // _MS, _LONGEST_S + 1)


@kernel
def _add(
    events: Whole,
    times: Floats,
    fixed: tuple[Floats, NDArray[np.int32], Floats, Whole, Whole, Whole],
    bin_of: NDArray[np.uint16],
    cells: Whole,
    shifts: Floats,
) -> tuple[int, int, int]:
    """The change in the total delay, the worst delay, and the change in the late arrivals."""
    base, number, planned, groups, usual, worst_first = fixed
    total, worst, late = 0, 0, 0
    moved = np.zeros(len(usual), np.bool_)
    for n in range(len(events)):
        shifts[events[n]] += times[n] - base[events[n]]
        arrival = number[events[n]]
        if arrival < 0:
            continue
        new, old = int(max((times[n] - planned[arrival]) * _MS + 0.5, 0.0)), usual[arrival]
        into, out_of = bin_of[_second(new)], bin_of[_second(old)]
        for side in range(2):
            row = groups[arrival, side]
            cells[row, into, 0] += 1
            cells[row, into, 1] += new
            cells[row, out_of, 0] -= 1
            cells[row, out_of, 1] -= old
        total, worst, moved[arrival] = total + new - old, max(worst, new), True
        late += int(new > _PUNCTUAL_MS) - int(old > _PUNCTUAL_MS)
    for arrival in worst_first:
        if not moved[arrival]:
            return total, max(worst, usual[arrival]), late
    return total, worst, late
