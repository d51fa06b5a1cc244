"""The quadruple-track experiments, drawn as the paper draws them."""

import pandas as pd

from simulator.report.charts import PALETTE, axis, colours
from simulator.report.panels import Panel, figure, table
from simulator.results import Result

_WAIT, _DELAY = "Wait for the late train (s)", "Delay (s)"
_PLANS = {"connect": "Connect at 26", "move": "Connect at 28"}
_PARTS = {"ride_min": "Ride", "wait_min": "Wait", "transfer_min": "Transfer"}
_PARTS |= {"crowding_min": "Crowding"}
_HEADINGS = {
    "late": "Late train",
    "delay_s": _DELAY,
    "plan": "Plan",
    "held": "Trains held",
    "hold_s": "Held (s)",
    "rate": "Improvement rate (%)",
    "saved_min": "Saved (min)",
}


def panels(result: Result) -> list[Panel]:
    plans = result["plans"].assign(rate=lambda rows: 100 * rows["improvement_rate"])
    made, optimal = (plans[plans["plan"] == name] for name in ("connect", "optimal"))
    at_20 = made["late"].str.endswith(" 20")
    along = ~at_20 | (made["late"] == made["late"].iloc[0])
    moved = plans[plans["late"].isin(plans["late"][plans["plan"] == "move"])]
    moved = moved.assign(plan=moved["plan"].map(_PLANS)).dropna(subset="plan")
    hues = colours(plans["late"])
    whole = dict.fromkeys(("hold_s", "rate", "saved_min"), lambda value: f"{round(value):,}")
    caption = "Stations go by number. Savings are of total disutility."
    return [
        _lines("At station 20", made[at_20], "late", "hold_s", "rate", hues),
        _lines("Along the line", made[along], "late", "hold_s", "rate", hues),
        _lines("Always connecting", made, "late", "delay_s", "saved_min", hues),
        _lines("With the best holds", optimal, "late", "delay_s", "saved_min", hues),
        _lines("Station 26 or 28", moved, "plan", "delay_s", "saved_min", colours(moved.plan)),
        _parts(made[at_20]),
        table("Every plan", plans, _HEADINGS, formats=whole, caption=caption),
    ]


def _lines(title: str, rows: pd.DataFrame, by: str, x: str, y: str, hues: dict[str, str]) -> Panel:
    traces = [
        {
            "name": name,
            "x": each[x].round(),
            "y": each[y].round(),
            "mode": "lines+markers",
            "line": {"color": hues[str(name)]},
        }
        for name, each in rows.groupby(by, sort=False)
    ]
    layout = {
        "xaxis": axis(_WAIT if x == "hold_s" else _DELAY, rangemode="tozero"),
        "yaxis": axis(_HEADINGS[y] if y == "rate" else "Disutility saved (min)", zeroline=True),
    }
    return figure(title, traces, layout, half=True, height=440)


def _parts(made: pd.DataFrame) -> Panel:
    means = made.groupby("late", sort=False)[list(_PARTS)].mean().round()
    trains = [name.removesuffix(" at 20").replace(" ", "\n", 1) for name in means.index]
    traces = [
        {"type": "bar", "name": name, "x": trains, "y": means[part], "marker": {"color": colour}}
        for (part, name), colour in zip(_PARTS.items(), PALETTE, strict=False)
    ]
    layout = {"xaxis": axis("Late train"), "yaxis": axis("Change in disutility (min)")}
    caption = "Connecting against doing nothing, as a mean over the delays. Below 0 is better."
    title = "What changes at station 20"
    return figure(title, traces, layout, caption=caption, half=True, height=440)
