"""The `railmicro` command, which is also `python -m railmicro`."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulator.cli import program
else:
    from railmicro import _simulator

    program = import_module(".cli", _simulator.__name__).program

if __name__ == "__main__":
    program()
