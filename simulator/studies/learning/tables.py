"""Fitting the usual time of each step, and the habits of services, hours and trains.

Each step has a median regression of its change of delay on the timetable's allowance and on the
train's lateness, solved by iteratively reweighted least squares. A prior draws its coefficients
towards those of all steps of its kind, so a step that is seldom seen behaves much like the rest.
Habits are the medians of what is left, shrunk towards 0 in the same spirit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from scenarios.schema.forecast import Forecast, Habit, UsualStep
from simulator.graph.learnt.day import KINDS, Indices, LoggedDay, StepName
from simulator.graph.learnt.usual import HABIT_KEYS, LATENESS_SHARES, lateness_parts

_PRIOR_SD = np.array([60.0, 0.5, 0.2, 0.1, 0.03])  # of change_s and the four shares, among steps
_LEAST_SHARES, _MOST_SHARES = (-1.0, -1.0, -1.0, -0.5), (0.0, 0.2, 0.3, 0.1)
_SHRINKAGE = {"service": 6.0, "hour": 20.0, "train": 6.0}  # a habit seen so often counts half
_LEAST_HABIT_S = 2.0  # a smaller one is not worth a row
_LEAST_PAIRS = 30  # of successive trains on a step, to learn a headway from
_MOST_HEADWAY_S = 90.0  # the log of a quiet line never shows its least headway
_MOST_OVERTAKEN = 0.01  # the share of trains, on a step where they are taken to keep their order
_STEP_KEYS = ("from_station", "from_event", "to_station", "to_event")


class Steps:
    """Every step of some days that has both of its times. `rows.event` is its place in its day."""

    def __init__(self, days: Sequence[LoggedDay]) -> None:
        numbers: dict[StepName, int] = {}
        frames = []
        for number, day in enumerate(days):
            step = np.array([numbers.setdefault(name, len(numbers)) for name in day.step_names])
            columns = ("kind", "hour", "planned_step", "delay", "delay_before", "change", "actual")
            frame = pd.DataFrame({name: getattr(day, name) for name in columns})
            frame = frame.assign(day=number, step=step[day.step], event=frame.index)
            frame = frame.assign(service=day.services, train=day.trains)
            frames.append(frame.assign(entered=np.roll(day.actual, 1)).dropna(subset="change"))
        self.names = [dict(zip(_STEP_KEYS, name, strict=True)) for name in numbers]
        self.rows = pd.concat(frames, ignore_index=True)


def fit_tables(rows: pd.DataFrame, names: Sequence[dict[str, Any]]) -> Forecast:
    """The steps and habits of some of a `Steps`' rows."""
    if rows.empty:
        return Forecast()
    step, kind, change = (rows[name].to_numpy() for name in ("step", "kind", "change"))
    by_step = rows.groupby("step")
    allowance = rows["planned_step"] - by_step["planned_step"].transform("median")
    terms = np.column_stack([np.ones(len(rows)), allowance, lateness_parts(rows["delay_before"])])
    kinds = np.zeros(len(names), int)
    kinds[step] = kind
    pooled, pooled_left = _regression(kind, terms, change, np.zeros((len(KINDS), 5)))
    own, left = _regression(step, terms, change, pooled[kinds])

    errors = pd.Series(np.minimum(abs(left), 300.0))
    kind_spread = pd.Series(np.minimum(abs(pooled_left), 300.0)).groupby(kind).mean()
    delays = rows.groupby("kind")["delay"].median()
    steps = [
        _row(
            pooled[each],
            kind=KINDS[each],
            samples=int((kind == each).sum()),
            spread_s=spread,
            delay_s=delays[each],
        )
        for each, spread in kind_spread.items()
    ]
    headways = _headways(rows)
    facts = by_step[["planned_step", "delay"]].median().assign(samples=by_step.size())
    for each, planned, delay, samples, error in facts.assign(
        error=errors.groupby(step).sum()
    ).itertuples():
        steps.append(
            _row(
                own[each],
                **names[each],
                kind=KINDS[kinds[each]],
                samples=samples,
                planned_s=max(planned, 0.0),
                spread_s=(error + 3 * kind_spread[kinds[each]]) / (samples + 3),
                delay_s=delay,
                headway_s=headways.get(each),
            )
        )
    unusual = rows["delay"] - by_step["delay"].transform("median")
    habits = _habits(rows.assign(change=left, delay=unusual), names)
    return Forecast(steps=tuple(steps), habits=tuple(habits))


def _row(coefficients: Floats, spread_s: float, **keys: Any) -> UsualStep:
    change, *shares = coefficients.tolist()
    named = zip(("allowance_share", *LATENESS_SHARES), shares, strict=True)
    keys |= {name: round(share, 3) for name, share in named}
    return UsualStep(change_s=round(change, 1), spread_s=round(spread_s, 1), **keys)


def _regression(group: Indices, terms: Floats, y: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """Each group's coefficients, with Laplace errors and a normal prior, and the residuals."""
    from scipy.sparse import csr_array

    count, width = prior.shape
    members = np.bincount(group, minlength=count)
    products = np.column_stack([terms * column[:, None] for column in (*terms.T, y)])
    left = y - pd.Series(y).groupby(group).transform("median").to_numpy()
    usual_error = np.minimum(abs(left), 300.0).mean() + 1.0
    for _ in range(12):
        errors = np.bincount(group, np.minimum(abs(left), 300.0), count)
        scale = ((errors + 3 * usual_error) / (members + 3))[group]
        weights = 1 / (scale * np.maximum(abs(left), 0.15 * scale))
        sums = csr_array((weights, (group, np.arange(len(y)))), (count, len(y))) @ products
        normal = sums[:, :-width].reshape(count, width, width) + np.diag(_PRIOR_SD**-2)
        right = sums[:, -width:] + prior / _PRIOR_SD**2
        found = np.linalg.solve(normal, right[..., None])[..., 0]
        found[:, 1:] = np.clip(found[:, 1:], _LEAST_SHARES, _MOST_SHARES)
        # The constant again, since the shares may have been clipped.
        found[:, 0] = (right[:, 0] - (normal[:, 0, 1:] * found[:, 1:]).sum(1)) / normal[:, 0, 0]
        left = y - (terms * found[group]).sum(1)
    return found, left


def _habits(rows: pd.DataFrame, names: Sequence[dict[str, Any]]) -> list[Habit]:
    """`rows` has in `change` and `delay` what the steps' own rows leave unexplained."""
    habits, values = [], ["change", "delay"]
    for key in HABIT_KEYS:
        groups = rows.groupby(["step", key])
        seen = groups.size()
        found = groups[values].median()
        found["change"] *= seen / (seen + _SHRINKAGE[key])
        found["delay"] *= seen / (seen + _SHRINKAGE[key] / 3)
        found = found.round()
        # What happened on one day may be that day's, and no habit.
        days = groups["day"].nunique() if key != "service" else seen
        found[(days < 2) | (abs(found).max(axis=1) < _LEAST_HABIT_S)] = 0.0
        rows[values] -= found.to_numpy()[groups.ngroup()]
        habits += [
            Habit(**names[step], **{key: owner}, change_s=change, delay_s=delay)
            for (step, owner), change, delay in found[found.any(axis=1)].itertuples()
            if owner != ""
        ]
    return habits


def _headways(rows: pd.DataFrame) -> dict[int, float]:
    """For each step on which trains keep their order, half the gap that all but 1% of them keep.

    The steps' own times already include the usual hindrance, and with the whole gap the forecasts
    were worse.
    """
    rows = rows[rows["kind"] != KINDS.index("start")].sort_values("entered")
    gaps = rows.groupby(["step", "day"])["actual"].diff().dropna()
    by_step = gaps.groupby(rows["step"])
    least = by_step.quantile(_MOST_OVERTAKEN)
    kept = least[(by_step.size() >= _LEAST_PAIRS) & (least > 0)]
    return dict((kept / 2).clip(upper=_MOST_HEADWAY_S).round().items())
