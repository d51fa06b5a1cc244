"""The strip of gradients that goes under a speed curve. A rise ahead of the train is positive."""

from dataclasses import replace

import pandas as pd

from simulator.report.charts import GREY, axis
from simulator.report.panels import Panel

_STRIP_PX = 120


def over_gradients(speeds: Panel, steps: pd.DataFrame, metres_per_unit: float = 1000) -> Panel:
    """The figure with the strip added. Each `permille` holds from its `distance_m` to the next."""
    steepest = 1.2 * max(steps["permille"].abs().max(), 5)
    trace = {
        "name": "gradient",
        "x": (steps["distance_m"] / metres_per_unit).round(4),
        "y": steps["permille"].round(2),
        "yaxis": "y2",
        "mode": "lines",
        "line": {"color": GREY, "width": 1.2, "shape": "hv"},
        "fill": "tozeroy",
        "showlegend": False,
        "hovertemplate": "gradient %{y:.1f}‰<extra></extra>",
    }
    layout = speeds.data["layout"]
    layout = layout | {
        "height": layout["height"] + _STRIP_PX,
        "xaxis": layout["xaxis"] | {"anchor": "y2"},
        "yaxis": layout["yaxis"] | {"domain": [0.25, 1]},
        "yaxis2": axis("Gradient (‰)", domain=[0, 0.19], range=[-steepest, steepest]),
    }
    return replace(speeds, data={"traces": [*speeds.data["traces"], trace], "layout": layout})
