"""Confidence intervals in writing, for the pages and the terminal."""

from math import floor, log10


def places_for(half_width: float | None, usual: int) -> int:
    """The decimal places to write: more than `usual` if the half-width would otherwise read 0."""
    return max(usual, -floor(log10(half_width))) if half_width and half_width > 0 else usual


def plus_minus(mean: float, half_width: float | None, places: int, unit: str = "") -> str:
    """`12.5 s ± 0.3 s`, or the mean alone if it has no interval or is exact."""
    shown = (mean, half_width) if half_width else (mean,)
    return " ± ".join(f"{value:,.{places_for(half_width, places)}f}{unit}" for value in shown)
