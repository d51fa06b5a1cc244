"""`railmicro strategies`: driving strategies side by side, over a whole timetable."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

import simulator
from rollingstock.driving.table import for_any_train
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.terminal import columns, counted

if TYPE_CHECKING:
    from simulator.results import Result


def command(
    scenario: options.ScenarioSource,
    strategies: Annotated[
        list[str] | None,
        typer.Option(
            "--strategy",
            metavar="NAME",
            help=f"One to compare; repeat it for more. By default {', '.join(for_any_train())}.",
        ),
    ] = None,
    replications: Annotated[
        int, typer.Option(metavar="N", min=1, help="How many random days each strategy runs.")
    ] = 10,
    order: options.Order = None,
    signalling: options.Signalling = None,
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Compare driving strategies over a timetable: energy, peak, headway and punctuality."""
    loaded = simulator.load_scenario(scenario)
    with progress_bar("Running days") as progress:
        result = simulator.compare_strategies(
            loaded,
            strategies,
            replications=replications,
            order=order,
            signalling=signalling,
            seed=seed,
            progress=progress,
        )
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "Result") -> Iterator[str]:
    summary = result.summary
    yield f"{counted(summary['trains'], 'train')} on {counted(summary['replications'], 'day')}"
    rows = [("Strategy", "From the supply", "Peak power", "Headway", "Mean delay", "Punctual")]
    rows += [
        (
            name,
            f"{figures['supply_energy_kwh']:,.1f} kWh",
            f"{figures['peak_power_kw']:,.0f} kW",
            f"{figures['mean_headway_s']:,.1f} s",
            f"{figures['mean_arrival_delay_s']:,.1f} s",
            f"{figures['punctuality']:.1%}",
        )
        for name, figures in summary["strategies"].items()
    ]
    yield from columns(rows)
    yield from summary["notes"]
