"""Minimum headways, where the log shows trains following as closely as they could.

Trains that are far apart say nothing about the signals. So a headway is learnt only from followers
that were *pressed*: at their present delay, they were due hard on the heels of the train ahead.
"""

from collections.abc import Collection

import pandas as pd

from scenarios.logs import Log
from scenarios.logs.calls import calls_of
from scenarios.schema import Scenario
from scenarios.schema.operation import HeadwayRule
from simulator.studies.calibration.learnt import FEWEST, Learnt, with_rules
from simulator.studies.calibration.sections import timed_trains

_PRESSED_S = 60  # due less than this after the leader
_PLAUSIBLE_S = (30, 600)  # trains that are closer were on different tracks
_KEYS = ["station", "kind", "neighbour", "leader", "follower"]

Ways = Collection[tuple[str, ...]]  # the stations on each train's way


def learn_headways(scenario: Scenario, log: Log) -> Learnt:
    calls = calls_of(log)
    ways = dict.fromkeys(tuple(v.station for v in t.visits) for t in timed_trains(scenario))
    gaps = pd.concat([_gaps(calls, kind, ways) for kind in ("arrival", "departure")])
    groups = gaps.assign(pressed_s=gaps["gap_s"].where(gaps["pressed"])).groupby(_KEYS)
    table = groups.agg(
        samples=("gap_s", "count"), pressed=("pressed_s", "count"), median_s=("gap_s", "median")
    )
    # A rule binds every pair, so it must be one that nearly every logged pair kept.
    nearly_all = groups["gap_s"].quantile(0.02)
    table["least_s"] = groups["pressed_s"].quantile(0.25).clip(upper=nearly_all)
    shown = (table["pressed"] >= FEWEST) & table["least_s"].between(*_PLAUSIBLE_S)
    table = table[shown].round(1).reset_index()
    rules = []
    for station, kind, neighbour, leader, follower, seconds in table[
        [*_KEYS, "least_s"]
    ].to_numpy():
        side = "from" if kind == "arrival" else "to"
        pair = {f"leader_{side}": neighbour, f"follower_{side}": neighbour}
        pair |= {"leader": leader or None, "follower": follower or None}
        rules.append(HeadwayRule(station=station, kind=kind, seconds=seconds, **pair))
    note = (
        "Headways are learnt where trains often caught up the one ahead."
        if rules
        else "The log seldom shows a train catching up the one ahead, so no headway is learnt."
    )
    fitted = with_rules(scenario, "headway", rules)
    return Learnt(fitted, {"following": table}, {"headways_learnt": len(table)}, [note])


def _gaps(calls: pd.DataFrame, kind: str, ways: Ways) -> pd.DataFrame:
    """The time from each train to the next that used the same track into or out of a station."""
    by_run = calls["run"]
    arrived = calls["actual_arrival"] - calls["planned_arrival"]
    left = (calls["actual_departure"] - calls["planned_departure"]).fillna(arrived)
    late = left.groupby(by_run).shift()
    late = (late if kind == "arrival" else arrived.fillna(late)).fillna(0).clip(lower=0)
    events = pd.DataFrame(
        {
            "day": calls["day"],
            "station": calls["station"],
            "follower": calls["service"],
            "other": calls["station"].groupby(by_run).shift(1 if kind == "arrival" else -1),
            "time": calls[f"actual_{kind}"],
            "due": calls[f"planned_{kind}"] + late,
        }
    ).dropna()
    events = events.merge(_neighbours(ways, kind)).sort_values("time")
    ahead = events.groupby(["day", "station", "neighbour"])[["time", "follower"]].shift()
    gaps = events.assign(kind=kind, leader=ahead["follower"], gap_s=events["time"] - ahead["time"])
    return gaps.assign(pressed=events["due"] < ahead["time"] + _PRESSED_S).dropna()


def _neighbours(ways: Ways, kind: str) -> pd.DataFrame:
    """The `neighbour` of each `station` on the way from, or to, each `other`."""
    found = {}
    for way in ways:
        stations = way[::-1] if kind == "arrival" else way
        for at, station in enumerate(stations[:-1]):
            for other in stations[at + 1 :]:
                if other == stations[at + 1] or (station, other) not in found:
                    found[station, other] = stations[at + 1]
    rows = [(*pair, neighbour) for pair, neighbour in found.items()]
    return pd.DataFrame(rows, columns=["station", "other", "neighbour"], dtype="str")
