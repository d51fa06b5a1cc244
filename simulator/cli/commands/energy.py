"""`railmicro energy`: a timetable's energy and power."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.terminal import columns, counted

if TYPE_CHECKING:
    from simulator.results import Result

_ROWS = {
    "traction": "Traction at the wheel",
    "loss": "Losses in traction",
    "auxiliary": "Auxiliaries",
    "regenerated": "Regenerated",
    "used_aboard": "  used by its own auxiliaries",
    "taken_up": "  taken up by other trains",
    "wasted": "  wasted",
    "line_loss": "Losses in the line",
    "supply": "From the supply",
}


def command(
    scenario: options.ScenarioSource,
    strategy: options.Strategy = "timed",
    order: options.Order = None,
    signalling: options.Signalling = None,
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Work out a timetable's energy, peak power and use of regeneration."""
    loaded = simulator.load_scenario(scenario)
    with progress_bar("Running trains") as progress:
        result = simulator.energy(
            loaded,
            strategy=strategy,
            order=order,
            signalling=signalling,
            seed=seed,
            progress=progress,
        )
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "Result") -> Iterator[str]:
    from scenarios.clock import format_clock

    summary = result.summary
    yield f"{counted(summary['trains'], 'train')} over {summary['distance_m'] / 1000:,.1f} km"
    yield from columns(
        [
            (label, f"{summary[f'{key}_energy_kwh']:12,.1f} kWh")
            for key, label in _ROWS.items()
            if f"{key}_energy_kwh" in summary
        ]
    )
    yield f"Peak power {summary['peak_power_kw']:,.0f} kW at {format_clock(summary['peak_time_s'])}"
    if summary.get("min_voltage_v"):
        yield (
            f"Least voltage {summary['min_voltage_v']:,.0f} V at"
            f" {format_clock(round(summary['min_voltage_time_s']))}: train"
            f" {summary['min_voltage_train']} at {summary['min_voltage_position_m']:,.0f} m on line"
            f" {summary['min_voltage_line']}"
        )
    if summary.get("trains_cut"):
        yield f"Low voltage cuts the power of {counted(summary['trains_cut'], 'train')}"
    yield f"Every train's energy balances within {summary['max_train_balance_error']:.4%}"
    if not summary["regenerated_energy_kwh"]:
        yield "Nothing is regenerated. Rolling stock needs a regeneration_efficiency for that."
