"""How this package's hot loops are compiled by Numba and kept on disk."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Numba recompiles a kernel when its own file changes, but not when a file that it draws on does.
# A checksum of those files in the cached name closes the gap.
_DRAWN_ON = ("curve.py", "forces.py", "layout.py", "motion.py", "stages.py")
_CHECKSUM = zlib.crc32(b"".join(Path(__file__).with_name(name).read_bytes() for name in _DRAWN_ON))


def kernel(function: Function) -> Function:
    """Compile on the first call. Pass floats and contiguous arrays, or it is compiled again."""
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    return cast(Function, njit(cache=True, error_model="numpy")(function))


def formula(function: Function) -> Function:
    """Leave a function as plain Python, and let kernels call it too."""
    return cast(Function, register_jitable(error_model="numpy")(function))
