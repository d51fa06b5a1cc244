"""The report on the library of typical vehicles."""

import numpy as np

from infrastructure.base.units import KMH
from simulator.report import charts
from simulator.report.panels import Panel, figure, note, table
from simulator.results import Result

TITLE = "Typical rolling stock"
_HEADINGS = {
    "id": "Name",
    "description": "Kind",
    "length_m": "Length (m)",
    "mass_t": "Empty (t)",
    "load_t": "Load (t)",
    "max_force_kn": "Force (kN)",
    "max_power_kw": "Power (kW)",
    "max_speed_kmh": "Top speed (km/h)",
    "time_to_60_kmh_s": "0 to 60 km/h (s)",
}


def panels(result: Result) -> list[Panel]:
    vehicles = result.summary["vehicles"]
    colours = charts.colours(each["id"] for each in vehicles)
    traces = []
    for number, each in enumerate(vehicles):
        kmh = np.linspace(0.01, each["max_speed_kmh"], 120)
        force = np.minimum(each["max_force_kn"], each["max_power_kw"] / (kmh * KMH))
        resistance = np.polyval([*each["resistance"].values()][::-1], kmh)
        inertia = (each["mass_t"] + each["load_t"]) * each["rotating_mass_factor"]
        dash = "solid" if number < len(charts.PALETTE) else "dash"
        line = {"color": colours[each["id"]], "dash": dash}
        gain = (force - resistance) / inertia
        traces.append({"name": each["id"], "x": kmh, "y": gain, "mode": "lines", "line": line})
    layout = {
        "xaxis": charts.axis("Speed (km/h)"),
        "yaxis": charts.axis("Acceleration (m/s²)", rangemode="tozero"),
    }
    return [
        note("Not real vehicles", result.summary["note"]),
        table("Vehicles", result["stock"], _HEADINGS, formats=dict.fromkeys(_WHOLE, _whole)),
        figure("Acceleration", traces, layout, caption="Loaded, on level track.", height=480),
    ]


_WHOLE = [column for column in _HEADINGS if column not in ("id", "description")]


def _whole(value: float) -> str:
    return f"{value:,.0f}"
