"""What figures have in common: one palette, and axes that name their units."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

Json = dict[str, Any]

# Okabe and Ito's colours, which the colour-blind can tell apart. Their yellow is too pale for a
# thin line on white, so a violet and a brown follow instead.
BLUE, VERMILION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PINK, SKY, VIOLET = "#cc79a7", "#56b4e9", "#5b3a9b"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, VIOLET, "#7a5a2b")
INK, GREY = "#1c2733", "#8a96a3"
# From little to much. After the first, which recedes, each is darker than the last.
RAMP = ("#7fa9c9", ORANGE, VERMILION, "#a3195b", "#3b0f70")
PHASES = {"power": VERMILION, "hold": BLUE, "coast": GREEN, "brake": VIOLET}

COLOURS = {"palette": PALETTE, "ink": INK, "grey": GREY, "phases": PHASES}


def colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each distinct name, in order of appearance."""
    return {name: PALETTE[i % len(PALETTE)] for i, name in enumerate(dict.fromkeys(names))}


def axis(title: str, **more: Any) -> Json:
    """A plotly axis. Give the unit in the title: `axis("Speed (km/h)", rangemode="tozero")`."""
    return {"title": {"text": title}, **more}


def clock_axis(title: str = "Time of day", **more: Any) -> Json:
    """An axis of seconds after midnight, which reads 07:30, or 25:10, in ticks and hovers."""
    return axis(title, type="linear", clock=True, **more)


def is_missing(value: object) -> bool:
    return value is None or value is pd.NA or value != value
