"""The report on a backtest: errors beside the baselines', and the worst cases on the diagram."""

from typing import Any

import numpy as np
import pandas as pd

from simulator.report.charts import GREY, ORANGE, PALETTE, VERMILION, Json, axis, clock_axis
from simulator.report.conventions import runs_down
from simulator.report.panels import Panel, Tile, clock, duration, figure, note, table, tiles
from simulator.results import Result

TITLE = "Backtest"

_BLUE = PALETTE[0]
_METHODS = {
    "mae_s": ("Forecast", _BLUE),
    "carry_forward_mae_s": ("Delay carried forward", ORANGE),
    "timetable_mae_s": ("Timetable", GREY),
}
_SCORES = {"predictions": "Forecasts"}
_SCORES |= {key: f"{name} (s)" for key, (name, _) in _METHODS.items()}
_SCORES |= {"bias_s": "Bias (s)", "coverage": "Within the interval"}
_FORMATS = dict.fromkeys((*_METHODS, "bias_s"), "{:.1f}".format) | {"coverage": "{:.0%}".format}
_CALLS_BEFORE = 3  # drawn before the snapshot


def panels(result: Result) -> list[Panel]:
    summary = result.summary
    made = f"mean of {summary['predictions']:,} forecasts"
    found = [
        tiles(
            Tile("Forecast error", round(summary["mae_s"], 1), "s", made),
            Tile("Delay carried forward", round(summary["carry_forward_mae_s"], 1), "s"),
            Tile("Timetable", round(summary["timetable_mae_s"], 1), "s"),
            Tile(
                "Coverage", f"{summary['coverage'] * 100:.1f}", "%", "of times in the 80% interval"
            ),
            Tile("Days", summary["days"]),
        )
    ]
    if warnings := summary["warnings"]:
        found.append(note("Warnings", points=warnings))
    worst, paths = result["worst"], result["worst_paths"]
    stations = result["by_station"].sort_values("mae_s", ascending=False)
    return [
        *found,
        *_by_horizon(result["by_horizon"]),
        _scores("Error by the train's delay at the snapshot", result["by_lateness"], "lateness"),
        *(_diagram(result, worst.iloc[case - 1], rows) for case, rows in paths.groupby("case")),
        _worst(worst),
        _scores("Error by station", stations, "station"),
        _scores("Error by day", result["by_day"], "day"),
    ]


def _by_horizon(scores: pd.DataFrame) -> list[Panel]:
    def line(values: Any, name: str, colour: str, **style: str) -> Json:
        look = {"mode": "lines" if style else "lines+markers", "line": {"color": colour, **style}}
        return {"x": scores["up_to_min"], "y": values, "name": name, **look}

    ahead = axis("Minutes ahead, up to")
    errors = [line(scores[key], name, colour) for key, (name, colour) in _METHODS.items()]
    covered = [
        line(100 * scores["coverage"], "Within the interval", _BLUE),
        line([80] * len(scores), "Aim", GREY, dash="dash"),
    ]
    error, share = axis("Mean absolute error (s)", rangemode="tozero"), axis("%", range=[0, 100])
    return [
        figure("Error by horizon", errors, {"xaxis": ahead, "yaxis": error}, half=True),
        figure("Coverage by horizon", covered, {"xaxis": ahead, "yaxis": share}, half=True),
    ]


def _scores(title: str, scores: pd.DataFrame, key: str) -> Panel:
    return table(title, scores, {key: key.capitalize(), **_SCORES}, formats=_FORMATS)


def _worst(worst: pd.DataFrame) -> Panel:
    times = {"snapshot_s": "Made at", "predicted_s": "Forecast", "actual_s": "Actual"}
    names = {key: key.capitalize() for key in ("day", "train", "station", "event")}
    return table(
        "The worst forecasts",
        worst,
        names | times | {"error_s": "Error"},
        formats=dict.fromkeys(times, clock) | {"error_s": duration},
        caption="Each train is listed once a day. A negative error is a forecast too early.",
    )


def _diagram(result: Result, case: pd.Series, rows: pd.DataFrame) -> Panel:
    """Stations are spaced by the train's planned times, since a log has no distances."""
    own, now = rows[rows["train"] == case["train"]], float(case["snapshot_s"])
    made = np.flatnonzero(own["predicted_s"].notna())
    own = own.iloc[max(made[0] - 2 * _CALLS_BEFORE, 0) : made[-1] + 2]
    places = own.groupby("station", sort=False)["planned_s"].first()
    places += np.arange(len(places)) * 30

    def path(events: pd.DataFrame, column: str, name: str, **line: object) -> Json:
        where = events["station"].map(places)
        return {"x": events[column], "y": where, "name": name, "mode": "lines", "line": line}

    others = rows[(rows["train"] != case["train"]) & rows["station"].isin(places.index)]
    gaps = others.drop_duplicates("train", keep="last").assign(actual_s=np.nan)
    others = pd.concat([others, gaps]).sort_index(kind="stable")
    known = own[own["actual_s"] <= now].tail(1)
    ends = dict.fromkeys(("predicted_s", "low_s", "high_s"), known["actual_s"])
    ahead = pd.concat([known.assign(**ends), own.dropna(subset="predicted_s")])
    band = pd.concat([ahead.assign(x=ahead["low_s"]), ahead.assign(x=ahead["high_s"])[::-1]])
    fill = {"fill": "toself", "fillcolor": "rgba(0,114,178,0.18)"}
    traces = [
        path(others, "actual_s", "Other trains", color="rgba(150,150,150,0.45)", width=1),
        path(band, "x", "80% interval", width=0) | fill,
        path(own, "planned_s", "Planned", color=GREY, dash="dot"),
        path(ahead, "predicted_s", "Forecast", color=_BLUE, width=2.5),
        path(own, "actual_s", "Actual", color=VERMILION, width=2.5),
    ]
    times = own[["planned_s", "actual_s", "high_s"]]
    order = "reversed" if runs_down(result.scenario, list(places.index)) else True
    snapshot = {"type": "line", "x0": now, "x1": now, "yref": "paper", "y0": 0, "y1": 1}
    layout = {
        "xaxis": clock_axis("Time", range=[times.min().min() - 60, times.max().max() + 60]),
        "yaxis": axis("", tickvals=places, ticktext=list(places.index), autorange=order),
        "shapes": [snapshot | {"line": {"color": GREY, "dash": "dash", "width": 1}}],
    }
    error = float(case["error_s"])
    caption = (
        f"Forecast at {clock(now)}, the upright line. It was {duration(abs(error))} too"
        f" {'early' if error < 0 else 'late'} at {case['station']}."
    )
    title = f"Among the worst: {case['train']} on {case['day']}"
    return figure(title, traces, layout, caption=caption, height=420, half=True)
