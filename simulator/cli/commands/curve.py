"""`railmicro curve`: the running-curve calculator."""

from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns, duration


def command(
    path_file: Annotated[
        Path, typer.Argument(metavar="PATH_FILE", help="A TTOBench or railtoolkit path.")
    ],
    train_file: Annotated[
        Path, typer.Argument(metavar="TRAIN_FILE", help="A TTOBench or railtoolkit train.")
    ],
    from_stop: Annotated[
        int | None, typer.Option(metavar="I", help="The stop to start from, counting from 0.")
    ] = None,
    to_stop: Annotated[int | None, typer.Option(metavar="J", help="The stop to end at.")] = None,
    strategy: options.CurveStrategy = "fastest",
    time_s: Annotated[
        float | None, typer.Option("--time", metavar="S", help="The running time to keep, in s.")
    ] = None,
    regeneration: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of braking work regained, 0 to 1.")
    ] = 0.0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Work out one train's running curve, time and energy."""
    result = simulator.curve(
        path_file,
        train_file,
        from_stop=from_stop,
        to_stop=to_stop,
        strategy=strategy,
        time_s=time_s,
        regeneration=regeneration,
    )
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    time_s = summary["running_time_s"]
    figures = [
        ("Running time", f"{time_s:,.2f} s ({duration(time_s)})"),
        ("Traction energy", f"{summary['traction_energy_kwh']:,.2f} kWh"),
        ("Notch changes", str(summary["notch_changes"])),
    ]
    if summary["regeneration"]:
        figures.insert(2, ("Net energy", f"{summary['net_energy_kwh']:,.2f} kWh"))
    return columns(figures)
