"""`railmicro example`: list the bundled scenarios, or copy one to edit."""

import json
import re
import shutil
from pathlib import Path
from typing import Annotated

import typer

from simulator.cli import options
from simulator.cli.terminal import columns, say, typed


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list the examples.")
    ] = None,
    out: Annotated[
        Path | None, options.folder_option("The folder for the copy. By default, NAME.")
    ] = None,
    force: options.Force = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of words.")] = False,
    no_report: options.IgnoredNoReport = False,
) -> None:
    """List the bundled examples, or copy one to edit."""
    from scenarios import examples

    facts: dict[str, object]
    if name is None:
        facts = {"examples": examples.names()}
        lines = [
            "Bundled examples, all invented:",
            *columns([(each, _about(examples.folder(each))) for each in examples.names()]),
            "",
            "Run one:  railmicro run NAME",
            "Copy one: railmicro example NAME --out DIR",
        ]
    else:
        out = out or Path(name)
        facts = {
            "name": name,
            "folder": str(out),
            "files": _copy(examples.folder(name), out, force),
        }
        lines = [f"Copied to {out / 'scenario.yaml'}", f"Run it: railmicro run {typed(out)}"]
    say([json.dumps(facts, indent=2)] if as_json else lines)


def _about(folder: Path) -> str:
    """The first clause of the comment that opens the example."""
    text = (folder / "scenario.yaml").read_text(encoding="utf-8")
    return re.split(r"[.:\n]", text.removeprefix("# "), maxsplit=1)[0]


def _copy(source: Path, out: Path, force: bool) -> list[str]:
    """Copy the files as they are, comments and all, but writable wherever they came from."""
    from scenarios.files import staged

    names = sorted(path.name for path in source.iterdir() if path.is_file())
    with staged(out, overwrite=force) as new:
        for name in names:
            shutil.copyfile(source / name, new / name)
    return names
