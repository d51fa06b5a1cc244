"""`railmicro capacity`: the compression of a timetable, as in UIC 406."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns, counted, duration

if TYPE_CHECKING:
    from simulator.results import Result


def command(
    scenario: options.ScenarioSource,
    from_station: Annotated[
        str, typer.Option("--from", metavar="STATION", help="Where the line section begins.")
    ],
    to_station: Annotated[str, typer.Option("--to", metavar="STATION", help="Where it ends.")],
    start: Annotated[
        str | None,
        typer.Option(metavar="H:MM", help="When the period begins. By default, the busiest hour."),
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="H:MM", help="When it ends. By default, an hour later.")
    ] = None,
    signalling: options.Signalling = None,
    strategy: options.Strategy = "timed",
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Compress a timetable's blocking times to find how much of a line it occupies."""
    result = simulator.capacity(
        scenario,
        from_station,
        to_station,
        start=start,
        end=end,
        signalling=signalling,
        strategy=strategy,
    )
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "Result") -> Iterator[str]:
    from scenarios.clock import format_clock

    summary = result.summary
    start, end = (format_clock(round(summary[key])) for key in ("start_s", "end_s"))
    yield (
        f"{summary['from']} to {summary['to']}, {start} to {end}:"
        f" {counted(summary['trains'], 'train')} under {summary['signalling']} block"
    )
    yield f"Occupation {duration(summary['occupation_s'])}, or {summary['occupation_rate']:.1%}"
    limits = ", ".join(f"{rate:.0%} {kind}" for kind, rate in summary["limits"].items())
    yield f"UIC 406 recommends at most: {limits}"
    yield "Critical blocks:"
    yield from columns(
        [
            (row["section"], counted(row["contacts"], "contact"))
            for row in result["blocks"].query("contacts > 0").head(5).to_dict("records")
        ]
    )
    if overlaps := summary["planned_conflicts"]:
        yield f"As planned, the blocking times of {counted(overlaps, 'pair')} of trains overlap."
