"""A log's table as columns of text, through the one reader of tables.

A log may have millions of rows, and few different values in each column. So its text goes to the
reader a piece at a time, and each column is kept as a pandas categorical.
"""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from infrastructure.base.errors import InputError, Problem
from scenarios import limits
from scenarios.clock import format_clock
from scenarios.logs.log import Findings
from scenarios.logs.settings import DELAYS, HEADINGS, KEY_OF, TIMES, LogFile
from scenarios.tables.grids import Content, read_content
from scenarios.tables.names import plain_names
from scenarios.tables.surrounds import squash
from scenarios.tables.table import Table, Wanted, find_table
from scenarios.tables.text import decode

_PIECE = 2_000_000  # characters
_NAMES = ("day", "train", "service", "station", "seq", "unit")


def read_cells(source: Path | pd.DataFrame, how: LogFile, found: Findings) -> pd.DataFrame:
    """The log's columns under their keys, and `row`. `attrs` gives each key's heading."""
    framed = isinstance(source, pd.DataFrame)
    content = _as_text(source) if isinstance(source, pd.DataFrame) else _content(source, how)
    shift = 2 if framed else 0  # a DataFrame's rows count from 0, and its header is not one
    pieces: dict[str, list[pd.Categorical]] = {}
    rows, headings = [], {}
    for table, before in _tables(content, how, found.name):
        headings = _headings(table, how, found)
        rows.append(np.array(table.numbers, dtype=np.int64) + before - shift)
        for problem in table.problems:
            number = re.search(r"\d+$", problem.where)
            found.reject([int(number[0]) + before - shift if number else 0], problem.what)
        for key, heading in headings.items():
            at = table.header.index(heading)
            codes, values = pd.factorize(np.array([row[at] for row in table.rows], dtype=object))
            piece = pd.Categorical.from_codes(codes, pd.Index(values, dtype=object))
            pieces.setdefault(key, []).append(piece)
    cells = pd.DataFrame({key: union_categoricals(parts) for key, parts in pieces.items()})
    cells["row"] = np.concatenate(rows)
    for heading, value in how.defaults.items():
        key = KEY_OF[heading]
        headings.setdefault(key, heading)
        column = cells[key] if key in cells else pd.Series("", cells.index, "category")
        cells[key] = recoded(column, {"": value})
    for key in set(_NAMES) & set(cells):
        cells[key] = recoded(cells[key], plain_names(cells[key].cat.categories))
    cells = _only(cells, how, found)
    cells.attrs = headings
    return cells


def recoded(column: pd.Series, changes: dict[str, str]) -> pd.Categorical:
    """A categorical column with some of its values changed."""
    changed = [changes.get(value, value) for value in column.cat.categories]
    codes, values = pd.factorize(np.array(changed, dtype=object))
    return pd.Categorical.from_codes(codes[column.cat.codes], pd.Index(values, dtype=object))


def _as_text(frame: pd.DataFrame) -> str:
    frame = frame.reset_index(drop=not any(frame.index.names))
    for at, kind in enumerate(frame.dtypes):
        if kind.kind == "m":
            seconds = frame.iloc[:, at].dt.total_seconds()
            frame.isetitem(at, seconds.map(format_clock, na_action="ignore"))
    return str(frame.to_csv(index=False, lineterminator="\n"))


def _content(path: Path, how: LogFile) -> Content:
    name = how.file
    data = limits.read_limited(path, name)
    if not data.startswith(b"\x1f\x8b"):
        del data
        return read_content(path, name, how)
    most = min(limits.FILE_BYTES, max(limits.ANY_RATIO_BYTES, limits.PACKING_RATIO * len(data)))
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(most + 1)
    except (OSError, EOFError, zlib.error):
        what = "this gzip file is damaged or cut short"
        raise InputError(Problem(name, what, "Fetch it or pack it again")) from None
    if len(data) > most:
        what = f"it unpacks to more than {most // limits.MEGABYTE:,} MB, which is its limit"
        raise InputError(Problem(name, what, "Check that it is the right file, or split it"))
    limits.check_so_far("rows", data.count(b"\n"), name)
    return decode(data, name, how.encoding, "the setting 'encoding'")


def _tables(content: Content, how: LogFile, name: str) -> Iterator[tuple[Table, int]]:
    """The table piece by piece, each with what to add to the numbers of its rows."""
    named = {KEY_OF[heading] for heading in how.columns}
    keys = [*how.columns, *(heading for heading, key in KEY_OF.items() if key not in named)]
    # If the settings give `station` another heading, a column that is headed so is not it.
    taken = {squash(heading) for heading in how.columns.values()}
    ignore = (*how.ignore, *(key for key in how.columns if squash(key) not in taken))
    wanted = Wanted(keys, how.model_copy(update={"ignore": ignore}), required=("train", "station"))
    if not isinstance(content, str):
        yield _find(content, wanted, name), 0
        return
    end = _end_of_piece(content, 0)
    first = _find(content[:end], wanted, name)
    yield first, 0
    header = content[:end].split("\n", first.header_number)[first.header_number - 1]
    before = content.count("\n", 0, end) - 1
    while end < len(content):
        start, end = end, _end_of_piece(content, end)
        yield _find(f"{header}\n{content[start:end]}", wanted, name), before
        before += content.count("\n", start, end)


def _find(content: Content, wanted: Wanted, name: str) -> Table:
    if isinstance(content, str) and not content.strip():
        raise InputError(Problem(name, "the file is empty", "Give a log with times in it"))
    if not wanted.named_in(content):
        mend = "Give the log the setting 'columns', as in 'columns: {train: Nr_Treno}'"
        raise InputError(Problem(name, "no row has headings such as train and station", mend))
    return find_table(content, wanted, name)


def _end_of_piece(text: str, start: int) -> int:
    """The end of a line that is not inside quotation marks."""
    end = text.find("\n", start + _PIECE) + 1 or len(text)
    quotes = text.count('"', start, end)
    while quotes % 2 and end < len(text):
        start, end = end, text.find("\n", end) + 1 or len(text)
        quotes += text.count('"', start, end)
    return end


def _headings(table: Table, how: LogFile, found: Findings) -> dict[str, str]:
    """The heading of each key that the table has."""
    headings = {}
    for key, spellings in HEADINGS.items():
        if there := [heading for heading in spellings if heading in table.header]:
            headings[key] = next((each for each in there if each in how.columns), there[0])
    given = {*headings, *(KEY_OF[heading] for heading in how.defaults)}
    lacking = [key for key in ("train", "station") if key not in given]
    if not given & {*TIMES, *DELAYS}:
        lacking.append("actual")
    unused = [heading for heading in table.header if heading not in headings.values()]
    if lacking:
        others = f" Its other columns are {', '.join(unused[:30])}" if unused else ""
        raise InputError(
            Problem(
                table.where(table.header_number),
                f"there is no column for {key!r}",
                f"Add one, or name it with the setting 'columns: {{{key}: HEADING}}'"
                + (others and f".{others}"),
            )
            for key in lacking
        )
    if unused:
        found.assume(f"These columns of the log are not used: {', '.join(unused)}.")
    for note in table.notes:
        found.assume(f"{note}.")
    return headings


def _only(cells: pd.DataFrame, how: LogFile, found: Findings) -> pd.DataFrame:
    for heading, values in how.only.items():
        key = KEY_OF[heading]
        if key not in cells:
            what = f"the setting 'only' needs a column for {key!r}"
            raise InputError(Problem(found.name, what, "Name it with the setting 'columns'"))
        kept = cells[key].isin(values)
        found.assume(f"{(~kept).sum():,} rows of another {key} are left out, as the settings ask.")
        cells = cells[kept]
    return cells.reset_index(drop=True)
