"""Planned times for the events that have none.

If the log has no plan at all, a train that ran on several days is planned at the lower quartile of
its times, since trains are late more often than early. Any other gap is filled from the event
before it, by the time that other trains are given between the same two events. An added train is
therefore planned to start when it did, and to run like the others.
"""

import numpy as np
import pandas as pd

from scenarios.logs.log import Findings

_FEWEST_DAYS = 3
_SAME_PATH_S = 1800  # a train that starts further than this from its usual time has another plan


def with_plan(events: pd.DataFrame, found: Findings) -> pd.DataFrame:
    events = events.reset_index(drop=True)
    missing = events["planned_s"].isna()
    if not missing.any():
        return events
    if missing.all():
        events["planned_s"] = _usual_times(events)
        found.assume(
            "The log has no planned times, so a plan is derived. A train that ran on "
            f"{_FEWEST_DAYS} days or more is planned at the lower quartile of its times. "
            "Any other is planned to start when it did, and to run like the rest."
        )
    else:
        unplanned = missing.groupby(events["run"]).transform("all")
        events["added"] |= unplanned
        if trains := events["run"][unplanned].nunique():
            found.assume(
                f"Trains with no planned times ({trains:,}) are taken as added. Each is planned "
                "to start when it did, and to run like the rest."
            )
        if gaps := (missing & ~unplanned).sum():
            found.assume(
                f"Missing planned times ({gaps:,}) are filled in from other trains' plans."
            )
    events["planned_s"] = _filled(events)
    return events


def _usual_times(events: pd.DataFrame) -> pd.Series:
    """The lower quartile of each event's times, over the days on which its train kept its path."""
    again = events.groupby(["run", "station", "event"], observed=True).cumcount()
    same = events.groupby(["train", "station", "event", again], observed=True).ngroup()
    actual = events["actual_s"]
    usual = actual.groupby(same).transform("quantile", 0.5, interpolation="lower")
    off_path = (actual - usual).abs().groupby(events["run"]).transform("min") > _SAME_PATH_S
    times = actual.mask(off_path).groupby(same)
    enough = (times.transform("count") >= _FEWEST_DAYS) & ~off_path
    return times.transform("quantile", 0.25).round().where(enough).groupby(events["run"]).cummax()


def _filled(events: pd.DataFrame) -> pd.Series:
    run, planned, actual = events["run"], events["planned_s"], events["actual_s"]
    place = events.groupby(["station", "event"], observed=True).ngroup()
    step = [place, place.groupby(run).shift(fill_value=-1)]
    usual = planned.groupby(run).diff().groupby(step).transform("median")
    usual = usual.fillna(actual.groupby(run).diff().groupby(step).transform("median"))
    elapsed = usual.fillna(0).round().groupby(run).cumsum()
    start = (planned - elapsed).groupby(run).ffill().groupby(run).bfill()
    start = start.fillna((actual - elapsed).groupby(run).transform("first"))
    latest = planned.groupby(run).bfill().fillna(np.inf)
    return planned.fillna(np.minimum(start + elapsed, latest))
