"""How every command fails and warns: plain words on standard error, and an exit status."""

import functools
import warnings
from collections.abc import Callable
from typing import ParamSpec

import typer

from infrastructure.base.errors import InputError, OperationError
from simulator.cli.terminal import counted, tell, warn

BAD_INPUT = 2
CANNOT_RUN = 3
INTERRUPTED = 130  # the shell's status for Ctrl-C

P = ParamSpec("P")


def guarded(command: Callable[P, None]) -> Callable[P, None]:
    """`command`, with the library's errors and warnings turned into messages."""

    @functools.wraps(command)
    def carry_out(*arguments: P.args, **options: P.kwargs) -> None:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: warn(str(message))
                command(*arguments, **options)
        except InputError as error:
            tell(f"Error: {counted(len(error.problems), 'problem')} in the input.")
            for problem in error.problems:
                tell(f"  {problem}")
            raise typer.Exit(BAD_INPUT) from None
        except OperationError as error:
            tell(f"Error: the operation cannot run.\n  {error}")
            raise typer.Exit(CANNOT_RUN) from None
        except MemoryError:
            tell("Error: the operation cannot run.\n  It needs more memory than this machine has.")
            raise typer.Exit(CANNOT_RUN) from None
        except BrokenPipeError:
            raise  # as in `railmicro ... | head`; Typer then exits quietly
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            tell(f"Error: {where}{error.strerror or error}.")
            raise typer.Exit(BAD_INPUT) from None
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None

    return carry_out
