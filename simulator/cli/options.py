"""The arguments and options that commands share."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import simulator
from infrastructure.signalling.systems import SYSTEMS
from rollingstock.driving.table import described, for_any_train, for_lone_curve
from simulator.dispatching import dispatchers

if TYPE_CHECKING:
    OrderName = str
    SystemName = str
    StrategyName = str
    CurveStrategyName = str
else:
    OrderName = Literal[tuple(dispatchers.names())]
    SystemName = Literal[tuple(SYSTEMS)]
    StrategyName = Literal[for_any_train()]
    CurveStrategyName = Literal[for_lone_curve()]

RESULTS = Path("results")


def _writable(folder: Path | None) -> Path | None:
    """Refuse a folder that cannot be written now, rather than after a long run."""
    if folder is not None:
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise typer.BadParameter(f"{nearest} is not a folder. Choose another name.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise typer.BadParameter(f"you may not write in {nearest}. Choose another folder.")
    return folder


def folder_option(purpose: str) -> object:
    """The option `--out`, with `purpose` as its help text."""
    return typer.Option("--out", "-o", metavar="DIR", callback=_writable, help=purpose)


ScenarioSource = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A YAML file, a folder that holds scenario.yaml, or a bundled example's name.",
    ),
]
Out = Annotated[Path, folder_option("The folder for the results.")]
Json = Annotated[
    bool, typer.Option("--json", help="Print summary.json, and nothing else, on standard output.")
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
# For a command that draws no report, so that a script can pass every command the same flags.
IgnoredNoReport = Annotated[bool, typer.Option("--no-report", hidden=True)]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, help="One seed always gives one result.")
]
Strategy = Annotated[
    StrategyName,
    typer.Option(
        help=f"How trains are driven, unless the scenario says. {described(for_any_train())}."
    ),
]
CurveStrategy = Annotated[
    CurveStrategyName, typer.Option(help=f"How the train is driven. {described(for_lone_curve())}.")
]
Signalling = Annotated[
    SystemName | None,
    typer.Option(help="The signalling system. By default, as in the scenario."),
]
Order = Annotated[
    OrderName | None,
    typer.Option(help="Which train goes first where two meet. By default, as in the scenario."),
]
Edits = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Edits to make first: YAML, CSV or XLSX.")
]
MaxWait = Annotated[
    float | None,
    typer.Option(metavar="S", min=0, help="One threshold for all connections; inf always holds."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace a scenario that is already in DIR.")]
Replications = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Repeat the day N times, each with new random delays."),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, help="Processes on this machine. By default, one a core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Work on the Dask cluster that has this scheduler."),
]


def loaded(scenario: str, max_wait: float | None) -> "simulator.Scenario":
    """The scenario, with `--max-wait` on all its connections."""
    from scenarios.plan.connections import with_threshold

    return with_threshold(simulator.load_scenario(scenario), max_wait)
