"""`railmicro backtest`: forecasts of logged days, scored against what happened."""

from collections.abc import Iterator
from typing import Annotated

import typer

import simulator
from simulator.cli import logs, options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns, counted, warn


def command(
    scenario: options.ScenarioSource,
    log: logs.LogFile,
    every_s: Annotated[float, typer.Option(help="Seconds between snapshots.")] = 600.0,
    horizon_s: Annotated[float, typer.Option(help="Seconds ahead that are scored.")] = 1800.0,
    start: Annotated[str, typer.Option(metavar="TIME", help="The first snapshot.")] = "05:00",
    end: Annotated[str, typer.Option(metavar="TIME", help="Snapshots end before it.")] = "24:00",
    settings: logs.Settings = None,
    columns: logs.Columns = None,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Score the forecasts that would have been made on the days of a log."""
    result = simulator.backtest(
        scenario,
        log,
        every_s=every_s,
        horizon_s=horizon_s,
        start=start,
        end=end,
        settings=logs.settings_of(settings, columns),
    )
    for warning in result.summary["warnings"]:
        warn(warning)
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "simulator.Result") -> Iterator[str]:
    summary = result.summary
    made, days = counted(summary["predictions"], "forecast"), counted(summary["days"], "day")
    yield f"Mean absolute error of {made} on {days}, up to {summary['horizon_s'] / 60:g} min ahead:"
    methods = {"Forecast": "", "Delay carried forward": "carry_forward_", "Timetable": "timetable_"}
    yield from columns([(name, f"{summary[f'{key}mae_s']:.1f} s") for name, key in methods.items()])
    yield f"{summary['coverage']:.0%} of the actual times were within the 80% intervals."
