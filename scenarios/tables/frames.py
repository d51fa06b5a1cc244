"""A pandas DataFrame in place of a table's file.

Its cells are turned into text, as a workbook's are, so that it gets the same reading and the same
checks as any other table. pandas is never imported here: whoever has a DataFrame has done that.
"""

from __future__ import annotations

import datetime
import sys
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from scenarios.clock import format_clock
from scenarios.tables.numbers import Exact

if TYPE_CHECKING:
    import pandas as pd


class Duration(str):
    """A length of time, written as a clock time. In a column of seconds it means its `seconds`."""

    seconds: float


def is_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


@dataclass(frozen=True, eq=False)
class Frame:
    frame: pd.DataFrame

    def grid(self) -> list[list[str]]:
        """The headings and the rows. An index counts if it has a name, or labels a matrix."""
        frame, index = self.frame, self.frame.index
        columns = [(heading, frame.iloc[:, n]) for n, heading in enumerate(frame.columns)]
        is_matrix = len({*map(str, frame.columns)} & {*map(str, index[:1000])}) > 1
        levels = [
            (name or "", index.get_level_values(level))
            for level, name in enumerate(index.names)
            if (name is not None and name not in frame.columns) or is_matrix
        ]
        texts = ([_text(heading), *_column(cells)] for heading, cells in levels + columns)
        return list(map(list, zip(*texts, strict=True)))


def _column(cells: Any) -> list[str]:
    if str(cells.dtype).lower() == "float32":  # in which 0.1 is 0.10000000149
        cells = cells.astype(str).where(~cells.isna(), None).astype(float)
    return ["" if blank else _text(cell) for cell, blank in zip(cells, cells.isna(), strict=True)]


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool) or getattr(cell, "dtype", None) == "bool":
        return "yes" if cell else "no"
    if isinstance(cell, datetime.timedelta):
        seconds = cell.total_seconds()
        text = Duration("-" * (seconds < 0) + format_clock(abs(seconds)))
        text.seconds = seconds
        return text
    if isinstance(cell, Integral):
        return Exact(cell)
    if isinstance(cell, Real):  # one blank makes a column of ids into floats, so 101.0 is 101
        return Exact(repr(float(cell)).removesuffix(".0"))
    if isinstance(cell, datetime.datetime):
        # A time in a zone is read by that zone's clock. The reader doubts that UTC is local.
        return cell.strftime("%Y-%m-%d %H:%M:%S.%f") + " UTC" * (str(cell.tzinfo) == "UTC")
    if isinstance(cell, list | tuple) or getattr(cell, "ndim", 0) > 0:
        return ";".join(map(_text, cell))
    return str(cell)
