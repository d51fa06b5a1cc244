"""`railmicro check`: find a scenario's faults without running it."""

from pathlib import Path
from typing import Annotated

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import counted, warn


def command(
    scenario: options.ScenarioSource,
    out: Annotated[Path | None, options.folder_option("Also write summary.json here.")] = None,
    as_json: options.Json = False,
    no_report: options.IgnoredNoReport = False,
) -> None:
    """List a scenario's errors and weak points without running it."""
    result = simulator.check(scenario)
    for warning in result.summary["warnings"]:
        warn(warning)
    finish(result, _describe, out=out, as_json=as_json, no_report=True)


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    nouns = [n for n in ("train", "station", "line", "signal", "section") if f"{n}s" in summary]
    return [
        ", ".join(counted(summary[f"{noun}s"], noun) for noun in nouns) + ".",
        f"No errors, {counted(len(summary['warnings']), 'warning')}.",
    ]
