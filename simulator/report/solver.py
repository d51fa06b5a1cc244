"""Panels on a solved dispatching problem: its cost, and how the search came to it."""

from simulator.report.charts import BLUE, GREY, Json, axis
from simulator.report.panels import Panel, Tile, figure, note, table, tiles
from simulator.results import Result


def solution_panels(result: Result) -> list[Panel]:
    summary = result.summary
    costs = result["train_costs"].sort_values("cost", ascending=False, kind="stable")
    ended = "interrupted" if summary["interrupted"] else f"{summary['iterations']:,} changes tried"
    return [
        tiles(
            Tile("Objective", summary["objective"], "", "proved optimal" * summary["optimal"]),
            Tile("Lower bound", summary["lower_bound"], "", "no solution costs less"),
            Tile("Gap", summary["gap_percent"], "%", "of the objective"),
            Tile(
                "First solution",
                summary["first_solution_s"],
                "s",
                f"at a cost of {summary['first_objective']:,}",
            ),
            Tile("Search", summary["elapsed_s"], "s", ended),
        ),
        _search(result),
        table(
            "Cost by train",
            costs,
            {"train": "Train", "exit_time": "Start of its last operation", "cost": "Cost"},
            caption="Trains are numbered from 0, as they stand in the problem.",
        )
        if len(costs)
        else note("Cost by train", "The problem has no trains."),
    ]


def _search(result: Result) -> Panel:
    rows = result["search"]
    traces: list[Json] = [
        {
            "name": name,
            "x": rows["elapsed_s"],
            "y": rows[column],
            "mode": "lines+markers",
            "marker": {"size": 5},
            "line": {"color": colour, "width": 2, "shape": "hv"},
            "hovertemplate": "%{y:,} after %{x} s<extra>%{fullData.name}</extra>",
        }
        for name, column, colour in (
            ("Best solution", "objective", BLUE),
            ("Lower bound", "lower_bound", GREY),
        )
    ]
    layout = {
        "xaxis": axis("Time since the start (s)", rangemode="tozero"),
        "yaxis": axis("Cost", rangemode="tozero"),
    }
    caption = "The least possible cost lies between the two lines."
    return figure("Cost over time", traces, layout, caption=caption)
