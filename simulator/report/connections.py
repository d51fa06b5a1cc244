"""What the studies of connections found, in the words that the page and the terminal share."""

from math import inf

from simulator.report.charts import Json, is_missing
from simulator.report.intervals import plus_minus
from simulator.studies.thresholds.estimates import is_close


def threshold(seconds: float | None) -> str:
    if seconds is None or is_missing(seconds) or seconds == inf:
        return "always hold"
    return f"{seconds:g} s" if seconds else "never hold"


def estimate(mean: float, half_width: float | None) -> str:
    return plus_minus(mean, half_width, 3)


def basis(summary: Json) -> str:
    engine = "microsimulation" if summary["engine"] == "micro" else "predictor"
    if not summary["random_delays"]:
        return f"There are no random delays, so this is one run of the given ones on the {engine}."
    if summary["replications"] == 1:
        return f"One replication on the {engine}, which is too few for a confidence interval."
    return f"{summary['replications']:,} replications on the {engine}, with 95% intervals."


def verdicts(summary: Json) -> list[str]:
    best = summary["best_max_wait_s"]
    close = [
        threshold(row["max_wait_s"])
        for row in summary["thresholds"]
        if row["max_wait_s"] != best and is_close(row["above_best_min"], row["above_best_ci95_min"])
    ]
    found = [f"Best for all connections: {threshold(best)}."]
    if close:
        found[0] += f" Not shown to be worse: {', '.join(close)}."
    if own := summary.get("per_connection"):
        found.append(_own_thresholds(own, summary["random_delays"]))
    return found


def _own_thresholds(own: Json, random: bool) -> str:
    if not own["changed"]:
        return "No connection does better with a threshold of its own."
    doubtful = is_close(own["saved_min"], own["saved_ci95_min"])
    return (
        f"With another threshold for {own['changed']:,} of the connections, the mean disutility"
        f"{' on fresh replications' * random} is"
        f" {estimate(own['mean_disutility_min'], own['ci95_min'])} min,"
        f" a saving of {estimate(own['saved_min'], own['saved_ci95_min'])} min."
        + " That is not shown to be better than one threshold for all."
        * doubtful
    )


def advice(summary: Json) -> list[str]:
    dropped = [
        f"Drop {each['connecting']}'s connection from {each['feeder']} at {each['station']},"
        " which would block an edit"
        for each in summary["dropped"]
    ]
    return [*dropped, *(summary["advice"] or ["No hold that was tried helps the passengers."])]


def standing(summary: Json) -> str:
    """How far the advice is known to be the best."""
    if summary["proved_best"]:
        return f"Proved best among all sets of the {summary['candidates']:,} candidate holds."
    if not summary["finished"]:
        return "Not proved best: the time limit ended the search."
    if summary["method"] == "greedy":
        return "Not proved best: the greedy method tries one hold at a time."
    return "Not proved best: it is the best that the search found."
