"""The panels on the headway of a whole line."""

from itertools import cycle

import pandas as pd

from infrastructure.signalling.systems import title_of
from simulator.report.charts import GREEN, INK, ORANGE, SKY, VIOLET, axis
from simulator.report.panels import Panel, Tile, duration, figure, table, tiles
from simulator.results import Result

SYSTEM_COLOURS = (INK, VIOLET, GREEN, ORANGE, SKY)
_MOST_MARKED = 60  # more signals than this are drawn as a line alone


def line_panels(result: Result) -> list[Panel]:
    limits = result["limits"]
    turnbacks = pd.DataFrame(result.summary["turnbacks"])
    turnbacks["platforms"] = turnbacks["platforms"].map(", ".join)
    headings = {"station": "Terminus", "platforms": "Platforms in turn", "layover_s": "Layover (s)"}
    binding = (
        limits.groupby("signalling", sort=False)
        .head(1)
        .assign(
            signalling=lambda rows: rows["signalling"].map(title_of),
            headway_s=list(result.summary["by_signalling"].values()),
        )
    )
    names = {"signalling": "System", "headway_s": "Headway (s)", "limit": "Set by", "kind": "Kind"}
    return [
        _summary(result),
        limits_panel("Signalling systems side by side", limits, "signalling"),
        table("What binds", binding, names, half=True),
        table("Turnbacks", turnbacks, headings, half=True),
        *following_panels(result["signals"], "signalling"),
    ]


def _summary(result: Result) -> Panel:
    summary = result.summary
    hourly = (
        f"{summary['trains_per_hour']:.1f} trains an hour under {title_of(summary['signalling'])}"
    )
    kind, place = summary["binding_kind"], summary["binding_place"]
    remarks = {"signal": f"at signal {place}", "round trip": "a whole number of headways"}
    return tiles(
        Tile("Minimum headway", summary["minimum_headway_s"], "s", hourly),
        Tile("Set by", summary["binds"], "", remarks.get(kind, f"its {kind}")),
        Tile("Units", summary["units"], "", f"{duration(summary['round_trip_s'])} a round trip"),
        Tile("Worst delay", round(summary["worst_simulated_delay_s"], 1), "s", "microsimulated"),
    )


def _name(column: str, label: object) -> str:
    return title_of(str(label)) if column == "signalling" else str(label)


def limits_panel(title: str, limits: pd.DataFrame, column: str) -> Panel:
    """A set of bars for each value in `column`."""
    systems = limits.groupby(column, sort=False)
    traces = [
        {
            "type": "bar",
            "name": _name(column, system),
            "x": own["limit"],
            "y": own["headway_s"].round(1),
            "marker": {"color": colour},
            "hovertemplate": "%{y:.1f} s<extra>%{fullData.name}</extra>",
        }
        for (system, own), colour in zip(systems, cycle(SYSTEM_COLOURS))
    ]
    layout = {"barmode": "group", "xaxis": axis(""), "yaxis": axis("Headway (s)")}
    caption = (
        "The headway that each part of the line could keep by itself. The round trip is shown only"
        " where making it a whole number of headways costs more."
    )
    return figure(title, traces, layout, caption=caption)


def following_panels(signals: pd.DataFrame, column: str) -> list[Panel]:
    return [_following(signals, column, direction) for direction in ("down", "up")]


def _following(signals: pd.DataFrame, column: str, direction: str) -> Panel:
    systems = signals[signals["direction"] == direction].groupby(column, sort=False)
    traces = [
        {
            "name": _name(column, system),
            "x": own["position_m"].round(1),
            "y": own["headway_s"].round(2),
            "text": own["id"],
            "mode": "lines+markers" if len(own) <= _MOST_MARKED else "lines",
            "line": {"color": colour, "width": 2},
            "hovertemplate": "%{y:.1f} s beyond %{text}<extra>%{fullData.name}</extra>",
        }
        for (system, own), colour in zip(systems, cycle(SYSTEM_COLOURS))
    ]
    layout = {"xaxis": axis("Position (m)"), "yaxis": axis("Blocking time (s)", rangemode="tozero")}
    return figure(f"Following {direction}, block by block", traces, layout)
