"""The chosen train's speed curve, over its signals and gradients, as `train.js` draws it."""

from collections.abc import Iterator
from math import ceil

import numpy as np
from plotly.graph_objects import Figure

from simulator.report.charts import GREY, INK, PHASES, Json, axis
from simulator.report.panels import clock
from simulator.report.plotting.corridor import rows_of
from simulator.report.plotting.figures import figure_of

_STEP_KMH = 3
_MOST_NAMES = 36


def speeds_figure(data: Json, train: int) -> Figure:
    """`data` is that of the diagram and of the chosen train's panel together."""
    own = {
        name: _of_train(data[name], train)
        for name in ("visits", "trajectory", "limits", "gradients", "signals")
        if name in data
    }
    visits, names = own["visits"], dict(data["names"])
    km, stations = visits["distance_m"] / 1000, visits["station"]
    stops = [(km[n], names.get(stations[n], stations[n])) for n in np.flatnonzero(visits["stop"])]
    end, floor = km[-1], 0.21 * ("gradients" in own)
    traces = list(_phases(own["trajectory"]))
    if "limits" in own:
        look = {"color": INK, "width": 1.2, "shape": "hv", "dash": "dash"}
        traces.insert(
            0, _steps(own["limits"], "limit_kmh", end) | {"name": "speed limit", "line": look}
        )
    if "gradients" in own:
        look = {"color": GREY, "width": 1.2, "shape": "hv"}
        below = {"name": "gradient", "line": look, "fill": "tozeroy", "yaxis": "y3"}
        traces.append(_steps(own["gradients"], "permille", end) | below | {"showlegend": False})
    if "signals" in own:
        traces += _signals(own["signals"], data["aspects"])
    ring = {"color": "white", "size": 8, "line": {"color": INK, "width": 1.5}}
    traces.append(
        {"name": "stop", "mode": "markers", "marker": ring, "hoverinfo": "text", "xaxis": "x2"}
        | {"cliponaxis": False}
        | {"x": [x for x, _ in stops], "y": [0] * len(stops), "text": [name for _, name in stops]}
    )
    named: dict[float, str] = {}
    for x, name in stops:
        if not named or x - max(named) >= end / _MOST_NAMES:
            named[x] = name if len(name) <= 21 else f"{name[:20]}…"
    steepest = np.abs(own["gradients"]["permille"]).max(initial=5) if floor else 5
    lowest = "y3" if floor else "y2" if "signals" in own else "y"
    layout: Json = {
        "height": 600 if floor else 500,
        "showlegend": True,
        "margin": {"t": 130, "r": 80},
        "legend": {"y": 0, "yref": "container", "yanchor": "bottom"},
        "xaxis": axis("Distance run (km)", range=[-end / 100, end * 1.01], anchor=lowest),
        "xaxis2": {"overlaying": "x", "matches": "x", "side": "top", "showline": False}
        | {"tickangle": -35, "tickvals": list(named), "ticktext": list(named.values())},
        "yaxis": axis("Speed (km/h)", rangemode="tozero")
        | {"domain": [floor + 0.1 * ("signals" in own), 1]},
        "yaxis2": {"domain": [floor, floor + 0.07], "range": [-1, 1], "showline": False}
        | {"tickvals": [0], "ticktext": ["Signals "]},
        "yaxis3": axis("Gradient (‰)", domain=[0, 0.18], range=[-1.2 * steepest, 1.2 * steepest]),
    }
    layout["xaxis"] |= {"showgrid": False}
    return figure_of(f"Train {data['trains'][train]}", traces, layout)


def _of_train(table: Json, train: int) -> Json:
    rows = rows_of(table, train)
    return {
        name: np.array([*column["names"], ""])[column["codes"][rows].astype(int)]
        if isinstance(column, dict)
        else column[rows]
        for name, column in table.items()
        if name != "first"
    }


def _steps(table: Json, key: str, end: float) -> Json:
    x, y = table["distance_m"] / 1000, table[key]
    return {"mode": "lines", "x": [*x, x.max(initial=end)], "y": [*y, *y[-1:]]}


def _phases(points: Json) -> Iterator[Json]:
    """A point's phase lasts until the next point, and the acceleration between them is even."""
    metres, kmh, time, phase = (points[k] for k in ("distance_m", "speed_kmh", "time_s", "phase"))
    for name, colour in PHASES.items():
        line: Json = {"x": [], "y": [], "text": []}
        for p in np.flatnonzero(phase[:-1] == name):
            v0, v1 = kmh[p : p + 2]
            share = np.linspace(0, 1, max(1, ceil(abs(v1 - v0) / _STEP_KMH)) + 1)
            speeds = v0 + (v1 - v0) * share
            covered = share * (v0 + speeds) / (v0 + v1) if v0 + v1 else share
            gap = [None] if phase[p + 1] != name else []
            line["x"] += [*(metres[p] + (metres[p + 1] - metres[p]) * covered) / 1000, *gap]
            line["y"] += [*speeds, *gap]
            line["text"] += [*map(clock, time[p] + (time[p + 1] - time[p]) * share), *gap]
        if line["x"]:
            hover = "%{y:.0f} km/h at %{x:.2f} km, %{text}<extra>%{fullData.name}</extra>"
            look = {"name": name, "mode": "lines", "line": {"color": colour, "width": 2.2}}
            yield line | look | {"hovertemplate": hover}


def _signals(signals: Json, aspects: list[tuple[str, str, str]]) -> Iterator[Json]:
    """The restrictive aspects are what matters, so they are larger and on top."""
    for restrictive, (aspect, colour, symbol) in enumerate(reversed(aspects)):
        if (passed := signals["aspect"] == aspect).any():
            marker = {"color": colour, "symbol": symbol, "size": 11 if restrictive else 6}
            rows = zip(signals["signal"][passed], signals["time_s"][passed], strict=True)
            yield {
                "name": f"signal at {aspect}",
                "mode": "markers",
                "marker": marker,
                "x": signals["distance_m"][passed] / 1000,
                "y": np.zeros(passed.sum()),
                "yaxis": "y2",
                "text": [f"Signal {name}\npassed at {aspect}, {clock(t)}" for name, t in rows],
                "hoverinfo": "text",
            }
