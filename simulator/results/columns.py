"""Tables held as plain arrays, which become DataFrames only when somebody asks for one.

Loading pandas would take a sixth of the time of a run that only writes its tables to files. So
the engines give their tables as `Columns`, and `output` writes those directly. This module is for
`results` and `output` alone; everything else goes through `Result` and `results.tables`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Text:
    """A column of text. Each cell is an index into `names`, or -1 for an empty cell."""

    codes: NDArray[np.integer[Any]]
    names: Sequence[str]
    categorical: bool = False  # keep the codes in the DataFrame, to save memory in a long table

    dtype: ClassVar[np.dtype[Any]] = np.dtype(object)

    @staticmethod
    def of(cells: Iterable[str | None]) -> Text:
        listed = list(cells)
        names = [name for name in dict.fromkeys(listed) if name is not None]
        codes = {None: -1} | {name: code for code, name in enumerate(names)}
        return Text(np.fromiter(map(codes.__getitem__, listed), np.int32, len(listed)), names)

    def spelt(self) -> NDArray[np.object_]:
        return np.array([*self.names, None], object).take(self.codes)


Columns = dict[str, Any]  # each an array of numbers or booleans, or `Text`
Table: TypeAlias = "Columns | pd.DataFrame"


def frame(columns: Columns) -> pd.DataFrame:
    import pandas as pd

    def cells(text: Text) -> object:
        if text.categorical:
            return pd.Categorical.from_codes(text.codes, text.names)
        return text.spelt()

    spelt = {name: cells(c) if isinstance(c, Text) else c for name, c in columns.items()}
    return pd.DataFrame(spelt, copy=False)


class Tables(Mapping[str, "pd.DataFrame"]):
    """DataFrames by name, each made from its columns on first use."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self._tables = dict(tables)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if isinstance(table := self._tables[name], dict):
            self._tables[name] = frame(table)
        return self._tables[name]

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return repr(dict(self))


def held(tables: Mapping[str, Table]) -> Mapping[str, pd.DataFrame]:
    """The tables as a `Result` keeps them: unchanged if all are DataFrames already."""
    if isinstance(tables, Tables) or not any(isinstance(t, dict) for t in tables.values()):
        return tables
    return Tables(tables)


def as_held(tables: Mapping[str, pd.DataFrame]) -> Mapping[str, Table]:
    """Each table in the form that it has now, without making any into a DataFrame."""
    return tables._tables if isinstance(tables, Tables) else tables
