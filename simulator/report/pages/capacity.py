"""The report on a compressed timetable."""

import numpy as np
import pandas as pd

from simulator.report.charts import GREY, INK, Json, axis, clock_axis
from simulator.report.conventions import runs_down, service_colours
from simulator.report.panels import Panel, Tile, clock, duration, figure, table, tiles
from simulator.report.track_plan import track_plan
from simulator.results import Result

TITLE = "Capacity"

_MOST_DRAWN = 30_000  # blocking times in one figure
_MOST_NUMBERED = 80  # trains
_PAIR = {"leader": "Leader", "follower": "Follower", "section": "Block"}
_BLOCKS = {
    "section": "Block",
    "contacts": "Contacts",
    "trains": "Trains",
    "blocked_s": "Blocked for",
    "blocked_rate": "Of the period",
}


def subject(result: Result) -> str:
    summary = result.summary
    period = f"{clock(summary['start_s'])} to {clock(summary['end_s'])}"
    return f"{summary['from']} to {summary['to']}, {period}"


def panels(result: Result) -> list[Panel]:
    found = [
        _summary(result),
        *_stairs(result),
        *([track_plan(result["track_plan"])] if "track_plan" in result else []),
        table(
            "Critical blocks",
            result["blocks"],
            _BLOCKS,
            formats={"blocked_s": duration, "blocked_rate": "{:.1%}".format},
            caption="A contact is where one stair rests on another, in the chain that fixes the"
            " occupation.",
            rows=15,
        ),
        table("Contacts", result["critical"], {**_PAIR, "buffer_s": "Planned buffer (s)"}),
    ]
    if len(conflicts := result["conflicts"]):
        caption = "As planned, the follower is checked here."
        headings = {**_PAIR, "overlap_s": "Overlap (s)"}
        found.append(table("Planned conflicts", conflicts, headings, caption=caption))
    return found


def _summary(result: Result) -> Panel:
    summary = result.summary
    rate, period = summary["occupation_rate"], summary["end_s"] - summary["start_s"]
    limits = (
        Tile(f"UIC limit, {kind}", f"{limit:.0%}", "", "kept" if rate <= limit else "exceeded")
        for kind, limit in summary["limits"].items()
    )
    occupied = f"{duration(summary['occupation_s'])} of {duration(period)}"
    return tiles(
        Tile("Occupation", f"{rate:.1%}", "", occupied),
        Tile("Trains", summary["trains"], "", f"{summary['signalling']} block"),
        *limits,
    )


def _stairs(result: Result) -> list[Panel]:
    summary, blocking, critical = result.summary, result["blocking"], result["critical"]
    drawn = blocking.nsmallest(_MOST_DRAWN, "planned_start_s")
    cut = " Only the start of the period is drawn." if len(drawn) < len(blocking) else ""
    services = service_colours(result.scenario, drawn["service"])
    planned, compressed = (
        [
            _boxes(name or "trains", own, prefix, services[str(name)])
            for name, own in drawn.groupby("service", sort=False)
        ]
        for prefix in ("planned_", "")
    )
    planned += _numbers(drawn, "planned_")
    compressed += _numbers(drawn, "")
    repeat = blocking[blocking["train"] == summary["first_train"]].copy()
    repeat[["start_s", "end_s"]] += summary["occupation_s"]
    contacts = {
        "name": "contact",
        "x": critical["time_s"],
        "y": (critical["from_m"] + critical["to_m"]) / 2000,
        "text": critical["leader"] + ", then " + critical["follower"] + ": " + critical["section"],
        "mode": "markers",
        "marker": {"color": INK, "size": 8, "symbol": "diamond"},
        "hovertemplate": "%{text}<extra></extra>",
    }
    compressed += [_boxes("first train, repeated", repeat, "", GREY), contacts]
    times = pd.concat([drawn["planned_start_s"], drawn["planned_end_s"], drawn["start_s"]])
    last = max(times.max(), drawn["end_s"].max(), 0 if cut else repeat["end_s"].max())
    places, down = axis("Distance (km)"), True
    if "stations" in result:
        stations = result["stations"]
        ticks = {"tickvals": stations["distance_m"] / 1000, "ticktext": stations["station"]}
        places = axis("", automargin=True, zeroline=False, **ticks)
        down = runs_down(result.scenario, list(stations.sort_values("distance_m")["station"]))
    places["autorange"] = "reversed" if down else True
    layout = {"xaxis": clock_axis(range=[times.min() - 30, last + 30]), "yaxis": places}
    caption = "A box is the time for which a block is kept for one train." + cut
    return [
        figure("As planned", planned, layout, caption=caption, height=480),
        figure("Compressed", compressed, layout, height=480),
    ]


def _numbers(reservations: pd.DataFrame, prefix: str) -> list[Json]:
    """Each train's number on its stair. They take three heights in turn, to keep them apart."""
    trains = reservations.sort_values(f"{prefix}start_s").groupby("train", sort=False)
    if not 0 < trains.ngroups <= _MOST_NUMBERED:
        return []
    rows = pd.concat(own.iloc[[len(own) * (1 + n % 3) // 4]] for n, (_, own) in enumerate(trains))
    x = (rows[f"{prefix}start_s"] + rows[f"{prefix}end_s"]) / 2
    look = {"mode": "text", "textfont": {"size": 10}, "showlegend": False, "hoverinfo": "skip"}
    y = (rows["from_m"] + rows["to_m"]) / 2000
    return [{"name": "Train numbers", "x": x, "y": y, "text": rows["train"]} | look]


def _boxes(name: object, reservations: pd.DataFrame, prefix: str, colour: str) -> Json:
    start, end = (reservations[f"{prefix}{key}_s"].round(1) for key in ("start", "end"))
    low, high = ((reservations[key] / 1000).round(3) for key in ("from_m", "to_m"))
    gap = np.full(len(reservations), np.nan)
    return {
        "name": name,
        "x": np.column_stack((start, end, end, start, start, gap)).ravel(),
        "y": np.column_stack((low, low, high, high, low, gap)).ravel(),
        "text": np.repeat(reservations["train"].to_numpy(), 6),
        "mode": "lines",
        "fill": "toself",
        "hoveron": "points",
        "hoverinfo": "text",
        "line": {"color": colour, "width": 0.6},
    }
