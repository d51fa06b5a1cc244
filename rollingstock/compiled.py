"""How hot loops are compiled by Numba and kept on disk.

The machine code is kept beside the source, or in the user's cache folder if that is read-only.
"""

import logging
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from ([\w.]+) import (\w*)", re.MULTILINE)
_COMPILED = re.compile(rb"^@(kernel|formula|borrowing|inlined)$", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on the first call. Pass floats and contiguous arrays, or it is compiled again."""
    function.__qualname__ += f"_{_checksum(Path(function.__code__.co_filename)):08x}"
    compiled = njit(error_model="numpy")(function)
    with suppress(RuntimeError):  # with nowhere at all to write, every run compiles
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def specialised(compiled: Function, *example: object) -> Function:
    """A kernel for arguments of exactly the example's types, which it then need not examine."""
    if not hasattr(compiled, "compile"):  # NUMBA_DISABLE_JIT leaves it as plain Python
        return compiled
    return cast(Function, compiled.compile(tuple(map(typeof, example))))


def formula(function: Function) -> Function:
    """Leave a function as plain Python, and let kernels call it too."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def borrowing(function: Function) -> Function:
    """A `formula` that makes no array, and so need not count references to those it is given.

    Counting a dozen arrays at each call costs many times what is done for one passenger.
    """
    return cast(Function, register_jitable(error_model="numpy", _nrt=False)(function))


def inlined(function: Function) -> Function:
    """`borrowing`, for a step so short that the call itself would be most of its cost."""
    compiled = register_jitable(error_model="numpy", _nrt=False, forceinline=True)
    return cast(Function, compiled(function))


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: object, context: object) -> object:
        """Numba would first load its whole compiler, which takes longer than most runs."""
        try:
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # another version of Numba, which has to do it its own way
            found = super().load_overload(signature, context)
        if found is None:
            _say_compiling()
        return found


@cache
def _say_compiling() -> None:
    logging.getLogger("railmicro").warning(
        "Compiling numerical kernels, which takes some seconds. Later runs reuse them."
    )


@cache
def _checksum(file: Path) -> int:
    """Of a file and those that it draws on, since Numba only notices a change in the first."""
    source = file.read_bytes()
    total = zlib.crc32(source)
    if _COMPILED.search(source):
        for module, name in _IMPORT.findall(source):
            path = _ROOT.joinpath(*module.decode().split("."))
            for drawn in (path.with_suffix(".py"), path / f"{name.decode()}.py"):
                if drawn.is_file():
                    total = zlib.crc32(_checksum(drawn).to_bytes(4), total)
    return total
