"""The one result type that both engines and every study return."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from scenarios.schema import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Result:
    """A summary and named tables: `result["events"]` is a DataFrame.

    `tables` are written with the result. `details` are larger, and are only worked out when
    somebody asks for them.
    """

    command: str
    summary: dict[str, Any]
    tables: Mapping[str, pd.DataFrame]
    details: Mapping[str, Callable[[], pd.DataFrame]] = field(default_factory=dict, repr=False)
    scenario: Scenario | None = field(default=None, repr=False)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self.tables:
            return self.tables[name]
        if name in self.details:
            return self.details[name]()
        raise KeyError(f"no table {name!r}; this result has {[*self.tables, *self.details]}")

    def __contains__(self, name: str) -> bool:
        return name in self.tables or name in self.details
