"""Panels that show a calibrated scenario's random days beside the days of its log."""

import pandas as pd

from simulator.report.charts import BLUE, ORANGE, VERMILION, axis
from simulator.report.panels import Panel, Tile, figure, table, tiles
from simulator.results import Result

_KINDS = {
    "id": "Day",
    "share": "Share of days",
    "probability_factor": "Times as many delays",
    "size_factor": "Times as long",
}
_DRIVERS = {
    "service": "Service",
    "share": "Share of trains",
    "power_percent": "Power (%)",
    "braking_percent": "Braking (%)",
    "speed_percent": "Speed (%)",
}


def random_day_panels(result: Result) -> list[Panel]:
    found, scenario = result.summary.get("random_days"), result.scenario
    if not found or not scenario:
        return []
    logged = f"logged: {found['logged_punctuality']:.1%}"
    high = f"logged: {found['logged_delay_p90_s']:,.0f} s"
    panels = [
        tiles(
            Tile("Simulated punctuality", 100 * found["simulated_punctuality"], "%", logged),
            Tile("Simulated 90th percentile", found["simulated_delay_p90_s"], "s", high),
            Tile("Primary delay", found["primary_delay_min_a_day"], "min", "a day, in the log"),
            Tile("Knock-on delay", found["knock_on_delay_min_a_day"], "min", "a day, in the log"),
        ),
        _spread(result["delay_percentiles"], found["event"]),
        _days(result["lost_by_day"]),
    ]
    for title, rows, headings in (
        ("Good and bad days", scenario.random_days, _KINDS),
        ("Drivers", scenario.random_drivers, _DRIVERS),
    ):
        if rows:
            panels.append(table(title, pd.DataFrame(map(dict, rows)), headings))
    return panels


def _spread(percentiles: pd.DataFrame, event: str) -> Panel:
    traces = [
        {
            "name": name,
            "x": (percentiles[f"{name}_s"] / 60).round(2),
            "y": percentiles["percentile"],
            "mode": "lines",
            "line": {"color": colour},
            "hovertemplate": "%{y}% within %{x:.1f} min<extra>%{fullData.name}</extra>",
        }
        for name, colour in (("logged", BLUE), ("simulated", VERMILION))
    ]
    layout = {"xaxis": axis("Delay (min)"), "yaxis": axis(f"{event.title()}s no later (%)")}
    caption = "Random days of the calibrated scenario, at station level. Below 0 is early."
    return figure("How late trains run", traces, layout, caption=caption, half=True)


def _days(days: pd.DataFrame) -> Panel:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": days["day"],
            "y": (days[column] / 60).round(1),
            "marker": {"color": colour},
        }
        for name, column, colour in (
            ("primary", "primary_s", BLUE),
            ("knock-on", "knock_on_s", ORANGE),
        )
    ]
    layout = {
        "barmode": "stack",
        "xaxis": axis("Day", type="category", automargin=True),
        "yaxis": axis("Time lost (min)"),
    }
    caption = "Knock-on delay is time lost behind another train, or waiting for a late unit."
    return figure("Time lost on each logged day", traces, layout, caption=caption, half=True)
