"""The reports on standing rules for holding, and on the advice for one delay."""

import pandas as pd

from simulator.report.charts import BLUE, GREY, VERMILION, Json, axis
from simulator.report.connections import advice, basis, standing, threshold, verdicts
from simulator.report.diagram import chosen_train, time_distance
from simulator.report.intervals import places_for
from simulator.report.panels import Panel, Tile, duration, figure, note, table, tiles
from simulator.results import Result

TITLE = "Connections"

_SCORES = {
    "mean_disutility_min": "Mean disutility (min)",
    "ci95_min": "± 95%",
    "above_best_min": "Above the best threshold (min)",
    "above_best_ci95_min": "± 95%, paired",
}
_TRAINS = {"station": "Station", "feeder": "Feeder", "connecting": "Connecting train"}


def panels(result: Result) -> list[Panel]:
    return _evaluation(result) if "thresholds" in result.summary else _improvement(result)


def _evaluation(result: Result) -> list[Panel]:
    summary, scores = result.summary, result["thresholds"].sort_values("max_wait_s")
    scores.insert(0, "rule", scores["max_wait_s"].map(threshold))
    best = threshold(summary["best_max_wait_s"])
    least = scores["mean_disutility_min"].min()
    if "rules" in result:
        scores = pd.concat([scores, result["rules"]], ignore_index=True)
    paired = "Every rule meets the same delays, so differences are known better than the means."
    found = [
        tiles(
            Tile("Best threshold", best),
            Tile("Mean disutility", f"{least:,.3f}", "min", "a passenger, under that threshold"),
            Tile("Replications", summary["replications"]),
        ),
        note("Findings", basis(summary), verdicts(summary)),
        *([note("Warnings", points=summary["warnings"])] if summary.get("warnings") else []),
        _plot("Expected disutility", scores, best, "mean_disutility_min", "ci95_min"),
        _plot("Against the best", scores, best, "above_best_min", "above_best_ci95_min"),
        table(
            "Rules",
            scores,
            {"rule": "Rule", **_SCORES},
            formats=dict.fromkeys(_SCORES, lambda value: f"{value:,.{places_for(value, 3)}f}"),
            caption=paired,
        ),
    ]
    if "connections" in result:
        own = result["connections"].assign(rule=lambda rows: rows["max_wait_s"].map(threshold))
        caption = "connections.csv has these, ready for the scenario."
        found.append(table("Each connection", own, _TRAINS | {"rule": "Rule"}, caption=caption))
    return found


def _plot(title: str, scores: pd.DataFrame, best: str, mean: str, half_width: str) -> Panel:
    trace: Json = {
        "x": scores["rule"],
        "y": scores[mean],
        "error_y": {"array": scores[half_width].fillna(0), "color": GREY},
        "mode": "markers",
        "marker": {"size": 10, "color": [VERMILION if r == best else BLUE for r in scores["rule"]]},
        "hovertemplate": "%{y:.3f} min<extra></extra>",
    }
    layout = {
        "xaxis": axis("Hold if that delays the train less than", type="category"),
        "yaxis": axis(_SCORES[mean]),
        "showlegend": False,
    }
    caption = "The best threshold is in red. Bars are 95% confidence intervals."
    return figure(title, [trace], layout, caption=caption, half=True)


def _improvement(result: Result) -> list[Panel]:
    summary = result.summary
    before, after = summary["disutility_before_min"], summary["disutility_after_min"]
    rate = f"{summary['improvement_rate'] * 100:.1f}"
    found = [
        tiles(
            Tile("Disutility before", before, "min"),
            Tile("Disutility after", after, "min", f"{before - after:,.0f} min saved"),
            Tile("With no delay", summary["disutility_undisturbed_min"], "min"),
            Tile("Improvement rate", rate, "%", "of the lost travel time regained"),
            Tile("Method", summary["method"], "", f"{summary['evaluations']:,} days scored"),
        ),
        note("Advice", standing(summary), advice(summary)),
    ]
    if summary["advice"]:
        headings = {"action": "Action", **_TRAINS, "seconds": "Wait", "gain": "People who gain"}
        found.append(
            table(
                "Each decision",
                result["advice"],
                headings | {"lose": "People who lose", "saved_min": "Saved (min)"},
                formats={"seconds": duration},
                trains=("feeder", "connecting"),
                caption="Each is set against deciding that one thing the other way.",
            )
        )
    if "before" in result:
        unadvised = Result(result.command, {}, {"events": result["before"]})
        compare = {"Without the advice": unadvised}
        found += [time_distance(result, label="Advised", compare=compare), chosen_train(result)]
    return found
