"""`railmicro dispatch`: the orders, routes and platforms that cost least."""

from collections.abc import Iterator
from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.terminal import counted


def command(
    source: Annotated[
        str, typer.Argument(metavar="PROBLEM", help="A DISPLIB problem: a .json or .json.gz file.")
    ],
    time_limit_s: Annotated[
        float | None,
        typer.Option("--time-limit", metavar="S", help="Seconds to search for. By default, 60."),
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Try this many changes instead, on one core, repeatably."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Cores to use. By default, all.")
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="With --iterations, one seed gives one result.")
    ] = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Find the orders and routes that cost least. Ctrl-C gives the best so far."""
    from simulator.studies.dispatch import TIME_LIMIT_S

    seconds = time_limit_s or TIME_LIMIT_S
    with progress_bar("Searching (s)") as advance:
        result = simulator.dispatch(
            source,
            time_limit_s=time_limit_s,
            iterations=iterations,
            seed=seed,
            workers=workers,
            progress=(lambda now: advance(int(now.elapsed_s), round(seconds)))
            if advance and iterations is None
            else None,
        )
    finish(result, _describe_solution, out=out, as_json=as_json, no_report=no_report)


def _describe_solution(result: "simulator.Result") -> Iterator[str]:
    summary = result.summary
    yield f"{counted(summary['trains'], 'train')}, {counted(summary['operations'], 'operation')}"
    if summary["optimal"]:
        yield f"Objective: {summary['objective']:,}, which is proved to be the least possible"
    else:
        yield f"Objective: {summary['objective']:,}"
        yield f"Lower bound: {summary['lower_bound']:,}, a gap of {summary['gap_percent']:.1f}%"
    yield (
        f"The first solution cost {summary['first_objective']:,} and took"
        f" {summary['first_solution_s']:.1f} s. The search"
        f" {'was interrupted' if summary['interrupted'] else 'ended'} after"
        f" {summary['elapsed_s']:.1f} s."
    )
