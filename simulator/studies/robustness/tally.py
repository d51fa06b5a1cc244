"""Arrival delays over many days, in histograms whose size does not depend on the days.

On most days few trains are disturbed. So a day is given as the events that differ from a base day,
and only those are counted as it is added. The arrivals that kept their base delay are counted all
at once, at the end. Delays are whole milliseconds, so that their sums are exact.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats, formula, kernel
from scenarios.plan import Plan
from scenarios.plan.events import arrival_event
from simulator.results.events import PUNCTUAL_S, scored_arrivals

Whole = NDArray[np.int64]

_MS = 1000
_LONGEST_S = 86_400
# A bin ends at its edge. It is a second wide or about 3%, and the last has no end.
EDGES_S = np.unique(np.r_[0, PUNCTUAL_S, np.geomspace(1, _LONGEST_S, 386).round()])
_BIN_OF_SECOND = np.searchsorted(EDGES_S, np.arange(_LONGEST_S + 2)).astype(np.uint16)
_PUNCTUAL_MS = round(PUNCTUAL_S * _MS)
# All that a day reads and writes of an event lies together, since fetching it is the chief cost.
_EVENT = np.dtype(
    [
        ("base", "f8"),
        ("planned", "f8"),  # infinite where the event is not a counted arrival
        ("shifts", "f8"),  # the sum, over the days, of its time less its base time
        ("usual", "i8"),  # its delay on the base day
        ("train", "u4"),
        ("station", "u4"),
        ("moves", "u4"),  # the days on which its delay was not the usual
        ("last_move", "u4"),
    ]
)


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
        counted = scored_arrivals(plan)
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
        self._counted, self._events = arrivals.events, np.zeros(len(base), _EVENT)
        events, counted = self._events, arrivals.events
        events["base"], events["planned"] = base, np.inf
        events["planned"][counted] = arrivals.planned
        events["train"][counted], events["station"][counted] = arrivals.groups.T
        usual = np.maximum((base[counted] - arrivals.planned) * _MS + 0.5, 0).astype(np.int64)
        events["usual"][counted] = usual
        self._total, self._late = int(usual.sum()), int((usual > _PUNCTUAL_MS).sum())
        self._worst_first = counted[np.argsort(-usual)]
        rows = len(arrivals.trains) + len(arrivals.stations)
        self._cells, self._days = np.zeros((rows, len(EDGES_S) + 1, 2), np.int64), 0

    def clear(self) -> None:
        self._cells[:] = self._days = 0
        for field in "shifts", "moves", "last_move":
            self._events[field] = 0

    def add(self, events: Whole, times: Floats) -> tuple[float, float, int]:
        """A day on which only these differ. Gives its mean and worst delays, and late arrivals."""
        self._days += 1
        total, worst, late = _add(
            events, times, self._days, self._events, self._worst_first, _BIN_OF_SECOND, self._cells
        )
        return (self._total + total) / len(self._counted) / _MS, worst / _MS, self._late + late

    def take(self) -> tuple[Histograms, Floats]:
        """The histograms, and the sum of each event's times."""
        cells, counted = self._cells.copy(), self._events[self._counted]
        usual, days = counted["usual"], self._days - counted["moves"].astype(np.int64)
        bins = _BIN_OF_SECOND[_second(usual)]
        for group in "train", "station":
            np.add.at(cells, (counted[group], bins), np.c_[days, days * usual])
        return Histograms(cells), self._events["shifts"] + self._days * self._events["base"]


@formula
def _second(delay: Any) -> Any:
    return np.minimum((delay + _MS - 1) // _MS, _LONGEST_S + 1)


@kernel
def _add(
    changed: Whole,
    times: Floats,
    day: int,
    events: NDArray[np.void],
    worst_first: Whole,
    bin_of: NDArray[np.uint16],
    cells: Whole,
) -> tuple[int, int, int]:
    """The change in the total delay, the worst delay, and the change in the late arrivals."""
    total, worst, late = 0, 0, 0
    for n in range(len(changed)):
        event = events[changed[n]]
        event["shifts"] += times[n] - event["base"]
        delay = times[n] - event["planned"]
        new, old = int(delay * _MS + 0.5) if delay > 0 else 0, event["usual"]
        if new == old:
            continue
        for row in event["train"], event["station"]:
            cells[row, bin_of[_second(new)], 0] += 1
            cells[row, bin_of[_second(new)], 1] += new
        event["moves"] += 1
        event["last_move"] = day
        total, worst = total + new - old, max(worst, new)
        late += int(new > _PUNCTUAL_MS) - int(old > _PUNCTUAL_MS)
    for number in worst_first:
        if events[number]["last_move"] != day:
            return total, max(worst, events[number]["usual"]), late
    return total, worst, late
