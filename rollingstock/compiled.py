"""How hot loops are compiled by Numba and kept on disk."""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from ([\w.]+) import (\w*)", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on the first call. Pass floats and contiguous arrays, or it is compiled again."""
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename)):08x}"
    return cast(Function, njit(cache=True, error_model="numpy")(function))


@cache
def _checksum(file: Path) -> int:
    """Of a file and those that it draws on, since Numba only notices a change in the first."""
    source = file.read_bytes()
    total = zlib.crc32(source)
    if b"@kernel\n" in source or b"@formula\n" in source:
        for module, name in _IMPORT.findall(source):
            path = _ROOT.joinpath(*module.decode().split("."))
            for drawn in (path.with_suffix(".py"), path / f"{name.decode()}.py"):
                if drawn.is_file():
                    total = zlib.crc32(_checksum(drawn).to_bytes(4), total)
    return total


def formula(function: Function) -> Function:
    """Leave a function as plain Python, and let kernels call it too."""
    return cast(Function, register_jitable(error_model="numpy")(function))
