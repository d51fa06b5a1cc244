"""The report on the headway between two trains, or of a whole line."""

from itertools import cycle
from typing import Any

import pandas as pd

from infrastructure.signalling.systems import title_of
from simulator.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    Json,
    axis,
    clock_axis,
)
from simulator.report.conventions import train_runs_down
from simulator.report.line_headway import SYSTEM_COLOURS, line_panels
from simulator.report.panels import Panel, Tile, figure, table, tiles
from simulator.results import Result

TITLE = "Headway"

_TERMS = {
    "t1_s": ("t1: the leader clears", SKY),
    "t3_s": ("t3: the aspect changes", ORANGE),
    "t4_s": ("t4: the driver reacts", PINK),
    "t2_s": ("t2: the follower approaches", GREEN),
}  # in the order in which they happen
_LABELS = {  # for trains that run up the page, and down it
    "t1_s": ("bottom center", "top center"),
    "t3_s": ("bottom left", "top left"),
    "t4_s": ("top center", "bottom center"),
    "t2_s": ("top right", "bottom right"),
}
_ROLES = {"leader": BLUE, "follower": VERMILION}
_MOST_NAMED = 30  # more signals' names than this would overlap
# A longer journey opens on the part around the critical signal, where t1 to t4 can be made out.
_WHOLE_VIEW = 5  # headways


def panels(result: Result) -> list[Panel]:
    if "limits" in result:
        return line_panels(result)
    signals = result["signals"]
    critical = signals.loc[signals["headway_s"].round(6).idxmax()]
    down = train_runs_down(result.scenario, result.summary["follower"])
    found = [_summary(result), _curves(result, critical, down), _terms(signals)]
    if all(system in result for system in result.summary["by_signalling"]):  # not if it was stored
        found.append(_systems(result))
    return [*found, _table(signals)]


def _summary(result: Result) -> Panel:
    summary = result.summary
    headway = summary["minimum_headway_s"]
    remark = f"{summary['follower']} behind {summary['train']}"
    if summary["follower"] == summary["train"] and headway > 0:
        remark = f"{3600 / headway:.1f} trains like {summary['train']} an hour"
    systems = {title_of(system): h for system, h in summary["by_signalling"].items()}
    return tiles(
        Tile("Minimum headway", headway, "s", remark),
        Tile("Critical signal", summary["critical_signal"], "", f"at {summary['critical_aspect']}"),
        Tile("Gap at the start", summary["start_gap_s"], "s", "between the two departures"),
        *(Tile(name[0].upper() + name[1:], h, "s") for name, h in systems.items()),
    )


def _curves(result: Result, critical: Any, down: bool) -> Panel:
    curves, signals = result["curves"], result["signals"]
    traces = [trace for role in _ROLES for trace in _train(curves[curves["role"] == role], role)]
    traces += _marked_terms(critical, down)
    start, end = critical["leader_s"], critical["follower_s"]
    span = max(end - start, 30.0)
    x_axis, y_axis = clock_axis(), axis("Distance along the follower's way (m)")
    if curves["time_s"].max() - curves["time_s"].min() > _WHOLE_VIEW * span:
        x_axis["range"] = [start - span, end + span]
        seen = curves[curves["time_s"].between(*x_axis["range"])]
        y_axis["range"] = [seen["tail_m"].min() - 50, seen["head_m"].max() + 50]
        signals = signals[signals["distance_m"].between(*y_axis["range"])]
        y_axis["range"].sort(reverse=down)
    elif down:
        y_axis["autorange"] = "reversed"
    shown = signals if len(signals) <= _MOST_NAMED else signals.loc[[critical.name]]
    lines, names = [], []
    for row, (name, place) in shown[["id", "distance_m"]].iterrows():
        colour = INK if row == critical.name else GREY
        line = {"color": colour, "width": 1, "dash": "dot"}
        across = {"xref": "paper", "x0": 0, "x1": 1, "y0": place, "y1": place}
        lines.append({"type": "line", "layer": "below", "line": line, **across})
        beside = {"xref": "paper", "x": 1, "xanchor": "left", "y": place, "showarrow": False}
        names.append({"text": name, "font": {"size": 11, "color": colour}, **beside})
    for role, key in ("leader", "train"), ("follower", "follower"):
        own = curves[curves["role"] == role]
        own = own[own["time_s"].between(*x_axis["range"])] if "range" in x_axis else own
        for _, point in own.iloc[len(own) // 5 :][:1].iterrows():
            at = {"x": point["time_s"], "y": point["tail_m"], "xanchor": "left", "xshift": 8}
            look = {"font": {"size": 11, "color": _ROLES[role]}, "showarrow": False}
            names.append({"text": result.summary[key], "yshift": 8 if down else -8} | at | look)
    layout = {
        "xaxis": x_axis,
        "yaxis": y_axis | {"showgrid": False},
        "shapes": lines,
        "annotations": names,
        "margin": {"r": 24 + 7 * min(max(len(str(name)) for name in shown["id"]), 30)},
    }
    caption = (
        "Each band is a train from head to tail, with the follower as close as it can run"
        " unhindered. Drag to zoom."
    )
    if (spare := end - start - critical["headway_s"]) > 0.1:
        caption += f" Another signal keeps it {spare:.1f} s further back than this one needs."
    return figure("Headway curves", traces, layout, caption=caption, height=580)


def _train(curve: pd.DataFrame, role: str) -> list[Json]:
    colour = _ROLES[role]
    shared = {"x": curve["time_s"].round(2), "mode": "lines", "legendgroup": role}
    hover = "%{y:.0f} m at %{x}<extra>%{fullData.name}</extra>"
    head = {"name": role, "y": curve["head_m"].round(1), "line": {"color": colour, "width": 2}}
    tail = {
        "name": f"{role}'s tail",
        "y": curve["tail_m"].round(1),
        "line": {"color": colour, "width": 1},
        "fill": "tonexty",
        "fillcolor": f"{colour}22",
        "showlegend": False,
    }
    return [{**shared, **end, "hovertemplate": hover} for end in (head, tail)]


def _marked_terms(critical: Any, down: bool) -> list[Json]:
    """t1 to t4 end to end along the critical signal, and the follower's approach point."""
    traces: list[Json] = []
    time, place = critical["leader_s"], critical["distance_m"]
    for term, (name, colour) in _TERMS.items():
        seconds = critical[term]
        if term == "t2_s":  # later than t4 ends, where another signal holds the follower back
            time = critical["follower_s"] - seconds
        traces.append(
            {
                "name": f"{name} ({seconds:.1f} s)",
                "x": [time, time + seconds / 2, time + seconds],
                "y": [place] * 3,
                "text": ["", term[:2], ""],
                "marker": {"size": 9, "opacity": 0},  # holds the label clear of the bar
                "textposition": _LABELS[term][down],
                "mode": "lines+markers+text",
                "line": {"color": colour, "width": 7},
                "hoverinfo": "name",
            }
        )
        time += seconds
    approach = {
        "name": "approach point",
        "x": [critical["follower_s"] - critical["t2_s"]] * 2,
        "y": [place, critical["approach_m"]],
        "mode": "lines+markers",
        "line": {"color": INK, "width": 1},
        "marker": {"size": [0, 9], "color": INK, "opacity": 1},
        "hovertemplate": "%{y:.0f} m at %{x}<extra>approach point</extra>",
    }
    return [*traces, approach]


def _terms(signals: pd.DataFrame) -> Panel:
    places = list(range(len(signals)))
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": places,
            "y": signals[term].round(2),
            "customdata": signals["id"],
            "marker": {"color": colour},
            "hovertemplate": "%{y:.1f} s at %{customdata}<extra>%{fullData.name}</extra>",
        }
        for term, (name, colour) in sorted(_TERMS.items())
    ]
    step = -(-len(signals) // _MOST_NAMED)
    layout = {
        "barmode": "relative",
        "xaxis": axis("Signal", tickvals=places[::step], ticktext=signals["id"].iloc[::step]),
        "yaxis": axis("Headway (s)"),
    }
    return figure("Headway by signal", traces, layout)


def _systems(result: Result) -> Panel:
    traces, systems = [], result.summary["by_signalling"]
    for system, colour in zip(systems, cycle(SYSTEM_COLOURS)):
        signals = result[system]
        traces.append(
            {
                "name": title_of(system),
                "x": signals["distance_m"].round(1),
                "y": signals["headway_s"].round(2),
                "text": signals["id"],
                "mode": "lines+markers" if len(signals) <= 2 * _MOST_NAMED else "lines",
                "line": {"color": colour, "width": 2},
                "hovertemplate": "%{y:.1f} s at %{text}<extra>%{fullData.name}</extra>",
            }
        )
    layout = {
        "xaxis": axis("Distance along the follower's way (m)"),
        "yaxis": axis("Headway (s)", rangemode="tozero"),
    }
    title = "Fixed and moving block" if len(systems) == 2 else "Signalling systems"
    return figure(title, traces, layout)


def _table(signals: pd.DataFrame) -> Panel:
    headings = {
        "id": "Signal",
        "distance_m": "Distance (m)",
        "aspect": "Aspect",
        "approach_m": "Approach point (m)",
        "approach_speed_kmh": "Speed there (km/h)",
        **{term: f"{term[:2]} (s)" for term in sorted(_TERMS)},
        "headway_s": "Headway (s)",
        "gap_s": "Gap at the start (s)",
    }
    return table("Signals", signals.round(2), headings)
