"""The report on one train's running curve."""

import pandas as pd

from infrastructure.base.units import KMH
from simulator.report.charts import BLUE, INK, PHASES, Json, axis
from simulator.report.gradients import over_gradients
from simulator.report.panels import Panel, Tile, duration, figure, table, tiles
from simulator.results import Result

TITLE = "Running curve"


def subject(result: Result) -> str:
    return f"{result.summary['train']} on {result.summary['path']}"


def panels(result: Result) -> list[Panel]:
    curve = result["curve"]
    return [
        _summary(result),
        _speed(curve),
        _along("Time", curve, "time_s", "Time (s)"),
        _along("Energy", curve, "traction_energy_kwh", "Traction energy so far (kWh)"),
        _along("Height", curve, "height_m", "Height (m)"),
        _phases(curve),
    ]


def speed_traces(curve: pd.DataFrame) -> list[Json]:
    """The limit, and the speed coloured by phase, against km. A row's phase lasts to the next."""
    km = (curve["distance_m"] / 1000).round(4)
    hover = "%{y:.1f} km/h at %{x:.3f} km<extra>%{fullData.name}</extra>"
    limit = {"color": INK, "width": 1.2, "shape": "hv", "dash": "dash"}
    traces = [{"name": "speed limit", "x": km, "y": curve["limit_kmh"].round(2), "line": limit}]
    for phase, colour in PHASES.items():
        during = curve["phase"] == phase
        drawn = during | during.shift(fill_value=False)
        # A gap follows the point at which the phase ends.
        ended = drawn & ~during
        rows = pd.DataFrame({"x": km, "y": curve["speed_kmh"].round(2)})
        rows = pd.concat([rows[drawn], rows[ended] * float("nan")]).sort_index(kind="stable")
        if during.any():
            line = {"color": colour, "width": 2.5}
            traces.append({"name": phase, "x": rows["x"], "y": rows["y"], "line": line})
    return [{**trace, "mode": "lines", "hovertemplate": hover} for trace in traces]


def _summary(result: Result) -> Panel:
    summary = result.summary
    time, fastest = summary["running_time_s"], summary["fastest_s"]
    margin = f"{time - fastest:.1f} s over the fastest run" if time - fastest >= 0.05 else ""
    mean = f"{summary['distance_m'] / time / KMH:.1f} km/h on average" if time else ""
    net = ""
    if summary.get("regeneration"):
        net = f"{summary['net_energy_kwh']:,.1f} kWh after regeneration"
    return tiles(
        Tile("Running time", f"{time:,.1f}", "s", duration(time)),
        Tile("Distance", summary["distance_m"] / 1000, "km", mean),
        Tile("Traction energy", summary["traction_energy_kwh"], "kWh", net),
        Tile("Notch changes", summary["notch_changes"]),
        Tile("Driving strategy", summary["strategy"], "", margin),
    )


def _speed(curve: pd.DataFrame) -> Panel:
    layout = {"xaxis": axis("Distance (km)"), "yaxis": axis("Speed (km/h)", rangemode="tozero")}
    points = curve.loc[~curve["distance_m"].round(3).duplicated(), ["distance_m", "height_m"]]
    rises = (points["height_m"].diff() / points["distance_m"].diff()).shift(-1).ffill()
    speeds = figure("Speed", speed_traces(curve), layout, height=440)
    return over_gradients(speeds, points.assign(permille=1000 * rises))


def _along(title: str, curve: pd.DataFrame, column: str, label: str) -> Panel:
    trace = {
        "x": (curve["distance_m"] / 1000).round(4),
        "y": curve[column].round(2),
        "mode": "lines",
        "line": {"color": BLUE},
        "hovertemplate": "%{y:.1f} at %{x:.3f} km<extra></extra>",
    }
    layout = {"xaxis": axis("Distance (km)"), "yaxis": axis(label)}
    return figure(title, [trace], layout, height=300, half=True)


def _phases(curve: pd.DataFrame) -> Panel:
    headings = {
        "time_s": "Time (s)",
        "distance_m": "Distance (m)",
        "traction_energy_kwh": "Traction energy (kWh)",
    }
    steps = curve[list(headings)].diff().shift(-1).dropna()
    totals = steps.groupby(curve["phase"], sort=False, observed=True).sum().reset_index()
    return table("Phases", totals, {"phase": "Phase", **headings}, half=True)
