"""One day of a log as arrays, with an entry for each event, train by train and in order."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats

Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
StepName = tuple[str | None, str | None, str | None, str | None]  # station and event, at each end
KINDS = ("start", "run", "dwell")


class LoggedDay:
    """`actual` is NaN for an event that the log has no time for."""

    def __init__(self, name: str, events: pd.DataFrame) -> None:
        self.name = name
        self.events = events = events.sort_values("train", kind="stable", ignore_index=True)
        self.planned: Floats = events["planned_s"].to_numpy(float)
        self.actual: Floats = events["actual_s"].to_numpy(float, na_value=np.nan)
        self.trains: list[str] = events["train"].astype(str).tolist()
        self.services: list[str] = events["service"].astype("string").fillna("").tolist()
        self.train: Indices = pd.factorize(events["train"])[0].astype(np.int64)
        self.starts: Flags = np.diff(self.train, prepend=-1) != 0
        self.first = np.flatnonzero(self.starts)  # by train, as is `last`
        self.last = np.append(self.first[1:], len(events)) - 1
        self.is_departure: Flags = (events["event"] == "departure").to_numpy(bool)
        self.added: Flags = np.zeros(len(events), bool) | np.asarray(events.get("added", False))
        self.hour: Indices = (self.planned // 3600 % 24).astype(np.int64)

        places = list(zip(events["station"].astype(str), events["event"].tolist(), strict=True))
        numbers: dict[StepName, int] = {}
        steps = (
            (None, None, *place) if start else (*places[n - 1], *place)
            for n, (start, place) in enumerate(zip(self.starts.tolist(), places, strict=True))
        )
        self.step: Indices = np.array([numbers.setdefault(step, len(numbers)) for step in steps])
        self.step_names = list(numbers)
        self.kind: Indices = np.array([KINDS.index(kind_of(name)) for name in numbers])[self.step]

        self.delay = self.actual - self.planned
        self.planned_step = np.where(self.starts, 0.0, np.diff(self.planned, prepend=0.0))
        self.delay_before = np.where(self.starts, 0.0, np.roll(self.delay, 1))
        self.change = self.delay - self.delay_before

    def start_times(self) -> Floats:
        """The planned start of each train that has any actual time."""
        timed = np.logical_or.reduceat(~np.isnan(self.actual), self.first)
        return self.planned[self.first[timed]].clip(min=0)

    def summed(self, values: NDArray[Any]) -> Floats:
        """The running total of some values by event, which starts afresh with each train."""
        totals: Floats = pd.Series(values, dtype=float).groupby(self.train).cumsum().to_numpy()
        return totals


def kind_of(step: StepName) -> str:
    return "start" if step[0] is None else "dwell" if step[0] == step[2] else "run"


def logged_days(events: pd.DataFrame) -> Iterator[LoggedDay]:
    """The days of a log's events, without what was cancelled."""
    if "cancelled" in events:
        events = events[~events["cancelled"]]
    for name, rows in events.groupby("day", sort=True, observed=True):
        yield LoggedDay(str(name), rows)
