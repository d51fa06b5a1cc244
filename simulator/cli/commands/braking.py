"""`railmicro braking`: the braking curves of ETCS."""

from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns


def command(
    scenario: options.ScenarioSource,
    stock: Annotated[str, typer.Option(metavar="ID", help="The rolling stock.")],
    target_m: Annotated[
        float, typer.Option(metavar="X", help="The target's position on the first line, in m.")
    ],
    target_kmh: Annotated[
        float | None,
        typer.Option(metavar="V", help="The speed to come down to. Without, an end of authority."),
    ] = None,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Work out a train's ETCS braking curves ahead of a target."""
    result = simulator.braking(scenario, stock, target_m, target_kmh)
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    figures = [(name, f"{metres:,.1f} m") for name, metres in summary["from_top_speed_m"].items()]
    if summary["release_speed_kmh"] is not None:
        figures.append(("Release speed", f"{summary['release_speed_kmh']:.0f} km/h"))
    heading = f"Distance before the {summary['target']}, at {summary['top_speed_kmh']:g} km/h:"
    return [heading, *columns(figures), *summary["warnings"]]
