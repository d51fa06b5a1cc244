"""`railmicro layout`: a generated layout, written out as a track to edit."""

from pathlib import Path
from typing import Annotated

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns


def command(
    scenario: options.ScenarioSource,
    out: Annotated[Path, options.folder_option("The folder for the new scenario.")],
    force: options.Force = False,
    as_json: options.Json = False,
    no_report: options.IgnoredNoReport = False,
) -> None:
    """Write out the track that is generated from lines, to edit point by point."""
    result = simulator.layout(scenario)
    assert result.scenario
    simulator.save_scenario(result.scenario, out, overwrite=force)
    finish(result, lambda _: _describe(result, out), out=None, as_json=as_json, no_report=True)


def _describe(result: "simulator.Result", out: Path) -> list[str]:
    summary = result.summary
    figures = [
        ("Track", f"{summary['track_m'] / 1000:,.1f} km"),
        ("Points", str(summary["switches"])),
        ("Signals", str(summary["signals"])),
    ]
    if summary["max_difference_s"] is not None:
        figures.append(("Times differ by at most", f"{summary['max_difference_s']:,.1f} s"))
    return [f"Wrote {out / 'scenario.yaml'}", *columns(figures)]
