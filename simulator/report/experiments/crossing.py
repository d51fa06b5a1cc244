"""The crossing's experiments, plotted for each demand and set beside the paper's choices."""

from math import inf

import pandas as pd

from simulator.report.charts import PALETTE, axis
from simulator.report.connections import threshold
from simulator.report.panels import Panel, figure, table
from simulator.results import Result

_STEPS = {-60: "a − 1", 0: "a", 60: "a + 1", 120: "a + 2", inf: "always hold"}


def panels(result: Result) -> list[Panel]:
    scores, best = _with_ranges(result["scores"]), _with_ranges(result["best"])
    headings = {
        "demand": "Demand",
        "range": "Delays (min)",
        "best_max_wait_s": "Our best",
        "paper_max_wait_s": "The paper's",
        "mean_disutility_min": "Mean disutility (min)",
        "paper_above_best_min": "The paper's costs more by (min)",
        "paper_above_best_ci95_min": "± 95%",
        "agrees": "Agrees",
    }
    formats = {c: _minutes if c.endswith("_s") else "{:.3f}".format for c in [*headings][2:-1]}
    caption = f"{result.summary['replications']:,} replications of each case."
    return [
        *(_plot(str(demand), rows) for demand, rows in scores.groupby("demand", sort=False)),
        table("Best thresholds", best, headings, formats=formats, caption=caption),
    ]


def _minutes(seconds: float) -> str:
    return threshold(seconds) if seconds == inf else f"{seconds / 60:g} min"


def _with_ranges(rows: pd.DataFrame) -> pd.DataFrame:
    ends = zip(rows["min_delay_s"] / 60, rows["max_delay_s"] / 60, strict=True)
    return rows.assign(range=[f"{least:g}–{most:g}" for least, most in ends])


def _plot(demand: str, scores: pd.DataFrame) -> Panel:
    steps = scores.groupby(scores["max_wait_s"] - scores["min_delay_s"])
    traces = [
        {
            "name": _STEPS[step],
            "x": rows["range"],
            "y": rows["above_best_min"],
            "error_y": {"array": rows["above_best_ci95_min"], "color": colour, "thickness": 1},
            "mode": "lines+markers",
            "line": {"color": colour},
            # Thresholds often tie, and each smaller mark leaves those under it in sight.
            "marker": {"size": 14 - 2 * list(_STEPS).index(step)},
        }
        for (step, rows), colour in zip(steps, PALETTE, strict=False)
    ]
    order = scores["range"].unique()
    layout = {
        "xaxis": axis("Size of a delay, a to a + 2 (min)", type="category", categoryarray=order),
        "yaxis": axis("Mean disutility above the best (min)"),
    }
    caption = "A line for each threshold, in minutes. Bars are 95% intervals of paired differences."
    return figure(f"With {demand} demand", traces, layout, caption=caption, half=True)
