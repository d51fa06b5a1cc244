"""`railmicro run`: the microsimulation."""

from functools import partial
from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.delays import describe_operation
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.robustness import refuse_without_replications, study_robustness
from simulator.cli.terminal import warn


def command(
    scenario: options.ScenarioSource,
    strategy: options.Strategy = "timed",
    signalling: options.Signalling = None,
    order: options.Order = None,
    edits: options.Edits = None,
    max_wait: options.MaxWait = None,
    seed: options.Seed = 0,
    replications: options.Replications = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    every_step: Annotated[
        bool, typer.Option("--every-step", help="Record every step of moving block, not a sample.")
    ] = False,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Run a timetable block by block under signals."""
    refuse_without_replications(replications, workers, scheduler)
    loaded = options.loaded(scenario, max_wait)
    if replications is not None:
        study = partial(
            simulator.robustness,
            loaded,
            replications=replications,
            engine="micro",
            seed=seed,
            edits=edits,
            strategy=strategy,
            order=order,
            signalling=signalling,
            workers=workers,
            scheduler=scheduler,
        )
        study_robustness(study, out=out, as_json=as_json, no_report=no_report)
        return
    with progress_bar("Running trains") as progress:
        result = simulator.run(
            loaded,
            strategy=strategy,
            order=order,
            signalling=signalling,
            edits=edits,
            seed=seed,
            progress=progress,
            every_step=every_step,
        )
    for warning in result.summary.get("warnings", ()):
        warn(warning)
    finish(result, describe_operation, out=out, as_json=as_json, no_report=no_report)
