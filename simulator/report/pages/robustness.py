"""The report on many days of random delays."""

import numpy as np
import pandas as pd

from simulator.report.charts import BLUE, RAMP, axis, clock_axis
from simulator.report.corridors import station_names
from simulator.report.intervals import places_for
from simulator.report.panels import Panel, Tile, duration, figure, note, table, tiles
from simulator.results import Result
from simulator.results.events import PUNCTUAL_S

TITLE = "Robustness"

_ENGINES = {"station": "at station level", "block": "at block level", "micro": "microsimulated"}
_QUANTILES = {"p50_s": "Median", "p90_s": "90%", "p95_s": "95%", "p99_s": "99%"}
_COLUMNS = {
    "arrivals": "Arrivals a day",
    "punctuality": "Punctual",
    "mean_delay_s": "Mean (s)",
    **{column: f"{name} (s)" for column, name in _QUANTILES.items()},
}
_FORMATS = {"punctuality": "{:.1%}".format} | dict.fromkeys(
    ("mean_delay_s", *_QUANTILES), "{:,.1f}".format
)
_MEANING = "Each mark is the delay within which that share of the arrivals came."
_BARS = 40


def panels(result: Result) -> list[Panel]:
    warnings, stations = result.summary["warnings"], result["by_station"]
    if "stations" in result:
        names = station_names(result["stations"])
        stations = stations.assign(station=stations["station"].map(names))
    latest = result["by_train"].sort_values("mean_delay_s", ascending=False, kind="stable")
    headings = {"train": "Train", "service": "Service", **_COLUMNS}
    return [
        _summary(result),
        *([note("Warnings", points=warnings)] if warnings else []),
        _days(result["days"]),
        _stations(stations),
        _trains(result),
        table("Stations", stations, {"station": "Station", **_COLUMNS}, formats=_FORMATS),
        table("Trains, the latest first", latest, headings, formats=_FORMATS),
    ]


def _summary(result: Result) -> Panel:
    summary = result.summary
    interval = summary["punctuality_ci95"]
    figures = [
        Tile("Days", summary["replications"], "", _ENGINES[summary["engine"]]),
        Tile(
            f"Arrivals within {PUNCTUAL_S / 60:g} min",
            f"{100 * summary['punctuality']:.2f}",
            "%",
            _interval(interval and 100 * interval, "points"),
        ),
        Tile(
            "Mean arrival delay",
            summary["mean_arrival_delay_s"],
            "s",
            _interval(summary["mean_arrival_delay_ci95_s"], "s"),
        ),
        Tile("A day's worst delay", duration(summary["max_arrival_delay_s"]), "", "on average"),
    ]
    if people := summary.get("passengers"):
        remark = _interval(people["mean_disutility_ci95_min"], "min")
        figures.append(Tile("Mean disutility", people["mean_disutility_min"], "min", remark))
    if "traction_energy_kwh" in summary:
        figures.append(Tile("Traction energy", summary["traction_energy_kwh"], "kWh", "a day"))
    return tiles(*figures)


def _interval(half_width: float | None, unit: str) -> str:
    places = places_for(half_width, 2)
    return f"± {half_width:.{places}f} {unit}, at 95% confidence" if half_width else ""


def _days(days: pd.DataFrame) -> Panel:
    """A histogram of the days' punctuality.

    Each bar covers the same number of possible counts of late arrivals. Otherwise rounding would
    make some bars stand out.
    """
    late, percent = days["late_arrivals"].to_numpy(), 100 * days["punctuality"].to_numpy()
    each = (100 - percent[-1]) / late[-1] if late[-1] else 1.0
    span = int(late[-1] - late[0]) // _BARS + 1
    counts = np.bincount((late - late[0]) // span, days["days"])
    trace = {
        "type": "bar",
        "x": percent[0] - each * (span * np.arange(len(counts)) + (span - 1) / 2),
        "y": 100 * counts / counts.sum(),
        "width": 0.9 * each * span,
        "marker": {"color": BLUE},
        "hovertemplate": "%{y:.2f}% of days near %{x:.2f}%<extra></extra>",
    }
    layout = {"xaxis": axis("The day's punctuality (%)"), "yaxis": axis("Share of days (%)")}
    return figure("Good days and bad", [trace], layout, height=300)


def _marks(frame: pd.DataFrame, x: object, names: pd.Series, size: int) -> list[dict[str, object]]:
    return [
        {
            "name": name,
            "x": x,
            "y": frame[column].round(1),
            "text": names,
            "mode": "markers",
            "cliponaxis": False,
            "marker": {"color": colour, "size": size},
            "hovertemplate": "%{text}: %{y:.0f} s<extra>%{fullData.name}</extra>",
        }
        for (column, name), colour in zip(_QUANTILES.items(), RAMP, strict=False)
    ]


def _stations(stations: pd.DataFrame) -> Panel:
    places, step = range(len(stations)), len(stations) // 60 + 1
    ticks = {"tickvals": places[::step], "ticktext": stations["station"][::step]}
    layout = {
        "xaxis": axis("Station", automargin=True, zeroline=False, **ticks),
        "yaxis": axis("Arrival delay (s)", rangemode="tozero"),
    }
    traces = _marks(stations, places, stations["station"], 9)
    return figure("Delay by station", traces, layout, caption=_MEANING)


def _trains(result: Result) -> Panel:
    trains = result["by_train"]
    starts = trains["train"].map(result["events"].groupby("train")["planned_departure_s"].min())
    layout = {
        "xaxis": clock_axis("The train's planned start"),
        "yaxis": axis("Arrival delay (s)", rangemode="tozero"),
    }
    traces = _marks(trains, starts, trains["train"], 8 if len(trains) < 100 else 4)
    return figure("Delay by train", traces, layout, caption=_MEANING)
