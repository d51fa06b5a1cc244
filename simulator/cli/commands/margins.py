"""`railmicro margins`: one train's margin, shared for the least energy."""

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
    train: Annotated[str, typer.Option(metavar="ID", help="The train to retime.")],
    regeneration: Annotated[
        bool, typer.Option("--with-regeneration", help="Count what braking gives back.")
    ] = False,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Share a train's running-time margin among its sections for the least energy."""
    result = simulator.share_margin(scenario, train, with_regeneration=regeneration)
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "Result") -> Iterator[str]:
    summary = result.summary
    yield f"{summary['train']} has {duration(summary['margin_s'])} of margin"
    rows = [
        (
            f"{row['from']} to {row['to']}",
            *(f"{row[f'{name}_s']:7.1f} s" for name in ("fastest", "planned", "proposed")),
        )
        for row in result["sections"].to_dict("records")
    ]
    yield from columns([("Section", "  Fastest", "  Planned", " Proposed"), *rows])
    yield (
        f"Energy: {summary['planned_energy_kwh']:,.1f} kWh as planned,"
        f" {summary['proposed_energy_kwh']:,.1f} kWh as proposed"
    )
    if short := summary["sections_too_short"]:
        yield f"The plan cannot be kept in {counted(short, 'section')}, counted at the fastest run."
