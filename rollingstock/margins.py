"""Sharing a train's running-time margin among its legs."""

from collections.abc import Sequence
from itertools import pairwise

from rollingstock.course import Course
from rollingstock.strategies import fastest


def share_margin(
    course: Course,
    stops: Sequence[float],
    total: float,
    *,
    payload: float = 0.0,
    regeneration: float = 0.0,
) -> list[float]:
    """Running times that sum to `total`. So far they are in proportion to the fastest times."""
    least = [fastest(course, a, b, payload=payload).duration for a, b in pairwise(stops)]
    return [time * max(total / sum(least), 1.0) for time in least]
