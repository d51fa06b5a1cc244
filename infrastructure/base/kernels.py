"""How hot loops are compiled by Numba.

A *kernel* is a function that Python calls and Numba compiles. The functions that it calls in turn
are marked `formula`, `borrowing` or `inlined`, and stay callable as plain Python. `kernel_cache`
keeps the machine code on disk, so only the first run waits for the compiler.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, typeof
from numba.extending import register_jitable
from numpy.typing import NDArray

from infrastructure.base.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on the first call. Pass floats and contiguous arrays, or it is compiled again."""
    return _compiled(function)


def concurrent(function: Function) -> Function:
    """A `kernel` that makes no array and lets other threads run beside it."""
    return _compiled(function, nogil=True, _nrt=False)


def _compiled(function: Function, **options: bool) -> Function:
    compiled = njit(**_noted(function, **options))(function)
    with suppress(RuntimeError):  # with nowhere at all to write, every run compiles
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def specialised(compiled: Function, *example: object) -> Function:
    """A kernel for arguments of exactly the example's types, which it then need not examine."""
    if not hasattr(compiled, "compile"):  # NUMBA_DISABLE_JIT leaves it as plain Python
        return compiled
    return cast(Function, compiled.compile(tuple(map(typeof, example))))


def formula(function: Function) -> Function:
    """Leave a function as plain Python, and let kernels call it too."""
    return cast(Function, register_jitable(**_noted(function))(function))


def borrowing(function: Function) -> Function:
    """A `formula` that makes no array, and so need not count references to those it is given.

    Counting a dozen arrays at each call costs many times what is done for one passenger.
    """
    return cast(Function, register_jitable(**_noted(function, _nrt=False))(function))


def inlined(function: Function) -> Function:
    """`borrowing`, for a step so short that the call itself would be most of its cost."""
    options = _noted(function, _nrt=False, forceinline=True)
    return cast(Function, register_jitable(**options)(function))


def _noted(function: Callable[..., Any], **options: bool) -> dict[str, Any]:
    """The compiler's options, noted on the function so that the cache's checksum covers them."""
    chosen = {"error_model": "numpy", **options}
    vars(function)["compiler_options"] = tuple(chosen.items())
    return chosen
