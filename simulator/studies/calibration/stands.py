"""Minimum dwells and turnarounds: how long a train stands when it has no time to wait for."""

import pandas as pd

from scenarios.convert.naming import station_naming
from scenarios.logs import Log
from scenarios.logs.calls import calls_of, turns_of
from scenarios.schema import Scenario
from scenarios.schema.operation import StationRule
from simulator.studies.calibration.learnt import FEWEST, Learnt, least_times, with_rules

_ROUNDS = 12
_MARGIN_S = 0.5


def learn_dwells(scenario: Scenario, log: Log) -> Learnt:
    calls = calls_of(log)
    calls["held"] = _overtaken(calls)
    on_the_way = calls["run"].duplicated() & calls["run"].duplicated(keep="last")
    table = _stands(calls[calls["stop"] & on_the_way], scenario)
    table = table[table["samples"] >= FEWEST]
    # Trains that always had time in hand show only that they need no more than they took.
    usual = (
        table.groupby("station")["least_s"].transform("median").fillna(table["least_s"].median())
    )
    table["least_s"] = table["least_s"].fillna(usual.clip(upper=table["low_s"]))
    table = table.dropna(subset="least_s").reset_index(drop=True)
    note = (
        "A minimum dwell is the median dwell of the trains that had no time to wait for."
        if len(table)
        else "The log has too few arrivals and departures of late trains to show minimum dwells."
    )
    fitted = with_rules(scenario, "dwell", _rules(table, scenario, scenario.rules.dwell))
    return Learnt(fitted, {"stops": table}, {"dwells_learnt": len(table)}, [note])


def learn_turnarounds(scenario: Scenario, log: Log) -> Learnt:
    """Trains are linked by the log's units, or else by the timetable's `next_train`."""
    calls = calls_of(log)
    ends = calls.drop_duplicates("run", keep="last").drop(
        columns=["planned_departure", "actual_departure"]
    )
    if len(turns := turns_of(calls)):
        ends = ends.merge(turns, on=["day", "train"])
    else:
        onward = {call.train: call.next_train for call in scenario.timetable if call.next_train}
        ends = ends.assign(next_train=ends["train"].map(onward).astype("str"))
    starts = calls.drop_duplicates("run").rename(columns={"train": "next_train"})
    keys = ["day", "next_train", "station"]
    turned = ends.merge(starts[[*keys, "planned_departure", "actual_departure"]])
    table = _stands(turned.assign(held=False), scenario)
    # A unit that was never short of time shows only its layover.
    table = table.dropna(subset="least_s").reset_index(drop=True)
    note = (
        "A minimum turnaround is the median of the units that came in too late to leave on time."
        if len(table)
        else "The log does not show any unit turning round in a hurry, so no turnaround is learnt."
    )
    fitted = with_rules(scenario, "turnaround", _rules(table, scenario, scenario.rules.turnaround))
    return Learnt(fitted, {"termini": table}, {"turnarounds_learnt": len(table)}, [note])


def _stands(calls: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    stations = set(station_naming(scenario).ids)
    samples = calls.assign(
        actual_s=calls["actual_departure"] - calls["actual_arrival"],
        planned_s=calls["planned_departure"] - calls["planned_arrival"],
    )
    samples = samples[(samples["actual_s"] >= 0) & samples["station"].isin(stations)]
    keys = ["station", "service"]
    # A train is in a hurry if it has less time left than a stand needs. That is judged by its
    # arrival, since to pick the trains that left late would favour long stands. What a stand needs
    # is not yet known, so we start from a short one and lower it until those in a hurry need it.
    group = samples.groupby(keys).ngroup()
    left = (samples["planned_departure"] - samples["actual_arrival"]).mask(samples["held"])
    needs = samples["actual_s"].groupby(group).transform("quantile", 0.1)
    for _ in range(_ROUNDS):
        hurried = left < needs - _MARGIN_S
        needs = needs.clip(
            upper=samples["actual_s"].where(hurried).groupby(group).transform("median")
        )
    return least_times(samples.assign(hurried=hurried), keys).reset_index()


def _overtaken(calls: pd.DataFrame) -> pd.Series:
    """Whether another train came and went while this one stood, as if it were held for that."""
    came = calls["actual_arrival"].fillna(calls["actual_departure"])
    latest_first = calls.loc[came.sort_values(ascending=False).index]
    first_to_go = latest_first.groupby(["day", "station"])["actual_departure"].cummin()
    return first_to_go.sort_index() < calls["actual_departure"]


def _rules(
    table: pd.DataFrame, scenario: Scenario, own: tuple[StationRule, ...]
) -> list[StationRule]:
    """A rule for each row. It names the rolling stock only to outrank a rule that does."""
    stocks: dict[str, set[str | None]] = {call.service: {None} for call in scenario.timetable}
    for call in scenario.timetable if any(rule.rolling_stock for rule in own) else ():
        if (
            any(r.station and r.rolling_stock == call.rolling_stock for r in own)
            or not call.service
        ):
            stocks[call.service].add(call.rolling_stock)
    busiest = table.sort_values("samples").drop_duplicates("station", keep="last")
    # Where the log's services are not the timetable's, the busiest speaks for the station.
    rows = table[table["service"].isin(stocks) | table.index.isin(busiest.index)]
    return [
        StationRule(
            station=station,
            service=service if service and service in stocks else None,
            rolling_stock=stock,
            seconds=seconds,
        )
        for station, service, seconds in rows[["station", "service", "least_s"]].to_numpy()
        for stock in sorted(stocks.get(service, {None}), key=str)
    ]
