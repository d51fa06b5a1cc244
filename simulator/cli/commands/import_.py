"""`railmicro import`: other programs' timetables, layouts and vehicles as a scenario."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import counted, typed


def command(
    file: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A timetable, a layout and vehicles, in any mix: GTFS, OuDia, RailJSON, railML or"
            " OpenStreetMap.",
        ),
    ],
    out: Annotated[Path, options.folder_option("The folder for scenario.yaml and its tables.")],
    date: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM-DD", help="GTFS, railML: the day. By default, a busy weekday."
        ),
    ] = None,
    routes: Annotated[
        list[str] | None,
        typer.Option("--route", metavar="ROUTE", help="GTFS: keep this route. May be repeated."),
    ] = None,
    exclude_trips: Annotated[
        list[str] | None,
        typer.Option(
            "--exclude-trip",
            metavar="TRIP",
            help="GTFS: leave out trips with this id, number or headsign; * stands for anything.",
        ),
    ] = None,
    timetable: Annotated[
        str | None,
        typer.Option(metavar="NAME|NUMBER", help="OuDia: the timetable. By default, the first."),
    ] = None,
    distances: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="OuDia: a table of station and position_km."),
    ] = None,
    railways: Annotated[
        list[str] | None,
        typer.Option(
            "--railway",
            metavar="KIND",
            help="OpenStreetMap: read this kind, such as rail, subway or tram. May be repeated.",
        ),
    ] = None,
    side: Annotated[
        str | None,
        typer.Option(
            metavar="left|right", help="OpenStreetMap: the side on which trains usually run."
        ),
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Turn a timetable or a track layout into a scenario that runs."""
    result = simulator.import_files(
        file,
        date=date,
        routes=tuple(routes or ()),
        exclude_trips=tuple(exclude_trips or ()),
        timetable=timetable,
        distances=distances,
        railways=tuple(railways or ()),
        side=side,
    )
    assert result.scenario
    save = partial(simulator.save_scenario, result.scenario, out, overwrite=force)
    finish(
        result,
        partial(_describe, out=out),
        out=out,
        as_json=as_json,
        no_report=no_report,
        also=save,
    )


def _describe(result: "simulator.Result", out: Path) -> list[str]:
    summary = result.summary
    size = f"{counted(summary['trains'], 'train')} and {counted(summary['stations'], 'station')}"
    if "track_m" in summary:
        size += (
            f", on {summary['track_m'] / 1000:,.1f} km of track with"
            f" {counted(summary['switches'], 'set')} of points,"
            f" {counted(summary['signals'], 'signal')} and {counted(summary['routes'], 'route')},"
        )
    onward = f"Run it: railmicro run {typed(out)}"
    if not summary["trains"]:
        onward = f"Time a run: railmicro curve {typed(out)} --from STATION --to STATION"
    return [
        f"Imported {size} to {out / 'scenario.yaml'}, where you can edit what was assumed:",
        *(f"  - {assumption}" for assumption in summary["assumptions"]),
        "",
        onward,
    ]
