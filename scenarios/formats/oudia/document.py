"""An OuDia file: how it is recognised, and which of its timetables is meant."""

import re
from dataclasses import dataclass
from pathlib import Path

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem
from scenarios.formats.oudia.syntax import SAVE_AGAIN, Block, parse, quoted
from scenarios.limits import DOCUMENT_BYTES, read_limited
from scenarios.tables.numbers import narrow
from scenarios.tables.text import decode

_OPENING_BYTES = 200
_MARK = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)*\s*FileType=OuDia")
_ONE_BASED = re.compile(r"OuDiaSecond\.1\.0[0-5]")
_REFERENCE_TIMES = "基準運転時分"  # a table of standard running times, which is no service


@dataclass(frozen=True)
class Document:
    """`line` is the Rosen block. Tracks are numbered from `first_track`."""

    line: Block
    first_track: int


def is_oudia(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return bool(_MARK.match(file.read(_OPENING_BYTES).replace(b"\0", b"")))
    except OSError:
        return False


def read_document(path: Path) -> Document:
    root = parse(_text(read_limited(path, str(path), DOCUMENT_BYTES), path), str(path))
    lines = root.all("Rosen")
    if len(lines) != 1:
        raise root.fault("", f"the file has {len(lines)} Rosen blocks, not one", SAVE_AGAIN)
    return Document(lines[0], 1 if _ONE_BASED.match(root.text("FileType")) else 0)


def _text(data: bytes, path: Path) -> str:
    """A file that is not Unicode is in CP932, however little of it is Japanese."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if data.lstrip().startswith(b"FileType=OuDia.") and b"\0" not in data:
            try:
                data = data.decode("cp932").encode()
            except UnicodeDecodeError:
                return decode(data, path)  # which names the line at fault
    return decode(data, path)


def choose_timetable(line: Block, wanted: str | int | None, notes: list[str]) -> Block:
    """By name or else by number, counted from 1. A whole number from Python is never a name."""
    timetables = line.all("Dia")
    if not timetables:
        raise line.fault("", "the file has no timetable (Dia)", "Add one in OuDia")
    names = [timetable.text("DiaName") for timetable in timetables]
    listed = ", ".join(f"{n} {quoted(name)}" for n, name in enumerate(names, 1))
    if wanted is None:
        index = next((n for n, name in enumerate(names) if name != _REFERENCE_TIMES), 0)
    else:
        text = narrow(str(wanted))
        named = [n for n, name in enumerate(names) if narrow(name) == text]
        numbered = [n for n in range(len(names)) if str(n + 1) == text]
        found = numbered if isinstance(wanted, int) else named or numbered
        if len(found) != 1:
            what = f"the file has {len(found) or 'no'} timetables called {quoted(text)}"
            raise InputError(
                Problem(line.file, what, f"Give {mention('timetable')} one of {listed}")
            )
        index = found[0]
    others = f" Choose another with {mention('timetable')}: {listed}." if len(names) > 1 else ""
    notes.append(f"The timetable is {quoted(names[index])}.{others}")
    return timetables[index]
