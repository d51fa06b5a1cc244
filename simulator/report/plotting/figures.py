"""From a panel's traces and layout to a Plotly figure. `core.js` does this in the browser."""

from collections.abc import Iterable, Sequence
from math import ceil, floor
from typing import Any

from plotly.graph_objects import Figure

from simulator.report.charts import INK, PALETTE, Json
from simulator.report.document import json_ready
from simulator.report.panels import clock

_TICKS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600)
_MOST_TICKS = 12  # in view
_TITLE_PX = 50
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": "<br>"})
_AXIS = {
    "automargin": True,
    "zeroline": False,
    "showline": True,
    "linecolor": "#b9c4cf",
    "gridcolor": "#e8ecf0",
    "title": {"standoff": 10, "font": {"size": 13}},
}
_LOOK = {
    "colorway": PALETTE,
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
    "title": {"x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 16}},
    "margin": {"l": 60, "r": 34, "t": 36 + _TITLE_PX, "b": 48},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    "modebar": {"orientation": "v"},
    "hovermode": "closest",
    "hoverlabel": {"namelength": -1},
    "xaxis": _AXIS,
    "yaxis": _AXIS,
}


def figure_of(title: str, traces: Sequence[Json], layout: Json) -> Figure:
    """Times of day stay in seconds, as in the result's tables, and are ticked as clock times."""
    traces, layout = json_ready(traces), json_ready(layout)
    for key, axis in layout.items():
        if isinstance(axis, dict) and axis.pop("clock", False):
            letter, name = key[0], key.replace("axis", "")
            own = [t for t in traces if t.get(f"{letter}axis", letter) == name and t.get(letter)]
            axis |= _clock_ticks((time for trace in own for time in trace[letter]), axis)
            for trace in own:
                _hover_by_clock(trace, letter)
    layout |= {"title": {"text": title}, "height": layout["height"] + _TITLE_PX}
    return Figure(_literal(traces), _literal(layout) | {"template": {"layout": _LOOK}})


def _clock_ticks(times: Iterable[float | None], axis: Json) -> Json:
    """Spaced for the range in view, and carried on beyond it for whoever pans."""
    known = [time for time in (*times, *axis.get("range", ())) if time is not None] or [0, 3600]
    shown = axis.get("range") or known
    least = (max(shown) - min(shown)) / _MOST_TICKS
    step = next((s for s in _TICKS_S if s >= least), ceil(least / 43200) * 43200)
    first, last = max(min(known), min(shown) - 200 * step), min(max(known), max(shown) + 200 * step)
    ticks = [n * step for n in range(floor(first / step), ceil(last / step) + 1)]
    words = [clock(tick)[: None if step < 60 else -3] for tick in ticks]
    return {"tickmode": "array", "tickvals": ticks, "ticktext": words}


def _hover_by_clock(trace: Json, letter: str) -> None:
    if "hoverinfo" not in trace and "hovertext" not in trace:
        trace["hovertext"] = ["" if time is None else clock(time) for time in trace[letter]]
        template = trace.get("hovertemplate", "%{x}, %{y}")
        trace["hovertemplate"] = template.replace(f"%{{{letter}}}", "%{hovertext}")


def _literal(value: Any) -> Any:
    """Plotly reads some HTML in labels, so every string but a template is escaped."""
    if isinstance(value, str):
        return value.translate(_ENTITIES)
    if isinstance(value, list):
        return [_literal(item) for item in value]
    if isinstance(value, dict):
        markup = ("template", "format")
        return {k: item if k.endswith(markup) else _literal(item) for k, item in value.items()}
    return value
