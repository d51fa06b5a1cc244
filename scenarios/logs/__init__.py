"""Logs of real running: when each train was planned to arrive and leave, and when it did.

Railways keep logs in many forms, and `read_log` turns them all into one table of events. It works
in steps, each in a module of its own:

1. `cells` reads the columns, with the `settings` that say which is which.
2. `stamps` reads the times, and `days` counts them from the midnight of their service day.
3. `events` makes a row for each arrival and departure, in running order.
4. `faults` rejects what cannot be right, and `planned` derives any plan that is missing.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from infrastructure.base.errors import InputError, Problem
from scenarios.logs.cells import read_cells
from scenarios.logs.events import make_events
from scenarios.logs.faults import without_faults
from scenarios.logs.log import COLUMNS, Findings, Log
from scenarios.logs.planned import with_plan
from scenarios.logs.settings import read_settings

__all__ = ["Log", "LogSettings", "LogSource", "read_log"]

LogSource: TypeAlias = str | Path | pd.DataFrame | Log
"""A table's file, a YAML file of settings that names one, a DataFrame, or a log already read."""
LogSettings = str | Path | Mapping[str, Any] | None
"""How to read a log: a YAML file of settings, or the same keys in a mapping."""


def read_log(source: LogSource, settings: LogSettings = None) -> Log:
    """Read a log of planned and actual times, in any of the forms of docs/logs.md."""
    if isinstance(source, Log):
        return source
    table, name, how = read_settings(source, settings)
    found = Findings(name)
    events = without_faults(make_events(read_cells(table, how, found), how, found), how, found)
    if events.empty:
        mend = "Correct it, or check the log's settings"
        first = found.rejected().head(3).itertuples()
        faults = [Problem(f"{name} row {row}", reason, mend) for _, row, reason in first]
        nothing = Problem(name, "no row can be used", "Give a log with times in it")
        raise InputError([nothing, *faults])
    derived = bool(events["planned_s"].isna().all())
    events = with_plan(events, found)
    texts = dict.fromkeys(("day", "train", "service", "station", "event", "unit"), "str")
    events = events[list(COLUMNS)].astype(texts).reset_index(drop=True)
    return Log(name, events, found.rejected(), tuple(found.assumptions), derived)
