"""`railmicro import`: another program's timetable as a scenario."""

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
        Path, typer.Argument(metavar="FILE", help="A GTFS zip or folder, or an OuDia file.")
    ],
    out: Annotated[Path, options.folder_option("The folder for scenario.yaml and its tables.")],
    date: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM-DD", help="GTFS: the day. By default, a busy weekday."),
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
    force: options.Force = False,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Turn a published timetable into a scenario that runs."""
    scenario = simulator.import_timetable(
        file,
        date=date,
        routes=tuple(routes or ()),
        exclude_trips=tuple(exclude_trips or ()),
        timetable=timetable,
        distances=distances,
    )
    summary = {
        "trains": len({call.train for call in scenario.timetable}),
        "stations": len({station.id for line in scenario.lines for station in line.stations}),
        "assumptions": list(scenario.assumptions),
    }
    result = simulator.Result("import", summary, {}, scenario=scenario)
    save = partial(simulator.save_scenario, scenario, out, overwrite=force)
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
    return [
        f"Imported {size} to {out / 'scenario.yaml'}, where you can edit what was assumed:",
        *(f"  - {assumption}" for assumption in summary["assumptions"]),
        "",
        f"Run it: railmicro run {typed(out)}",
    ]
