"""The report on driving strategies over a whole timetable."""

from simulator.report.charts import INK, axis, colours
from simulator.report.panels import Panel, figure, note, share, table
from simulator.results import Result

TITLE = "Strategies over the timetable"

_HEADINGS = {
    "strategy": "Strategy",
    "supply_energy_kwh": "From the supply (kWh)",
    "saving_kwh": "Saving on the first (kWh)",
    "saving_error_kwh": "Its standard error",
    "peak_power_kw": "Peak (kW)",
    "min_voltage_v": "Least voltage (V)",
    "mean_headway_s": "Mean headway (s)",
    "mean_arrival_delay_s": "Mean delay (s)",
    "punctuality": "Punctual",
}
_DRAWN = ("supply_energy_kwh", "peak_power_kw", "mean_headway_s", "mean_arrival_delay_s")
_HEADWAYS = {
    "train": "Train",
    "service": "Service",
    "trains": "Trains like it",
    "strategy": "Strategy",
    "headway_s": "Headway (s)",
    "critical_signal": "Critical signal",
}


def panels(result: Result) -> list[Panel]:
    means, summary = result["strategies"], result.summary
    headings = {key: name for key, name in _HEADINGS.items() if key in means and means[key].count()}
    days = summary["replications"]
    caption = f"Means over the same {days} days." if days > 1 else "One day."
    return [
        table("Strategies", means, headings, formats={"punctuality": share}, caption=caption),
        *([note("Notes", points=summary["notes"])] if summary["notes"] else []),
        *(_bars(result, key) for key in _DRAWN),
        table(
            "Headways",
            result["headways"].sort_values("train", kind="stable"),
            _HEADWAYS,
            caption="Between a train and another just like it.",
        ),
    ]


def _bars(result: Result, key: str) -> Panel:
    means, days = result["strategies"], result["days"]
    marker = {"color": list(colours(means["strategy"]).values())}
    traces = [
        {"type": "bar", "name": "mean", "x": means["strategy"], "y": means[key], "marker": marker}
    ]
    if key in days and result.summary["replications"] > 1:
        dots = {"mode": "markers", "marker": {"color": INK, "size": 5}}
        traces.append({"name": "a day", "x": days["strategy"], "y": days[key], **dots})
    layout = {"xaxis": {"type": "category"}, "yaxis": axis(""), "showlegend": False}
    caption = "Each dot is a day." if len(traces) > 1 else ""
    return figure(_HEADINGS[key], traces, layout, caption=caption, height=280, half=True)
