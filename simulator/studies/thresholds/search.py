"""The best threshold for each connection, by descent from the best one for all."""

from collections.abc import Callable, Sequence

from infrastructure.base.kernels import Floats
from simulator.studies.thresholds.days import Policy
from simulator.studies.thresholds.estimates import TIE_MIN


def descend(
    start: Policy,
    score: float,
    thresholds: Sequence[float],
    scores: Callable[[list[Policy]], Floats],
) -> Policy:
    """A policy that no change of one connection's threshold betters, on the days of `scores`.

    A round tries every such change. Connections seldom affect each other, so the best change of
    each is made at once; two that do may spoil each other, and then fewer are made. Every round
    lowers the score, so the search ends.
    """
    while True:
        changes = [
            (row, threshold)
            for row, limit in enumerate(start.limits)
            for threshold in thresholds
            if threshold != limit
        ]
        if not changes:
            return start
        means = scores([_changed(start, [change]) for change in changes]).mean(axis=0)
        helpful: dict[int, float] = {}  # the most helpful first
        for mean, (row, threshold) in sorted(zip(means.tolist(), changes, strict=True)):
            if mean < score - TIE_MIN:
                helpful.setdefault(row, threshold)
        if not helpful:
            return start
        counts = [len(helpful) >> halvings for halvings in range(len(helpful).bit_length())]
        steps = [_changed(start, list(helpful.items())[:count]) for count in counts]
        means = scores(steps).mean(axis=0)
        start, score = steps[int(means.argmin())], float(means.min())


def _changed(policy: Policy, changes: list[tuple[int, float]]) -> Policy:
    limits = dict(enumerate(policy.limits)) | dict(changes)
    return Policy(tuple(limits.values()))
