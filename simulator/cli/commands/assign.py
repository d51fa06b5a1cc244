"""`railmicro assign`: passengers on the planned trains, in user equilibrium."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.terminal import columns, counted, warn

if TYPE_CHECKING:
    from simulator.results import Result


def command(
    scenario: options.ScenarioSource,
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Spread the demand over the trains until nobody can do better."""
    result = simulator.assign(simulator.load_scenario(scenario), seed=seed)
    for warning in result.summary["warnings"]:
        warn(warning)
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "Result") -> Iterator[str]:
    from simulator.report.panels import share

    summary = result.summary
    people, parts = summary["passengers"], summary["disutility_parts_min"]
    yield f"{counted(round(people), 'passenger')}, relative gap {share(summary['relative_gap'])}"
    yield f"Mean disutility {summary['mean_disutility_min']:.2f} min"
    yield from columns(
        [(part, f"{each / people:7.2f} min") for part, each in parts.items() if each]
    )
    if summary["max_load_factor"]:
        yield f"The fullest train is at {summary['max_load_factor']:.0%} of its capacity"
