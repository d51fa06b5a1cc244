"""`railmicro timetable`: turn services into trains, or find a path for one more."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns, counted, typed

if TYPE_CHECKING:
    from simulator.results import Result

_MOVES_SHOWN = 6


def command(
    scenario: options.ScenarioSource,
    stops: Annotated[
        list[str] | None,
        typer.Option("--stop", metavar="STATION", help="A stop of one extra train. Repeat it."),
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="When the extra train would like to leave.")
    ] = None,
    stock: Annotated[
        str | None, typer.Option(metavar="ID", help="The extra train's rolling stock.")
    ] = None,
    allowance_percent: Annotated[
        float | None,
        typer.Option("--allowance", metavar="PERCENT", help="Its running time allowance."),
    ] = None,
    out: options.Out = options.RESULTS,
    force: options.Force = False,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Turn services into a timetable, or find a path for one extra train."""
    from simulator.cli.written import check_free, write_scenario

    check_free(out, source=scenario, force=force)
    result = simulator.timetable(
        scenario, stops=stops or (), at=at, stock=stock, allowance_percent=allowance_percent
    )
    save = partial(write_scenario, result.scenario, out, source=scenario, force=force)
    describe = partial(_describe, out=out)
    finish(result, describe, out=out, as_json=as_json, no_report=no_report, also=save)


def _describe(result: "Result", out: Path) -> Iterator[str]:
    from scenarios.clock import format_clock

    summary, trains = result.summary, result["trains"]
    kept = summary["trains"] - summary["new_trains"]
    yield from columns(
        [
            ("Trains", f"{summary['new_trains']:,}" + f" new, and {kept:,} kept" * bool(kept)),
            ("Units", f"{summary['units']:,}"),
            ("Conflicts, microsimulated", f"{summary['conflicts']:,}"),
        ]
    )
    yield ""
    for row in result["services"].to_dict("records"):
        own = trains[trains["service"] == row["service"]]
        start, end = format_clock(own["departure_s"].min()), format_clock(own["arrival_s"].max())
        size = f"{counted(row['trains'], 'train')} and {counted(row['units'], 'unit')}"
        journey = f"{row['mean_journey_s'] / 60:.1f} min a journey"
        yield f"{row['service']}: {size}, {journey}, from {start} to {end}."
    yield from _moves(result)
    yield from summary["assumptions"]
    yield f"The timetable is in {out / 'scenario.yaml'}. Run it: railmicro run {typed(out)}"


def _moves(result: "Result") -> Iterator[str]:
    """Trains that are moved alike are told together."""
    groups = list(result["moves"].groupby(["station", "change", "seconds"], sort=False)["train"])
    yield "To fit the trains together:" if groups else "No train had to be moved."
    for (station, change, seconds), trains in groups[:_MOVES_SHOWN]:
        others = f" (and {len(trains) - 1} more)" * (len(trains) > 1)
        yield f"  - {trains.iloc[0]}{others} {change} at {station}: {seconds:,.0f} s"
    if len(groups) > _MOVES_SHOWN:
        yield "  - and more, in moves.csv"
