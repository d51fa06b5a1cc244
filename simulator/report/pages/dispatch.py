"""The report on automatic dispatching: of a scenario, or of a problem in DISPLIB's format."""

import pandas as pd

from simulator.report.diagram import chosen_train, time_distance
from simulator.report.panels import Panel, Tile, clock, note, table, tiles
from simulator.report.solver import solution_panels
from simulator.results import Result

TITLE = "Dispatching"

_RULES = {"planned": "Planned order", "first-come": "First come", "dispatch": "Dispatcher's order"}
_FIGURES = {
    "day": "",
    "total_delay_min": "Total delay (min)",
    "max_delay_min": "Worst delay (min)",
    "cancelled_stops": "Stops cancelled",
    "total_disutility_min": "Passengers' disutility (min)",
    "cost_min": "Cost (min)",
}


def subject(result: Result) -> str:
    if "problem" not in result.summary:
        return result.scenario.name if result.scenario else ""
    return str(result.summary["problem"] or "A dispatching problem")


def panels(result: Result) -> list[Panel]:
    if "problem" in result.summary:
        return solution_panels(result)
    found = [_summary(result), _advice(result)]
    if warnings := result.summary["warnings"]:
        found.append(note("Warnings", "These bear on the figures.", warnings))
    if "visits" in result:
        before = Result("run", {}, {"visits": result["before"]})
        compare = {"Without the advice": before} if result.summary["advice"] else None
        found += [
            time_distance(result, label="With the advice", compare=compare),
            chosen_train(result),
        ]
    return [*found, _comparison(result)]


def _summary(result: Result) -> Panel:
    before, after = result.summary["before"], result.summary["after"]

    def tile(label: str, key: str) -> Tile:
        return Tile(label, after[key], "min", f"{before[key]:,.1f} min without the advice")

    figures = [tile("Total delay", "total_delay_min"), tile("Worst delay", "max_delay_min")]
    if "total_disutility_min" in after:
        figures.append(tile("Passengers' disutility", "total_disutility_min"))
    stops = f"{after['cancelled_stops']:,} stops cancelled" if after["cancelled_stops"] else ""
    return tiles(*figures, Tile("Changes", result.summary["changes"], "", stops))


def _advice(result: Result) -> Panel:
    if not result.summary["advice"]:
        return note("Advice", "Change nothing. No change was found that is worth making.")
    return table(
        "Advice",
        result["advice"],
        {"change": "Group", "time_s": "Decided at", "train": "Train", "advice": "What to do"},
        formats={"time_s": clock},
        trains=("train",),
        caption="The rows of a group go together. Each is decided on what is known by then.",
    )


def _comparison(result: Result) -> Panel:
    summary = result.summary
    days = {_RULES.get(order, order): figures for order, figures in summary["plain"].items()}
    days["With the advice"] = summary["after"]
    rows = pd.DataFrame([{"day": name, **figures} for name, figures in days.items()])
    return table(
        "Against the plain rules",
        rows,
        {column: heading for column, heading in _FIGURES.items() if column in rows},
        caption="Each row is a whole day in the microsimulation. The cost is what the dispatcher"
        " minimises: weighted delay with a charge for each cancelled stop, or disutility.",
    )
