"""The report on a timetable with new running times."""

from simulator.report.charts import BLUE, GREY, axis, clock_axis
from simulator.report.panels import Panel, Tile, duration, figure, note, tiles
from simulator.report.timetabling import conflicts_tile, diagram_panels, train_panels
from simulator.results import Result

TITLE = "Retiming"


def panels(result: Result) -> list[Panel]:
    summary = result.summary
    change = f"{summary['journey_time_change_percent']:+.1f}".replace("-", "−")
    was, now = duration(summary["old_mean_journey_s"]), duration(summary["mean_journey_s"])
    order = f"pairs that change order: {summary['order_changes']:,}"
    found = [
        tiles(
            Tile("Journey time", change, "%", f"from {was} to {now}"),
            Tile("Allowance", f"{summary['allowance_percent']:g}", "%", summary["stock"] or ""),
            Tile("Trains that leave later", summary["moved_trains"], "", order),
            Tile("Units", summary["units"], "", f"{summary['old_units']:,} before"),
            conflicts_tile(result),
        )
    ]
    if summary["warnings"]:
        found.append(note("Warnings", points=summary["warnings"]))
    return [*found, _journeys(result), *diagram_panels(result), *train_panels(result)]


def _journeys(result: Result) -> Panel:
    trains = result["trains"]
    traces = [
        {
            "mode": "markers",
            "name": name,
            "x": trains["departure_s"],
            "y": trains[column] / 60,
            "text": trains["train"],
            "marker": {"color": colour},
            "hovertemplate": "%{text}: %{y:.1f} min<extra>%{fullData.name}</extra>",
        }
        for name, column, colour in (
            ("Before", "old_journey_s", GREY),
            ("After", "journey_s", BLUE),
        )
    ]
    layout = {"xaxis": clock_axis("Departure"), "yaxis": axis("Journey (min)", rangemode="tozero")}
    return figure("Journey times", traces, layout, height=320)
