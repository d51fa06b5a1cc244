"""`railmicro compare`: driving strategies side by side."""

from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns


def command(
    scenario: options.ScenarioSource,
    train: Annotated[str, typer.Option(metavar="ID", help="The train to drive.")],
    from_station: Annotated[
        str, typer.Option("--from", metavar="STATION", help="The stop that it leaves.")
    ],
    to_station: Annotated[
        str, typer.Option("--to", metavar="STATION", help="The later stop that it reaches.")
    ],
    time_s: Annotated[
        float | None,
        typer.Option(
            "--time",
            metavar="S",
            help="The running time to keep. By default the fastest, rounded up to 5 s, plus 5 s.",
        ),
    ] = None,
    signalling: options.Signalling = None,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Compare driving strategies on time, headway, energy, notch changes and delay."""
    result = simulator.compare(
        scenario, train, from_station, to_station, time_s=time_s, signalling=signalling
    )
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "simulator.Result") -> list[str]:
    rows = [("Strategy", "Running time", "Headway", "Energy", "Notch changes", "Critical signal")]
    rows += [
        (
            name,
            f"{figures['running_time_s']:,.1f} s",
            f"{figures['minimum_headway_s']:,.1f} s",
            f"{figures['traction_energy_kwh']:,.2f} kWh",
            str(figures["notch_changes"]),
            str(figures["critical_signal"]),
        )
        for name, figures in result.summary["strategies"].items()
    ]
    return [*columns(rows), *(line for note in result.summary["notes"] for line in ("", note))]
