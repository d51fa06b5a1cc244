"""The report on a train's ETCS braking curves."""

from simulator.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PINK, VERMILION, Json, axis
from simulator.report.panels import Panel, Tile, figure, note, table, tiles
from simulator.results import Result

TITLE = "Braking curves"

_LOOKS = {
    "Indication": (GREEN, "solid"),
    "Permitted": (BLUE, "solid"),
    "Warning": (ORANGE, "solid"),
    "EBI": (VERMILION, "solid"),
    "SBI2": (PINK, "dash"),
    "SBI1": (PINK, "dot"),
    "SBD": (GREY, "dot"),
    "EBD": (INK, "solid"),
}


def subject(result: Result) -> str:
    summary = result.summary
    return f"{summary['stock']} to the {summary['target']} at {summary['target_m']:,.0f} m"


def panels(result: Result) -> list[Panel]:
    curves, warnings = result["curves"], result.summary["warnings"]
    wide = curves.pivot(index="speed_kmh", columns="curve", values="distance_before_target_m")
    headings = {"speed_kmh": "Speed (km/h)", **{name: name for name in curves["curve"].unique()}}
    return [
        _summary(result),
        *([note("Beyond the model", points=warnings)] if warnings else []),
        _curves(result),
        table("Distance before the target (m)", wide.round(1).reset_index(), headings),
    ]


def _summary(result: Result) -> Panel:
    summary = result.summary
    distances, top = summary["from_top_speed_m"], f"at {summary['top_speed_kmh']:g} km/h"
    found = [Tile(name, distances[name], "m", top) for name in ("Indication", "Permitted", "EBI")]
    kind = f"as a {summary['model']} train"
    found.append(Tile("Emergency brake build-up", summary["emergency_build_up_s"], "s", kind))
    if summary["release_speed_kmh"] is not None:
        overlap = f"with an overlap of {summary['overlap_m']:g} m"
        found.append(Tile("Release speed", summary["release_speed_kmh"], "km/h", overlap))
    return tiles(*found)


def _curves(result: Result) -> Panel:
    curves, slopes = result["curves"], result["gradients"]
    traces: list[Json] = []
    for name, (colour, dash) in _LOOKS.items():
        if len(own := curves[curves["curve"] == name]):
            traces.append(
                {
                    "name": name,
                    "x": own["distance_before_target_m"].round(1),
                    "y": own["speed_kmh"],
                    "mode": "lines",
                    "line": {"color": colour, "width": 2, "dash": dash},
                    "hovertemplate": "%{y} km/h at %{x:.0f} m<extra>%{fullData.name}</extra>",
                }
            )
    traces.append(
        {
            "name": "gradient",
            "x": [*slopes["distance_before_target_m"].round(1), 0],
            "y": [*slopes["permille"].round(2), round(slopes["permille"].iloc[-1], 2)],
            "yaxis": "y2",
            "mode": "lines",
            "line": {"color": GREY, "width": 2, "shape": "hv"},
            "showlegend": False,
            "hovertemplate": "%{y}‰ from %{x:.0f} m<extra></extra>",
        }
    )
    layout = {
        "xaxis": axis("Distance before the target (m)", anchor="y2", autorange="reversed"),
        "yaxis": axis("Speed (km/h)", rangemode="tozero", domain=[0.25, 1]),
        "yaxis2": axis("Gradient (‰)", domain=[0, 0.17]),
    }
    caption = (
        "The driver is told to brake at the indication and keeps to the permitted curve. ETCS"
        " applies the service brake at SBI and the emergency brake at EBI, and the train then"
        " slows along SBD or EBD."
    )
    return figure("Curves", traces, layout, caption=caption, height=560)
