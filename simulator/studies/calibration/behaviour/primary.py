"""Telling primary from knock-on delay, and fitting `random_delays` and `random_days` to it.

A logged event that came well after the train was ready for it has a primary delay. The rules are
fitted only to the events that no other train came near, because there a headway that is a little
wrong cannot pass for a primary delay.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import chi2

from infrastructure.base.kernels import Floats
from scenarios.plan.events import EVENT_NAMES, is_departure, visit_index
from scenarios.schema.operation import RandomDelay
from scenarios.schema.variation import RandomDay
from simulator.studies.calibration.behaviour.matching import Matched
from simulator.studies.calibration.behaviour.replay import Replay

_OWN_RULE = 40  # delays that a station needs for a rule of its own
_VALUES = 20  # at most, in a rule's `values_s`
_SIGNIFICANCE = 0.01  # of the tests that stations, and days, really differ
_KINDS = {"good": 0.25, "usual": 0.75, "poor": 0.93, "bad": 1.0}  # up to this share of the days


@dataclass(frozen=True, eq=False)
class Primary:
    rules: list[RandomDelay]
    kinds: list[RandomDay]


def split_delays(matched: Matched, replay: Replay, tolerances: Floats) -> pd.DataFrame:
    """A row for each logged event that can be judged, with the seconds that it lost and why."""
    events, days = np.nonzero(~np.isnan(matched.actual + replay.ready))
    visits = [matched.plan.visits[index] for index in visit_index(events).tolist()]
    actual, own, ready = (t[events, days] for t in (matched.actual, replay.own, replay.ready))
    table = pd.DataFrame(
        {
            "day": np.array(matched.days)[days],
            "train": [visit.train.id for visit in visits],
            "station": [visit.station for visit in visits],
            "event": np.array(EVENT_NAMES)[is_departure(events)],
            "delay_s": actual - matched.planned[events],
            "primary_s": np.where(actual - ready > tolerances[events], actual - ready, 0.0),
            "knock_on_s": np.maximum(np.minimum(ready, actual) - own, 0.0),
            "origin": [not visit.arriving for visit in visits],
            "stop": [visit.stop for visit in visits],
            "clear": replay.clear[events, days],
        }
    )
    moves = [
        v.leaving if leaves else v.arriving
        for v, leaves in zip(visits, is_departure(events), strict=True)
    ]
    return table[[hop is not None for hop in moves]].reset_index(drop=True)


def fit_primary(split: pd.DataFrame) -> Primary:
    clear = split[split["clear"]]
    rows = (clear if len(clear) >= len(split) / 4 else split).copy()
    rows["struck"] = rows["primary_s"] > 0
    if not rows["struck"].any():
        return Primary([], [])
    rows["rule"] = _rule_names(rows)
    kinds, factors = _kinds_of_day(rows)
    rows = rows.join(factors, on="day")
    rules = []
    for name, own in rows.groupby("rule"):
        if not own["struck"].any():
            continue
        struck, first = own[own["struck"]], own.iloc[0]
        sizes = np.sort(struck["primary_s"] / struck["size_factor"])
        parts = np.array_split(sizes, min(len(sizes), _VALUES))
        where = {"event": first["event"], "origin": bool(first["origin"])}
        alike = rows[(rows["event"] == first["event"]) & (rows["origin"] == first["origin"])]
        if len(own) < len(alike) or not own["stop"].all():
            where["stations"] = tuple(sorted(set(own["station"])))
        probability = min(len(struck) / own["probability_factor"].sum(), 1.0)
        # The parts are of unequal size, but are drawn equally often.
        values = np.array([part.mean() for part in parts])
        values *= sizes.mean() / values.mean()
        rules.append(
            RandomDelay.model_validate(
                {"id": name, **where, "probability": float(f"{probability:.3g}")}
                | {"distribution": "empirical", "values_s": tuple(values.round().tolist())}
            )
        )
    return Primary(rules, kinds)


def _rule_names(rows: pd.DataFrame) -> pd.Series:
    """Starts, arrivals and departures have a rule each, and so do stations that differ."""
    kind = rows["event"].where(~rows["origin"], "start")
    names = kind.copy()
    for name, own in rows.groupby(kind):
        counts = own.groupby("station")["struck"].agg(["sum", "size"])
        chance = float(own["struck"].mean())
        expected = counts["size"] * chance
        if 0 < chance < 1 and _differ((counts["sum"] - expected) ** 2 / expected / (1 - chance)):
            apart = own[own["station"].map(counts["sum"]) >= _OWN_RULE]
            names[apart.index] = f"{name} at " + apart["station"]
    return names


def _differ(squares: pd.Series) -> bool:
    """Pearson's test, given each group's squared deviation over its variance."""
    return len(squares) > 1 and bool(chi2.sf(squares.sum(), len(squares) - 1) < _SIGNIFICANCE)


def _kinds_of_day(rows: pd.DataFrame) -> tuple[list[RandomDay], pd.DataFrame]:
    """The kinds, if days differ by more than chance, and each day's two factors."""
    chance = rows.groupby("rule")["struck"].transform("mean")
    expected = chance.groupby(rows["day"]).sum().clip(lower=1e-9)
    variance = (chance * (1 - chance)).groupby(rows["day"]).sum().clip(lower=1e-9)
    struck = rows[rows["struck"]]
    relative = struck["primary_s"] / struck.groupby("rule")["primary_s"].transform("mean")
    by_day = relative.groupby(struck["day"])
    often = rows.groupby("day")["struck"].sum() / expected
    days = pd.DataFrame(
        {
            "probability_factor": _shrunk(often, variance / expected**2),
            "size_factor": _shrunk(by_day.mean(), max(relative.var(ddof=0), 1e-9) / by_day.size()),
        }
    ).fillna(1.0)
    if (days == 1.0).all(axis=None):
        return [], days
    days = days.iloc[np.argsort(days.prod(axis=1), kind="stable")]
    middles = (np.arange(len(days)) + 0.5) / len(days)
    names = np.array(list(_KINDS))[np.searchsorted(list(_KINDS.values()), middles)]
    kinds = [
        RandomDay(id=str(name), share=round(len(own) / len(days), 3), **own.mean().round(3))
        for name, own in days.groupby(names, sort=False)
    ]
    return kinds, days.groupby(names).transform("mean")


def _shrunk(ratios: pd.Series, variances: pd.Series) -> pd.Series:
    """Ratios drawn towards 1 by the share of their spread that chance would give.

    That leaves them with the spread that the days really have, which is what is to be simulated.
    """
    squares = (ratios - 1) ** 2 / variances
    if not _differ(squares):
        return ratios * 0.0 + 1.0
    real = (squares.sum() - len(squares) + 1) / (1 / variances).sum()
    return 1 + (ratios - 1) * np.sqrt(real / (real + variances))
