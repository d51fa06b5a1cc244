"""`railmicro desk`: the dispatcher's desk in the browser."""

import gc
import json
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli import logs, options
from simulator.cli.terminal import tell


def command(
    scenario: options.ScenarioSource,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port. 0 takes any that is free.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, but do not open it.")
    ] = False,
    edits: options.Edits = None,
    seed: options.Seed = 0,
    log: Annotated[
        Path | None,
        typer.Option("--log", metavar="LOG", help="Play a day of this log, or follow it."),
    ] = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="The moment to open at, such as 08:15.")
    ] = None,
    day: Annotated[
        str | None,
        typer.Option("--day", metavar="DAY", help="The log's day. By default, its last."),
    ] = None,
    settings: logs.Settings = None,
    columns: logs.Columns = None,
    out: Annotated[
        Path | None,
        options.folder_option("The folder for edits.yaml. By default, results/desk-SCENARIO."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the address as JSON.")] = False,
    no_report: options.IgnoredNoReport = False,
) -> None:
    """Edit the plan in the browser, and watch the forecast change."""
    with simulator.open_desk(
        scenario,
        out=out,
        port=port,
        browser=False,
        edits=edits,
        seed=seed,
        log=log,
        now=now,
        day=day,
        settings=logs.settings_of(settings, columns),
    ) as desk:
        gc.freeze()  # the collector would otherwise walk the whole plan in the middle of an edit
        facts = {"address": desk.address, "edits": str(desk.edits_file)}
        print(json.dumps(facts) if as_json else desk.address, flush=True)
        tell(f"Each edit is saved in {desk.edits_file}. Press Ctrl-C to stop the desk.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(desk.address,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            desk.wait()
