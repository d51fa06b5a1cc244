"""The events of a log that cannot be right: repeats, wild times, and times that run backwards.

Where only the actual time is at fault, the event keeps its plan and counts as not observed.
"""

from bisect import bisect_right

import numpy as np
import pandas as pd

from scenarios.limits import LONGEST_S
from scenarios.logs.log import Findings
from scenarios.logs.settings import LogFile

_EARLIEST_S = -6 * 3600  # a train that is planned for just after midnight may run before it


def without_faults(events: pd.DataFrame, how: LogFile, found: Findings) -> pd.DataFrame:
    if events.empty:
        return events

    def dropped(faulty: pd.Series, reason: str) -> pd.DataFrame:
        found.reject(events["row"][faulty], reason)
        return events[~faulty].copy() if faulty.any() else events

    def forget(faulty: pd.Series, reason: str) -> None:
        found.reject(events["row"][faulty], f"{reason}, so it is not used")
        events.loc[faulty, "actual_s"] = np.nan

    time = events["planned_s"].fillna(events["actual_s"])
    events = dropped(~time.between(_EARLIEST_S, LONGEST_S), "its time is not on its day")
    events = dropped(_repeats(events), "it repeats an event of its train")
    events = dropped(_backwards(events, "planned_s"), "the planned time is out of order")
    forget(events["cancelled"] & events["actual_s"].notna(), "a cancelled call has an actual time")
    delay = events["actual_s"] - events["planned_s"]
    forget(delay > how.max_late_s, f"the actual time is over {how.max_late_s / 60:g} min late")
    forget(-delay > how.max_early_s, f"the actual time is over {how.max_early_s / 60:g} min early")
    forget(_backwards(events, "actual_s"), "the actual time is out of order")
    return events[events["planned_s"].notna() | events["actual_s"].notna()]


def _repeats(events: pd.DataFrame) -> pd.Series:
    """The later rows of those that give one event. A train may call twice at a station."""
    time = events["planned_s"].fillna(events["actual_s"])
    keyed = events[["run", "seq", "station", "event"]].assign(time=time)
    # Of two rows, one that has an actual time is kept before one that has none.
    keyed = keyed.iloc[np.lexsort((events["row"], events["actual_s"].isna()))]
    again = keyed.duplicated(["run", "seq", "event"])
    again |= keyed.duplicated(["run", "station", "event", "time"])
    return again.reindex(events.index)


def _backwards(events: pd.DataFrame, key: str) -> pd.Series:
    """The fewest events without which no train's times fall."""
    timed = events[events[key].notna()]
    falls = timed.groupby("run")[key].diff() < 0
    faulty = []
    for _, times in timed[timed["run"].isin(timed["run"][falls])].groupby("run")[key]:
        faulty.extend(times.index.delete(_longest_rise(times.tolist())))
    return pd.Series(events.index.isin(faulty), events.index)


def _longest_rise(values: list[float]) -> list[int]:
    """The positions of a longest subsequence that never falls. Of equals, the earliest is taken."""
    lengths = []  # of the longest that starts at each position, from the last
    heads: list[float] = []
    for value in reversed(values):
        at = bisect_right(heads, -value)
        heads[at : at + 1] = [-value]
        lengths.append(at + 1)
    kept: list[int] = []
    for position, length in enumerate(reversed(lengths)):
        if length == len(heads) - len(kept) and (not kept or values[position] >= values[kept[-1]]):
            kept.append(position)
    return kept
