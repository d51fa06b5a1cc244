"""`railmicro predict`: the event graph's longest paths."""

from functools import partial
from pathlib import Path
from typing import Annotated, Literal

import typer

import simulator
from infrastructure.base.errors import InputError, Problem
from scenarios.clock import format_clock
from simulator.cli import logs, options
from simulator.cli.delays import describe_figures
from simulator.cli.finish import finish
from simulator.cli.robustness import refuse_without_replications, study_robustness
from simulator.cli.terminal import columns, counted, duration, tell, warn

_SHOWN_STEPS = 14


def command(
    scenario: options.ScenarioSource,
    level: Annotated[
        Literal["station", "block"],
        typer.Option(help="A node at each station, or at each block, which needs the physics."),
    ] = "station",
    edits: options.Edits = None,
    max_wait: options.MaxWait = None,
    seed: options.Seed = 0,
    explain: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="TRAIN STATION", help="Trace this arrival instead of the latest."),
    ] = None,
    log: Annotated[
        Path | None,
        typer.Option("--log", metavar="LOG", help="Forecast a day of this log of real running."),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Up to when the log is known, such as 08:15.")
    ] = None,
    day: Annotated[
        str | None, typer.Option("--day", metavar="DAY", help="Which day, if the log has several.")
    ] = None,
    settings: logs.Settings = None,
    columns: logs.Columns = None,
    save_scenario: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the edited plan as a scenario.")
    ] = None,
    write_rules: Annotated[
        bool, typer.Option("--write-rules", help="Put the derived rules in the saved scenario.")
    ] = False,
    force: options.Force = False,
    replications: options.Replications = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.Out = options.RESULTS,
    as_json: options.Json = False,
    no_report: options.NoReport = False,
) -> None:
    """Predict what delays and edits will do, or forecast a real day from its log."""
    if write_rules and save_scenario is None:
        what, mend = "the rules are written into a saved scenario", "Add --save-scenario DIR"
        raise InputError(Problem("--write-rules", what, mend))
    refuse_without_replications(replications, workers, scheduler)
    loaded = options.loaded(scenario, max_wait)
    if replications is not None:
        single = {"--explain": explain, "--save-scenario": save_scenario, "--log": log}
        _refuse_with_replications(single | {"--now": now, "--day": day})
        study = partial(
            simulator.robustness,
            loaded,
            replications=replications,
            engine=level,
            seed=seed,
            edits=edits,
            workers=workers,
            scheduler=scheduler,
        )
        study_robustness(study, out=out, as_json=as_json, no_report=no_report)
        return
    result = simulator.predict(
        loaded,
        level=level,
        edits=edits,
        seed=seed,
        explain=explain,
        log=log,
        now=now,
        day=day,
        settings=logs.settings_of(settings, columns),
    )
    for warning in result.summary["warnings"]:
        warn(warning)
    if save_scenario is not None and result.scenario:
        edited = _with_rules(result.scenario) if write_rules else result.scenario
        tell(
            f"Saved the scenario: {simulator.save_scenario(edited, save_scenario, overwrite=force)}"
        )
    finish(result, _describe, out=out, as_json=as_json, no_report=no_report)


def _refuse_with_replications(given: dict[str, object]) -> None:
    what, mend = "this is for a single day", "Leave out --replications"
    if problems := [Problem(name, what, mend) for name, value in given.items() if value]:
        raise InputError(problems)


def _with_rules(scenario: "simulator.Scenario") -> "simulator.Scenario":
    from scenarios.railway import has_physics

    if not has_physics(scenario):
        warn("the scenario has no physics to calibrate from, so only its own rules are written")
    return simulator.with_derived_rules(scenario)


def _describe(result: "simulator.Result") -> list[str]:
    summary = result.summary
    # Only the figures: a prediction has no holds, and its critical path tells what held a train.
    figures = describe_figures(result)
    size = f"{counted(summary['nodes'], 'node')} and {counted(summary['arcs'], 'arc')}"
    edits = f", after {counted(summary['edits'], 'edit')}" if summary["edits"] else ""
    graph = f"Predicted at {summary['level']} level on {size}{edits}."
    if "now_s" in summary:
        known = f"{summary['day']} at {format_clock(summary['now_s'])}"
        graph = f"Forecast from {known}{edits}. Each time in events.csv has an 80% interval."
    return [*figures, graph, *(_path(result) if "critical_path" in result else ())]


def _path(result: "simulator.Result") -> list[str]:
    """The result is as shown, so its trains and stations go by their names."""
    from simulator.results.critical_path import reasons, turning
    from simulator.results.tables import rows_of

    steps = rows_of(result, "critical_path")
    end = steps[-1]
    subject = f"{end['train']}'s {end['event']} at {end['station']}"
    if round(end["delay_s"]) <= 0:
        return ["", f"{subject} is on time."]
    rows = [
        (
            *(format_clock(round(step["time_s"])), step["train"], step["event"], step["station"]),
            *(duration(step["delay_s"]), because),
        )
        for step, because, shown in zip(
            steps, reasons(steps, duration), turning(steps), strict=True
        )
        if shown
    ]
    if len(rows) > _SHOWN_STEPS:
        gap = "...", "", "", "", "", f"{len(rows) - _SHOWN_STEPS + 1} more in critical_path.csv"
        rows[_SHOWN_STEPS // 2 : 1 - _SHOWN_STEPS // 2] = [gap]
    heading = "Time", "Train", "Event", "Station", "Late by", "Because of"
    return ["", f"Critical path to {subject}:", *columns([heading, *rows])]
