"""The `railmicro` command, put together from the modules of `simulator.cli.commands`."""

import atexit
import gc
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from simulator import __version__
from simulator.cli import commands
from simulator.cli.failures import guarded
from simulator.cli.flags import CommandWithFlags
from simulator.cli.overview import Overview


def main(arguments: Sequence[str] | None = None) -> int:
    """Carry out one command, by default that of this process, and return its exit status."""
    return _carry_out(sys.argv[1:] if arguments is None else list(arguments))


def program() -> NoReturn:
    """Run `main` and exit. The process is ours alone, so its settings are tuned for speed."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    # Imports and a run make many objects and little garbage, so frequent collection is waste.
    gc.set_threshold(500_000)
    # We use neither pydantic's plug-ins nor OpenBLAS's threads, and both slow the start.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps tens of megabytes that it has done with.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    status: list[int] = []
    atexit.register(_leave, status)  # the first to be registered is the last to run
    status.append(main())
    sys.exit(status[0])


def _leave(status: list[int]) -> None:
    """Exit without Python's slow clean-up of modules. The other exit handlers have run by now."""
    if status:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(status[0])


def _carry_out(arguments: list[str]) -> int:
    try:
        _application(arguments[0] if arguments else "")(
            args=arguments or ["--help"], prog_name="railmicro"
        )
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def _application(wanted: str) -> typer.Typer:
    """The Typer application. To start quickly, it loads only `wanted` if that is a command."""
    modules = {
        module.name.rstrip("_").replace("_", "-"): module.name
        for module in pkgutil.iter_modules(commands.__path__)
    }
    application = typer.Typer(
        cls=Overview,
        callback=_railmicro,
        epilog="railmicro COMMAND --help lists a command's options.",
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name in [wanted] if wanted in modules else modules:
        module = import_module(f"{commands.__name__}.{modules[name]}")
        if hasattr(module, "command"):
            application.command(name, cls=CommandWithFlags)(guarded(module.command))
            continue
        group = typer.Typer(help=module.__doc__, no_args_is_help=True, rich_markup_mode=None)
        for function in module.SUBCOMMANDS:
            group.command(cls=CommandWithFlags)(guarded(function))
        application.add_typer(group, name=name)
    return application


def _show_version(asked: bool) -> None:
    if asked:
        print(f"railmicro {__version__}")
        raise typer.Exit


def _railmicro(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A railway microsimulator: trains under signals, on physical running curves.

    To see it work: railmicro run commuter
    """
