"""A log laid on a plan: a time for each of the plan's events on each of the log's days.

The log's delay is what is carried over, and not its clock time, so a day on which the timetable was
a little different still counts.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.carried import driven_event
from scenarios.plan.events import EVENT_NAMES, event_count

_COARSE_S = (60.0, 30.0, 15.0, 10.0, 6.0, 5.0)  # the steps in which logs commonly round times


@dataclass(frozen=True, eq=False)
class Matched:
    """Times are in seconds. `actual` is by [event, day], and NaN where the log has none."""

    plan: Plan
    days: list[str]
    planned: Floats  # by event
    actual: Floats
    resolution: float  # the step to which the log's times are rounded, at least 1

    @property
    def delays(self) -> Floats:
        return self.actual - self.planned[:, None]


def match(plan: Plan, log: pd.DataFrame) -> Matched:
    """`log` has the columns of `Log.events`. Trains that the plan lacks are left out."""
    log = log[~log["added"]].dropna(subset="planned_s")
    planned = np.array([time for v in plan.visits for time in (v.arrival, v.departure)])
    numbers = [driven_event(visit, departs) for visit in plan.visits for departs in (False, True)]
    known = pd.DataFrame(
        [(v.train.id, v.station, name) for v in plan.visits for name in EVENT_NAMES],
        columns=["train", "station", "event"],
    ).assign(number=numbers, scheduled=planned[numbers])
    rows = log.assign(train=_plan_trains(plan, log), row=np.arange(len(log)))
    rows = rows.dropna(subset=["actual_s"]).merge(known, on=["train", "station", "event"])
    # A train that comes to a station twice is matched to the visit nearest in time.
    rows = rows.iloc[np.argsort((rows["planned_s"] - rows["scheduled"]).abs(), kind="stable")]
    rows = rows.drop_duplicates("row").drop_duplicates(["day", "number"])
    days, columns = np.unique(rows["day"].to_numpy(str), return_inverse=True)
    actual = np.full((event_count(plan.visits), len(days)), np.nan)
    actual[rows["number"], columns] = rows["scheduled"] + rows["actual_s"] - rows["planned_s"]
    times = rows["actual_s"].to_numpy()
    steps = (step for step in _COARSE_S if len(times) and (times % step == 0).mean() > 0.95)
    is_plan = (rows["actual_s"] == rows["planned_s"]).mean() > 0.9  # so round for another reason
    return Matched(plan, days.tolist(), planned, actual, 1.0 if is_plan else next(steps, 1.0))


def _plan_trains(plan: Plan, log: pd.DataFrame) -> pd.Series:
    """A train that the plan lacks by name stands for one that leaves the same place as it does."""
    by_start = {(t.visits[0].station, t.visits[0].departure): t.id for t in plan.trains}
    first = log.groupby(["day", "train"])[["station", "planned_s"]].transform("first")
    starts = zip(first["station"], first["planned_s"], strict=True)
    alike = pd.Series([by_start.get(start) for start in starts], index=log.index, dtype=object)
    return log["train"].where(log["train"].isin([train.id for train in plan.trains]), alike)
