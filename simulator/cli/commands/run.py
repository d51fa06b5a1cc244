"""`railmicro run`: the microsimulation."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import simulator
from simulator.cli import options
from simulator.cli.delays import describe_operation
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar


def command(
    scenario: options.ScenarioSource,
    strategy: options.Strategy = "timed",
    signalling: options.Signalling = None,
    order: Annotated[
        Literal["planned", "first-come"] | None,
        typer.Option(help="Which train goes first where two meet. By default, as in the scenario."),
    ] = None,
    edits: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Edits to make first: YAML, CSV or XLSX.")
    ] = None,
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Run a timetable block by block under signals."""
    loaded = simulator.load_scenario(scenario)
    with progress_bar("Running trains") as progress:
        result = simulator.run(
            loaded,
            strategy=strategy,
            order=order,
            signalling=signalling,
            edits=edits,
            seed=seed,
            progress=progress,
        )
    finish(result, describe_operation, out=out, as_json=as_json, no_report=no_report)
