"""The report on a calibration: what was learnt, beside what was logged."""

import pandas as pd

from simulator.report.charts import BLUE, GREY, INK, VERMILION, Json, axis
from simulator.report.panels import Panel, Tile, figure, note, table, tiles
from simulator.report.random_days import random_day_panels
from simulator.results import Result

TITLE = "Calibration"

_MOST_DRAWN = 60
_RECOVERY = "The median over one section. Below 0 is time made up."
_BY_HOUR = "The mean over one section. The learnt rules leave out what disturbs and holds trains."
_TIMES = {
    "service": "Service",
    "samples": "Trains",
    "hurried": "In a hurry",
    "planned_s": "Planned (s)",
    "median_s": "Logged median (s)",
    "least_s": "Learnt (s)",
}
_HEADWAYS = {
    "station": "Station",
    "kind": "Between",
    "neighbour": "From or to",
    "leader": "Leader",
    "follower": "Follower",
    "pressed": "Close pairs",
    "median_s": "Logged median (s)",
    "least_s": "Learnt (s)",
}


def panels(result: Result) -> list[Panel]:
    return [
        _summary(result),
        *_running(result),
        *_stands(result),
        *random_day_panels(result),
        *_findings(result),
    ]


def _summary(result: Result) -> Panel:
    summary = result.summary
    unusual = f"{summary['cancelled_trains']:,} cancelled, {summary['added_trains']:,} added"
    return tiles(
        Tile("Days", summary["days"]),
        Tile("Trains", summary["trains"], "", unusual),
        Tile("Actual times", summary["events"]),
        Tile("Rejected rows", summary["rejected_rows"]),
        Tile("Sections learnt", summary["sections_learnt"], "", "counted for each service"),
    )


def _running(result: Result) -> list[Panel]:
    sections, recovery, hours = result["sections"], result["recovery"], result["hours"]
    if sections.empty:
        return []
    bands = [
        f"{low / 60:g} to {high / 60:g}" if pd.notna(high) else f"over {low / 60:g}"
        for low, high in zip(recovery["late_from_s"], recovery["late_to_s"], strict=True)
    ]
    headings = {"from": "From", "to": "To", **_TIMES, "with_dwell": "With a dwell"}
    names = sections["from"] + " – " + sections["to"]
    return [
        _beside_log("Running times", sections, names, "Section"),
        _changes("Recovery", recovery, bands, "Delay at the start of a section (min)", _RECOVERY),
        _changes(
            "Through the day", hours, [f"{hour:02d}" for hour in hours["hour"]], "Hour", _BY_HOUR
        ),
        table("Sections", sections, headings),
    ]


def _stands(result: Result) -> list[Panel]:
    stops, termini, following = result["stops"], result["termini"], result["following"]
    found = []
    if len(stops):
        found.append(_beside_log("Dwells", stops, stops["station"], "Station"))
    if len(termini):
        found.append(table("Turnarounds", termini, {"station": "Station", **_TIMES}))
    if len(following):
        found.append(table("Headways", following, _HEADWAYS))
    return found


def _findings(result: Result) -> list[Panel]:
    found = [note("What was assumed", points=result.summary["assumptions"])]
    if len(result["rejected"]):
        headings = {"row": "Row", "reason": "Reason"}
        found.append(table("Rejected rows", result["rejected"], headings, formats={"row": str}))
    return found


def _beside_log(title: str, times: pd.DataFrame, names: pd.Series, what: str) -> Panel:
    """Each place's logged and learnt times, less its planned time so that all fit one scale."""
    caption = (
        "The bar runs from the 10th to the 90th percentile of the log. The learnt time is that of"
        " a train with no time to spare."
    )
    if len(times) > _MOST_DRAWN:
        caption += f" These are the {_MOST_DRAWN} busiest of {len(times):,}."
    shown = times.nlargest(_MOST_DRAWN, "samples")
    shown = shown.assign(name=names).sort_index().sort_values("service", kind="stable")
    if shown["service"].nunique() > 1:
        shown["name"] += ", " + shown["service"]
    over = shown[["low_s", "median_s", "high_s", "least_s"]].sub(shown["planned_s"], axis=0)

    def points(name: str, column: str, marker: Json) -> Json:
        return {
            "name": name,
            "x": range(len(shown)),
            "y": over[column].round(1),
            "text": shown["name"],
            "customdata": shown[column],
            "mode": "markers",
            "marker": {"size": 8, **marker},
            "hovertemplate": "%{text}: %{customdata:.0f} s<extra>%{fullData.name}</extra>",
        }

    bars = {
        "array": over["high_s"] - over["median_s"],
        "arrayminus": over["median_s"] - over["low_s"],
        "color": GREY,
        "width": 0,
    }
    traces = [
        points("logged median", "median_s", {"color": BLUE}) | {"error_y": bars},
        points("learnt", "least_s", {"color": VERMILION, "symbol": "diamond"}),
    ]
    ticks = {"tickvals": range(len(shown)), "ticktext": shown["name"], "tickfont": {"size": 10}}
    layout = {
        "xaxis": axis(
            what, **ticks, tickangle=-60, automargin=True, zeroline=False, range=[-1, len(shown)]
        ),
        "yaxis": axis("More than planned (s)", zerolinecolor=INK, rangemode="tozero"),
    }
    return figure(title, traces, layout, caption=caption, height=600)


def _changes(
    title: str, changes: pd.DataFrame, labels: list[str], along: str, caption: str
) -> Panel:
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": labels,
            "y": changes[f"{name}_change_s"],
            "customdata": changes["samples"],
            "marker": {"color": colour},
            "hovertemplate": "%{y:.1f} s, of %{customdata:,} runs<extra>%{fullData.name}</extra>",
        }
        for name, colour in (("logged", BLUE), ("learnt", VERMILION))
    ]
    layout = {"xaxis": axis(along, type="category"), "yaxis": axis("Change of delay (s)")}
    return figure(title, traces, layout, caption=caption, half=True)
