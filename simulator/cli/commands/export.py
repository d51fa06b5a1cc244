"""`railmicro export`: a timetable or a result as another program's file."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish


def command(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A scenario, or for xlsx a folder of results.")
    ],
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="The file, or a folder for it.")
    ],
    format: Annotated[
        Literal["gtfs", "oudia", "railml", "xlsx"] | None,
        typer.Option(help="By default, as FILE ends: .zip, .oud, .oud2, .railml, .xml or .xlsx."),
    ] = None,
    times: Annotated[
        Literal["planned", "simulated", "predicted"] | None,
        typer.Option(help="The scenario's timetable, which is the default, or how it runs."),
    ] = None,
    seed: options.Seed = 0,
    start: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="GTFS: the first day. By default, today."),
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="GTFS: the last day. By default, a year on."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="GTFS: the time zone, such as Asia/Tokyo.")
    ] = None,
    url: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="GTFS: the agency's web address.")
    ] = None,
    mode: Annotated[
        Literal["rail", "metro", "tram"] | None,
        typer.Option(help="GTFS: the routes' type. By default, rail."),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    as_json: options.Json = False,
    no_report: options.IgnoredNoReport = False,
) -> None:
    """Write a timetable as GTFS, OuDia or railML, or results as a workbook."""
    result = simulator.export(
        source,
        out,
        format=format,
        times=times,
        seed=seed,
        overwrite=force,
        start=start,
        end=end,
        timezone=timezone,
        url=url,
        mode=mode,
    )
    finish(result, _describe, out=None, as_json=as_json, no_report=True)


def _describe(result: "simulator.Result") -> list[str]:
    return [f"Wrote {result.summary['file']}", *(f"  - {n}" for n in result.summary["notes"])]
