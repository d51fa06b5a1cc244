"""`railmicro headway`: the least time between two trains."""

from typing import Annotated

import typer

import simulator
from infrastructure.signalling.systems import title_of
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns


def command(
    scenario: options.ScenarioSource,
    train: Annotated[
        str | None,
        typer.Option(
            metavar="ID", help="The leading train. Without it, the whole line is studied."
        ),
    ] = None,
    follower: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The train behind it. By default, one just like it."),
    ] = None,
    strategy: options.Strategy = "fastest",
    signalling: options.Signalling = None,
    from_station: Annotated[
        str | None, typer.Option("--from", metavar="STATION", help="Count from leaving here.")
    ] = None,
    to_station: Annotated[
        str | None, typer.Option("--to", metavar="STATION", help="Count until reaching here.")
    ] = None,
    line: Annotated[
        str | None, typer.Option(metavar="ID", help="The whole line, if there are several.")
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="ID", help="The rolling stock that works the whole line.")
    ] = None,
    allowance_percent: Annotated[
        float, typer.Option("--allowance", metavar="PERCENT", help="Its running time allowance.")
    ] = 0.0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Work out the minimum headway between two trains or of a whole line, and what sets it."""
    result = simulator.headway(
        scenario,
        train,
        follower,
        strategy=strategy,
        signalling=signalling,
        from_station=from_station,
        to_station=to_station,
        line=line,
        stock=stock,
        allowance_percent=allowance_percent,
    )
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    figures = [("Minimum headway", f"{summary['minimum_headway_s']:,.1f} s")]
    if "binds" in summary:
        kind = summary["binding_kind"]
        why = {"signal": f", at {summary['binding_place']}", "round trip": ""}
        figures += [
            ("Set by", summary["binds"] + why.get(kind, f": its {kind}")),
            ("Units", str(summary["units"])),
            ("Worst delay, microsimulated", f"{summary['worst_simulated_delay_s']:,.1f} s"),
        ]
    else:
        figures += [
            ("Critical signal", str(summary["critical_signal"])),
            ("Critical aspect", str(summary["critical_aspect"])),
            ("Gap at the start", f"{summary['start_gap_s']:,.1f} s"),
        ]
    figures += [
        (f"Under {title_of(system)}", f"{headway:,.1f} s")
        for system, headway in summary["by_signalling"].items()
        if headway is not None
    ]
    return columns(figures)
