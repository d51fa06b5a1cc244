"""`railmicro experiment`: repeat a paper's experiments on a bundled example."""

from typing import Annotated

import typer

from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as crossing.")],
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Repeat a paper's experiments on a bundled example."""
    from simulator.studies.experiments import Settings, experiment

    with progress_bar("Experimenting") as progress:
        result = experiment(name, Settings(seed=seed, progress=progress))
    finish(result, lambda r: r.summary["findings"], out=out, as_json=as_json, no_report=no_report)
