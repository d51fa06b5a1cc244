"""Confidence intervals for means over random days, which are often mostly undisturbed.

Student's interval, the mean ± t s / √n, is too narrow for such a sample: one that happens to miss
the bad days has both a low mean and a small spread. So it is used alone only if the days are many
for their skewness g, by Cochran's rule n ≥ 28 + 25 g². With fewer, t grows by

    |g| (2 t² + 1) / (6 √n)

which is the skewness term in the Edgeworth expansion of the studentised mean. That term lengthens
one side of the interval and shortens the other. We give one half-width, so it is the longer.

With very few days no such correction helps, and the study warns. `benchmarks/intervals.py` measures
how often the intervals hold the truth, and the rule for warning was chosen by it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from math import sqrt

from infrastructure.base.kernels import Floats
from scenarios.plan import Plan
from scenarios.plan.disturbances import RandomDelays

_LEAST_DAYS = 28
_DAYS_FOR_STUDENT, _DAYS_FOR_TRUST = 25, 10  # more, for each unit of the skewness squared
_LEAST_STRIKES = 10
_ROUNDING = 1e-9  # a smaller standard deviation is only the error of the arithmetic


@dataclass(frozen=True)
class Moments:
    """The mean of one figure over `count` days, and the sums of its deviations' powers."""

    count: int
    mean: float
    squares: float
    cubes: float

    @staticmethod
    def of(values: Floats) -> "Moments":
        mean = float(values[0] + (values - values[0]).mean())  # exact if they are all the same
        off = values - mean
        return Moments(len(values), mean, float((off**2).sum()), float((off**3).sum()))

    def __add__(self, other: "Moments") -> "Moments":
        count = self.count + other.count
        mean = self.mean + (other.mean - self.mean) * other.count / count
        squares = cubes = 0.0
        for part in self, other:
            shift = part.mean - mean
            squares += part.squares + part.count * shift**2
            cubes += part.cubes + 3 * part.squares * shift + part.count * shift**3
        return Moments(count, mean, squares, cubes)

    @property
    def varies(self) -> bool:
        return self.squares > self.count * _ROUNDING**2

    @property
    def skewness(self) -> float:
        return sqrt(self.count) * self.cubes / sqrt(self.squares) ** 3 if self.varies else 0.0

    @property
    def too_few(self) -> bool:
        """Whether the days are too few, or too few of them differ, to trust `ci95`."""
        return not self.varies or self.count < _LEAST_DAYS + _DAYS_FOR_TRUST * self.skewness**2

    @property
    def ci95(self) -> float | None:
        """Half the width of the interval. Days that are all alike give none."""
        from scipy.special import stdtrit

        if not self.varies:
            return None
        t, skewness = float(stdtrit(self.count - 1, 0.975)), abs(self.skewness)
        if self.count < _LEAST_DAYS + _DAYS_FOR_STUDENT * skewness**2:
            t += skewness * (2 * t**2 + 1) / (6 * sqrt(self.count))
        return t * sqrt(self.squares / (self.count - 1) / self.count)

    @property
    def share_ci95(self) -> float | None:
        """The same for a share, such as punctuality, which has one even if the days are all alike.

        If days that differ had a chance above p = 1 - 0.025^(1/n), then n days without one would
        come less than 2.5% of the time. At worst such a day has a share of 0 or 1.
        """
        if self.varies or self.count < 2:
            return self.ci95
        return float(1 - 0.025 ** (1 / self.count)) * max(self.mean, 1 - self.mean)


def too_few_days(days: int, figures: Iterable[str]) -> list[str]:
    """The warning that names the figures whose intervals cannot be trusted, if there are any."""
    if not (named := ", ".join(figures)):
        return []
    return [
        f"too few days ({days:,}), or too few disturbed ones, for a reliable 95% interval of:"
        f" {named}. Run more replications"
    ]


def rare_rules(plan: Plan, days: int) -> list[str]:
    """A warning for each rule of `random_delays` that these days will hardly have met.

    The days themselves cannot show this: among common small delays, a rare large one that was
    never drawn leaves no trace.
    """
    rules = plan.scenario.random_delays
    return [
        f"too few days ({days:,}) for row {rules.index(rule) + 1} of random_delays, which is"
        f" expected to strike {days * daily:.2g} times in all. If it matters, the intervals are"
        " too narrow. Run more replications"
        for rule, daily in RandomDelays(plan).daily_strikes()
        if rule.probability < 1 and 0 < days * daily < _LEAST_STRIKES
    ]
