"""The report on a published experiment: its findings, then its own panels."""

from importlib import import_module

from simulator.report.panels import Panel, note
from simulator.results import Result

TITLE = "Experiment"


def panels(result: Result) -> list[Panel]:
    name = result.command.split()[1].replace("-", "_")
    page = import_module(f"..experiments.{name}", __package__)
    found = [note("Findings", points=result.summary["findings"])]
    if warnings := result.summary.get("warnings"):
        found.append(note("Warnings", points=warnings))
    return [*found, *page.panels(result)]
