"""The report on departures shifted so that braking trains feed starting ones."""

import pandas as pd

from simulator.report.charts import BLUE, axis
from simulator.report.panels import Panel, Tile, figure, table, tiles
from simulator.results import Result

TITLE = "Staggered departures"

_FIGURES = {
    "supply_energy_kwh": "From the supply (kWh)",
    "traction_energy_kwh": "At the wheel (kWh)",
    "taken_up_energy_kwh": "Regenerated and taken up (kWh)",
    "wasted_energy_kwh": "Regenerated and wasted (kWh)",
    "peak_power_kw": "Peak power (kW)",
    "min_voltage_v": "Least voltage (V)",
    "mean_arrival_delay_s": "Mean arrival delay (s)",
}
_SHIFTS = {
    "train": "Train",
    "station": "Station",
    "arrival_shift_s": "Arrival (s later)",
    "departure_shift_s": "Departure (s later)",
}


def panels(result: Result) -> list[Panel]:
    summary, shifts = result.summary, result["shifts"]
    before, after = summary["before"], summary["after"]
    rows = [(name, before[key], after[key]) for key, name in _FIGURES.items() if key in before]
    counts = shifts["departure_shift_s"].value_counts().drop(0, errors="ignore").sort_index()
    bars = {"type": "bar", "x": list(counts.index), "y": list(counts), "marker": {"color": BLUE}}
    layout = {"xaxis": axis("Seconds later"), "yaxis": axis("Departures")}
    most = f"by up to {summary['max_shift_s']} s"
    return [
        tiles(
            Tile("Saved", summary["saving_kwh"], "kWh", f"{summary['saving_percent']:.1f}%"),
            Tile("Saved with no delays", summary["undisturbed_saving_kwh"], "kWh", ""),
            Tile("Departures shifted", summary["departures_shifted"], "", most),
        ),
        table(
            "As microsimulated",
            pd.DataFrame(rows, columns=["Figure", "Before", "After"]),
            half=True,
        ),
        figure("Shifts", [bars], layout, height=300, half=True),
        table("Calls that moved", shifts, _SHIFTS),
    ]
