"""The report on sharing one train's margin."""

from simulator.report.charts import BLUE, GREY, axis
from simulator.report.gradients import over_gradients
from simulator.report.panels import Panel, Tile, clock, duration, figure, note, table, tiles
from simulator.results import Result

TITLE = "Margins"

_COLOURS = {"planned": GREY, "proposed": BLUE}
_TIMES = {
    "planned_arrival_s": "Planned arrival",
    "planned_departure_s": "Planned departure",
    "arrival_s": "Proposed arrival",
    "departure_s": "Proposed departure",
}
_SECTIONS = {
    "from": "From",
    "to": "To",
    "fastest_s": "Fastest (s)",
    "planned_s": "Planned (s)",
    "proposed_s": "Proposed (s)",
    "planned_energy_kwh": "Planned (kWh)",
    "proposed_energy_kwh": "Proposed (kWh)",
}


def subject(result: Result) -> str:
    return f"Train {result.summary['train']}"


def panels(result: Result) -> list[Panel]:
    short = (
        "Where the planned time is less than the fastest, the energy is that of the fastest run."
    )
    return [
        _summary(result),
        *([note("The plan cannot be kept", short)] if result.summary["sections_too_short"] else []),
        _margins(result),
        *([_speeds(result)] if "curves" in result else []),
        table("Sections", result["sections"], _SECTIONS),
        table(
            "Calls",
            result["calls"],
            {"station": "Station", "stop": "Stops", **_TIMES},
            formats=dict.fromkeys(_TIMES, clock),
        ),
    ]


def _summary(result: Result) -> Panel:
    summary = result.summary
    margin, planned = summary["margin_s"], summary["planned_energy_kwh"]
    kind = "net of regeneration" if summary["regeneration"] else "at the wheel"
    share = f"{summary['saving_kwh'] / planned:.1%}" if planned > 0 else ""
    return tiles(
        Tile("Margin", duration(margin), "", f"{margin / summary['fastest_s']:.1%} of the fastest"),
        Tile("As planned", planned, "kWh", kind),
        Tile("As proposed", summary["proposed_energy_kwh"], "kWh", kind),
        Tile("Saving", round(summary["saving_kwh"], 2), "kWh", share),
    )


def _margins(result: Result) -> Panel:
    sections = result["sections"]
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": range(len(sections)),
            "y": (sections[f"{name}_s"] - sections["fastest_s"]).round(1),
            "marker": {"color": colour},
            "hovertemplate": "%{y:.1f} s<extra>%{fullData.name}</extra>",
        }
        for name, colour in _COLOURS.items()
    ]
    ticks = {"tickvals": range(len(sections)), "ticktext": sections["to"], "automargin": True}
    layout = {
        "xaxis": axis("Section, by the stop that ends it", **ticks),
        "yaxis": axis("Margin (s)"),
    }
    return figure("Margin in each section", traces, layout)


def _speeds(result: Result) -> Panel:
    traces = [
        {
            "name": name,
            "x": (curve["distance_m"] / 1000).round(4),
            "y": curve["speed_kmh"].round(2),
            "mode": "lines",
            "line": {"color": _COLOURS[str(name)]},
            "hovertemplate": "%{y:.1f} km/h at %{x:.3f} km<extra>%{fullData.name}</extra>",
        }
        for name, curve in result["curves"].groupby("times")
    ]
    layout = {"xaxis": axis("Distance (km)"), "yaxis": axis("Speed (km/h)", rangemode="tozero")}
    return over_gradients(figure("Speed", traces, layout), result["gradients"])
