"""The report on signals moved and added."""

from simulator.report.line_headway import following_panels, limits_panel
from simulator.report.panels import Panel, Tile, note, table, tiles
from simulator.results import Result

TITLE = "Resignalling"


def panels(result: Result) -> list[Panel]:
    summary, changes = result.summary, result["changes"]
    before, after = summary["before"], summary["after"]
    headings = {"id": "Signal", "direction": "Direction", "from_m": "From (m)", "to_m": "To (m)"}
    unchanged = note("Changes", "No change that was tried shortens the headway.")
    return [
        tiles(
            Tile("Headway before", before["minimum_headway_s"], "s", f"set by {before['binds']}"),
            Tile("Headway after", after["minimum_headway_s"], "s", f"set by {after['binds']}"),
            Tile("Signals added", summary["added"], "", f"and {summary['moved']} moved"),
            Tile("Worst delay", round(after["worst_simulated_delay_s"], 1), "s", "microsimulated"),
        ),
        table("Changes", changes, headings) if len(changes) else unchanged,
        limits_panel("Before and after", result["limits"], "layout"),
        *following_panels(result["signals"], "layout"),
    ]
