"""`railmicro calibrate`: a scenario fitted to a log of real running."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import simulator
from simulator.cli import logs, options
from simulator.cli.finish import finish
from simulator.cli.terminal import counted, typed, warn

if TYPE_CHECKING:
    from simulator.results import Result


def command(
    log: logs.LogFile,
    out: Annotated[Path, options.folder_option("The folder for the scenario and the report.")],
    scenario: Annotated[
        str | None,
        typer.Option(
            "--scenario", metavar="SCENARIO", help="The one to fit. By default, one is built."
        ),
    ] = None,
    day: Annotated[
        str | None,
        typer.Option(
            "--day", metavar="DAY", help="A new scenario's timetable. By default, a typical day's."
        ),
    ] = None,
    settings: logs.Settings = None,
    columns: logs.Columns = None,
    force: options.Force = False,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Fit a scenario to a log of real running, or build one from the log."""
    from simulator.cli.written import check_free, write_scenario

    source = scenario or str(log)
    check_free(out, source=source, force=force)
    how = logs.settings_of(settings, columns)
    result = simulator.calibrate(log, scenario, settings=how, day=day)
    for warning in result.summary["warnings"]:
        warn(warning)
    save = partial(write_scenario, result.scenario, out, source=source, force=force)
    describe = partial(_describe, out=out)
    finish(result, describe, out=out, as_json=as_json, no_report=no_report, also=save)


def _describe(result: "Result", out: Path) -> Iterator[str]:
    summary = result.summary
    events, trains, days = (
        counted(summary[f"{noun}s"], noun) for noun in ("event", "train", "day")
    )
    yield f"Learnt from {events} of {trains} on {days}."
    if rejected := summary["rejected_rows"]:
        yield f"{counted(rejected, 'row')} could not be right; see rejected.csv."
    yield f"The scenario is {out / 'scenario.yaml'}, where you can edit what was learnt or assumed:"
    yield from (f"  - {assumption}" for assumption in summary["assumptions"])
    yield ""
    yield f"Try it on other days: railmicro backtest {typed(out)} LOG"
