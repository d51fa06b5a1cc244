"""What the diagram's lines can be coloured by. A scale puts each leg in a class with a colour."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from simulator.report.charts import GREY, RAMP, Json
from simulator.report.packing import pack

LATE_S = 60.0  # a train is drawn and listed as late from here on


@dataclass(frozen=True)
class Scale:
    """Colours each leg by a column of `visits` or `events`, as it stood when the train set off.

    Up to four `bounds` part the colours; by default they are round numbers across the range.
    """

    column: str
    label: str
    unit: str = ""
    bounds: tuple[float, ...] = ()


DELAY = Scale("", "Delay", "min", (LATE_S / 60, 3, 5, 10))


def service_scale(visits: pd.DataFrame, colours: dict[str, str]) -> Json:
    """`colours` are by service. Those that are grey share one class."""
    own = {name: colour for name, colour in colours.items() if colour != GREY}
    classes = [(name or "Trains", colour) for name, colour in own.items()]
    codes = pd.Index(list(own)).get_indexer(pd.Index(visits["service"].fillna("")))
    return {
        "label": "Service",
        "classes": [*classes, ("Other services", GREY)],
        "of": pack(np.where(codes < 0, len(own), codes)),
    }


def number_scale(values: pd.Series, scale: Scale) -> Json:
    bounds = scale.bounds[: len(RAMP) - 1]
    if not bounds:
        top = values.max()
        step = float(f"{top / len(RAMP):.1g}") if top > 0 else 1.0
        bounds = tuple(step * i for i in range(1, len(RAMP)))
    numbers = values.to_numpy(float, na_value=np.nan)
    codes = np.where(np.isnan(numbers), len(bounds) + 1, np.searchsorted(bounds, numbers, "right"))
    return {"label": scale.label, "classes": classes_of(bounds, scale.unit), "of": pack(codes)}


def classes_of(bounds: tuple[float, ...], unit: str) -> list[tuple[str, str]]:
    """The name and colour of each span that the bounds make, and last of what is not known."""
    spans = [f"under {bounds[0]:g}", *(f"{a:g} to {b:g}" for a, b in pairwise(bounds))]
    names = [f"{span} {unit}".strip() for span in (*spans, f"at least {bounds[-1]:g}")]
    return [*zip(names, RAMP, strict=False), ("not known", GREY)]
