"""Minimum running times: how quickly trains really cover each section when they are late.

Physics lets a late train make up all its allowance, but drivers make up less. So the rule for a
section is the median time of the trains that entered it late. It is learnt for each service, and
for each hour or train that clearly differs from that.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd

from scenarios.logs import Log
from scenarios.logs.calls import calls_of, runs_of
from scenarios.plan.rules import StationTimes
from scenarios.plan.trains import Train, Visit
from scenarios.schema import Scenario
from scenarios.schema.operation import RunningRule
from simulator.graph.weights.selectors import last_stop, next_stop
from simulator.studies.calibration.learnt import FEWEST, Learnt, least_times, with_rules
from simulator.studies.calibration.sections import sections_of, timed_trains

_LATE_S = 60  # a train hurries if it is this late, and too late to make it all up in the section
_CLEAR_S = 90  # a train that could arrive nearer than this to another may be held by it
_SECTION = ["from", "to", "from_stop", "to_stop", "dwell_before", "dwell_after"]
_FEWEST_TO_DIFFER = 10
_DIFFERS_S = 10.0  # and by three standard errors
_LATENESS_S = (0, 60, 120, 300, 600, np.inf)

Least = Mapping[tuple[object, ...], float]


def learn_running(scenario: Scenario, log: Log) -> Learnt:
    trains = timed_trains(scenario)
    runs = runs_of(calls_of(log))
    runs = _with_stops(runs[runs["actual_s"] > 0], trains)
    runs["hour"] = (runs["planned_start_s"] // 3600).astype(int)
    quick = runs.groupby([*_SECTION, "service"])["actual_s"].transform("quantile", 0.1)
    runs["hurried"] = runs["late_s"] >= (runs["planned_s"] - quick).clip(lower=_LATE_S)
    runs["hurried"] &= ~_caught_up(runs, quick)
    pooled, by_service = (_least_or_like(runs, keys) for keys in (_SECTION, [*_SECTION, "service"]))
    by_hour, by_train = (_differing(runs, by_service, key) for key in ("hour", "train"))
    least: dict[tuple[object, ...], float] = {}
    for table in (pooled, by_service, by_hour, by_train):
        least |= table["least_s"][table["samples"] >= FEWEST].to_dict()
    rules = list(_rules(trains, least, StationTimes(scenario.rules)))

    runs["least_s"] = np.nan
    for more in ([], ["service"], ["service", "hour"], ["service", "train"]):
        groups = runs.groupby([*_SECTION, *more])
        learnt = np.array([least.get(key, np.nan) for key in groups.size().index], float)
        runs["least_s"] = pd.Series(learnt[groups.ngroup()], runs.index).fillna(runs["least_s"])
    sections = by_service[by_service["samples"] >= FEWEST].reset_index()
    sections["with_dwell"] = sections["dwell_before"] | sections["dwell_after"]
    sections = sections.drop(columns=_SECTION[2:])
    tables = {"sections": sections, "recovery": _recovery(runs), "hours": _hours(runs)}
    note = (
        f"A minimum running time is the median time of the trains that set out {_LATE_S} s late or"
        f" more. With fewer than {FEWEST} of those, a late train gains the same share as elsewhere."
        if rules
        else f"No section is in the log {FEWEST} times, so no running time is learnt."
    )
    summary = {"sections_learnt": len(sections)}
    return Learnt(with_rules(scenario, "running", rules), tables, summary, [note])


def _caught_up(runs: pd.DataFrame, quick: pd.Series) -> pd.Series:
    """Whether a train's time may be that of the train ahead of it, and not its own."""
    ends = runs.assign(end_s=runs["actual_start_s"] + runs["actual_s"]).sort_values("end_s")
    ahead = ends.groupby(["day", "to"])["end_s"].shift().reindex(runs.index)
    return runs["actual_start_s"] + quick < ahead + _CLEAR_S


def _least_or_like(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Where few trains were late, one is taken to gain the same share of its time as elsewhere."""
    table = least_times(runs, keys)
    # A minimum binds punctual trains too, so it cannot be more than they usually take.
    table["least_s"] = table["least_s"].clip(upper=table["median_s"])
    share = min(1.0, (table["least_s"] / table["median_s"]).median())  # 1 if none is known
    return table.assign(least_s=table["least_s"].fillna(share * table["median_s"]).round(1))


def _with_stops(runs: pd.DataFrame, trains: Sequence[Train]) -> pd.DataFrame:
    """The timetable knows better than the log where its own trains pass without stopping."""
    stops = {(t.id, v.station): v.stop for t in trains for v in t.visits if v.row is not None}
    stops = {(t.id, v.station): v.stop for t in trains for v in t.visits} | stops
    known = pd.Series(stops, dtype=float)
    runs = runs.copy()
    for end, dwell in (("from", "dwell_before"), ("to", "dwell_after")):
        if stops:
            given = known.reindex(pd.MultiIndex.from_frame(runs[["train", end]])).to_numpy()
            runs[f"{end}_stop"] = np.where(np.isnan(given), runs[f"{end}_stop"], given == 1)
        runs[dwell] &= runs[f"{end}_stop"]
    return runs


def _differing(runs: pd.DataFrame, by_service: pd.DataFrame, key: str) -> pd.DataFrame:
    """The hours, or the trains, whose least time is clearly not that of their service."""
    table = least_times(runs, [*_SECTION, "service", key])
    table = table[table["samples"] >= _FEWEST_TO_DIFFER]
    usual = by_service["least_s"].reindex(table.index.droplevel(key)).to_numpy()
    # One that is seldom late still shows that it needs no more than it usually takes.
    shown = table["hurried"] >= _FEWEST_TO_DIFFER
    least = table["least_s"].where(shown, usual).clip(upper=table["median_s"])
    # For normal times, the 10th to the 90th percentile is 2.56 deviations, and a median's
    # standard error is 1.25 deviations over the root of the count.
    count = table["hurried"].where(shown, table["samples"])
    error = (table["high_s"] - table["low_s"]) / 2.56 * 1.25 / np.sqrt(count)
    return table.assign(least_s=least)[(least - usual).abs() > np.maximum(3 * error, _DIFFERS_S)]


def _rules(trains: Sequence[Train], least: Least, times: StationTimes) -> Iterator[RunningRule]:
    """The rules for the timetable's trains. One that differs, or whose hour does, has its own."""
    shapes = defaultdict(list)  # the ways in which the log times each section, the best first
    for key in sorted(key for key in least if len(key) == len(_SECTION)):
        shapes[key[:4]].append(key)
    found: dict[tuple[str | None, ...], list[float]] = defaultdict(list)
    for train in trains:
        for first, last in sections_of(train, {key[:2] for key in shapes}):
            for key in shapes.get((first.station, last.station, first.stop, last.stop), [])[:1]:
                dwells = times.dwell(first) * bool(key[4]) + times.dwell(last) * bool(key[5])
                usual = least.get((*key, train.service), least[key])
                hourly = least.get((*key, train.service, first.departure // 3600))
                special = least.get((*key, train.service, train.id), hourly)
                for own, seconds in ((None, usual), (train.id, special)):
                    if seconds is not None:
                        running = max(seconds - dwells, seconds / 2)
                        for a, b, part in _shared(first, last, running, times):
                            stops = (
                                v.station if v.stop else None for v in (last_stop(a), next_stop(b))
                            )
                            found[a.station, b.station, train.service or None, own, *stops].append(
                                part
                            )
    names = ("from", "to", "service", "train", "last_stop", "next_stop")
    for selectors, parts in found.items():
        keys = {name: value for name, value in zip(names, selectors, strict=True) if value}
        yield RunningRule.model_validate(keys | {"seconds": round(median(parts), 1)})


def _shared(
    first: Visit, last: Visit, seconds: float, times: StationTimes
) -> Iterator[tuple[Visit, Visit, float]]:
    """A section's time, shared among the timetable's calls in it by their planned times."""
    visits = first.train.visits[first.sequence : last.sequence + 1]
    calls = [first, *(visit for visit in visits[1:-1] if visit.row is not None), last]
    seconds = max(seconds - sum(map(times.dwell, calls[1:-1])), seconds / 2)
    planned = [max(b.arrival - a.departure, 1.0) for a, b in pairwise(calls)]
    for (a, b), part in zip(pairwise(calls), planned, strict=True):
        yield a, b, seconds * part / sum(planned)


def _changes(runs: pd.DataFrame, by: pd.Series, average: str) -> pd.DataFrame:
    """The average change of delay over a section: as logged, and as the rules would have it."""
    by_rule = np.maximum(runs["least_s"] - runs["planned_s"], -runs["late_s"])
    changes = pd.DataFrame({"logged": runs["actual_s"] - runs["planned_s"], "learnt": by_rule})
    table = (
        changes[runs["late_s"] >= 0]
        .dropna()
        .groupby(by, observed=True)
        .agg(
            samples=("logged", "size"),
            logged_change_s=("logged", average),
            learnt_change_s=("learnt", average),
        )
    )
    return table.round(1).reset_index()


def _recovery(runs: pd.DataFrame) -> pd.DataFrame:
    band = pd.cut(runs["late_s"], _LATENESS_S, right=False, labels=False).rename("band")
    table = _changes(runs, band, "median")
    edges = np.where(np.isfinite(_LATENESS_S), _LATENESS_S, np.nan)
    bands = table.pop("band").to_numpy(int)
    return pd.DataFrame({"late_from_s": edges[bands], "late_to_s": edges[bands + 1]}).join(table)


def _hours(runs: pd.DataFrame) -> pd.DataFrame:
    return _changes(runs, runs["hour"], "mean")
