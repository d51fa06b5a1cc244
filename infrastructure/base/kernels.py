"""How hot loops are compiled by Numba.

A *kernel* is a function that Python calls and Numba compiles. The functions that it calls in turn
are marked `formula`, `borrowing` or `inlined`, and stay callable as plain Python. `kernel_cache`
keeps the machine code on disk, so only the first run waits for the compiler.

Loading Numba takes longer than a prediction from kept weights, which calls no kernel. So it is not
loaded until some kernel is first used. What was declared before then waits in `_waiting`.
"""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

_waiting: list[Callable[[], object]] = []
_loading = threading.RLock()


def kernel(function: Function) -> Function:
    """Compile on the first call. Pass floats and contiguous arrays, or it is compiled again."""
    return _compiled(function)


def concurrent(function: Function) -> Function:
    """A `kernel` that makes no array and lets other threads run beside it."""
    return _compiled(function, nogil=True, _nrt=False)


def is_loaded() -> bool:
    """Whether this process has paid for loading Numba already."""
    return not _waiting and "numba" in sys.modules


def _load() -> None:
    with _loading:
        while _waiting:
            _waiting[0]()
            del _waiting[0]


def _compiled(function: Function, **options: bool) -> Function:
    noted = _noted(function, **options)
    if is_loaded():
        return _dispatcher(function, noted)
    stand_in = _StandIn(lambda *given, **named: stand_in.loaded()(*given, **named))
    update_wrapper(stand_in, function)
    _waiting.append(lambda: stand_in.become(_dispatcher(function, noted)))
    return cast(Function, stand_in)


def _dispatcher(function: Function, options: dict[str, Any]) -> Function:
    from numba import njit

    from infrastructure.base.kernel_cache import KernelCache

    compiled = njit(**options)(function)
    with suppress(RuntimeError):  # with nowhere at all to write, every run compiles
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


class _StandIn(partial[Any]):
    """A kernel that was declared before Numba was loaded.

    It is a `partial`, so that once it has become the kernel a call passes through no Python code.
    """

    def become(self, compiled: Callable[..., Any]) -> None:
        self.__setstate__((compiled, (), {}, vars(self)))

    def loaded(self) -> Any:
        _load()
        return self.func

    def __getattr__(self, name: str) -> Any:
        """Through this, Numba finds the type of a kernel that another one calls."""
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.loaded(), name)

    def __reduce__(self) -> str:
        return str(vars(self)["__qualname__"])


def specialised(compiled: Function, *example: object) -> Function:
    """A kernel for arguments of exactly the example's types, which it then need not examine."""
    from numba import typeof

    if not hasattr(compiled, "compile"):  # NUMBA_DISABLE_JIT leaves it as plain Python
        return compiled
    return cast(Function, compiled.compile(tuple(map(typeof, example))))


def formula(function: Function) -> Function:
    """Leave a function as plain Python, and let kernels call it too."""
    return _registered(function)


def borrowing(function: Function) -> Function:
    """A `formula` that makes no array, and so need not count references to those it is given.

    Counting a dozen arrays at each call costs many times what is done for one passenger.
    """
    return _registered(function, _nrt=False)


def inlined(function: Function) -> Function:
    """`borrowing`, for a step so short that the call itself would be most of its cost."""
    return _registered(function, _nrt=False, forceinline=True)


def _registered(function: Function, **options: bool) -> Function:
    noted = _noted(function, **options)

    def register() -> None:
        from numba.extending import register_jitable

        register_jitable(**noted)(function)

    if is_loaded():
        register()
    else:
        _waiting.append(register)
    return function


def _noted(function: Callable[..., Any], **options: bool) -> dict[str, Any]:
    """The compiler's options, noted on the function so that the cache's checksum covers them."""
    chosen = {"error_model": "numpy", **options}
    vars(function)["compiler_options"] = tuple(chosen.items())
    return chosen
