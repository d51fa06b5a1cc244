"""A file of finished results, from which an interrupted study resumes.

One line is appended for each task: a key, a checksum and the result. The key is a digest of the
version, the job and the task, so a line from another study is never used. A line that was only
half written fails its checksum, and its task is done again.

Results are JSON, not pickles, so reading somebody else's file runs no code. They may hold None,
numbers, text, NumPy arrays of numbers, and lists, tuples, dicts, named tuples and dataclasses of
these.
"""

import hashlib
import json
import pickle
import sys
import threading
import zlib
from base64 import b64decode, b64encode
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

from simulator.parallel.job import installed_version


class Checkpoint:
    def __init__(self, path: Path, job: object) -> None:
        self._path, self._lock = path, threading.Lock()
        self._job = _digest((installed_version(), job))
        self._offsets: dict[bytes, int] = {}
        if path.is_file():
            with path.open("rb") as file:
                offset = 0
                for line in file:
                    key, *rest = line.split() or [b""]
                    if len(rest) == 2 and rest[0] == _checksum(key, rest[1]):
                        self._offsets[key] = offset
                    offset += len(line)

    def __contains__(self, task: object) -> bool:
        return self._key(task) in self._offsets

    def __getitem__(self, task: object) -> Any:
        with self._path.open("rb") as file:
            file.seek(self._offsets[self._key(task)])
            text = zlib.decompress(b64decode(file.readline().split()[2]))
        return _decoded(json.loads(text))

    def add(self, task: object, outcome: object) -> None:
        key = self._key(task)
        body = b64encode(zlib.compress(json.dumps(_encoded(outcome)).encode(), 1))
        with self._lock:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as file:
                # The break comes first, to end a line that an earlier run left torn.
                file.write(b"\n" + b" ".join((key, _checksum(key, body), body)))

    def _key(self, task: object) -> bytes:
        return _digest((self._job, task)).encode()


def _checksum(key: bytes, body: bytes) -> bytes:
    return b"%08x" % zlib.crc32(key + body)


def _digest(value: object) -> str:
    return hashlib.sha256(repr(_canonical(value)).encode()).hexdigest()


def _canonical(value: Any) -> object:
    """The same in every process, which a pickle of sets or of shared strings is not."""
    if value is None or isinstance(value, int | float | str | bytes | PurePath):
        return value
    if isinstance(value, BaseModel):
        return type(value).__name__, _canonical(value.__dict__)
    if isinstance(value, partial):
        return _canonical((value.func, value.args, value.keywords))
    if isinstance(value, list | tuple):
        return [_canonical(each) for each in value]
    if isinstance(value, dict):
        return [(_canonical(key), _canonical(each)) for key, each in value.items()]
    if isinstance(value, set | frozenset):
        return sorted(repr(_canonical(each)) for each in value)
    if is_dataclass(value) and not isinstance(value, type):
        return type(value).__name__, _canonical(_fields(value))
    return hashlib.sha256(pickle.dumps(value)).hexdigest()


def _fields(record: Any) -> dict[str, Any]:
    if isinstance(record, tuple):
        return dict(zip(record._fields, record, strict=True))  # type: ignore[attr-defined]
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _encoded(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        data = b64encode(zlib.compress(value.tobytes(), 1)).decode()
        return ["array", value.dtype.str, value.shape, data]
    if value is None or isinstance(value, int | float | str):
        return value
    if is_dataclass(value) or (isinstance(value, tuple) and hasattr(value, "_fields")):
        kind = type(value)
        return ["record", kind.__module__, kind.__name__, _encoded(_fields(value))]
    if isinstance(value, dict):
        return ["dict", *map(_encoded, value.items())]
    if isinstance(value, list | tuple):
        return ["list" if isinstance(value, list) else "tuple", *map(_encoded, value)]
    raise TypeError(f"a checkpoint cannot hold a {type(value).__name__}")


def _decoded(value: Any) -> Any:
    match value:
        case ["array", dtype, shape, data]:
            flat = np.frombuffer(zlib.decompress(b64decode(data)), dtype)
            return flat.reshape(shape).copy()[()]
        case ["record", module, name, content]:
            return _record(vars(sys.modules[module])[name], _decoded(content))
        case ["dict", *items]:
            return dict(map(_decoded, items))
        case ["list", *items]:
            return list(map(_decoded, items))
        case ["tuple", *items]:
            return tuple(map(_decoded, items))
    return value


def _record(kind: Any, content: dict[str, Any]) -> Any:
    """Filled in directly, so that no constructor is run on what the file says."""
    if issubclass(kind, tuple):
        return tuple.__new__(kind, content.values())
    record = object.__new__(kind)
    for field in fields(kind):
        object.__setattr__(record, field.name, content[field.name])
    return record
