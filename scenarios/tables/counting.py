"""Counting a table's rows straight from its file, so that one past a limit is never held.

A table in memory takes over ten times the room of its file. Each count here reads the file as a
stream, and stops as soon as the limit is passed.
"""

import itertools
import re
from pathlib import Path
from typing import TextIO

from scenarios.limits import check_so_far
from scenarios.schema.tables import FileSettings
from scenarios.tables.text import likely_codec

_CHUNK = 1 << 20


def open_text(path: Path, name: str, settings: FileSettings) -> TextIO:
    """The file as text that is good enough for counting, even if its encoding is in doubt."""
    with path.open("rb") as file:
        codec = likely_codec(file.read(50_000), name, settings.encoding)
    return path.open(encoding=codec, errors="replace")


def count_rows(file: TextIO, name: str) -> None:
    lines = 0
    while chunk := file.read(_CHUNK):
        lines += chunk.count("\n")
        check_so_far("rows", lines, name)


def count_calls(file: TextIO, name: str, delimiter: str, start: int, keys: list[str]) -> None:
    """Count the calls and trains under the header, which is row `start` and has these keys."""
    header = next(itertools.islice(file, start, None), "")
    call = _call_pattern(header, re.escape(delimiter), keys)
    calls, trains = 0, set[str]()
    while chunk := file.read(_CHUNK):
        found = call.findall(f"\n{chunk}{file.readline(_CHUNK)}\n")
        calls += len(found)
        trains.update(label.strip(' "') for label in set(found))
        check_so_far("calls", calls, name)
        check_so_far("trains", len(trains) - ("" in trains), name)


def _call_pattern(header: str, end: str, keys: list[str]) -> re.Pattern[str]:
    """Matches a line that names a station, and captures its train. The csv module is too slow."""
    train, station = keys.index("train"), keys.index("station")
    cells = [f'(?:"[^"\n]*+")?+[^{end}\n]*+'] * (max(train, station) + 1)
    cells[train] = f"({cells[train]})"
    cells[station] = f'(?![ "]*+[{end}\n]){cells[station]}'
    return re.compile(f"\n(?!# |{re.escape(header)}){end.join(cells)}")
