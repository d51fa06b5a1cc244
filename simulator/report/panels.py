"""The pieces of a page: tiles, figures, tables and notes.

Each function here returns a `Panel`, which is only data; the template and the scripts draw it. Pass
text without escaping it. It is never taken for markup, so a user's station or train name cannot
break the page.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import pandas as pd

from scenarios.clock import format_clock
from simulator.report.charts import Json, is_missing

_MISSING = "–"


@dataclass(frozen=True)
class Panel:
    """One card on the page.

    A panel with `scripts` (files in `assets`) is drawn in the browser, from `data`, by the function
    that they put in `Report.kinds[kind]`. The others are written by the template.
    """

    kind: str
    title: str
    data: Json
    caption: str = ""
    half: bool = False  # shares its row with another
    scripts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Tile:
    """A headline figure, such as `Tile("Energy", 12.3, "kWh", "at the wheel")`."""

    label: str
    value: float | str | None
    unit: str = ""
    remark: str = ""


def number(value: Any) -> str:
    """A number to about four figures, with its thousands marked. Text stays as it is."""
    if is_missing(value):
        return _MISSING
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if not isinstance(value, Real):
        return str(value)
    size = abs(float(value))
    if size == math.inf:
        return "∞" if float(value) > 0 else "−∞"
    if 0 < size < 1:
        return f"{value:.2g}"
    return f"{value:,.{0 if size >= 1000 or size == 0 else 1 if size >= 10 else 2}f}"


def share(value: float) -> str:
    """A share that may be tiny, such as "0.35%", "0.00052%" or "under 0.0001%"."""
    if 0 < abs(value) < 1e-6:
        return "under 0.0001%"
    return f"{float(f'{100 * value:.2g}'):g}%"


def clock(seconds: float) -> str:
    """HH:MM:SS, to the nearest second."""
    return ("-" if seconds < 0 else "") + format_clock(abs(round(seconds)))


def duration(seconds: float) -> str:
    """Such as "45 s", "3 min 05 s" or "2 h 10 min"."""
    whole = abs(round(seconds))
    sign = "−" * (round(seconds) < 0)
    if whole < 60:
        return f"{sign}{whole} s"
    if whole < 3600:
        return f"{sign}{whole // 60} min {whole % 60:02d} s"
    return f"{sign}{whole // 3600} h {whole // 60 % 60:02d} min"


def tiles(*figures: Tile) -> Panel:
    """A row of headline figures."""
    return Panel("tiles", "", {"tiles": [(tile, number(tile.value)) for tile in figures]})


def figure(
    title: str,
    traces: Sequence[Json],
    layout: Json,
    *,
    caption: str = "",
    height: int = 380,
    half: bool = False,
) -> Panel:
    """A plotly figure from plain dicts, whose arrays may be lists, NumPy arrays or Series.

    Every string is shown as typed, with a newline for a line break. The one exception is a
    `hovertemplate` or `texttemplate`, which is markup: bring users' text into one through
    `%{text}`, `%{customdata}` or `%{fullData.name}`. Avoid `scattergl`, which needs WebGL.
    """
    data = {"traces": traces, "layout": {"height": height, **layout}}
    return Panel("figure", title, data, caption, half, ("figure.js",))


def table(
    title: str,
    frame: pd.DataFrame,
    headings: Mapping[str, str] | None = None,
    *,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    trains: Sequence[str] = (),
    caption: str = "",
    rows: int = 500,
    half: bool = False,
) -> Panel:
    """A sortable table of the first `rows` rows.

    `headings` picks the columns and names them. `formats` writes a column with, say, `clock` or
    `duration`. A click in a column of `trains` chooses that train in the page's diagram.
    """
    headings = headings or {column: str(column) for column in frame.columns}
    formats = formats or {}
    numeric = {column: pd.api.types.is_numeric_dtype(frame[column]) for column in headings}

    def cell(column: str, value: Any) -> Json:
        missing = is_missing(value)
        return {
            "text": _MISSING if missing else formats.get(column, number)(value),
            "number": float(value) if numeric[column] and not missing else None,
            "numeric": numeric[column],
            "train": column in trains and not missing,
        }

    shown = frame[list(headings)].head(rows)
    if len(frame) > rows:
        caption = f"{caption} The first {rows:,} rows of {len(frame):,}.".strip()
    data = {
        "headings": [(heading, numeric[column]) for column, heading in headings.items()],
        "rows": [list(map(cell, headings, row)) for row in shown.itertuples(index=False)],
    }
    return Panel("table", title, data, caption, half)


def note(title: str, text: str = "", points: Iterable[str] = (), *, half: bool = False) -> Panel:
    """A paragraph, a list of points, or both."""
    return Panel("note", title, {"text": text, "points": list(points)}, half=half)
