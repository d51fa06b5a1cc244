"""The track plan as a Plotly figure, without the trains that the report replays on it."""

import numpy as np
from plotly.graph_objects import Figure

from simulator.report.charts import GREY, INK, PINK, SKY, VERMILION, Json
from simulator.report.plotting.figures import figure_of

_LINES = {
    "critical": ("Critical section", PINK, 12),
    "track": ("Track", GREY, 1.5),
    "platform": ("Platform", SKY, 5),
}


def track_plan_figure(title: str, data: Json) -> Figure:
    """`data` is the panel's, unpacked."""
    view = data["views"]["plan"]
    first, x, y = view["first"].astype(int), view["x"], view["y"]
    kinds, labels = (
        np.array(data[key]["names"])[data[key]["codes"].astype(int)] for key in ("kind", "label")
    )
    traces: list[Json] = []
    for kind, (name, colour, width) in _LINES.items():
        spans = [slice(first[n], first[n + 1]) for n in np.flatnonzero(kinds == kind)]
        xs, ys = ([at for span in spans for at in (*axis[span], None)] for axis in (x, y))
        look = {"mode": "lines", "line": {"color": colour, "width": width}, "hoverinfo": "skip"}
        traces.append({"name": name, "x": xs, "y": ys} | look)
    signals = np.flatnonzero(kinds == "signal")
    feet = first[signals]
    facing = np.where(x[feet + 1] < x[feet], -1, 1)
    symbols = np.where(facing > 0, "triangle-right", "triangle-left")
    traces.append(
        {"name": "Signal", "x": x[feet], "y": y[feet] - 0.18 * facing, "hovertext": labels[signals]}
        | {
            "mode": "markers",
            "marker": {"symbol": symbols, "color": VERMILION},
            "hoverinfo": "text",
        }
    )
    shapes = (np.flatnonzero(data["station"] == n) for n in range(len(data["stations"])))
    tops = np.array([own[y[first[own]].argmin()] for own in shapes], int)
    middles = (x[first[tops]] + x[first[tops + 1] - 1]) / 2
    traces.append(
        {"name": "Stations", "x": middles, "y": y[first[tops]] - 0.6, "text": data["stations"]}
        | {"mode": "text", "textfont": {"color": INK}, "showlegend": False, "hoverinfo": "skip"}
    )
    rows = {"visible": False, "range": [y.max() + 2, y.min() - 2]}
    return figure_of(title, traces, {"xaxis": {"visible": False}, "yaxis": rows, "height": 400})
