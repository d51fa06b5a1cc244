"""`railmicro resignal`: move or add signals to shorten a line's headway."""

from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns


def command(
    scenario: options.ScenarioSource,
    add: Annotated[int, typer.Option(metavar="N", help="How many signals may be added.")] = 0,
    move: Annotated[int, typer.Option(metavar="N", help="How many may be moved.")] = 0,
    line: Annotated[
        str | None, typer.Option(metavar="ID", help="The line, if there are several.")
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="ID", help="The rolling stock that works it.")
    ] = None,
    signalling: options.Signalling = None,
    allowance_percent: Annotated[
        float, typer.Option("--allowance", metavar="PERCENT", help="Its running time allowance.")
    ] = 0.0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Move or add signals so as to shorten the headway of a line."""
    result = simulator.resignal(
        scenario,
        add=add,
        move=move,
        line=line,
        stock=stock,
        signalling=signalling,
        allowance_percent=allowance_percent,
    )

    def save_layout() -> None:
        assert result.scenario
        simulator.save_scenario(result.scenario, out / "scenario")

    finish(result, _describe, out=out, as_json=as_json, no_report=no_report, also=save_layout)


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    before, after = summary["before"], summary["after"]
    return columns(
        [
            ("Headway before", f"{before['minimum_headway_s']:,.1f} s, set by {before['binds']}"),
            ("Headway after", f"{after['minimum_headway_s']:,.1f} s, set by {after['binds']}"),
            ("Signals", f"{summary['added']} added, {summary['moved']} moved"),
            ("Worst delay, microsimulated", f"{after['worst_simulated_delay_s']:,.1f} s"),
        ]
    )
