"""Arrays that took long to work out, kept on disk from one run to the next.

An entry is one NumPy `.npz` file, named by a hash of everything that its arrays depend on. So an
entry is never updated: when an input changes, the name changes. The cache only ever saves time.
Whatever goes wrong with it, the caller works the arrays out again.

- Nothing is pickled, so an entry cannot run code.
- An entry holds its own name and a checksum of each array. One that fails either test is a miss.
- An entry is written under another name and then renamed, so two writers do no harm.
- The entries that were used longest ago are removed to keep within `MOST_BYTES` and `MOST_ENTRIES`.
"""

import hashlib
import io
import os
import re
import sys
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]

VARIABLE = "RAILMICRO_CACHE"
MOST_BYTES = 256 * 2**20
MOST_ENTRIES = 400

_OFF = ("off", "no", "false", "0")
_OURS = re.compile(r"[0-9a-f]{64}(\.npz|\.[0-9a-f]+\.part)")  # no other file is ever removed
_ROOT = Path(__file__).parents[2]
_PACKAGES = ("infrastructure", "rollingstock", "scenarios", "simulator")
_LIBRARIES = ("numba", "numpy", "pydantic", "simpy")


def folder() -> Path | None:
    """Where the entries are kept, or None if the cache is switched off or there is no home."""
    chosen = os.environ.get(VARIABLE, "").strip()
    if chosen.lower() in _OFF:
        return None
    if not chosen:
        usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform)
        moved = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
        chosen = os.path.join(moved or usual or "~/.cache", "railmicro", "weights")
    try:
        return Path(chosen).expanduser()
    except RuntimeError:
        return None


def key_of(*inputs: bytes) -> str:
    """The name of the entry that this very program works out from these inputs."""
    digest = hashlib.sha256(_program())
    for each in inputs:
        digest.update(len(each).to_bytes(8))
        digest.update(each)
    return digest.hexdigest()


def load(key: str) -> Arrays | None:
    if not (place := folder()):
        return None
    path = place / f"{key}.npz"
    try:
        with zipfile.ZipFile(path) as entry:  # reading a whole member tests its checksum
            arrays = {
                name.removesuffix(".npy"): np.load(io.BytesIO(entry.read(name)), allow_pickle=False)
                for name in entry.namelist()
            }
        if arrays.pop("key").tolist() != [key, *sorted(arrays)]:
            return None
    except Exception:  # absent, or damaged in one of the many ways that a zip file can be
        return None
    with suppress(OSError):
        os.utime(path)
    return arrays


def save(key: str, arrays: Mapping[str, NDArray[Any]]) -> None:
    if not (place := folder()) or sum(each.nbytes for each in arrays.values()) > MOST_BYTES / 2:
        return
    part = place / f"{key}.{os.urandom(8).hex()}.part"
    members: dict[str, Any] = {**arrays, "key": np.array([key, *sorted(arrays)])}
    try:
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
        with part.open("xb") as file:
            np.savez(file, **members)
        part.replace(place / f"{key}.npz")
        _trim(place)
    except OSError:  # a read-only or full disk costs the next run its time, and no more
        with suppress(OSError):
            part.unlink()


def _trim(place: Path) -> None:
    """Remove the oldest files, among them any that a writer left unfinished."""
    files = []
    for file in os.scandir(place):
        if _OURS.fullmatch(file.name):
            with suppress(OSError):  # another process may be trimming too
                files.append((file.stat().st_mtime_ns, file.stat().st_size, file.path))
    total = 0
    for count, (_, size, path) in enumerate(sorted(files, reverse=True), start=1):
        total += size
        if total > MOST_BYTES or count > MOST_ENTRIES:
            with suppress(OSError):
                os.remove(path)


@cache
def _program() -> bytes:
    """The place, size and time of each file of ours, and of the libraries that do the arithmetic.

    Python judges its own compiled files in the same way. It is quicker than reading them all.
    """
    files = [file for package in _PACKAGES for file in _files(str(_ROOT / package))]
    files += (spec.origin for name in _LIBRARIES if (spec := find_spec(name)) and spec.origin)
    stamps = []
    for file in sorted(files):
        with suppress(OSError):
            status = os.stat(file)
            stamps.append((file, status.st_size, status.st_mtime_ns))
    return repr((sys.version, stamps)).encode()


def _files(package: str) -> Iterator[str]:
    for place, folders, names in os.walk(package):
        folders[:] = (name for name in folders if name != "__pycache__")
        yield from (f"{place}{os.sep}{name}" for name in names)
