"""Drawing the ordinary variation of a day: running times, dwells and drivers.

A random delay is rare, and comes on top of everything else. Variation is in every run and every
stop, goes both ways, and costs nothing where the timetable has time to spare. It is drawn by key
(see `luck`), so every engine sees the same day.

A row gives a time's median and its 10th and 90th percentiles. Each side of the median is half of a
normal distribution. A draw differs from the median by whole seconds, so that many trains get the
same running time and share a running curve.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from scenarios.plan.events import arrival_event, departure_event
from scenarios.plan.incidents import Incident
from scenarios.plan.luck import Keys, Luck, event_keys, names, subkey
from scenarios.plan.random_incidents import RandomIncidents
from scenarios.plan.rules import RuleTable
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.variation import RandomDriver, RandomDwell, RandomRunning

Z_90 = 1.2816  # the 90th percentile of the standard normal distribution
_WIDEST_Z = 3.0  # anything rarer is a delay, and belongs to `random_delays`

RANDOM_KEYS = (
    "random_delays",
    "random_running",
    "random_dwells",
    "random_drivers",
    "random_incidents",
)


def is_random(scenario: Scenario) -> bool:
    """Whether one day differs from the next."""
    return any(getattr(scenario, key) for key in RANDOM_KEYS)


@dataclass(frozen=True)
class Variation:
    """One day's draws. It is false if there are none.

    `times` are by event, in seconds. For a departure that is the least dwell, and for an arrival
    the least running time from the station before. `drivers` are by the train's id. The day's
    random `incidents` travel with these, and are drawn by `random_incidents`.
    """

    times: dict[int, float] = field(default_factory=dict)
    drivers: dict[str, RandomDriver] = field(default_factory=dict)
    incidents: tuple[Incident, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.times or self.drivers or self.incidents)

    def running(self, visits: Sequence[Visit]) -> float:
        """The least time from the first of a train's visits to the last, or 0 if none is drawn."""
        if not self.times:
            return 0.0
        return sum(self.times.get(arrival_event(visit), 0.0) for visit in visits[1:])


NO_VARIATION = Variation()


def timing_points(train: Train) -> list[Visit]:
    """A train's stops and timed passes, and its two ends."""
    return [v for v in train.visits if v.stop or v.timed or not (v.arriving and v.leaving)]


class RandomVariation:
    """The scenario's tables laid on the visits of some whole trains, to be drawn for any day."""

    def __init__(self, scenario: Scenario, visits: Sequence[Visit]) -> None:
        self._events: list[int] = []
        self._crews: list[tuple[list[RandomDriver], list[str], Keys]] = []
        if scenario.random_running or scenario.random_dwells:
            self._lay_times(scenario, visits)
        if scenario.random_drivers:
            self._crews = list(_crews(scenario.random_drivers, _trains(visits)))
        self._incidents = RandomIncidents(
            scenario, _trains(visits) if scenario.random_incidents else ()
        )

    def on_day(self, luck: Luck, day: int = 0) -> Variation:
        ordinary, incidents = self._ordinary(luck, day), self._incidents.on_day(luck, day)
        return replace(ordinary, incidents=incidents) if incidents else ordinary

    def _ordinary(self, luck: Luck, day: int) -> Variation:
        if not self._events and not self._crews:
            return NO_VARIATION
        drivers: dict[str, RandomDriver] = {}
        for rows, trains, keys in self._crews:
            chosen = luck.choice([row.share for row in rows], keys, day).tolist()
            drivers.update(zip(trains, (rows[n] for n in chosen), strict=True))
        if not self._events:
            return Variation({}, drivers)
        z = np.clip(luck.normal(self._keys, day), -_WIDEST_Z, _WIDEST_Z)
        low, median, high = self._percentiles
        offsets = np.round(z * np.where(z < 0, median - low, high - median) / Z_90)
        times = np.maximum(median + offsets, 0.0) * self._shares
        return Variation(dict(zip(self._events, times.tolist(), strict=True)), drivers)

    def _lay_times(self, scenario: Scenario, visits: Sequence[Visit]) -> None:
        """The links of one run all have its last arrival's key, and share its time by length."""
        runs = RuleTable(scenario.random_running, "train", "from_station", "to_station", "service")
        dwells = RuleTable(scenario.random_dwells, "train", "station", "service")
        keys = {
            number(visit): key
            for number, event in ((arrival_event, "arrival"), (departure_event, "departure"))
            for visit, key in zip(visits, event_keys(visits, event).tolist(), strict=True)
        }
        laid: list[tuple[int, int, float, RandomRunning | RandomDwell]] = []
        for train in _trains(visits):
            for here, there in pairwise(timing_points(train)):
                if there.arrives_with is not there:
                    continue  # it is carried by another train, and has that one's times
                stands = here.stop and here.arriving and not here.stay.moves
                if stands and (dwell := dwells.row(train.id, here.station, train.service)):
                    laid.append((departure_event(here), keys[departure_event(here)], 1.0, dwell))
                if run := runs.row(train.id, here.station, there.station, train.service):
                    key, length = keys[arrival_event(there)], there.distance - here.distance
                    for one, other in pairwise(train.visits[here.sequence : there.sequence + 1]):
                        share = (other.distance - one.distance) / length
                        laid.append((arrival_event(other), key, share, run))
        self._events = [event for event, _, _, _ in laid]
        self._keys = subkey(np.array([key for _, key, _, _ in laid], np.uint64), "variation")
        self._shares = np.array([share for _, _, share, _ in laid])
        self._percentiles = np.array([_percentiles(row) for _, _, _, row in laid]).T


def _trains(visits: Sequence[Visit]) -> list[Train]:
    return list(dict.fromkeys(visit.train for visit in visits))


def _percentiles(row: RandomRunning | RandomDwell) -> tuple[float, float, float]:
    low, high = (row.median_s if time is None else time for time in (row.low_s, row.high_s))
    return low, row.median_s, high


def _crews(
    rows: Sequence[RandomDriver], trains: Sequence[Train]
) -> Iterator[tuple[list[RandomDriver], list[str], Keys]]:
    """The rows that have the same selectors, with the trains that draw from them and their keys."""
    table = RuleTable(rows, "service", "rolling_stock")
    served: dict[tuple[str | None, str | None], list[str]] = {}
    for train in trains:
        if row := table.row(train.service, train.rolling_stock):
            served.setdefault((row.service, row.rolling_stock), []).append(train.id)
    for selectors, ids in served.items():
        own = [row for row in rows if (row.service, row.rolling_stock) == selectors]
        own.sort(key=lambda row: (row.power_percent, row.braking_percent, row.speed_percent))
        yield own, ids, subkey(names(ids), "driver")
