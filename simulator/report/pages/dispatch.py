"""The report on automatic dispatching."""

from simulator.report.panels import Panel
from simulator.report.solver import solution_panels
from simulator.results import Result

TITLE = "Dispatching"


def subject(result: Result) -> str:
    return str(result.summary["problem"] or "A dispatching problem")


def panels(result: Result) -> list[Panel]:
    return solution_panels(result)
