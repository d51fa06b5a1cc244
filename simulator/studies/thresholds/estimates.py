"""Means over days, with their 95% confidence intervals.

The intervals are those of `studies.intervals`. To compare two policies, the same is applied to
their day-by-day differences. Scores are in minutes.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from infrastructure.base.kernels import Floats
from simulator.studies.intervals import Moments

TIE_MIN = 1e-9  # scores closer than this are equal


def half_widths(scores: Floats, exact: bool) -> Floats:
    """Half the width of the interval for each column's mean.

    It is 0 if the scores are `exact`, as without random delays. Otherwise it is NaN for a column
    whose days are all alike, since they do not show how much other days might differ.
    """
    return np.array([0.0 if exact else Moments.of(column).ci95 for column in scores.T], float)


def estimates(scores: Floats, best: int, exact: bool) -> pd.DataFrame:
    """A row for each column of scores, set day by day against the column `best`."""
    above = scores - scores[:, [best]]
    paired = half_widths(above, exact)
    if len(scores) > 1:
        # The best equals itself, and a policy that lost as much on every day is clearly worse.
        paired[np.isnan(paired) & (abs(above[0]) > TIE_MIN)] = paired[best] = 0.0
    return pd.DataFrame(
        {
            "mean_disutility_min": scores.mean(axis=0),
            "ci95_min": half_widths(scores, exact),
            "above_best_min": above.mean(axis=0),
            "above_best_ci95_min": paired,
        }
    )


def doubtful(scores: Floats, best: int, names: Sequence[str]) -> Iterator[str]:
    """In words, the figures of `estimates` whose intervals rest on too few days."""
    if any(Moments.of(column).too_few for column in scores.T):
        yield "the mean disutility"
    for name, above in zip(names, (scores - scores[:, [best]]).T, strict=True):
        if abs(above).max() > TIE_MIN and Moments.of(above).too_few:
            yield f"the difference made by {name}"


def best_of(scores: Floats, thresholds: list[float]) -> int:
    """The column with the least mean; of equals, that of the shortest wait."""
    means = scores.mean(axis=0)
    equals = np.flatnonzero(means <= means.min() + TIE_MIN).tolist()
    return int(min(equals, key=thresholds.__getitem__))


def is_close(above_best: float, half_width: float | None) -> bool:
    """Whether the interval allows that a policy is as good as the best. True with no interval."""
    return half_width is None or not above_best > half_width + TIE_MIN
