"""The report on a timetable made from services."""

from simulator.report.panels import Panel, Tile, duration, note, table, tiles
from simulator.report.timetabling import conflicts_tile, diagram_panels, train_panels
from simulator.results import Result

TITLE = "Timetable"

_SERVICES = {
    "service": "Service",
    "trains": "Trains",
    "units": "Units",
    "mean_journey_s": "Mean journey",
    "most_moved_s": "Leaves later by up to",
    "most_waiting_s": "Waits on the way for up to",
}


def panels(result: Result) -> list[Panel]:
    summary = result.summary
    kept = summary["trains"] - summary["new_trains"]
    formats = {name: duration for name in _SERVICES if name.endswith("_s")}
    found = [
        tiles(
            Tile("New trains", summary["new_trains"], "", f"and {kept:,} kept" * bool(kept)),
            Tile("Units", summary["units"]),
            Tile("Trains moved", summary["moved_trains"], "", "to keep clear of others"),
            conflicts_tile(result),
        ),
        *diagram_panels(result),
        table("Services", result["services"], _SERVICES, formats=formats),
        *train_panels(result),
    ]
    if summary["assumptions"]:
        found.append(note("Assumptions", "Give rules to replace them.", summary["assumptions"]))
    return found
