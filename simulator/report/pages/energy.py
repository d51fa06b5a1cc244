"""The report on a timetable's energy."""

from math import ceil

import numpy as np
import pandas as pd

from simulator.report.charts import BLUE, GREEN, INK, VERMILION, axis, clock_axis
from simulator.report.panels import Panel, Tile, clock, figure, table, tiles
from simulator.report.voltages import supply_panels
from simulator.results import Result

TITLE = "Energy"

_MOST_POINTS = 1500
_USES = {"used_aboard": "used aboard", "taken_up": "to other trains", "wasted": "wasted"}
_HEADINGS = {
    "traction_energy_kwh": "At the wheel (kWh)",
    "auxiliary_energy_kwh": "Auxiliaries (kWh)",
    "regenerated_energy_kwh": "Regenerated (kWh)",
    "used_aboard_energy_kwh": "Used aboard (kWh)",
    "taken_up_energy_kwh": "Taken up (kWh)",
    "wasted_energy_kwh": "Wasted (kWh)",
    "supply_energy_kwh": "From the supply (kWh)",
}


def panels(result: Result) -> list[Panel]:
    feeding = {
        "feeding_section": "Feeding section",
        **{key: name for key, name in _HEADINGS.items() if key in result["feeding_sections"]},
        "peak_power_kw": "Peak (kW)",
        "peak_time_s": "At",
        "peak_quarter_hour_kw": "Highest quarter hour (kW)",
    }
    sections = result["sections"].groupby(["from", "to"], sort=False)[list(_HEADINGS)].sum()
    return [
        _summary(result),
        _power(result),
        *supply_panels(result),
        *_accounts(result),
        table(
            "Feeding sections", result["feeding_sections"], feeding, formats={"peak_time_s": clock}
        ),
        table(
            "Sections",
            sections.reset_index(),
            {"from": "From", "to": "To", **_HEADINGS},
            caption="All trains together.",
        ),
        table(
            "Trains",
            result["trains"],
            {"train": "Train", "service": "Service", **_HEADINGS, "balance_error": "Balance error"},
            formats={"balance_error": lambda error: f"{abs(error):.4%}"},
        ),
    ]


def _summary(result: Result) -> Panel:
    summary = result.summary
    supply, regenerated = summary["supply_energy_kwh"], summary["regenerated_energy_kwh"]
    per_km = f"{supply / summary['distance_m'] * 1000:.1f} kWh a train-km"
    shares = [
        f"{summary[f'{key}_energy_kwh'] / regenerated:.0%} {words}"
        for key, words in _USES.items()
        if regenerated
    ]
    return tiles(
        Tile("From the supply", supply, "kWh", per_km),
        Tile(
            "At the wheel", summary["traction_energy_kwh"], "kWh", f"{summary['strategy']} driving"
        ),
        Tile("Regenerated", regenerated, "kWh", ", ".join(shares) or "see regeneration_efficiency"),
        Tile("Peak power", summary["peak_power_kw"], "kW", f"at {clock(summary['peak_time_s'])}"),
        Tile(
            "Balance error", f"{summary['max_train_balance_error']:.4%}", "", "of the worst train"
        ),
    )


def _power(result: Result) -> Panel:
    power, summary = result["power"], result.summary
    step = ceil(len(power) / _MOST_POINTS)
    means = power.groupby(np.arange(len(power)) // step).mean()
    layers = (
        ("from the supply", means["supply_kw"], BLUE, "drawn"),
        ("from other trains", means["taken_up_kw"], GREEN, "drawn"),
        ("wasted", -means["wasted_kw"], VERMILION, "wasted"),
    )
    hover = "%{y:,.0f} kW at %{x}<extra>%{fullData.name}</extra>"
    traces = [
        {
            "name": name,
            "x": means["time_s"],
            "y": values.round(),
            "stackgroup": group,
            "fillcolor": colour,
            "line": {"width": 0, "color": colour},
            "hovertemplate": hover,
        }
        for name, values, colour, group in layers
    ]
    peak = {
        "name": "the supply's peak second",
        "x": [summary["peak_time_s"]],
        "y": [summary["peak_power_kw"]],
        "mode": "markers",
        "marker": {"color": INK, "size": 9, "symbol": "diamond"},
        "hovertemplate": hover,
    }
    layout = {"xaxis": clock_axis(), "yaxis": axis("Power (kW)", tickformat=",")}
    caption = f"Means over {step} s. Regenerated power that no train takes up is drawn below zero."
    return figure("Power", [*traces, peak], layout, caption=caption, height=440)


def _accounts(result: Result) -> list[Panel]:
    kwh = {key.removesuffix("_energy_kwh"): value for key, value in result.summary.items()}
    wheel = {
        "Resistance": kwh["resistance"],
        "Braking": kwh["braking"],
        "Height and speed": kwh["potential"] + kwh["kinetic"],
    }
    supply = {
        "Traction": kwh["traction"],
        "Losses": kwh["loss"],
        "Auxiliaries": kwh["auxiliary"],
        "Regenerated": -kwh["regenerated"],
        "Wasted": kwh["wasted"],
        **({"Line losses": kwh["line_loss"]} if "line_loss" in kwh else {}),
    }
    return [
        _waterfall("At the wheel", wheel, "Traction"),
        _waterfall("From the supply", supply, "Supply"),
    ]


def _waterfall(title: str, parts: dict[str, float], total: str) -> Panel:
    trace = {
        "type": "waterfall",
        "x": [*parts, total],
        "y": pd.Series([*parts.values(), 0.0]).round(1),
        "measure": ["relative"] * len(parts) + ["total"],
        "increasing": {"marker": {"color": BLUE}},
        "decreasing": {"marker": {"color": GREEN}},
        "totals": {"marker": {"color": INK}},
    }
    layout = {"xaxis": {"type": "category"}, "yaxis": axis("Energy (kWh)", tickformat=",")}
    return figure(title, [trace], layout, height=320, half=True)
