"""`railmicro experiment`: repeat a paper's experiments on a bundled example."""

from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.resuming import checkpoint_in
from simulator.cli.terminal import warn


def command(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="crossing, quadruple-track or feeder-line.")
    ],
    replications: options.Replications = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Repeat a paper's experiments on a bundled example."""
    with checkpoint_in(out) as checkpoint:
        with progress_bar("Experimenting") as progress:
            result = simulator.experiment(
                name,
                replications=replications,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                checkpoint=checkpoint,
                progress=progress,
            )
        for warning in result.summary.get("warnings", ()):
            warn(warning)
        findings = result.summary["findings"]
        finish(result, lambda _: findings, out=out, as_json=as_json, no_report=no_report)
