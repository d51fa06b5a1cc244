"""The energy report's panels on a `power_supply`: the voltage along each line, and substations."""

import numpy as np
import pandas as pd

from simulator.report.charts import GREY, INK, axis, colours
from simulator.report.panels import Panel, Tile, clock, figure, table, tiles
from simulator.results import Result

_SUBSTATIONS = {
    "substation": "Substation",
    "line": "Line",
    "position_m": "Position (m)",
    "in_service": "In service",
    "supply_energy_kwh": "Net energy (kWh)",
    "fed_back_energy_kwh": "Fed back (kWh)",
    "peak_power_kw": "Peak (kW)",
    "peak_time_s": "At",
    "peak_quarter_hour_kw": "Highest quarter hour (kW)",
    "peak_current_a": "Peak current (A)",
    "min_voltage_v": "Least voltage (V)",
}
_MOST_POINTS = 600


def supply_panels(result: Result) -> list[Panel]:
    """Nothing if no train runs on a line with a `power_supply`."""
    summary = result.summary
    if not summary.get("min_voltage_v"):
        return []
    where = (
        f"train {summary['min_voltage_train']} at {summary['min_voltage_position_m'] / 1000:.1f} km"
        f" on {summary['min_voltage_line']}, {clock(summary['min_voltage_time_s'])}"
    )
    loss = summary["line_loss_energy_kwh"]
    share = f"{loss / max(summary['drawn_energy_kwh'], 1e-9):.1%} of what trains draw"
    delay = f"mean arrival delay {summary['mean_arrival_delay_s']:.1f} s"
    balance = f"{abs(summary['supply_balance_error']):.4%}"
    formats = {"peak_time_s": clock, "in_service": lambda on: "yes" if on else "no"}
    return [
        tiles(
            Tile("Least voltage", round(summary["min_voltage_v"]), "V", where),
            Tile("Lost in the line", loss, "kWh", share),
            Tile("Trains with power cut", summary["trains_cut"], "", delay),
            Tile("Supply's balance error", balance, "", "substations against trains and losses"),
        ),
        *(_profile(result, str(line), own) for line, own in result["voltages"].groupby("line")),
        table("Substations", result["substations"], _SUBSTATIONS, formats=formats),
    ]


def _profile(result: Result, line: str, voltages: pd.DataFrame) -> Panel:
    traces, colour = [], colours(voltages["track"].unique())
    for track, own in voltages.groupby("track", sort=False):
        own = own.groupby(np.arange(len(own)) // (len(own) // _MOST_POINTS + 1)).agg(
            x=("position_m", "mean"),
            least=("min_voltage_v", "min"),
            mean=("mean_voltage_v", "mean"),
            most=("max_voltage_v", "max"),
        )
        traces += [
            {
                "name": f"{track}, {kind}",
                "x": own["x"] / 1000,
                "y": own[kind].round(),
                "mode": "lines",
                "line": {"color": colour[str(track)], "width": width, "dash": dash},
                "hovertemplate": "%{y:,.0f} V at %{x:.1f} km<extra>%{fullData.name}</extra>",
            }
            for kind, width, dash in (
                ("least", 2, "solid"),
                ("mean", 1, "solid"),
                ("most", 1, "dot"),
            )
        ]
    assert result.scenario
    supply = next(each.power_supply for each in result.scenario.lines if each.id == line)
    assert supply
    traces.append(
        {
            "name": "substations",
            "x": [each.position_m / 1000 for each in supply.substations],
            "y": [each.no_load_v for each in supply.substations],
            "mode": "markers",
            "marker": {
                "color": INK,
                "size": 10,
                "symbol": ["square" if each.in_service else "x" for each in supply.substations],
            },
            "hovertemplate": "%{y:,.0f} V with no load, at %{x:.1f} km<extra></extra>",
        }
    )
    cut = supply.voltages().full_power
    level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": cut, "y1": cut}
    layout = {
        "xaxis": axis("Position (km)"),
        "yaxis": axis("Voltage at the train (V)", tickformat=","),
        "shapes": [level | {"line": {"color": GREY, "dash": "dash", "width": 1}}],
    }
    caption = (
        f"The voltages that trains met. Below the dashed line, at {cut:,.0f} V, their power is cut."
        " A cross is a substation out of service."
    )
    return figure(f"Voltage along {line}", traces, layout, caption=caption, height=420)
