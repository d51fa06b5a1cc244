"""`railmicro diff`: two scenarios or results side by side."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.terminal import columns, counted, warn

_MOST_DIFFERENCES = 8


def command(
    a: Annotated[str, typer.Argument(metavar="A", help="A scenario, or a folder of results.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The one to compare with it.")],
    replications: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="How many random days both run; 40 by default."),
    ] = None,
    strategy: options.Strategy = "timed",
    order: options.Order = None,
    signalling: options.Signalling = None,
    workers: options.Workers = None,
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Compare two scenarios or results: journey times, punctuality, energy, fleet, passengers."""
    _keep_compared_results(out, a, b)
    with progress_bar("Running days") as progress:
        result = simulator.diff(
            a,
            b,
            replications=replications,
            strategy=strategy,
            order=order,
            signalling=signalling,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    for warning in result.summary["warnings"]:
        warn(warning)
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _keep_compared_results(out: Path, *sides: str) -> None:
    """A folder holds one result, so writing there would destroy a side that is read from it."""
    from infrastructure.base.errors import InputError, Problem
    from simulator.output.comparing import results_folder

    for side in sides:
        if (folder := results_folder(side)) and out.is_dir() and folder.samefile(out):
            what = f"the comparison would replace the results in {out}, which it compares"
            raise InputError(
                Problem("--out", what, "Name another folder, such as --out comparison")
            )


def _describe(result: "simulator.Result") -> Iterator[str]:
    from simulator.report.comparison import day_rows, random_rows

    summary = result.summary
    yield from (f"{side.upper()}: {name}" for side, name in summary["names"].items() if name)
    if "differences" in result and len(rows := result["differences"]):
        yield from ("", "What differs:")
        shown = rows.head(_MOST_DIFFERENCES).itertuples(index=False)
        yield from columns([(path, f"{old} -> {new}") for path, old, new in shown])
        if len(rows) > _MOST_DIFFERENCES:
            yield f"  and {len(rows) - _MOST_DIFFERENCES:,} more, in differences.csv"
    days = summary.get("random_days")
    yield from ("", "On one day of random delays:") if days else ("",)
    yield from columns([("", "A", "B", "Change"), *day_rows(summary)])
    if days:
        yield ""
        yield f"Over the same {counted(days['replications'], 'random day')}, with 95% intervals:"
        yield from columns([("", "A", "B", "Change"), *random_rows(days)])
