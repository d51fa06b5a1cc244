"""A study of stopping patterns in sentences, for the page and the terminal alike."""

from collections.abc import Mapping
from typing import Any

from simulator.report.panels import clock, duration

Summary = Mapping[str, Any]

_SUPPLY = {
    "given": "as given",
    "timetable": "as the timetable runs then",
    "demand": "chosen to suit the demand",
}


def setting(summary: Summary) -> str:
    return (
        f"Line {summary['line']}, {summary['from']} to {summary['to']},"
        f" {clock(summary['start_s'])[:-3]} to {clock(summary['end_s'])[:-3]}:"
        f" {summary['passengers']:,.0f} passengers and {summary['train_km']:,.0f} train-km,"
        f" {_SUPPLY[summary['train_km_basis']]}."
    )


def ranked(summary: Summary) -> list[dict[str, Any]]:
    """The search's design, if it found a better, and then the patterns."""
    return [*filter(None, [summary["improved"]]), *summary["patterns"]]


def verdicts(summary: Summary) -> list[str]:
    if not summary["best"]:
        return ["No pattern is feasible. Try other train-km, or larger trains."]
    return [f"The best pattern is {summary['best']}.", *_search(summary), _run(summary["run"])]


def _search(summary: Summary) -> list[str]:
    if not (search := summary["search"]):
        return []
    tried = f"The search tried {search['evaluations']} designs"
    if not summary["improved"]:
        return [f"{tried} and found none better."]
    return [f"{tried} and lowered the disutility by {search['improvement_rate']:.1%}."]


def _run(run: Summary) -> str:
    if run["runs_to_time"] is None:
        return f"The winner was not simulated: {run['reason']}"
    if run["reason"]:
        return f"The winner cannot run: {run['reason']}"
    dwell = "dwell set by the passengers" if run["dwell"] == "flow" else "fixed dwell"
    verdict = "runs" if run["runs_to_time"] else "does not run"
    return (
        f"With {dwell}, the winner {verdict} to time: arrivals are"
        f" {duration(run['mean_arrival_delay_s'])} late on average and"
        f" {duration(run['max_arrival_delay_s'])} at worst."
    )
