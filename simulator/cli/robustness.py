"""What `run` and `predict` do with `--replications`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from infrastructure.base.errors import InputError, Problem
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.resuming import checkpoint_in
from simulator.cli.terminal import columns, counted, duration, warn

if TYPE_CHECKING:
    from simulator.results import Result

_SHOWN = 5


def refuse_without_replications(
    replications: int | None, workers: int | None, scheduler: str | None
) -> None:
    if replications is None and (workers is not None or scheduler is not None):
        where = "--scheduler" if workers is None else "--workers"
        raise InputError(Problem(where, "a single day is not shared out", "Add --replications N"))


def study_robustness(
    study: Callable[..., "Result"], *, out: Path, as_json: bool, no_report: bool
) -> None:
    with checkpoint_in(out) as checkpoint:
        with progress_bar("Replications") as progress:
            result = study(checkpoint=checkpoint, progress=progress)
        for warning in result.summary["warnings"]:
            warn(warning)
        finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "Result") -> list[str]:
    from simulator.report.intervals import plus_minus
    from simulator.results.events import PUNCTUAL_S

    summary, name = result.summary, result.scenario.name if result.scenario else ""
    size = f"{counted(summary['replications'], 'day')} of {counted(summary['trains'], 'train')}"
    share = summary["punctuality_ci95"]
    punctuality = plus_minus(100 * summary["punctuality"], share and 100 * share, 2, "%")
    delay = plus_minus(
        summary["mean_arrival_delay_s"], summary["mean_arrival_delay_ci95_s"], 1, " s"
    )
    figures = [
        (f"Arrivals within {PUNCTUAL_S / 60:g} min", punctuality),
        ("Mean arrival delay", delay),
        ("95% of arrivals within", duration(summary["arrival_delay_p95_s"])),
        ("A day's worst delay", duration(summary["max_arrival_delay_s"])),
    ]
    if "traction_energy_kwh" in summary:
        figures.append(("Traction energy", f"{summary['traction_energy_kwh']:,.0f} kWh"))
    if "passengers" in summary:
        people = summary["passengers"]
        mean, half_width = people["mean_disutility_min"], people["mean_disutility_ci95_min"]
        figures.append(("Mean disutility", plus_minus(mean, half_width, 2, " min")))
    heading = f"{size}, as means with 95% confidence intervals."
    return [f"{name}: {heading}" if name else heading, *columns(figures), *_latest(result)]


def _latest(result: "Result") -> list[str]:
    trains = result["by_train"]
    worst = trains[trains["mean_delay_s"] >= 0.5].nlargest(_SHOWN, "mean_delay_s")
    rows = [
        (row.train, duration(row.mean_delay_s), duration(row.p95_s), f"{row.punctuality:.1%}")
        for row in worst.itertuples()
    ]
    heading = "Train", "Mean delay", "95% within", "Punctual"
    return ["", "The latest trains:", *columns([heading, *rows])] if rows else []
