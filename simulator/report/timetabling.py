"""The panels that the reports on a new timetable and on a retimed one share."""

from simulator.report.diagram import time_distance
from simulator.report.panels import Panel, Tile, clock, duration, table
from simulator.results import Result

_MOVES = {"train": "Train", "station": "Station", "change": "Change", "seconds": "By"}
_CONFLICTS = {
    "train": "Train",
    "station": "Station",
    "time_s": "Time",
    "seconds": "Held (s)",
    "cause": "Cause",
    "by_train": "By",
}
_TRAINS = {
    "train": "Train",
    "origin": "From",
    "destination": "To",
    "departure_s": "Leaves",
    "arrival_s": "Arrives",
    "old_journey_s": "Journey before",
    "journey_s": "Journey",
    "unit": "Unit",
    "next_train": "Next working",
}


def conflicts_tile(result: Result) -> Tile:
    return Tile("Conflicts", result.summary["conflicts"], "", "holds of over 1 s, microsimulated")


def diagram_panels(result: Result) -> list[Panel]:
    if "visits" not in result:
        return []
    return [time_distance(result, title="The timetable", label="New", planned=True)]


def train_panels(result: Result) -> list[Panel]:
    """The conflicts and the moves if there are any, and then every train."""
    conflicts, moves, trains = result["conflicts"], result["moves"], result["trains"]
    formats = dict.fromkeys(("time_s", "departure_s", "arrival_s"), clock)
    found = []
    if len(conflicts):
        found.append(table("Conflicts", conflicts, _CONFLICTS, formats=formats, trains=["train"]))
    formats |= dict.fromkeys(("seconds", "old_journey_s", "journey_s"), duration)
    if len(moves):
        caption = "What a train does only to keep clear of others."
        moved = table("Moves", moves, _MOVES, formats=formats, trains=["train"], caption=caption)
        found.append(moved)
    headings = {name: heading for name, heading in _TRAINS.items() if name in trains}
    return [*found, table("Trains", trains, headings, formats=formats, trains=["train"])]
