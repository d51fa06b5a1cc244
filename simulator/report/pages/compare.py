"""The report that sets driving strategies side by side."""

import numpy as np
import pandas as pd

from rollingstock.driving.table import STRATEGIES
from simulator.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
    VIOLET,
    Json,
    axis,
)
from simulator.report.gradients import over_gradients
from simulator.report.panels import Panel, Tile, figure, note, table, tiles
from simulator.results import Result

TITLE = "Driving strategies"

# Each has a dash as well as a colour, because their curves often lie on top of each other.
_LINES = {
    "fastest": {"color": VERMILION, "dash": "solid"},
    "headway": {"color": BLUE, "dash": "solid"},
    "eco": {"color": GREEN, "dash": "solid"},
    "timed": {"color": ORANGE, "dash": "dot"},
    "manual": {"color": VIOLET, "dash": "dash"},
}
_MEASURES = {
    "running_time_s": "Running time (s)",
    "minimum_headway_s": "Headway (s)",
    "traction_energy_kwh": "Energy (kWh)",
    "notch_changes": "Notch changes",
}


def subject(result: Result) -> str:
    summary = result.summary
    return f"{summary['train']} from {summary['from']} to {summary['to']}"


def panels(result: Result) -> list[Panel]:
    found = [
        _summary(result),
        _table(result["strategies"]),
        _speeds(result),
        _radar(result["strategies"]),
        _delays(result),
        _trade_off(result, "Energy against running time", "traction_energy_kwh"),
        _trade_off(result, "Headway against running time", "minimum_headway_s"),
    ]
    notes = result.summary["notes"]
    return [*found, note("Notes", points=notes)] if notes else found


def _line(strategy: str) -> Json:
    """A strategy with no style of its own gets a spare colour, by its place in the table."""
    place = list(STRATEGIES).index(strategy) if strategy in STRATEGIES else 0
    spare = {"color": (PINK, SKY, INK)[place % 3], "dash": "dashdot"}
    return {"width": 2.2, **_LINES.get(strategy, spare)}


def _summary(result: Result) -> Panel:
    summary = result.summary
    strategies = summary["strategies"]

    def against_fastest(label: str, strategy: str, measure: str, unit: str) -> Tile:
        value, base = strategies[strategy][measure], strategies["fastest"][measure]
        return Tile(label, value, unit, f"{value - base:+.1f} {unit} against the fastest run")

    margin = summary["time_s"] - summary["fastest_s"]
    return tiles(
        Tile("Time to keep", f"{summary['time_s']:,.1f}", "s", f"{margin:.1f} s of margin"),
        against_fastest("Headway, driven for headway", "headway", "minimum_headway_s", "s"),
        against_fastest("Energy, driven for energy", "eco", "traction_energy_kwh", "kWh"),
    )


def _table(strategies: pd.DataFrame) -> Panel:
    critical = {"critical_signal": "Critical signal", "critical_aspect": "Aspect"}
    return table(
        "Strategies",
        strategies,
        {"strategy": "Strategy", **_MEASURES, **critical},
        formats={"traction_energy_kwh": "{:,.2f}".format},
        caption="Energy is the work at the wheel, with no regeneration.",
    )


def _lines(frame: pd.DataFrame, x: str, y: str, hover: str, mode: str = "lines") -> list[Json]:
    return [
        {
            "name": name,
            "x": rows[x].round(2),
            "y": rows[y].round(2),
            "mode": mode,
            "line": _line(str(name)),
            "marker": {"size": 5},
            "hovertemplate": hover + "<extra>%{fullData.name}</extra>",
        }
        for name, rows in frame.groupby("strategy", sort=False)
    ]


def _speeds(result: Result) -> Panel:
    curves, signals = result["curves"], result["signals"]
    traces = _lines(curves, "distance_m", "speed_kmh", "%{y:.1f} km/h at %{x:.0f} m")
    fastest = curves[curves["strategy"] == "fastest"]
    traces.append(
        {
            "name": "speed limit",
            "x": fastest["distance_m"].round(2),
            "y": fastest["limit_kmh"].round(2),
            "mode": "lines",
            "line": {"color": INK, "width": 1.2, "shape": "hv", "dash": "dash"},
        }
    )
    critical = signals["id"].isin(result["strategies"]["critical_signal"])
    marked = signals[critical].drop_duplicates("id")
    traces.append(
        {
            "name": "critical signal",
            "x": marked["distance_m"].round(1),
            "y": [0] * len(marked),
            "text": marked["id"],
            "mode": "markers+text",
            "textposition": "top center",
            "cliponaxis": False,
            "marker": {"color": INK, "symbol": "triangle-up", "size": 11},
            "hovertemplate": "%{text} at %{x:.0f} m<extra></extra>",
        }
    )
    layout = {
        "xaxis": axis(f"Distance from {result.summary['from']} (m)"),
        "yaxis": axis("Speed (km/h)", rangemode="tozero"),
    }
    speeds = figure("Speed", traces, layout, height=440)
    return over_gradients(speeds, result["gradients"], 1) if "gradients" in result else speeds


def _radar(strategies: pd.DataFrame) -> Panel:
    """Each spoke has its own scale, or a few more notch changes would hide all the rest."""
    values = strategies.set_index("strategy")[list(_MEASURES)].astype(float)
    # A run that is all downhill may take no energy, and then there is nothing to scale by.
    base = values.loc["fastest"].where(lambda value: value > 0)
    changes = (100 * values / base - 100).fillna(0.0)
    steps = np.ceil(changes.abs().max()).clip(lower=1)
    ring = [*_MEASURES, next(iter(_MEASURES))]
    spokes = [f"{_MEASURES[m].split(' (')[0]}\n{steps[m]:.0f}% a ring" for m in ring]
    traces = [
        {
            "type": "scatterpolar",
            "name": name,
            "r": (row / steps)[ring].round(3),
            "theta": spokes,
            "customdata": (100 + row[ring]).round(1),
            "mode": "lines+markers",
            "line": _line(str(name)),
            "hovertemplate": "%{customdata:.1f}% of the fastest run<extra>%{fullData.name}</extra>",
        }
        for name, row in changes.iterrows()
    ]
    rings = {"range": [-2, 1.05], "tickvals": [-1, 0, 1], "showticklabels": False, "ticks": ""}
    polar = {
        "radialaxis": rings | {"showline": False},
        "angularaxis": {"rotation": 90, "direction": "clockwise", "showline": False, "ticks": ""},
        "domain": {"y": [0, 0.9]},
    }
    caption = "The fastest run is the middle ring. Nearer the centre is better."
    title = "Against the fastest run"
    return figure(title, traces, {"polar": polar}, caption=caption, height=440, half=True)


def _delays(result: Result) -> Panel:
    title, summary = "Delay passed to the follower", result.summary
    if result["sweep"].empty:
        return note(title, "There is no sweep for this run. See the notes below.", half=True)
    hover = "%{y:.1f} s late behind a leader %{x:.0f} s late"
    traces = _lines(result["sweep"], "leader_delay_s", "follower_delay_s", hover, "lines+markers")
    layout = {
        "xaxis": axis(f"Leader's delay in leaving {summary['to']} (s)"),
        "yaxis": axis(f"Follower's delay in reaching {summary['to']} (s)", rangemode="tozero"),
    }
    caption = f"Two trains planned {summary['sweep_gap_s']:,.0f} s apart, in the microsimulation."
    return figure(title, traces, layout, caption=caption, height=440, half=True)


def _trade_off(result: Result, title: str, measure: str) -> Panel:
    hover = "%{y:.2f} in %{x:.1f} s"
    curves, strategies = result["trade_off"], result["strategies"]
    own_time = strategies[~strategies["strategy"].isin(curves["strategy"])]
    traces = _lines(curves, "running_time_s", measure, hover, "lines+markers")
    for point in _lines(own_time, "running_time_s", measure, hover, "markers"):
        marker = {"size": 10, "symbol": "diamond", "color": point["line"]["color"]}
        traces.append(point | {"marker": marker})
    kept = result.summary["time_s"]
    line = {"color": GREY, "width": 1, "dash": "dash"}
    mark = {"type": "line", "x0": kept, "x1": kept, "yref": "paper", "y0": 0, "y1": 1, "line": line}
    layout = {
        "xaxis": axis("Running time (s)"),
        "yaxis": axis(_MEASURES[measure]),
        "shapes": [mark],
    }
    return figure(title, traces, layout, caption="The upright line is the time to keep.", half=True)
