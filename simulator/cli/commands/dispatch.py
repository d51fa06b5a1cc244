"""`railmicro dispatch`: the orders, routes and platforms that cost least."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import typer

import simulator
from simulator.cli import options
from simulator.cli.advice_file import EDITS, refuse_to_overwrite, write_advice
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.terminal import counted, typed


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO", help="A scenario, or a DISPLIB problem: a .json or .json.gz file."
        ),
    ],
    edits: options.Edits = None,
    objective: Annotated[
        Literal["delay", "passengers"],
        typer.Option(help="Lower the trains' delay, or the passengers' disutility."),
    ] = "delay",
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Change nothing before this time.")
    ] = None,
    time_limit_s: Annotated[
        float | None,
        typer.Option(
            "--time-limit", metavar="S", help="The most seconds to search. By default, 60."
        ),
    ] = None,
    iterations: Annotated[
        int | None,
        typer.Option(metavar="N", help="DISPLIB: try this many changes, with no time limit."),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="DISPLIB: how many cores. By default, all."),
    ] = None,
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, help="For the scenario's random day, and the search.")
    ] = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Advise what to change after a delay or an incident. Ctrl-C gives the best so far."""
    from scenarios.files import staged
    from simulator.studies.dispatch import TIME_LIMIT_S, is_problem

    if not is_problem(source):
        refuse_to_overwrite(out)
    seconds = time_limit_s or TIME_LIMIT_S
    with progress_bar("Searching (s)") as advance:
        result = simulator.dispatch(
            source,
            edits=edits,
            objective=objective,
            now=now,
            time_limit_s=time_limit_s,
            iterations=iterations,
            seed=seed,
            workers=workers,
            progress=(lambda state: advance(int(state.elapsed_s), round(seconds)))
            if advance and iterations is None
            else None,
        )
    if is_problem(source):
        finish(result, _describe_solution, out=out, as_json=as_json, no_report=no_report)
        return

    def write_edits() -> None:
        with staged(out) as new:
            write_advice(result.summary["edits"], new, "dispatch")

    def describe(shown: "simulator.Result") -> Iterator[str]:
        yield from _describe_advice(shown)
        replay = f"railmicro run {typed(Path(source))} --edits {typed(out / EDITS)}"
        yield f"To replay it: {replay}{f' --seed {seed}' if seed else ''} --out replayed"

    finish(result, describe, out=out, as_json=as_json, no_report=no_report, also=write_edits)


def _describe_advice(result: "simulator.Result") -> Iterator[str]:
    from scenarios.clock import format_clock

    summary, time = result.summary, None
    before, after = summary["before"], summary["after"]
    for row in summary["advice"]:
        if time != (time := row["time_s"]):
            yield f"At {format_clock(time)}:"
        yield f"  {row['text']}"
    if not summary["advice"]:
        yield "Change nothing. No change was found that is worth making."
    yield ""
    names = {"total_delay_min": "Total delay", "total_disutility_min": "Passengers' disutility"}
    for key, name in names.items():
        if key in after:
            yield f"{name}: {after[key]:,.1f} min with the advice, {before[key]:,.1f} min without"
    if after["cancelled_stops"]:
        yield f"{counted(after['cancelled_stops'], 'stop')} cancelled"
    yield from (f"Warning: {warning}" for warning in summary["warnings"])
    if not summary["finished"]:
        ended = "was interrupted" if summary["interrupted"] else "ran out of time"
        yield f"The search {ended}, so there may be better advice."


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
