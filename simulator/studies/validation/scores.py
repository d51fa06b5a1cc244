"""Errors of predicted times against simulated ones, overall and by group.

An error is the predicted time less the simulated one, in seconds. Most events are on time in every
engine, and would make any prediction look good. So an event counts only if the prediction or the
simulation has it at least `LATE_S` late.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.events import EVENT_NAMES, is_departure, visit_index
from simulator.results.events import planned_times
from simulator.studies.validation.engines import BASELINE, LEVELS, SIMULATED

LATE_S = 10.0
LABELS = {"station": "Station level", "block": "Block level", BASELINE: "Delay carried forward"}
_MEASURES = ("events", "mae_s", "p95_s", "bias_s", "max_s")
_BOUNDS_S = (-np.inf, LATE_S, 60, 180, 300, 600, np.inf)
SIZES = ("under 10 s", "10 s to 1 min", "1 to 3 min", "3 to 5 min", "5 to 10 min", "over 10 min")
_WORST_ROWS = 10


def due_times(plan: Plan) -> Floats:
    """The planned time of each event that can be scored, and NaN for the others.

    A train neither arrives at its origin nor departs from its end, and a pass is one event.
    """
    due = planned_times(plan)
    for visit, times in zip(plan.visits, due, strict=True):
        if not visit.arriving or (not visit.stop and visit.planned_departure is not None):
            times[0] = np.nan
        if not visit.leaving:
            times[1] = np.nan
    return due.ravel()


def late_events(due: Floats, times: Mapping[str, Floats]) -> pd.DataFrame:
    """The events of one replication that any engine finds late, with every engine's time."""
    late = np.flatnonzero(np.fmax.reduce(list(times.values())) - due >= LATE_S)
    columns = {f"{name}_s": found[late] for name, found in times.items()}
    return pd.DataFrame({"number": late, "planned_s": due[late], **columns})


def named(plan: Plan, events: pd.DataFrame) -> pd.DataFrame:
    """With a train, a station and a kind of event in place of the event's number."""
    number = events["number"].to_numpy()
    names = {
        "train": np.array([visit.train.id for visit in plan.visits], object)[visit_index(number)],
        "station": np.array([visit.station for visit in plan.visits], object)[visit_index(number)],
        "event": np.array(EVENT_NAMES, object)[is_departure(number)],
    }
    times = events.drop(columns=["replication", "number"])
    return pd.concat([events[["replication"]].assign(**names), times], axis=1)


def errors_of(events: pd.DataFrame, engine: str) -> pd.DataFrame:
    """The events that this engine or the microsimulation finds late. Too late is positive."""
    predicted, simulated = events[f"{engine}_s"], events[f"{SIMULATED}_s"]
    counted = np.fmax(predicted, simulated) - events["planned_s"] >= LATE_S
    kept = events.drop(columns=[f"{name}_s" for name in LABELS])
    return kept.assign(predicted_s=predicted, error_s=predicted - simulated)[counted]


def score(errors: "pd.Series[float]") -> dict[str, Any]:
    if errors.empty:
        return dict.fromkeys(_MEASURES) | {"events": 0}
    signed = errors.to_numpy()
    size = np.abs(signed)
    figures = size.mean(), np.quantile(size, 0.95), signed.mean(), size.max()
    return dict(zip(_MEASURES, (len(size), *map(float, figures)), strict=True))


def costs(summary: Mapping[str, Any]) -> list[tuple[str, str, str, str]]:
    """Each engine's name, whole cost, cost of a further day and speed-up on that day, in words."""
    own = f"{summary['simulation_whole_s']:.2f} s", f"{1000 * summary['simulation_s']:,.3f} ms"
    rows = [("Microsimulation", *own, "")]
    for level in LEVELS:
        each = summary[level]
        name = LABELS[level] + ", weights from disk" * each.get("weights_kept", False)
        times = f"{each['whole_s']:.2f} s", f"{1000 * each['pass_s']:,.3f} ms"
        rows.append((name, *times, f"{each['speedup']:,.0f} times"))
    return rows


def score_tables(errors: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    sized = {
        engine: found.assign(
            delay=pd.cut(
                found["simulated_s"] - found["planned_s"], _BOUNDS_S, right=False, labels=SIZES
            )
        )
        for engine, found in errors.items()
    }
    worst = [
        errors[level].loc[errors[level]["error_s"].abs().nlargest(_WORST_ROWS).index]
        for level in LEVELS
    ]
    return {
        "by_station": _grouped(sized, "station"),
        "by_delay": _grouped(sized, "delay"),
        "by_replication": _grouped(sized, "replication"),
        "worst": pd.concat(worst, keys=LEVELS, names=["engine"])
        .reset_index(level="engine")
        .reset_index(drop=True),
    }


def _grouped(errors: Mapping[str, pd.DataFrame], key: str) -> pd.DataFrame:
    rows = [
        {"engine": engine, key: value, **score(group)}
        for engine, found in errors.items()
        for value, group in found.groupby(key, observed=True)["error_s"]
    ]
    return pd.DataFrame(rows, columns=["engine", key, *_MEASURES])
