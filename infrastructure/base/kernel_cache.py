"""The kernels' machine code, kept on disk from one run to the next.

It lies beside the source, or in the user's cache folder if that is read-only. This mends three
things in Numba's own cache, and uses some of Numba's internals to do so:

- Numba notices a change only in a kernel's own file. Our checksum covers every function and
  constant that the kernel reaches, whatever file they are in and however they were imported.
- Numba trusts what it reads. Here a damaged entry is a miss, and is compiled and written again.
- Numba loads its whole compiler before it looks in the cache, which takes longer than most runs.
"""

import hashlib
import logging
import pickle
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

_LIBRARIES = ("builtins", "math", "numba", "numpy")  # which Numba implements for itself
_SEAL_BYTES = 4
_NO_KERNELS = "scenarios"


class KernelCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Machine code names the modules of its kernels and their types. A package that a user's
        # module hides has another name (see `simulator.namesakes`), and so needs other files.
        hidden = getattr(function, "__builtins__", {}).get("__hidden_packages__", ())
        parts = [self._impl.filename_base, *(each for each in hidden if each != _NO_KERNELS)]
        self._cache_file = _SealedFiles(self._cache_path, ".".join(parts), function)

    def load_overload(self, signature: object, context: object) -> object:
        try:
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # another version of Numba, which has to do it its own way
            found = super().load_overload(signature, context)
        if found is None:
            _say_compiling()
        return found


class _SealedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's index and data files. Each ends in a CRC of the bytes before it."""

    def __init__(self, folder: str, name: str, function: Callable[..., Any]) -> None:
        super().__init__(folder, name, None)
        del self._source_stamp
        self._function = function

    @cached_property
    def _source_stamp(self) -> str:
        """Worked out on the first call, when all that the kernel calls has been defined."""
        return checksum(self._function)

    def save(self, key: object, data: object) -> None:
        with suppress(OSError):  # a full disk costs the next run its time, and no more
            super().save(key, (self._label(key), data))

    def load(self, key: object) -> object:
        """The label guards against two processes that gave one file name to different code."""
        try:
            label, data = super().load(key)
        except Exception:  # absent or damaged, and unpickling can raise anything
            return None
        return data if label == self._label(key) else None

    def _label(self, key: object) -> object:
        return numba.__version__, self._source_stamp, key

    def _load_index(self) -> object:
        try:
            stamp, entries = self._load_data(self._index_name)
        except Exception:  # as in `load`
            return {}
        return entries if stamp == self._label(None) else {}

    def _save_index(self, entries: object) -> None:
        self._save_data(self._index_name, (self._label(None), entries))

    def _load_data(self, name: str) -> Any:
        sealed = Path(self._data_path(name)).read_bytes()
        data, seal = sealed[:-_SEAL_BYTES], sealed[-_SEAL_BYTES:]
        if seal != _seal(data):
            raise ValueError(f"{name} is damaged")
        return pickle.loads(data)

    def _dump(self, value: object) -> bytes:
        data: bytes = super()._dump(value)
        return data + _seal(data)


def _seal(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_SEAL_BYTES)


@cache
def _say_compiling() -> None:
    logging.getLogger("railmicro").warning(
        "Compiling numerical kernels, which takes some seconds. Later runs reuse them."
    )


def checksum(function: Callable[..., Any]) -> str:
    """Of a function's bytecode, and of every function and constant that it reaches."""
    return hashlib.sha256("\n".join(_described(function, (), set())).encode()).hexdigest()


def _described(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[str]:
    """A value as the compiler sees it. `names` are all those used by the code that reads it."""
    value = getattr(value, "py_func", value)  # one kernel may call another
    if isinstance(value, FunctionType) and _is_ours(value.__module__):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _described_function(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if _is_ours(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _described_names(vars(value), names, seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames}"
        yield from _described(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _described(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, type):  # a named tuple or an enumeration
        layout = (getattr(value, n, None) for n in ("_fields", "_field_defaults", "__members__"))
        yield repr((value, *layout))
    else:
        yield getattr(value, "__name__", None) or repr(value)


def _described_function(function: FunctionType, seen: set[object]) -> Iterator[str]:
    names = tuple(dict.fromkeys(_names_in(function.__code__)))
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    options = vars(function).get("compiler_options")
    yield from _described(
        (function.__code__, function.__defaults__, enclosed, options), names, seen
    )
    yield from _described_names(function.__globals__, names, seen)


def _described_names(
    space: dict[str, Any], names: tuple[str, ...], seen: set[object]
) -> Iterator[str]:
    for name in names:
        if name in space:
            yield from _described(space[name], names, seen)


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] not in _LIBRARIES
