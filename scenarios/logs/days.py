"""Each row's service day, and its times as seconds after the midnight that begins that day.

A service day runs on past midnight, so 00:30 on Tuesday may be 24:30 on Monday. A log that has no
column for the day is divided at 03:00, and a train stays on the day on which it started.
"""

import contextlib
import datetime
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from infrastructure.base.units import DAY
from scenarios.logs.log import Findings
from scenarios.logs.settings import TIMES, LogFile
from scenarios.logs.stamps import DATE, EPOCH, Kind, Stamps, in_figures, read_stamps
from scenarios.tables.times import DAY_STARTS_S, read_dates

Floats = NDArray[np.float64]
_BETWEEN_RUNS_S = 8 * 3600  # two times of one train that are further apart are on different days
_ZONE_STEP_S = 900  # every time zone differs from UTC by a multiple of this


def day_times(cells: pd.DataFrame, how: LogFile, found: Findings) -> dict[str, Stamps]:
    """Each column of times, counted from midnight. `cells` gains a `day` if it has none."""
    dates = dates_of(cells["day"].cat.categories.tolist()) if "day" in cells else {}
    near = how.date or next((date.isoformat() for date in dates.values()), None)
    columns = {
        key: read_stamps(cells[key], cells.attrs[key], how, near) for key in TIMES if key in cells
    }
    dated = _first([np.where(k >= Kind.LOCAL, s, np.nan) for k, s in columns.values()], len(cells))
    in_utc = _first([np.where(k == Kind.UTC, s, np.nan) for k, s in columns.values()], len(cells))
    offset = np.zeros(len(cells))
    if np.isfinite(in_utc).any():
        offset += (
            _zone_offsets(in_utc, how.timezone) if how.timezone else _guess(columns, cells, found)
        )
    local = np.where(dated == in_utc, dated + offset, dated)
    if "day" not in cells:
        cells["day"] = _days_from_times(cells["train"], local, how, found)
        dates = dates_of(cells["day"].cat.categories.tolist())
    midnight = _midnights(cells["day"], dates, local)
    if how.timezone:  # as GTFS does, count from 12 h before noon, so that no clock change shows
        offset = _zone_offsets(midnight + DAY / 2 - offset, how.timezone)
    for kind, seconds in columns.values():
        seconds += np.where(kind == Kind.UTC, offset, 0) - np.where(kind >= Kind.LOCAL, midnight, 0)
    return columns


def dates_of(labels: list[str]) -> dict[str, datetime.date]:
    """The date that each of these days' labels stands for, if it is a date."""
    texts = {}
    for label in labels:
        if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", label):
            texts[label] = "-".join(compact.groups())
        elif written := re.fullmatch(rf"({DATE})(?:[T ]00:00(?::00)?)?", in_figures(label)):
            texts[label] = written[1]
    read = read_dates(set(texts.values()), None)
    return {k: datetime.date.fromordinal(read[text]) for k, text in texts.items() if text in read}


def _first(columns: list[Floats], rows: int) -> Floats:
    """Each row's first value that is not NaN."""
    values = np.full(rows, np.nan)
    for column in columns:
        values = np.where(np.isnan(values), column, values)
    return values


def _zone_offsets(unix: Floats, zone: str) -> Floats:
    hours, at = np.unique(np.nan_to_num(unix) // 3600, return_inverse=True)
    instants = pd.to_datetime(hours * 3600, unit="s", utc=True)
    ahead = instants.tz_convert(zone).tz_localize(None) - instants.tz_localize(None)
    return np.asarray(ahead.total_seconds(), float)[at]


def _guess(columns: dict[str, Stamps], cells: pd.DataFrame, found: Findings) -> Floats | float:
    """How far the railway's clock is ahead of UTC, from plans that are in its own time."""
    gaps = []
    for end in ("", "_arrival", "_departure"):
        if (plan := columns.get(f"planned{end}")) and (actual := columns.get(f"actual{end}")):
            mixed = (actual.kind == Kind.UTC) & np.isin(plan.kind, (Kind.CLOCK, Kind.LOCAL))
            gaps.append(np.where(mixed, plan.seconds - actual.seconds, np.nan))
    gap = pd.Series((_first(gaps, len(cells)) + 11 * 3600) % DAY - 11 * 3600)  # UTC-11 to UTC+13
    mend = "The setting 'timezone' names the railway's own."
    if gap.isna().all():
        found.assume(f"The log's times are taken by the clock of UTC. {mend}")
        return 0.0
    offset = round(gap.median() / _ZONE_STEP_S) * _ZONE_STEP_S
    found.assume(f"From the planned times, the time zone is taken as UTC{offset / 3600:+g}. {mend}")
    if "day" not in cells:
        return float(offset)
    # Summer time may begin or end within the log.
    daily = gap.groupby(cells["day"], observed=True).transform("median").fillna(offset).to_numpy()
    return np.asarray(offset + 3600 * np.round((daily - offset) / 3600), float)


def _days_from_times(
    trains: pd.Series, local: Floats, how: LogFile, found: Findings
) -> pd.Categorical:
    if np.isnan(local).all():
        return pd.Categorical([how.date or "1"] * len(trains))
    found.assume("The log has no column for the day, so days are divided at 03:00.")
    runs = pd.DataFrame({"train": trains.cat.codes, "time": local})
    runs["time"] = runs.groupby("train")["time"].ffill().bfill().ffill()
    runs = runs.sort_values(["train", "time"])
    starts = (runs["train"].diff() != 0) | (runs["time"].diff() > _BETWEEN_RUNS_S)
    days = (runs["time"].where(starts).ffill().sort_index() - DAY_STARTS_S) // DAY
    codes, numbers = pd.factorize(days)
    return pd.Categorical.from_codes(codes, [_label(int(number)) for number in numbers])


def _label(days_after_1970: int) -> str:
    with contextlib.suppress(ValueError, OverflowError):
        return datetime.date.fromordinal(EPOCH + days_after_1970).isoformat()
    return str(days_after_1970)


def _midnights(day: pd.Series, dates: dict[str, datetime.date], local: Floats) -> Floats:
    """When each row's day began. A day that is not named by its date takes that of its times."""
    usual = pd.Series(local - DAY_STARTS_S).groupby(day, observed=True).transform("median") // DAY
    named = [dates[d].toordinal() - EPOCH if d in dates else np.nan for d in day.cat.categories]
    days = np.array(named, float)[day.cat.codes]
    # A label such as 01/02/18 may have been read the wrong way round.
    trusted = np.isfinite(days) & ~(np.abs(days - usual.to_numpy()) > 2)
    return np.asarray(np.nan_to_num(np.where(trusted, days, usual)) * DAY, float)
