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
        Path,
        typer.Argument(metavar="PATH_FILE", help="A scenario, or a TTOBench or railtoolkit path."),
    ],
    train_file: Annotated[
        Path | None,
        typer.Argument(
            metavar="[TRAIN_FILE]", help="With a path: a TTOBench or railtoolkit train."
        ),
    ] = None,
    from_station: Annotated[
        str | None,
        typer.Option("--from", metavar="A", help="In a scenario: the station or end to start at."),
    ] = None,
    to_station: Annotated[
        str | None, typer.Option("--to", metavar="B", help="The station or end to stop at.")
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="ID", help="The scenario's or the library's vehicle.")
    ] = None,
    service: Annotated[
        str | None, typer.Option(metavar="NAME", help="Obey the limits for this category too.")
    ] = None,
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
        from_station=from_station,
        to_station=to_station,
        stock=stock,
        service=service,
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
        ("Distance", f"{summary['distance_m']:,.0f} m"),
        ("Traction energy", f"{summary['traction_energy_kwh']:,.2f} kWh"),
        ("Notch changes", str(summary["notch_changes"])),
    ]
    if summary["regeneration"]:
        figures.insert(2, ("Net energy", f"{summary['net_energy_kwh']:,.2f} kWh"))
    return columns(figures)
