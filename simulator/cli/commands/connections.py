"""Decide when a train should wait for a late feeder."""

from typing import Annotated, Literal

import typer

import simulator
from infrastructure.base.errors import InputError, Problem
from simulator.cli import options
from simulator.cli.advice_file import EDITS, refuse_to_overwrite, write_advice
from simulator.cli.connections import describe_advice, describe_thresholds
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.resuming import checkpoint_in
from simulator.cli.terminal import warn


def evaluate(
    scenario: options.ScenarioSource,
    thresholds: Annotated[
        str,
        typer.Option(
            metavar="S,S,...",
            help="Hold a train if that delays it less than S seconds: 0 never, inf always.",
        ),
    ],
    replications: options.Replications = None,
    engine: Annotated[
        Literal["station", "micro"],
        typer.Option(help="The microsimulation is slower, and needs the physics."),
    ] = "station",
    per_connection: Annotated[
        bool, typer.Option("--per-connection", help="Also search for each connection's best.")
    ] = False,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Score standing rules for holding, under random delays."""
    with checkpoint_in(out) as checkpoint:
        with progress_bar("Replicating") as progress:
            result = simulator.evaluate_connections(
                scenario,
                _seconds(thresholds),
                replications=replications,
                engine=engine,
                per_connection=per_connection,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                checkpoint=checkpoint,
                progress=progress,
            )
        for warning in result.summary["warnings"]:
            warn(warning)
        finish(result, describe_thresholds, out=out, as_json=as_json, no_report=no_report)


def _seconds(thresholds: str) -> list[float]:
    found, problems = [], []
    for word in filter(None, map(str.strip, thresholds.split(","))):
        try:
            found.append(float("inf" if word == "∞" else word))
        except ValueError:
            mend = "List seconds with commas between, such as 0,120,300,inf"
            problems.append(Problem("--thresholds", f"{word!r} is not a number", mend))
    if problems:
        raise InputError(problems)
    return found


def improve(
    scenario: options.ScenarioSource,
    method: Annotated[
        Literal["greedy", "optimal"],
        typer.Option(help="Try holds one by one, or search on from there for the best set."),
    ] = "greedy",
    edits: options.Edits = None,
    max_hold: Annotated[
        float, typer.Option(metavar="S", help="The longest hold to consider, in s.")
    ] = 600.0,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Give the best advice found in this time, in s.")
    ] = 60.0,
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Advise which trains to hold, given the delays at hand."""
    from scenarios.files import staged

    refuse_to_overwrite(out)
    result = simulator.improve_connections(
        scenario,
        method=method,
        edits=edits,
        max_hold_s=max_hold,
        time_limit_s=time_limit,
        seed=seed,
    )
    with staged(out) as new:  # the edits move in only once the results have
        write_advice(result.summary["edits"], new, "connections improve")
        written = [*simulator.save_result(result, out, report=not no_report), out / EDITS]
    lines = describe_advice(result, scenario, written)
    finish(result, lambda _: lines, out=None, as_json=as_json, no_report=no_report)


SUBCOMMANDS = (evaluate, improve)
