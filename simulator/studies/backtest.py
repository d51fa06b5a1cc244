"""Replay the days of a log, and score the forecasts that would have been made during them.

At each *snapshot* the forecaster knows the day's plan and every time so far. It is scored on the
trains under way, for the events whose planned time plus the train's present delay is within the
horizon. That choice does not depend on the outcome. Two forecasts that need no model are scored on
the same events: the timetable, and the present delay carried forward.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.arguments import argument
from infrastructure.base.errors import InputError, Problem
from infrastructure.base.kernels import Floats
from scenarios.limits import LONGEST_S
from scenarios.logs import LogSettings, LogSource, read_log
from scenarios.logs.matching import matched
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from simulator.graph.learnt.day import LoggedDay, logged_days
from simulator.graph.learnt.forecaster import DayForecaster, Forecaster, cautions
from simulator.results import Result
from simulator.studies.forecast.known import seconds_of
from simulator.timetabling import load_timetabled

_SNAPSHOTS_AT_ONCE = 24  # bounds the memory
_LATE_S = 120.0
_LATENESS = {
    "over 1 min early": -np.inf,
    "1 min early to 2 min late": -60.0,
    "2 to 5 min late": _LATE_S,
    "5 to 15 min late": 300.0,
    "over 15 min late": 900.0,
}
_WORST, _DRAWN = 20, 4
_SEEN_SHARE = 0.05  # of a day's trains; the two parts of a day that was cut may overlap a little


def backtest(
    scenario: Source,
    log: LogSource,
    *,
    every_s: float = 600.0,
    horizon_s: float = 1800.0,
    start: float | str = "05:00",
    end: float | str = "24:00",
    settings: LogSettings = None,
) -> Result:
    """Forecast each day of a log, `every_s` from `start` until before `end`, and score that.

    The tables are predictions; the errors by_horizon, by_station, by_lateness and by_day; and the
    worst cases, with the worst_paths to draw them from. `settings` say how to read the log.
    """
    for name, value in (("every_s", every_s), ("horizon_s", horizon_s)):
        if not 10 <= value <= LONGEST_S:
            mend = f"Give from 10 to {LONGEST_S:,.0f} seconds"
            raise InputError(Problem(argument(name), f"{value:g} is out of range", mend))
    snapshots = np.arange(seconds_of(start, "start"), seconds_of(end, "end"), float(every_s))
    scenario = load_timetabled(scenario)
    records = matched(read_log(log, settings), scenario)
    forecaster, days, unseen = Forecaster(scenario), list(logged_days(records.events)), 0
    parts: list[pd.DataFrame] = []
    for day in days:
        today = forecaster.on(day)
        unseen += today.unseen_steps
        parts += _predictions(today, day, snapshots, horizon_s)
    if not parts:
        what = "no train is under way at any snapshot, with a later time to compare"
        mend = "Give a log with actual times, or choose other snapshots"
        raise InputError(Problem(records.name, what, mend))
    predictions = pd.concat(parts, ignore_index=True)

    errors = _errors(predictions)
    late = errors[predictions["delay_s"] >= _LATE_S]
    ahead = (predictions["planned_s"] + predictions["delay_s"] - predictions["snapshot_s"]) / 300
    lateness = pd.cut(
        predictions["delay_s"], [*_LATENESS.values(), np.inf], labels=list(_LATENESS), right=False
    )
    worst = predictions.assign(error_s=errors["bias_s"])
    worst = worst.loc[errors["mae_s"].sort_values(ascending=False, kind="stable").index]
    worst = worst.drop_duplicates(["day", "train"]).head(_WORST).reset_index(drop=True)
    tables = {
        "predictions": predictions,
        "by_horizon": _scores(errors, (5 * np.ceil(ahead).clip(lower=1)).astype(int), "up_to_min"),
        "by_station": _scores(errors, predictions["station"], "station"),
        "by_lateness": _scores(errors, lateness, "lateness").astype({"lateness": str}),
        "by_day": _scores(errors, predictions["day"], "day"),
        "worst": worst,
        "worst_paths": pd.concat(_paths(worst.head(_DRAWN), predictions, days), ignore_index=True),
    }
    share = unseen / sum(len(day.planned) for day in days)
    summary: dict[str, Any] = {
        "days": len(days),
        "predictions": len(predictions),
        **{name: float(value) for name, value in errors.mean().items()},
        "late_mae_s": float(late["mae_s"].mean()) if len(late) else None,
        "late_carry_forward_mae_s": float(late["carry_forward_mae_s"].mean())
        if len(late)
        else None,
        "every_s": every_s,
        "horizon_s": horizon_s,
        "warnings": [
            *_seen_before(scenario, days),
            *cautions(scenario, share, records.derived_plan),
            *records.warnings,
        ],
    }
    return Result("backtest", summary, tables, scenario=scenario)


def _predictions(
    forecaster: DayForecaster, day: LoggedDay, snapshots: Floats, horizon_s: float
) -> Iterator[pd.DataFrame]:
    timed = day.actual[~np.isnan(day.actual)]
    snapshots = snapshots[
        (snapshots >= timed.min(initial=np.inf)) & (snapshots < timed.max(initial=0))
    ]
    for first in range(0, len(snapshots), _SNAPSHOTS_AT_ONCE):
        outlook = forecaster.at(snapshots[first : first + _SNAPSHOTS_AT_ONCE], horizon_s)
        cases = outlook.cases
        scored = cases.started & (cases.carried <= cases.now + horizon_s)
        scored &= ~np.isnan(day.actual[cases.event])
        if scored.any():
            rows, now = day.events.iloc[cases.event[scored]], cases.now[scored]
            yield rows[["day", "train", "seq", "station", "event"]].assign(
                snapshot_s=now.astype(int) if (snapshots % 1 == 0).all() else now,
                predicted_s=outlook.times[scored],
                low_s=outlook.low[scored],
                high_s=outlook.high[scored],
                actual_s=rows["actual_s"],
                planned_s=rows["planned_s"],
                delay_s=cases.delay[scored],
            )


def _errors(predictions: pd.DataFrame) -> pd.DataFrame:
    """A column for each score, whose mean over some predictions is that score."""
    actual, planned = predictions["actual_s"], predictions["planned_s"]
    columns = {
        "mae_s": abs(predictions["predicted_s"] - actual),
        "carry_forward_mae_s": abs(planned + predictions["delay_s"] - actual),
        "timetable_mae_s": abs(planned - actual),
        "bias_s": predictions["predicted_s"] - actual,
        "coverage": actual.between(predictions["low_s"], predictions["high_s"]),
        "interval_s": predictions["high_s"] - predictions["low_s"],
    }
    return pd.DataFrame(columns, dtype=float)


def _scores(errors: pd.DataFrame, keys: pd.Series, name: str) -> pd.DataFrame:
    groups = errors.groupby(keys.rename(name), observed=True)
    return pd.concat([groups.size().rename("predictions"), groups.mean()], axis=1).reset_index()


def _paths(
    worst: pd.DataFrame, predictions: pd.DataFrame, days: Sequence[LoggedDay]
) -> Iterator[pd.DataFrame]:
    """For each case, its train's day and that forecast, and the trains that shared its stations."""
    events = {day.name: day.events for day in days}
    for number, case in enumerate(worst.itertuples(), start=1):
        today, keys = events[case.day], ["train", "seq", "event"]
        stations = today["station"][today["train"] == case.train]
        about = today["actual_s"].between(case.snapshot_s - 1800, case.actual_s + 1800)
        rows = today[today["station"].isin(stations) & (about | (today["train"] == case.train))]
        made = predictions[predictions["snapshot_s"] == case.snapshot_s]
        made = made[(made["day"] == case.day) & (made["train"] == case.train)]
        rows = rows[[*keys, "station", "planned_s", "actual_s"]].assign(case=number)
        yield rows.merge(made[[*keys, "predicted_s", "low_s", "high_s"]], on=keys, how="left")


def _seen_before(scenario: Scenario, days: Sequence[LoggedDay]) -> Iterator[str]:
    spells = {seen.day.replace("-", ""): seen for seen in scenario.forecast.days}
    used = []
    for day in days:
        seen, starts = spells.get(day.name.replace("-", "")), day.start_times()
        if seen and ((seen.start <= starts) & (starts <= seen.end)).sum() > _SEEN_SHARE * len(
            starts
        ):
            used.append(day.name)
    if used:
        named = ", ".join(used[:5]) + ", …" * (len(used) > 5)
        yield (
            f"{len(used)} of the log's {len(days)} days ({named}) were used in calibration, so the"
            " errors are smaller than they will be on new days"
        )
