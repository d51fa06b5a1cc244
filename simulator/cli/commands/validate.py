"""`railmicro validate`: the predictor against the microsimulation."""

from textwrap import wrap
from typing import Annotated, Any

import typer

import simulator
from simulator.cli import options
from simulator.cli.finish import finish
from simulator.cli.progress import progress_bar
from simulator.cli.terminal import columns, counted, warn


def command(
    scenario: options.ScenarioSource,
    replications: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            help="How many times to draw the random delays."
            " By default 20, or as few as 3 with many passengers.",
        ),
    ] = None,
    seed: options.Seed = 0,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Measure the predictor's error and speed against the microsimulation."""
    loaded = simulator.load_scenario(scenario)
    with progress_bar("Replications") as progress:
        result = simulator.validate(loaded, replications=replications, seed=seed, progress=progress)
    for warning in result.summary["warnings"]:
        warn(warning)
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _describe(result: "simulator.Result") -> list[str]:
    from simulator.studies.validation.probes import LABELS as PROBES
    from simulator.studies.validation.scores import LABELS, LATE_S

    summary = result.summary
    name = f"{result.scenario.name}: " if result.scenario and result.scenario.name else ""
    rows = [["", "Late events", "Mean error", "95% within", "Worst", "Bias"]]
    rows += [[label, *_figures(summary[engine])] for engine, label in LABELS.items()]
    for probe, title in PROBES.items():
        days = counted(summary[probe]["replications"], "more day")
        rows.append([f"{title}, {days}", *[""] * 5])
        rows += [[f"  {LABELS[x]}", *_figures(summary[probe][x])] for x in ("station", "block")]
    return [
        f"{name}{counted(summary['replications'], 'replication')} of"
        f" {counted(summary['trains'], 'train')}, against the microsimulation.",
        *columns(rows),
        "",
        f"An event counts if the prediction or the simulation has it {LATE_S:g} s or more late.",
        "A positive bias means that the prediction is too late.",
        *(_passengers(summary) if "passengers" in summary else ()),
        "",
        *_costs(summary),
        *(line for meaning in summary["meaning"] for line in ("", *wrap(meaning, 88))),
    ]


def _costs(summary: dict[str, Any]) -> list[str]:
    from simulator.studies.validation.scores import costs

    rows = [["Processor time", "Set-up and first day", "Each further day", "Speed-up"]]
    return columns(rows + [list(row) for row in costs(summary)])


def _passengers(summary: dict[str, Any]) -> list[str]:
    from simulator.studies.validation.engines import LEVELS
    from simulator.studies.validation.scores import LABELS

    forms = {"disutility_mae_min": "{:.3f} min", "disutility_bias_min": "{:+z.3f} min"}
    forms |= {"load_mae": "{:,.1f} people", "load_max": "{:,.0f} people"}
    rows = [["", "Disutility error", "Bias", "Mean load error", "Worst"]]
    rows += [[LABELS[x], *(f.format(summary[x][k]) for k, f in forms.items())] for x in LEVELS]
    simulated = summary["passengers"]
    heading = (
        f"{counted(simulated['count'], 'passenger')}, with a simulated mean disutility of"
        f" {simulated['mean_disutility_min']:,.2f} min."
    )
    return ["", heading, *columns(rows)]


def _figures(score: dict[str, Any]) -> list[str]:
    forms = {"events": "{:,}", "mae_s": "{:.2f} s", "p95_s": "{:.1f} s", "max_s": "{:.1f} s"}
    forms |= {"bias_s": "{:+z.2f} s"}
    return ["-" if score.get(k) is None else form.format(score[k]) for k, form in forms.items()]
