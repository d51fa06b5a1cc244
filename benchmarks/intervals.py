"""How often the 95% intervals over random days hold a mean that is known in closed form.

One train with no margin arrives as late as it leaves. So its mean delay is the chance of a delay
times that delay's mean, and its punctuality is 1 less the chance of a delay over 3 min.
"""

from math import exp, log, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

import railmicro

SEEDS = 200
CHANCES = (0.005, 0.02, 0.1, 0.5)
DAYS = (100, 1000)
_MEAN_S, _SD_S = 180.0, 270.0
_VARIANCE = log(1 + (_SD_S / _MEAN_S) ** 2)  # of the lognormal's logarithm
# Each distribution's further keys, and the chance that it exceeds its mean, which is 3 min.
SIZES: dict[str, tuple[dict[str, float], float]] = {
    "exponential": ({}, exp(-1)),
    "lognormal": ({"sd_s": _SD_S}, 1 - NormalDist().cdf(sqrt(_VARIANCE) / 2)),
}


def one_train(chance: float, distribution: str) -> dict[str, Any]:
    rule = {"probability": chance, "distribution": distribution, "mean_s": _MEAN_S}
    stations = [{"id": "A", "position_m": 0}, {"id": "B", "position_m": 5000}]
    return {
        "format": 1,
        "lines": [{"id": "m", "stations": stations}],
        "rules": {"running": [{"seconds": 240}]},
        "timetable": [
            {"train": "1", "station": "A", "departure": "8:00"},
            {"train": "1", "station": "B", "arrival": "8:04"},
        ],
        "random_delays": [rule | SIZES[distribution][0]],
    }


def trials(chance: float, distribution: str, days: int, seeds: int) -> np.ndarray:
    """A row for each seed: whether the intervals held the punctuality and the delay, and warned."""
    scenario, rows = railmicro.load_scenario(one_train(chance, distribution)), []
    punctuality, delay = 1 - chance * SIZES[distribution][1], chance * _MEAN_S
    for seed in range(seeds):
        found = railmicro.robustness(scenario, replications=days, seed=seed, workers=1).summary
        rows.append(
            (
                abs(found["punctuality"] - punctuality) <= found["punctuality_ci95"],
                abs(found["mean_arrival_delay_s"] - delay)
                <= (found["mean_arrival_delay_ci95_s"] or 0.0),
                any("too few days" in warning for warning in found["warnings"]),
            )
        )
    return np.array(rows)


def main() -> None:
    for distribution in SIZES:
        for chance in CHANCES:
            for days in DAYS:
                rows = trials(chance, distribution, days, SEEDS)
                punctuality, delay, warned = rows.mean(axis=0)
                silent = rows[~rows[:, 2]]
                print(
                    f"{distribution}, chance {chance:g}, {days} days: held {punctuality:.1%}"
                    f" (punctuality) and {delay:.1%} (delay), warned {warned:.1%}. Of the"
                    f" {len(silent)} with no warning, {silent[:, 0].sum()} and"
                    f" {silent[:, 1].sum()} held",
                    flush=True,
                )


if __name__ == "__main__":
    main()
