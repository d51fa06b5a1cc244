"""Fitting the trees that correct the usual times, and those for the ends of the interval.

LightGBM grows them, for the median and for the 10th and 90th percentiles. Three things keep them
from learning one day's incident by heart:

- The errors that they are fitted to are clipped, which leaves a median alone.
- Each half of the examples is forecast by trees fitted to the other half. That chooses how many
  trees to keep, which may be none.
- The interval is fitted to the errors of those forecasts, and not to the final trees' own.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from infrastructure.base.kernels import Floats
from scenarios.schema.forecast import Quantity, Split
from simulator.graph.learnt.cases import NEAR_S, Cases
from simulator.graph.learnt.day import Flags
from simulator.graph.learnt.features import features
from simulator.graph.learnt.forecaster import COVERAGE, ENDS, first_guess
from simulator.graph.learnt.trees import matrix
from simulator.graph.learnt.usual import Usual

_EXAMPLES = 120_000  # about this many at most, however long the log, so the cost is bounded
_LEAST_EXAMPLES = 400  # in each half
_CLOSEST_MOMENTS_S = 90.0
_FAR_MOMENTS, _OTHERS_KEPT = 0.04, 0.15  # shares: that see to the end of the day; of other cases
_DAYS_FOR_HOURS = 3  # with fewer, the time of day would only tell the trees which incident it is
_CLIPPED = 0.05  # the share of errors
_MOST_TREES, _INTERVAL_TREES = 140, 40
_SETTINGS = {
    "learning_rate": 0.08,
    "num_leaves": 31,
    "min_data_in_leaf": 200,
    "feature_fraction": 0.4,
    "max_bin": 63,
    "num_threads": 1,
    "force_col_wise": True,
    "deterministic": True,
    "verbose": -1,
}
_INTERVAL_SETTINGS = {"objective": "quantile", "learning_rate": 0.15, "num_leaves": 12}


class Examples(NamedTuple):
    names: list[str]
    values: NDArray[np.float32]  # a column for each name
    error: Floats  # the actual time less the usual
    half: int


def examples(
    usual: Usual, chosen: Flags, half: int, log_events: int, random: np.random.Generator
) -> Examples:
    """Cases of the chosen events of a day: mostly of trains under way, and soon to come."""
    day = usual.day
    spacing = max(log_events * 0.55 * NEAR_S / _EXAMPLES, _CLOSEST_MOMENTS_S)
    first, last = day.planned[chosen].min() - NEAR_S, day.planned[chosen].max() + NEAR_S
    nows = np.arange(first, last, spacing)
    nows += random.uniform(0, spacing, len(nows))
    far = random.random(len(nows)) < _FAR_MOMENTS
    cases = Cases(day, nows, np.where(far, np.inf, NEAR_S))
    times, found = features(usual, cases)
    error = day.actual[cases.event] - times
    soon = cases.started & (cases.carried < cases.now + 0.75 * NEAR_S)
    kept = (soon | (random.random(len(cases)) < _OTHERS_KEPT)) & chosen[cases.event]
    rows = np.flatnonzero(kept & ~np.isnan(error))
    return Examples(list(found), matrix(found, found, rows), error[rows], half)


def fit_trees(parts: Sequence[Examples], days: int) -> tuple[Split, ...]:
    """The trees for the examples of so many days. There are none if the examples are too few."""
    second = np.concatenate([np.full(len(part.error), bool(part.half)) for part in parts])
    if min(second.sum(), (~second).sum()) < _LEAST_EXAMPLES:
        return ()
    import lightgbm

    names = [name for name in parts[0].names if name != "hour" or days >= _DAYS_FOR_HOURS]
    values = np.concatenate([p.values[:, np.isin(p.names, names)] for p in parts])
    error = np.concatenate([part.error for part in parts])
    most = np.quantile(abs(error), 1 - _CLIPPED)
    target = error.clip(-most, most)

    def fitted(rows: Any, label: Floats, trees: int, start: Floats, **settings: Any) -> Any:
        data = lightgbm.Dataset(
            values[rows].copy(), label[rows].copy(), init_score=start[rows].copy()
        )
        return lightgbm.train(_SETTINGS | {"objective": "l1"} | settings, data, trees)

    counts, zero = np.arange(0, _MOST_TREES + 1, 20), np.zeros(len(error))
    corrections = np.zeros((len(counts), len(error)))  # from the other half, by number of trees
    for half in (second, ~second):
        model, unseen = fitted(~half, target, _MOST_TREES, zero), values[half]
        for n, start in enumerate(counts[:-1].tolist()):
            more = 0.0
            if start < model.num_trees():
                more = model.predict(unseen, start_iteration=start, num_iteration=20, num_threads=1)
            corrections[n + 1, half] = corrections[n, half] + more
    best = int(abs(error - corrections).mean(axis=1).argmin())

    splits: list[Split] = []
    if best:
        splits += _splits(fitted(slice(None), target, int(counts[best]), zero), "time", names)
    some = slice(None, None, 1 + len(error) // 60_000)
    least = {"min_data_in_leaf": max(len(error[some]) // 100, 100)}
    # A few days show only a part of what can happen, so their tails are cut further out.
    tail = (1 - COVERAGE) / 2 * days / (days + 1)
    for end, quantile in zip(ENDS, (tail, 1 - tail), strict=True):
        start = first_guess(end, values[:, names.index("ahead_s")].astype(float))
        settings = _INTERVAL_SETTINGS | least | {"alpha": quantile}
        model = fitted(some, error - corrections[best], _INTERVAL_TREES, start, **settings)
        splits += _splits(model, end, names)
    return tuple(splits)


def _splits(model: Any, quantity: Quantity, names: Sequence[str]) -> Iterator[Split]:
    """A model's trees as rows, in the order that `Split` describes."""
    for number, tree in enumerate(model.dump_model()["tree_info"], start=1):
        waiting = [tree["tree_structure"]]
        while waiting:
            node = waiting.pop()
            if "leaf_value" not in node:
                below, above = node["left_child"], node["right_child"]
                leaves = {"below_s": below.get("leaf_value"), "above_s": above.get("leaf_value")}
                yield Split(
                    of=quantity,
                    tree=number,
                    feature=names[node["split_feature"]],
                    threshold=round(node["threshold"], 3),
                    **{key: round(leaf, 2) for key, leaf in leaves.items() if leaf is not None},
                )
                waiting += (above, below)
