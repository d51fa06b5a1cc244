"""`railmicro check`: find a scenario's faults without running it."""

from pathlib import Path
from typing import Annotated

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import counted, tell, warn

_SHOWN = 3  # of each kind
_EACH_ITS_OWN = ("slip of unit",)  # kinds in which every warning needs a mend of its own


def command(
    scenario: options.ScenarioSource,
    out: Annotated[
        Path | None, options.folder_option("Also write summary.json and warnings.csv here.")
    ] = None,
    as_json: options.Json = False,
    no_report: options.IgnoredNoReport = False,
) -> None:
    """List a scenario's errors and weak points without running it."""
    result = simulator.check(scenario)
    _warn_by_kind(result)
    finish(result, _describe, out=out, as_json=as_json, no_report=True)


def _warn_by_kind(result: "simulator.Result") -> None:
    if not result.summary["warnings"]:
        return
    cut = False
    for kind, rows in result["warnings"].groupby("kind", sort=False):
        shown = rows["warning"].head(4 * _SHOWN if kind in _EACH_ITS_OWN else _SHOWN)
        worst = f", of which the worst {len(shown)}" * (len(shown) < len(rows))
        warn(f"{kind} ({len(rows):,}){worst}:")
        for words in shown:
            tell(f"  {words}")
        cut |= bool(worst)
    if cut:
        tell("With --out, warnings.csv lists them all.")


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    nouns = [n for n in ("train", "station", "line", "signal", "section") if f"{n}s" in summary]
    if "switches" in summary:  # a drawn track has no lines
        nouns.remove("line")
    return [
        ", ".join(counted(summary[f"{noun}s"], noun) for noun in nouns) + ".",
        f"No errors, {counted(len(summary['warnings']), 'warning')}.",
    ]
