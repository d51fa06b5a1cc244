"""`railmicro patterns`: rank stopping patterns for a line's busiest hour, and improve the best."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.terminal import columns, typed, warn

if TYPE_CHECKING:
    from simulator.results import Result

WINNER = "winner"


def command(
    scenario: options.ScenarioSource,
    line: Annotated[
        str | None, typer.Option(metavar="ID", help="The line. By default, that with most demand.")
    ] = None,
    direction: Annotated[
        Literal["down", "up"] | None, typer.Option(help="The direction. By default, the busier.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="H:MM", help="The hour's start. By default, the busiest.")
    ] = None,
    train_km: Annotated[
        float | None,
        typer.Option(metavar="KM", help="The most to run in the hour. By default, as now."),
    ] = None,
    rolling_stock: Annotated[
        str | None,
        typer.Option(metavar="ID", help="The stock. By default, the one most used then."),
    ] = None,
    dwell: Annotated[
        float | None, typer.Option(metavar="S", help="The planned time at each stop, in s.")
    ] = None,
    candidates: Annotated[
        int, typer.Option(metavar="N", min=1, help="The most designs tried for each pattern.")
    ] = 50,
    improve: Annotated[bool, typer.Option(help="Search on from the best pattern.")] = True,
    evaluations: Annotated[
        int, typer.Option(metavar="N", min=1, help="The most designs that the search tries.")
    ] = 60,
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="End the search after this time, in s.")
    ] = 30.0,
    force: options.Force = False,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Rank stopping patterns for a line's busiest hour, and improve the best."""
    from simulator.cli.written import check_free, write_scenario

    check_free(out / WINNER, source=scenario, force=force)
    with progress_bar("Trying patterns") as progress:
        result = simulator.patterns(
            scenario,
            line=line,
            direction=direction,
            start=start,
            train_km=train_km,
            rolling_stock=rolling_stock,
            dwell_s=dwell,
            candidates=candidates,
            improve=improve,
            evaluations=evaluations,
            time_limit_s=time_limit,
            progress=progress,
        )
    winner = result.scenario if result.summary["best"] else None
    write = partial(write_scenario, winner, out / WINNER, source=scenario, force=force)
    for warning in result.summary["warnings"]:
        warn(warning)
    lines = list(_describe(result, out / WINNER))
    finish(result, lambda _: lines, out=out, as_json=as_json, no_report=no_report, also=write)


def _describe(result: "Result", folder: Path) -> Iterator[str]:
    from simulator.report.patterns import ranked, setting, verdicts

    summary = result.summary
    yield setting(summary)
    rows = [
        (
            row["name"],
            f"{row['mean_disutility_min']:.2f} min",
            f"{row['max_load_factor']:.0%}",
            f"{row['train_km']:,.0f}",
        )
        for row in ranked(summary)
        if row["feasible"]
    ]
    if rows:
        yield from columns([("Pattern", "Mean disutility", "Fullest train", "Train-km"), *rows])
    yield from (f"{r['name']}: {r['reason']}" for r in summary["patterns"] if not r["feasible"])
    yield from verdicts(summary)
    if summary["best"]:
        yield f"The winner, with its demand, is the scenario {typed(folder)}"
