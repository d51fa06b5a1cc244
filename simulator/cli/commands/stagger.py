"""`railmicro stagger`: shift departures so that braking trains feed starting ones."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import counted

if TYPE_CHECKING:
    from simulator.results import Result


def command(
    scenario: options.ScenarioSource,
    out: Annotated[Path, options.folder_option("The folder for the scenario and the report.")],
    max_shift_s: Annotated[
        int, typer.Option("--max-shift", metavar="S", help="The most that any time may move.")
    ] = 10,
    strategy: options.Strategy = "timed",
    seed: options.Seed = 0,
    force: options.Force = False,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Shift departures by a few seconds, so that braking trains feed starting ones."""
    from simulator.cli.written import check_free, write_scenario

    check_free(out, source=scenario, force=force)
    result = simulator.stagger(scenario, max_shift_s=max_shift_s, strategy=strategy, seed=seed)
    save = partial(write_scenario, result.scenario, out, source=scenario, force=force)
    describe = partial(_describe, out=out)
    finish(result, describe, out=out, as_json=as_json, no_report=no_report, also=save)


def _describe(result: "Result", out: Path) -> Iterator[str]:
    summary = result.summary
    before, after = summary["before"], summary["after"]
    if not summary["departures_shifted"]:
        yield "No shifts were found that save energy and make no train later."
        if not before["wasted_energy_kwh"]:
            yield "No regenerated energy is wasted. Does the stock have a regeneration_efficiency?"
    else:
        moved = counted(summary["departures_shifted"], "departure")
        yield f"{moved} shifted by up to {summary['max_shift_s']} s"
        yield (
            f"From the supply: {before['supply_energy_kwh']:,.1f} kWh before and"
            f" {after['supply_energy_kwh']:,.1f} kWh after, which saves"
            f" {summary['saving_percent']:.1f}%"
        )
        yield f"On a day with no delays it saves {summary['undisturbed_saving_kwh']:,.1f} kWh"
        yield (
            f"Peak power: {before['peak_power_kw']:,.0f} kW before and"
            f" {after['peak_power_kw']:,.0f} kW after"
        )
        yield (
            f"Mean arrival delay: {before['mean_arrival_delay_s']:,.1f} s before and"
            f" {after['mean_arrival_delay_s']:,.1f} s after"
        )
    yield f"The scenario is {out / 'scenario.yaml'}"
