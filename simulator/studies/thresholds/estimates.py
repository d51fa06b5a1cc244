"""Means over days, with their 95% confidence intervals.

For n days with a sample standard deviation s, the interval is Student's: the mean ± t × s / √n,
where t is the 97.5% point of the t distribution with n - 1 degrees of freedom. To compare two
policies, the same is applied to their day-by-day differences. Scores are in minutes.
"""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from infrastructure.base.kernels import Floats

TIE_MIN = 1e-9  # scores closer than this are equal


def half_widths(scores: Floats, exact: bool) -> Floats:
    """Half the width of the interval for each column's mean.

    It is 0 if the scores are `exact`, as without random delays, and otherwise NaN for a single day.
    """
    days = len(scores)
    if exact or days < 2:
        return np.full(scores.shape[1], 0.0 if exact else np.nan)
    return np.asarray(stdtrit(days - 1, 0.975) * scores.std(axis=0, ddof=1) / np.sqrt(days))


def estimates(scores: Floats, best: int, exact: bool) -> pd.DataFrame:
    """A row for each column of scores, set day by day against the column `best`."""
    above = scores - scores[:, [best]]
    return pd.DataFrame(
        {
            "mean_disutility_min": scores.mean(axis=0),
            "ci95_min": half_widths(scores, exact),
            "above_best_min": above.mean(axis=0),
            "above_best_ci95_min": half_widths(above, exact),
        }
    )


def best_of(scores: Floats, thresholds: list[float]) -> int:
    """The column with the least mean; of equals, that of the shortest wait."""
    means = scores.mean(axis=0)
    equals = np.flatnonzero(means <= means.min() + TIE_MIN).tolist()
    return int(min(equals, key=thresholds.__getitem__))


def is_close(above_best: float, half_width: float | None) -> bool:
    """Whether the interval allows that a policy is as good as the best. True with no interval."""
    return half_width is None or not above_best > half_width + TIE_MIN
