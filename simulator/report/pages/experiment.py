"""The report on a published experiment: its findings, then its own panels."""

from importlib import import_module

from simulator.report.panels import Panel, note
from simulator.results import Result

TITLE = "Experiment"


def panels(result: Result) -> list[Panel]:
    name = result.command.split()[1].replace("-", "_")
    page = import_module(f"..experiments.{name}", __package__)
    return [note("Findings", points=result.summary["findings"]), *page.panels(result)]
