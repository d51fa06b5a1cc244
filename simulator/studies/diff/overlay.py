"""The two days as one, so that a single diagram can show both.

Each train keeps its own way and times, whether or not the other side has a train of that id. Its
name gains its side's letter, and the tables of times gain the columns `side` and `forms`, which is
the train's next working.
"""

from collections.abc import Callable
from functools import partial

import pandas as pd

from scenarios.convert.naming import train_naming
from simulator.results import Result
from simulator.studies.diff.journeys import has_events


def overlay(a: Result, b: Result) -> dict[str, Callable[[], pd.DataFrame]]:
    """The details of a comparison: those of these tables that both sides have."""
    details: dict[str, Callable[[], pd.DataFrame]] = {
        name: partial(_both, a, b, name)
        for name in ("events", "visits", "trajectory", "limits", "gradients")
        if name in a and name in b and has_events(a) and has_events(b)
    }
    if "stations" in a.details and "stations" in b.details:
        details["stations"] = partial(_stations, a, b)
    return details


def _both(a: Result, b: Result, name: str) -> pd.DataFrame:
    parts = []
    for letter, side in ("A", a), ("B", b):
        table = side[name]
        labels = train_naming(side.scenario).labels if side.scenario else {}
        ids = table["train"].astype(object)
        shown = {train: f"{labels.get(train, train)} ({letter})" for train in ids.unique()}
        table = table.drop(columns="train_name", errors="ignore").assign(train=ids.map(shown))
        if "service" in table:
            calls = side.scenario.timetable if side.scenario else ()
            forms = {call.train: shown.get(call.next_train) for call in calls if call.next_train}
            table = table.assign(side=letter, forms=ids.map(forms))
        parts.append(table)
    return pd.concat(parts, ignore_index=True)


def _stations(a: Result, b: Result) -> pd.DataFrame:
    """Every station of either side. One that has moved is drawn where B has it."""
    stations = pd.concat([b["stations"], a["stations"]], ignore_index=True)
    return stations.drop_duplicates(["line", "station"], ignore_index=True)
