"""`railmicro retime`: new running times for other stock, limits or allowances."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns, typed

if TYPE_CHECKING:
    from simulator.results import Result


def command(
    scenario: options.ScenarioSource,
    stock: Annotated[
        str | None, typer.Option(metavar="ID", help="Rolling stock to work all the trains.")
    ] = None,
    allowance_percent: Annotated[
        float | None,
        typer.Option(
            "--allowance",
            metavar="PERCENT",
            help="The running time allowance. By default the present one with --stock, or else 5.",
        ),
    ] = None,
    out: options.Out = options.RESULTS,
    force: options.Force = False,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Give a timetable new running times, for other stock, limits or allowances."""
    from simulator.cli.written import check_free, write_scenario

    check_free(out, source=scenario, force=force)
    result = simulator.retime(scenario, stock=stock, allowance_percent=allowance_percent)
    save = partial(write_scenario, result.scenario, out, source=scenario, force=force)
    describe = partial(_describe, source=Path(scenario), out=out)
    finish(result, describe, out=out, as_json=as_json, no_report=no_report, also=save)


def _describe(result: "Result", source: Path, out: Path) -> Iterator[str]:
    summary = result.summary
    was, now = summary["old_mean_journey_s"] / 60, summary["mean_journey_s"] / 60
    change, moved = summary["journey_time_change_percent"], summary["moved_trains"]
    most = f", by up to {summary['most_moved_s']:,.0f} s" * bool(moved)
    yield from columns(
        [
            ("Trains", f"{summary['trains']:,}"),
            ("Mean journey", f"{now:.1f} min, from {was:.1f} min ({change:+.1f}%)"),
            ("Allowance", f"{summary['allowance_percent']:g}%"),
            ("Trains that leave later", f"{moved:,}{most}"),
            ("Pairs that change order", f"{summary['order_changes']:,}"),
            ("Units", f"{summary['units']:,}, from {summary['old_units']:,}"),
            ("Conflicts, microsimulated", f"{summary['conflicts']:,}"),
        ]
    )
    yield ""
    yield from summary["warnings"]
    yield f"Compare the two: railmicro diff {typed(source)} {typed(out)}"
