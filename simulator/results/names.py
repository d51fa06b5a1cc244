"""Trains' and stations' names in a result (see `scenarios.convert.naming`).

Where a scenario has names, each column of ids gets a column of names, such as `train_name` for
`train`. They are added after the others, which so keep their places. What is made for people to
read, the report and the terminal's summary, has labels in place of the ids instead.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.convert.naming import Naming, station_naming, train_naming
from scenarios.convert.references import rewritten
from scenarios.schema import Scenario
from scenarios.schema.track import TrackLayout
from simulator.results.columns import Table, Text, frame

if TYPE_CHECKING:
    import pandas as pd

# The columns, and the keys of summaries, that hold ids.
_TRAINS = "train by_train origin_train first_train next_train leader follower feeder connecting"
_STATIONS = "station by_station origin_station next_station from to origin destination"


class Names:
    def __init__(self, scenario: Scenario) -> None:
        self._stations = station_naming(scenario)
        kinds = (train_naming(scenario), _TRAINS), (self._stations, _STATIONS)
        self._keys = {key: naming for naming, keys in kinds if naming.names for key in keys.split()}

    def __bool__(self) -> bool:
        return bool(self._keys)

    def added(self, table: Table) -> Table:
        """The table with its columns of names. A thing with no name of its own has its id."""
        if "name" in table and "station" in table:  # it is the list of stations
            return table
        columns = {
            f"{key}_name": _mapped(table[key], naming.names)
            for key in table
            if (naming := self._naming(table, key))
        }
        return _with(_without(table, columns), columns)

    def added_to_detail(self, detail: Callable[[], pd.DataFrame]) -> Table:
        return self.added(detail())

    def labelled(self, table: Table) -> Table:
        """The table with labels in place of ids, and without the columns that `added` gives."""
        columns = {
            key: _mapped(table[key], naming.labels)
            for key in table
            if (naming := self._naming(table, key))
        }
        if "name" in table and "station" in columns:
            columns["name"] = columns["station"]
        return _with(_without(table, [f"{key}_name" for key in columns]), columns)

    def labelled_detail(self, detail: Callable[[], pd.DataFrame]) -> Table:
        return self.labelled(detail())

    def labelled_summary(self, value: Any, key: str = "") -> Any:
        if isinstance(value, dict):
            return {name: self.labelled_summary(item, name) for name, item in value.items()}
        if isinstance(value, list):
            return [self.labelled_summary(item) for item in value]
        if isinstance(value, str) and key in self._keys:
            return self._keys[key].labels.get(value, value)
        return value

    def labelled_scenario(self, scenario: Scenario) -> Scenario:
        """The same scenario with its stations' labels as their ids, to match the tables."""
        labels = self._stations.labels
        if not labels:
            return scenario
        scenario = rewritten(scenario, {"station": lambda station: labels.get(station, station)})
        if track := scenario.track:
            return scenario.model_copy(update={"track": _labelled_track(track, labels)})
        lines = []
        for line in scenario.lines:
            renamed = ({"id": labels.get(each.id, each.id), "name": None} for each in line.stations)
            stations = tuple(
                s.model_copy(update=new) for s, new in zip(line.stations, renamed, strict=True)
            )
            lines.append(line.model_copy(update={"stations": stations}))
        return scenario.model_copy(update={"lines": tuple(lines)})

    def _naming(self, table: Table, key: Any) -> Naming | None:
        return self._keys[key] if key in self._keys and table[key].dtype.kind == "O" else None


def _labelled_track(track: TrackLayout, labels: Mapping[str, str]) -> TrackLayout:
    stations = (
        s.model_copy(update={"id": labels.get(s.id, s.id), "name": None}) for s in track.stations
    )
    platforms = (
        p.model_copy(update={"station": labels.get(p.station, p.station)}) for p in track.platforms
    )
    return track.model_copy(update={"stations": tuple(stations), "platforms": tuple(platforms)})


def _mapped(column: Any, new: Mapping[str, str]) -> Text:
    if not isinstance(column, Text):
        codes, ids = column.factorize()
        column = Text(codes, list(ids), categorical=column.dtype == "category")
    names = Text.of(new.get(name, name) for name in column.names)
    codes = np.append(names.codes, np.int32(-1))[column.codes]
    return Text(codes, names.names, column.categorical)


def _without(table: Table, names: Collection[str]) -> Table:
    if isinstance(table, dict):
        return {name: column for name, column in table.items() if name not in names}
    return table.drop(columns=[name for name in names if name in table])


def _with(table: Table, columns: dict[str, Text]) -> Table:
    if isinstance(table, dict):
        return table | columns
    if not columns:
        return table
    return table.assign(**frame(dict(columns)).set_axis(table.index))
