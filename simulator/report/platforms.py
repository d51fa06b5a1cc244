"""The platform occupation chart: which train stands in which platform, and when."""

import numpy as np
import pandas as pd

from simulator.report.charts import INK, Json, axis, clock_axis
from simulator.report.conventions import service_colours
from simulator.report.diagram.marks import next_workings
from simulator.report.panels import Panel, clock, figure
from simulator.results import Result

_MOST_ROWS = 30
_MOST_STAYS = 4000
_MOST_NUMBERED = 150
_LEAST_S = 20.0  # a pass, or a start with no known arrival, is drawn this long
_WINDOW_S = 3 * 3600


def platform_chart(result: Result) -> list[Panel]:
    """The stations with the most platforms in use come first, as many as there is room for."""
    stays = _stays(result)
    stays = stays[stays["platform"] != stays["station"]]  # such is an end of a drawn track
    used = stays.groupby("station", sort=False)["platform"].agg(["nunique", "size"])
    used = used.sort_values(["nunique", "size"], ascending=False, kind="stable")
    fits = (used["nunique"].cumsum() <= _MOST_ROWS) & (used["size"].cumsum() <= _MOST_STAYS)
    shown = used.index[: max(int(fits.sum()), 1)]
    stays = stays[stays["station"].isin(shown)]
    if stays.empty:
        return []
    order = {station: n for n, station in enumerate(shown)}
    rows = sorted(
        set(zip(stays["station"], stays["platform"], strict=True)),
        key=lambda row: (order[row[0]], len(row[1]), row[1]),
    )
    places = {row: n for n, row in enumerate(rows)}
    stays = stays.assign(
        y=[places[row] for row in zip(stays["station"], stays["platform"], strict=True)]
    )
    colours = service_colours(result.scenario, stays["service"])
    traces = [_bars(name or "trains", own, colours[name]) for name, own in stays.groupby("service")]
    planned = stays.dropna(subset=["planned_from", "planned_to"])
    x, y = _segments(planned["planned_from"], planned["planned_to"], planned["y"] + 0.33)
    traces.append({"name": "Planned", "x": x, "y": y, "mode": "lines", "hoverinfo": "skip"})
    traces[-1]["line"] = {"color": INK, "width": 1.5}
    if len(numbered := stays[stays["to"] - stays["from"] > 240]) <= _MOST_NUMBERED:
        middle, look = (numbered["from"] + numbered["to"]) / 2, {"size": 10, "color": "white"}
        traces.append(
            {"name": "Train numbers", "x": middle, "y": numbered["y"], "text": numbered["train"]}
            | {"mode": "text", "textfont": look, "showlegend": False, "hoverinfo": "skip"}
        )
    start = stays["from"].min() - 60
    ticks = {"tickvals": range(len(rows)), "ticktext": [f"{s}  {p}" for s, p in rows]}
    layout = {
        "xaxis": clock_axis(range=[start, min(stays["to"].max() + 60, start + _WINDOW_S)]),
        "yaxis": axis("Station and platform", **ticks, range=[len(rows) - 0.4, -0.6]),
    }
    caption = "A bar is a train's stay, with its turnback. Double-click for the whole day."
    if len(shown) < len(used):
        caption += f" These are the {len(shown)} stations of {len(used):,} with the most platforms."
    return [
        figure("Platform occupation", traces, layout, caption=caption, height=130 + 24 * len(rows))
    ]


def _stays(result: Result) -> pd.DataFrame:
    """A unit that forms its next train in the same platform makes one stay."""
    calls = result["events"].dropna(subset="platform").reset_index(drop=True)
    times = {"from": "arrival_s", "to": "departure_s"}
    times |= {f"planned_{end}": f"planned_{column}" for end, column in times.items()}
    stays = calls[["train", "station", "platform"]].assign(
        service=calls["service"].fillna(""), **{end: calls[column] for end, column in times.items()}
    )
    firsts, lasts = (calls.drop_duplicates("train", keep=end).index for end in ("first", "last"))
    following = np.array(next_workings(result.scenario, pd.Index(calls["train"][firsts])), int)
    ends, starts = lasts[following >= 0], firsts[following[following >= 0]]
    where = stays[["station", "platform"]].to_numpy()
    same = (where[ends] == where[starts]).all(axis=1)
    ends, starts = ends[same], starts[same]
    for column in ("to", "planned_to"):
        stays.loc[ends, column] = stays.loc[starts, column].to_numpy()
    stays.loc[ends, "train"] += " → " + stays.loc[starts, "train"].to_numpy()
    stays = stays.drop(starts)
    stays["from"] = stays["from"].fillna(stays["to"] - _LEAST_S)
    stays["to"] = np.fmax(stays["to"], stays["from"] + _LEAST_S)
    return stays.dropna(subset="from")


def _segments(start: pd.Series, end: pd.Series, y: pd.Series) -> tuple[object, object]:
    gap = np.full(len(y), np.nan)
    return np.column_stack((start, end, gap)).round().ravel(), np.column_stack((y, y, gap)).ravel()


def _bars(name: object, stays: pd.DataFrame, colour: str) -> Json:
    rows = zip(stays["train"], stays["from"], stays["to"], strict=True)
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "base": stays["from"].round(),
        "x": (stays["to"] - stays["from"]).round(),
        "y": stays["y"],
        "width": 0.56,
        "offset": -0.28,
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertext": [f"{train}: {clock(start)} to {clock(end)}" for train, start, end in rows],
        "hoverinfo": "text",
    }
