"""The limits on input, each well above real use. docs/limits.md states them.

They turn a slip, such as a length in the wrong unit, into a refusal that comes at once, where it
would otherwise fill the memory or run for days.
"""

import io
import stat
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from infrastructure.base.errors import InputError, Problem

MEGABYTE = 1_000_000
FILE_BYTES = 1_000 * MEGABYTE  # of a file that is read whole
DOCUMENT_BYTES = 50 * MEGABYTE  # of YAML or JSON, which takes many times its size in memory
LAYOUT_BYTES = 250 * MEGABYTE  # of RailJSON
XML_BYTES = 250 * MEGABYTE  # of XML that is held as a tree
XML_ELEMENTS = 5_000_000  # in such a tree
MAP_POINTS = 5_000_000  # on the railways of a map; other things on it do not count
PIECE_BYTES = 65_536  # read at a time; the first piece shows what a file is
UNPACKED_BYTES = 20_000 * MEGABYTE  # a national GTFS feed unpacks to a few gigabytes
WORKBOOK_BYTES = 1_000 * MEGABYTE  # unpacked; a workbook is held whole, unlike a feed
PACKING_RATIO = 200  # tables pack to between a fifth and a fiftieth
ANY_RATIO_BYTES = 50 * MEGABYTE  # an archive that unpacks to less may be packed however tightly
MEMBERS = 10_000
NESTING = 50
REPEATED_VALUES = 1_000_000  # by YAML aliases
EXTENDS = 50  # files that extend one another in a chain
REPLICATIONS = 1_000_000
WORKERS = 1_024
ROUTE_COSTS = 500_000_000  # calls, times destinations, times types of passenger; 8 bytes each
POWER_FIGURES = 100_000_000  # seconds, times feeding sections; 24 bytes each
LONGEST_S = 240 * 3600  # the latest time of day, and the longest wait; some trains run for a week
FARTHEST_M = 20_000_000  # from a line's zero; the longest line is under half of this

Kind = Literal["trains", "calls", "blocks", "passengers", "rows"]
COUNTS: dict[Kind, int] = {
    "trains": 200_000,
    "calls": 5_000_000,
    "blocks": 200_000,
    "passengers": 50_000_000,  # more than any railway carries in a day, and several gigabytes
    "rows": 20_000_000,  # kept from one table; rows that are passed over do not count
}
_MENDS: dict[Kind, str] = {
    "trains": "Take fewer routes or a shorter period, and check any headway",
    "calls": "Take fewer routes or a shorter period",
    "blocks": "Check the lengths of the lines and of their blocks, which are in metres",
    "passengers": "Check the counts and any scale",
    "rows": "Split the table, or leave out the rows that are not needed",
}


def check_count(kind: Kind, n: float, where: str) -> None:
    """Refuse `n` of a kind if that is past its limit. Call it before making that many."""
    check_size(n, COUNTS[kind], kind, where, _MENDS[kind])


def check_so_far(kind: Kind, n: int, where: str) -> None:
    """As `check_count`, for a count that may stop before the end of its file."""
    if n > COUNTS[kind]:
        what = f"this comes to at least {n:,} {kind}, and the limit is {COUNTS[kind]:,}"
        raise InputError(Problem(where, what, _MENDS[kind]))


def check_size(n: float, most: int, things: str, where: str, mend: str) -> None:
    if not n <= most:
        shown = f"{n:,}" if isinstance(n, int) else f"{n:,.10g}"
        what = f"this comes to {shown} {things}, and the limit is {most:,}"
        raise InputError(Problem(where, what, mend))


def read_limited(path: str | Path, name: str, most: int = FILE_BYTES) -> bytes:
    """The bytes of an ordinary file of at most `most` bytes. `name` is its name in messages."""
    size = _size(path, name)
    try:
        if size <= most:
            with Path(path).open("rb") as file:
                data = file.read(size + 1)
                if len(data) > size:  # it is still growing, or is one that states no size
                    data += file.read(most + 1 - len(data))
            if len(data) <= most:
                return data
            size = len(data)
    except OSError as error:
        raise _unreadable(name, error) from None
    raise _too_large(name, size, most)


def read_pieces(path: str | Path, name: str, most: float = FILE_BYTES) -> Iterator[bytes]:
    """As `read_limited`, for a file that need not be held whole."""
    size, taken = _size(path, name), 0
    try:
        with Path(path).open("rb") as file:
            while piece := file.read(PIECE_BYTES):
                taken += len(piece)
                if max(size, taken) > most:
                    raise _too_large(name, max(size, taken), int(most))
                yield piece
    except OSError as error:
        raise _unreadable(name, error) from None


def read_opening(path: str | Path, name: str) -> bytes:
    """The first bytes of an ordinary file of any size."""
    return next(read_pieces(path, name, float("inf")), b"")


def _too_large(name: str, size: int, most: int) -> InputError:
    what = f"the file holds {_megabytes(size)}, and the limit is {_megabytes(most)}"
    return InputError(Problem(name, what, "Check that it is the right file, or split it"))


def open_zip(path: str | Path | bytes, name: str) -> zipfile.ZipFile:
    """A zip or an XLSX workbook, from its path or its bytes, that is safe to unpack.

    The stated sizes can be trusted, because zipfile reads no member past its stated size.
    """
    packed = len(path) if isinstance(path, bytes) else _size(path, name)
    try:
        archive = zipfile.ZipFile(io.BytesIO(path) if isinstance(path, bytes) else path)
    except PermissionError as error:
        raise _unreadable(name, error) from None
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError, EOFError):
        what = "this is not a zip or an XLSX workbook that can be read"
        raise InputError(Problem(name, what, "Fetch it or save it again")) from None
    if fault := _excess(archive, packed):
        archive.close()
        raise InputError(Problem(name, fault, "Check that it is the right file, or split it"))
    return archive


def _excess(archive: zipfile.ZipFile, packed: int) -> str | None:
    members = archive.infolist()
    if len(members) > MEMBERS:
        return f"it holds {len(members):,} files, and the limit is {MEMBERS:,}"
    unpacked = sum(member.file_size for member in members)
    most = WORKBOOK_BYTES if "[Content_Types].xml" in archive.namelist() else UNPACKED_BYTES
    if unpacked > most:
        return f"it unpacks to {_megabytes(unpacked)}, and the limit is {_megabytes(most)}"
    if unpacked > max(ANY_RATIO_BYTES, PACKING_RATIO * packed):
        return (
            f"it unpacks to {_megabytes(unpacked)}, which is {unpacked // packed:,} times its "
            f"size, and the limit is {PACKING_RATIO} times"
        )
    return None


def _size(path: str | Path, name: str) -> int:
    """Found without opening the file, since opening a pipe waits for its writer."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError) as error:
        raise _unreadable(name, error) from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(Problem(name, "this is a folder", "Name a file"))
    if not stat.S_ISREG(status.st_mode):
        what = "this is a device or a pipe, which may never end"
        raise InputError(Problem(name, what, "Save its content as a file, and name that"))
    return status.st_size


def _unreadable(name: str, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(Problem(name, "there is no such file", "Check its name and its folder"))
    what = f"the file cannot be read ({getattr(error, 'strerror', error)})"
    return InputError(Problem(name, what, "Check its name and its permissions"))


def _megabytes(size: int) -> str:
    return f"{-(-size // MEGABYTE):,} MB"
