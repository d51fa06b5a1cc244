"""The one type of result that every study returns.

A `Result` is a summary, which is a dict of plain figures, and named tables, which are DataFrames.
The command line, the report and the files on disk are all made from it. `events` has the tables of
arrivals and departures that the engines share, and `tables` helps to make others.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from scenarios.schema import Scenario
from simulator.results.columns import Table, as_held, held
from simulator.results.names import Names

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


@dataclass(frozen=True, eq=False, init=False)
class Result:
    """A summary and named tables: `result["events"]` is a DataFrame.

    `tables` are written with the result. `details` are larger, and are only worked out when
    somebody asks for them. Where the scenario names its trains or stations, each column of their
    ids gets one of their names.
    """

    command: str
    summary: dict[str, Any]
    tables: Mapping[str, pd.DataFrame]
    details: Mapping[str, Callable[[], pd.DataFrame]] = field(default_factory=dict, repr=False)
    scenario: Scenario | None = field(default=None, repr=False)

    def __init__(
        self,
        command: str,
        summary: dict[str, Any],
        tables: Mapping[str, Table],
        details: Mapping[str, Callable[[], pd.DataFrame]] | None = None,
        scenario: Scenario | None = None,
    ) -> None:
        if scenario and (names := Names(scenario)):
            tables = {name: names.added(table) for name, table in as_held(tables).items()}
            details = {n: partial(names.added_to_detail, d) for n, d in (details or {}).items()}
        vars(self).update(  # past the guard of a frozen dataclass
            command=command,
            summary=summary,
            tables=held(tables),
            details={} if details is None else details,
            scenario=scenario,
        )

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name in self.tables:
            return self.tables[name]
        if name in self.details:
            return self.details[name]()
        raise KeyError(f"no table {name!r}; this result has {[*self.tables, *self.details]}")

    def __contains__(self, name: str) -> bool:
        return name in self.tables or name in self.details

    def plot(
        self,
        name: str | None = None,
        *,
        train: str | None = None,
        corridor: str | None = None,
        start: float | str | None = None,
        end: float | str | None = None,
    ) -> Figure:
        """One picture of the report, as a Plotly figure. By default it is the first.

        `name` is one of `pictures`, or enough of it to tell which. `train` chooses the train of
        the speed curve, or marks it in the diagram. The others set the diagram's axes.
        """
        return _report("plotting").plot(self, name, train, corridor, start, end)

    @property
    def pictures(self) -> list[str]:
        """The names that `plot` takes."""
        return list(_report("plotting").pictures(self))

    def _repr_html_(self) -> str:
        return str(_report("summary").summary_html(self))

    def __getstate__(self) -> dict[str, Any]:
        """A detail is a function of a finished simulation, so a pickle holds its table instead."""
        details = {name: partial(_copy, detail()) for name, detail in self.details.items()}
        return vars(self) | {"details": details}


def _copy(table: pd.DataFrame) -> pd.DataFrame:
    return table.copy()


def _report(module: str) -> ModuleType:
    """The report is built on results, so it is reached only when a user asks a result to show."""
    return import_module(f"..report.{module}", __name__)


def as_shown(result: Result, *, drawn: bool = False) -> Result:
    """The result for a person to read, in which trains and stations go by their names.

    If it is to be `drawn`, its scenario's stations do so too, which takes longer.
    """
    if not result.scenario or not (names := Names(result.scenario)):
        return result
    shown = Result(
        result.command,
        names.labelled_summary(result.summary),
        {name: names.labelled(table) for name, table in as_held(result.tables).items()},
        {name: partial(names.labelled_detail, detail) for name, detail in result.details.items()},
    )
    # Set afterwards, so that no columns of names are added again.
    vars(shown)["scenario"] = names.labelled_scenario(result.scenario) if drawn else result.scenario
    return shown
