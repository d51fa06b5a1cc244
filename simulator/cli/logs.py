"""The options of the commands that read a log."""

from pathlib import Path
from typing import Annotated, Any

import typer

LogFile = Annotated[
    Path,
    typer.Argument(
        metavar="LOG", help="A table of planned and actual times, or a YAML file of its settings."
    ),
]
Settings = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="How to read the log, in YAML.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="KEY=HEADING", help="Name a column of the log. May be repeated."
    ),
]


def settings_of(file: Path | None, columns: list[str] | None) -> Path | dict[str, Any] | None:
    """The log's settings, with any `--column` added."""
    if not columns:
        return file
    from scenarios.logs.settings import settings_in

    pairs = [column.partition("=") for column in columns]
    if not all(key and heading for key, _, heading in pairs):
        raise typer.BadParameter("write it as in train=Nr_Treno.", param_hint="'--column'")
    settings = settings_in(file)
    known = settings.get("columns")
    named = {key: heading for key, _, heading in pairs}
    return settings | {"columns": (known if isinstance(known, dict) else {}) | named}
