"""A log's rows as events: one for each arrival and departure, each train's in running order.

A row may hold one event, or a whole call with its arrival and its departure. The order is that of
the log's `seq` if it has one, and otherwise that of the times.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from infrastructure.base.units import DAY
from scenarios.logs.days import day_times
from scenarios.logs.log import COLUMNS, Findings
from scenarios.logs.settings import DELAYS, LogFile
from scenarios.logs.stamps import CANCELLED, Kind, numbers_in
from scenarios.tables.numbers import narrow

ARRIVAL, DEPARTURE = 0, 1
_PASSES = ("pass", "passing", "passed", "p", "durchfahrt", "通過")
_EVENTS = {
    **dict.fromkeys(("arrival", "arrive", "arrived", "arr", "a", "an", "ankunft", "着"), ARRIVAL),
    **dict.fromkeys(("departure", "depart", "departed", "dep", "d", "ab", "abfahrt"), DEPARTURE),
    **dict.fromkeys(("発", *_PASSES), DEPARTURE),
}
_YES = frozenset(("yes", "y", "true", "t", "1", "1.0", "x"))
_ADDED = frozenset(("added", "extra", "additional", "unplanned", "unscheduled"))


def make_events(cells: pd.DataFrame, how: LogFile, found: Findings) -> pd.DataFrame:
    """The events, with their `row` and a `run` that numbers each train on each day."""
    rows = _sound_rows(cells, how, found)
    rows["run"] = rows.groupby(["day", "train"], observed=True).ngroup()
    if rows.empty:
        return rows
    per_call = any(key.endswith(("_arrival", "_departure")) for key in rows)
    ends = ("_arrival", "_departure", "") if per_call else ("",)
    times = [key for end in ends for key in (f"planned{end}", f"actual{end}") if key in rows]
    rows = _in_running_order(rows, sorted(times, reverse=True, key=lambda key: key[0]))
    events = _from_calls(rows, found) if per_call else _from_events(rows, found)
    if "seq" not in events:
        events["seq"] = events.groupby("run").cumcount() + 1
    # 23:59 that is planned for 00:01 is two minutes early, and not a day late.
    days_out = ((events["actual_s"] - events["planned_s"]) / DAY).round()
    events["actual_s"] -= DAY * days_out.where(days_out.abs() == 1, 0)
    events["seq"] = events["seq"].astype(np.int64)
    events["event"] = pd.Categorical.from_codes(
        events["event"].astype(int), ["arrival", "departure"]
    )
    return events


def _each(column: pd.Series, read: Callable[[str], float]) -> NDArray[np.float64]:
    """What each cell's word means, reading each different one once."""
    values = np.array(
        [read(narrow(c).casefold().rstrip(".")) for c in column.cat.categories], float
    )
    return np.asarray(values[column.cat.codes], float)


def _numbers(column: pd.Series, how: LogFile) -> NDArray[np.float64]:
    values = numbers_in(column.cat.categories.tolist(), how)
    return np.asarray(np.where(np.abs(values) < 1e15, values, np.nan)[column.cat.codes], float)


def _sound_rows(cells: pd.DataFrame, how: LogFile, found: Findings) -> pd.DataFrame:
    """The rows whose cells can all be read, with numbers in place of text."""
    stamps = day_times(cells, how, found)
    rows = cells[["row", "day", "train", "station"]].copy()
    for key in ("service", "unit"):
        rows[key] = cells[key] if key in cells else pd.Series("", cells.index, "category")
    rows["stop"] = _each(cells["event"], _PASSES.__contains__) == 0 if "event" in cells else True
    faults = {f"the {key} is blank": rows[key] == "" for key in ("day", "train", "station")}
    for mark, words in (("cancelled", CANCELLED), ("added", _ADDED)):
        rows[mark] = False
        for key, yes in ((mark, words | _YES), ("status", words)):
            if key in cells:
                rows[mark] |= _each(cells[key], yes.__contains__) > 0
    for key, (kind, seconds) in stamps.items():
        rows[key] = seconds
        rows["cancelled"] |= kind == Kind.CANCELLED
        faults[f"the {key.replace('_', ' ')} time cannot be read"] = kind == Kind.UNREADABLE
    for key, end in DELAYS.items():
        if key in cells:
            delay = _numbers(cells[key], how) * (60 if cells.attrs[key].endswith("_min") else 1)
            planned, actual = f"planned{end}", f"actual{end}"
            if planned in rows and actual not in rows:
                rows[actual] = rows[planned] + delay
                faults["the delay is not a number"] = np.isnan(delay) & (cells[key] != "")
            elif actual in rows and planned not in rows:
                rows[planned] = rows[actual] - delay
    if "seq" in cells and (cells["seq"] != "").any():
        rows["seq"] = _numbers(cells["seq"], how)
        faults["seq is not a whole number"] = rows["seq"] % 1 != 0
    if "event" in cells and {"planned", "actual"} & {*rows}:
        rows["event"] = _each(cells["event"], lambda word: _EVENTS.get(word, np.nan))
        faults["the event is neither an arrival nor a departure"] = rows["event"].isna()
    sound = np.ones(len(rows), bool)
    for reason, faulty in faults.items():
        found.reject(rows["row"][faulty], reason)
        sound &= ~np.asarray(faulty)
    return rows[sound].copy()


def _in_running_order(rows: pd.DataFrame, times: list[str]) -> pd.DataFrame:
    """Sort each train's rows, and carry its times on past midnight."""
    rows["time"] = np.nan
    for key in times:  # the planned ones first
        rows["time"] = rows["time"].fillna(rows[key])
    ties = ["event"] if "event" in rows else []
    if "seq" in rows:
        rows = rows.sort_values(["run", "seq", *ties, "row"])
        known = rows.groupby("run")["time"].ffill()
        step = known.groupby(rows["run"]).diff()
        wraps = (step < -DAY / 2).astype(int) - (step > 0.75 * DAY).astype(int)
        rows["time"] += DAY * wraps.groupby(rows["run"]).cumsum()
    else:
        # A row with no time stays beside the one above it.
        rows["time"] = rows.groupby("run")["time"].ffill()
        rows = rows.sort_values(["run", "time", "row"])
        # The times before a gap of over half a day are really after midnight.
        night = rows.groupby("run")["time"].diff() > DAY / 2
        by_run = night.groupby(rows["run"])
        one_day = rows.groupby("run")["time"].transform("max") < DAY
        rows["time"] += DAY * (by_run.transform("any") & ~by_run.cummax() & one_day)
        rows = rows.sort_values(["run", "time", *_ties(rows), "row"])
    for key in {*times, "previous_departure"} & {*rows}:
        days_out = ((rows["time"] - rows[key]) / DAY).round()
        rows[key] += DAY * days_out.where(days_out.abs() == 1, 0)
    return rows.reset_index(drop=True)


def _ties(rows: pd.DataFrame) -> list[str]:
    """What orders a train's rows that are planned for one time, as a plan in minutes has many."""
    if "event" not in rows or "actual" not in rows:
        return []
    call = rows.groupby(["run", "time", "station"], observed=True)
    rows["call_row"] = call["row"].transform("min")
    rows["call_time"] = call["actual"].transform("min")
    unobserved = rows["call_time"].isna().groupby([rows["run"], rows["time"]]).transform("any")
    rows["call_time"] = rows["call_time"].mask(unobserved)
    return ["call_time", "call_row", "event"]


def _events(rows: pd.DataFrame, end: str) -> pd.DataFrame:
    events = rows[[key for key in ("row", "run", *COLUMNS) if key in rows]].copy()
    for key in ("planned", "actual"):
        events[f"{key}_s"] = rows.get(key + end, np.nan)
    return events


def _from_events(rows: pd.DataFrame, found: Findings) -> pd.DataFrame:
    events = _events(rows, "")
    events["event"] = rows.get("event", DEPARTURE)
    if "event" not in rows:
        found.assume(
            "The log does not say which times are arrivals, so all are taken as departures. "
            "If they are arrivals, give it the setting 'defaults: {event: arrival}'."
        )
    elif (events["event"] == ARRIVAL).all():
        found.assume("The log has only arrivals, so each train's first time is its departure.")
        events.loc[~events["run"].duplicated(), "event"] = DEPARTURE
    timeless = events[["planned_s", "actual_s"]].isna().all(axis=1)
    found.reject(events["row"][timeless], "it has no time")
    return events[~timeless].reset_index(drop=True)


def _from_calls(rows: pd.DataFrame, found: Findings) -> pd.DataFrame:
    if "previous_departure" in rows:
        following = rows.groupby("run")["previous_departure"].shift(-1)
        rows["actual_departure"] = rows.get("actual_departure", following).fillna(following)
    for end in ("_arrival", "_departure"):
        if "planned" in rows and f"actual{end}" in rows and f"planned{end}" not in rows:
            rows[f"planned{end}"] = rows["planned"]  # one planned time for the call
    both = [_events(rows, "_arrival"), _events(rows, "_departure")]
    for event, half in enumerate(both):
        half["event"] = event
    timed = [half[["planned_s", "actual_s"]].notna().any(axis=1) for half in both]
    found.reject(rows["row"][~(timed[0] | timed[1])], "it has no time")
    # A train does not arrive where it starts, nor leave where it ends, whatever its row says.
    first, last = ~rows["run"].duplicated(), ~rows["run"].duplicated(keep="last")
    observed = [half["actual_s"].notna() for half in both]
    timed[0] &= ~(first & timed[1] & (observed[1] | ~observed[0]))
    timed[1] &= ~(last & ~first & timed[0] & (observed[0] | ~observed[1]))
    events = pd.concat([half[kept] for half, kept in zip(both, timed, strict=True)])
    return events.sort_index(kind="stable").reset_index(drop=True)
