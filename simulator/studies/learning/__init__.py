"""Learn the weights of forecasts from a log. `simulator.graph.learnt` says how they are used.

`tables` fits the usual time of each step. `boosting` then replays the log at many moments, and fits
trees to what the tables get wrong. The tables would flatter themselves on the trains that they were
fitted to, so each quarter of the log is replayed with tables fitted to the other three.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from scenarios.schema.forecast import Forecast, LearntDay
from simulator.graph.learnt.day import Indices, LoggedDay, logged_days
from simulator.graph.learnt.usual import Tables, Usual
from simulator.studies.learning.boosting import Examples, examples, fit_trees
from simulator.studies.learning.tables import Steps, fit_tables

_FOLDS = 4


def learn_forecast(events: pd.DataFrame) -> Forecast:
    """The scenario's `forecast`, from a log's events. The same log always gives the same."""
    days = [day for day in logged_days(events) if not np.isnan(day.actual).all()]
    if not days:
        return Forecast()
    steps = Steps(days)
    tables = fit_tables(steps.rows, steps.names)
    trees = fit_trees(list(_replays(days, steps)), len(days))
    seen = (
        LearntDay(day=day.name, start=day.start_times().min(), end=day.start_times().max())
        for day in days
    )
    return Forecast(days=tuple(seen), steps=tables.steps, habits=tables.habits, trees=trees)


def _replays(days: Sequence[LoggedDay], steps: Steps) -> Iterator[Examples]:
    folds, random = _folds(days), np.random.default_rng(0)
    starts = np.cumsum([0, *map(len, folds)])
    of_rows = np.concatenate(folds)[starts[steps.rows["day"]] + steps.rows["event"]]
    for fold in range(_FOLDS):
        tables = Tables(fit_tables(steps.rows[of_rows != fold], steps.names))
        for day, of_events in zip(days, folds, strict=True):
            if (chosen := of_events == fold).any():
                yield examples(Usual(tables, day), chosen, fold % 2, int(starts[-1]), random)


def _folds(days: Sequence[LoggedDay]) -> list[Indices]:
    """Each event's quarter: by whole days, or by spells of the day if there are too few of them."""
    if len(days) >= _FOLDS:
        return [np.full(len(day.train), n % _FOLDS) for n, day in enumerate(days)]
    ranks = (day.planned[day.first].argsort(kind="stable").argsort() for day in days)
    return [
        (rank * 2 * _FOLDS // max(len(rank), 2 * _FOLDS) + n)[day.train] % _FOLDS
        for n, (day, rank) in enumerate(zip(days, ranks, strict=True))
    ]
