"""A log's events paired up: as calls at a station, and as runs from one call to the next."""

import numpy as np
import pandas as pd

from scenarios.logs.log import Log


def calls_of(log: Log) -> pd.DataFrame:
    """A row for each call, with `planned_` and `actual_` times of `arrival` and `departure`.

    `run` numbers each train on each day. A time that the log lacks is NaN. A call whose planned
    and actual dwells are both nil is taken as a pass.
    """
    events = log.events
    run = (events["day"] != events["day"].shift()) | (events["train"] != events["train"].shift())
    starts = (run | (events["station"] != events["station"].shift())).to_numpy(bool)
    call = starts.cumsum() - 1
    keys = ["day", "train", "service", "station", "added", "stop", "unit"]
    calls = events.loc[starts, keys].assign(run=run.astype(int).cumsum()).reset_index(drop=True)
    for event, kept in (("arrival", "first"), ("departure", "last")):
        at = pd.Series(call)[(events["event"] == event).to_numpy(bool)].drop_duplicates(keep=kept)
        for time in ("planned", "actual"):
            column = np.full(len(calls), np.nan)
            column[at.to_numpy()] = events[f"{time}_s"].to_numpy()[at.index]
            calls[f"{time}_{event}"] = column
    ends = ~calls["run"].duplicated() | ~calls["run"].duplicated(keep="last")
    passes = calls["actual_arrival"] == calls["actual_departure"]
    passes &= calls["planned_arrival"] == calls["planned_departure"]
    # With times in whole minutes a short stop looks like a pass, but not every time.
    observed = passes.where(calls["actual_arrival"].notna() & calls["actual_departure"].notna())
    rounded = ((calls["actual_departure"].dropna() % 30) == 0).all()
    place = [calls["station"], calls["service"], *([] if rounded else [calls["train"]])]
    always = observed.astype(float).groupby(place).transform("mean") == 1
    calls["stop"] = (calls["stop"] & ~always) | ends
    return calls


def runs_of(calls: pd.DataFrame) -> pd.DataFrame:
    """A row for each train's run `from` one call `to` its next.

    The run is timed from the departure to the arrival. Where the log has only the other event, it
    is timed by that, and `dwell_before` or `dwell_after` says that it takes in a dwell. `late_s` is
    the delay at its start.
    """
    after = calls.shift(-1)
    within = (calls["run"] == after["run"]).to_numpy()
    start, end = calls[within], after[within]
    runs = start[["run", "day", "train", "service"]].copy()
    runs["from"], runs["to"] = start["station"], end["station"]
    runs["from_stop"], runs["to_stop"] = start["stop"], end["stop"].astype(bool)
    no_departure, no_arrival = start["planned_departure"].isna(), end["planned_arrival"].isna()
    ends = ~calls["run"].duplicated() | ~calls["run"].duplicated(keep="last")
    runs["dwell_before"] = no_departure & runs["from_stop"] & ~ends[within]
    runs["dwell_after"] = no_arrival & runs["to_stop"] & ~ends.shift(-1, fill_value=True)[within]
    for time in ("planned", "actual"):
        left = start[f"{time}_departure"].mask(no_departure, start[f"{time}_arrival"])
        came = end[f"{time}_arrival"].mask(no_arrival, end[f"{time}_departure"])
        runs[f"{time}_start_s"], runs[f"{time}_s"] = left, came - left
    runs["late_s"] = runs["actual_start_s"] - runs["planned_start_s"]
    return runs.reset_index(drop=True)


def turns_of(calls: pd.DataFrame) -> pd.DataFrame:
    """The trains that each unit worked in succession: `day`, `train` and `next_train`."""
    named = calls[calls["unit"] != ""]
    first, last = named.drop_duplicates("run"), named.drop_duplicates("run", keep="last")
    trains = first.set_index("run").assign(
        end=last.set_index("run")["station"], planned_end=last.set_index("run")["planned_arrival"]
    )
    trains["start"] = trains["actual_departure"].fillna(trains["planned_departure"])
    trains = trains.sort_values(["day", "unit", "start"])
    after = trains.groupby(["day", "unit"])[["train", "station", "planned_departure"]].shift(-1)
    trains["next_train"] = after["train"]
    trains["layover_s"] = after["planned_departure"] - trains["planned_end"]
    return trains.loc[
        trains["end"] == after["station"], ["day", "train", "next_train", "layover_s"]
    ]
