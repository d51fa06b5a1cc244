"""A day's trains as the diagram takes them: each train's visits, and both times at every one."""

import numpy as np
import pandas as pd

from scenarios.convert.infrastructure import network_of
from simulator.report.charts import Json
from simulator.report.packing import pack, pack_by_train
from simulator.results import Result

_TIMES = ("planned_arrival_s", "planned_departure_s", "arrival_s", "departure_s")
_STEPS = dict.fromkeys(_TIMES, 0.1) | {"distance_m": 1, "stop": 1}


def day_of(visits: pd.DataFrame) -> Json:
    """What it takes to draw these visits, which must run train by train."""
    trains = pd.Index(visits["train"].unique())
    return {
        "trains": trains,
        "visits": pack_by_train(visits, trains, _STEPS, ("station", "line_out", "platform")),
        "actual": path_times(visits, visits["arrival_s"], visits["departure_s"]),
    }


def day_behind(other: Result, visits: pd.DataFrame) -> Json:
    """Another day, to draw behind that of `visits`.

    One with visits of its own may have other trains and other stops. One with only events is taken
    to have the same timetable.
    """
    if "visits" in other:
        return day_of(by_train(other))
    times = _aligned(other["events"], visits, ["arrival_s", "departure_s"])
    return {"actual": path_times(visits, times["arrival_s"], times["departure_s"])}


def stations_of(result: Result) -> pd.DataFrame:
    """The result's `stations`, or else the same table made from its scenario and its visits."""
    if "stations" in result:
        return result["stations"]
    if result.scenario and result.scenario.track:
        lines = network_of(result.scenario).lines.values()
        found = [(line.id, s.id, s.name, s.position) for line in lines for s in line.stations]
        return pd.DataFrame(found, columns=["line", "station", "name", "position_m"])
    seen = result["visits"].groupby(["line", "station"])["position_m"].first().to_dict()
    rows = [
        (line.id, s.id, s.name, seen.get((line.id, s.id)) if s.position_m is None else s.position_m)
        for line in (result.scenario.lines if result.scenario else ())
        for s in line.stations
    ]
    frame = pd.DataFrame(rows, columns=["line", "station", "name", "position_m"])
    return frame.dropna(subset="position_m")


def by_train(result: Result) -> pd.DataFrame:
    """Train by train, so that every column worked out from it lines up with the packed table."""
    visits = result["visits"]
    order = np.argsort(pd.factorize(visits["train"])[0], kind="stable")
    return visits.iloc[order].reset_index(drop=True)


def path_times(visits: pd.DataFrame, arrival: pd.Series, departure: pd.Series) -> Json:
    """Both times at every visit. Between two timed visits the speed is taken to be even."""
    arrival, departure = arrival.fillna(departure), departure.fillna(arrival)
    known = pd.DataFrame(
        {"arrival": arrival, "departure": departure, "at": visits["distance_m"]}
    ).where(arrival.notna(), axis=0)
    before, after = known.groupby(visits["train"]).ffill(), known.groupby(visits["train"]).bfill()
    share = (visits["distance_m"] - before["at"]) / (after["at"] - before["at"])
    passing = before["departure"] + share * (after["arrival"] - before["departure"])
    return {
        "arrival": pack(arrival.fillna(passing), 0.1),
        "departure": pack(departure.fillna(passing), 0.1),
    }


def column_of(result: Result, visits: pd.DataFrame, column: str) -> pd.Series:
    """A value for each visit. One from `events` holds until the train's next call."""
    if column in visits:
        return visits[column]
    return _aligned(result["events"], visits, [column])[column].groupby(visits["train"]).ffill()


def _aligned(events: pd.DataFrame, visits: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Columns of a table of calls or of visits, on the rows of the visits.

    A train may come to a station twice. Untimed visits are counted apart from timed ones, since a
    table of calls has few of them.
    """

    def keyed(frame: pd.DataFrame) -> pd.DataFrame:
        timed = frame["planned_arrival_s"].notna() | frame["planned_departure_s"].notna()
        frame = frame.assign(timed=timed)
        return frame.assign(nth=frame.groupby(["train", "station", "timed"]).cumcount())

    key = ["train", "station", "timed", "nth"]
    found = keyed(visits)[key].join(keyed(events).set_index(key)[columns], on=key)
    return found[columns].reindex(visits.index).astype(float)
