"""The model study of stopping patterns: a map of the best pattern by demand and supply."""

import pandas as pd

from simulator.report.charts import BLUE, GREEN, GREY, INK, ORANGE, axis
from simulator.report.panels import Panel, figure, share, table
from simulator.results import Result

_FAMILIES = {"zonal": BLUE, "local-first": ORANGE, "all-stops": GREEN, "none": GREY}
_CASE = {"supply": "Supply", "peak_flow": "Peak flow (an hour)", "distance": "Distance parameter"}


def panels(result: Result) -> list[Panel]:
    best = {
        **_CASE,
        "pattern": "Our best",
        "mean_disutility_min": "Mean disutility (min)",
        "lead_min": "Ahead of the next by (min)",
        "paper_family": "The paper's kind",
        "agrees": "Same kind",
        "paper_family_behind_min": "The paper's kind is behind by (min)",
    }
    cases = {
        **_CASE,
        "pattern": "Pattern",
        "services": "Trains in a cycle, and their stops",
        "train_km": "Train-km",
        "mean_disutility_min": "Mean disutility (min)",
        "max_load_factor": "Fullest train",
        "relative_gap": "Relative gap",
    }
    formats = {
        "distance": "{:.2f}".format,
        "mean_disutility_min": "{:.2f}".format,
        "lead_min": "{:.2f}".format,
        "paper_family_behind_min": "{:.2f}".format,
        "max_load_factor": "{:.0%}".format,
        "relative_gap": share,
    }
    # Results that were saved by an earlier release lack some columns.
    best = {key: heading for key, heading in best.items() if key in result["best"]}
    cases = {key: heading for key, heading in cases.items() if key in result["cases"]}
    blank = "A case with no figures is not feasible; cases.csv says why."
    return [
        *(_map(str(name), rows) for name, rows in result["best"].groupby("supply", sort=False)),
        table("Best patterns", result["best"], best, formats=formats),
        table("All cases", result["cases"], cases, formats=formats, caption=blank),
    ]


def _map(supply: str, best: pd.DataFrame) -> Panel:
    flows, distances = sorted(set(best["peak_flow"])), sorted(set(best["distance"]))
    best = best.assign(
        x=best["distance"].map(distances.index), y=best["peak_flow"].map(flows.index)
    )
    best = best.fillna({"family": "none", "pattern": "none is feasible"})
    traces = [
        {
            "type": "bar",
            "name": family,
            "x": rows["x"],
            "base": rows["y"] - 0.48,
            "y": [0.96] * len(rows),
            "width": 0.98,
            "text": rows["pattern"].str.replace(r"(,| with) ", "\\1\n", regex=True),
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textfont": {"color": INK, "size": 13},
            "marker": {"color": f"rgba{(*bytes.fromhex(colour[1:]), 0.4)}"},
            "hoverinfo": "skip",
        }
        for family, colour in _FAMILIES.items()
        if len(rows := best[best["family"] == family])
    ]
    plain = {"showgrid": False, "zeroline": False, "tickvals": range(3), "range": [-0.5, 2.5]}
    layout = {
        "barmode": "overlay",
        "showlegend": True,
        "xaxis": axis("Distance parameter", ticktext=[f"{d:.2f}" for d in distances], **plain),
        "yaxis": axis(
            "Peak flow (1,000 an hour)", ticktext=[f"{f // 1000}" for f in flows], **plain
        ),
    }
    title = f"Best pattern with {supply} supply"
    caption = f"Up to {best['budget_train_km'].iloc[0]:,.0f} train-km an hour."
    return figure(title, traces, layout, caption=caption, height=330, half=True)
