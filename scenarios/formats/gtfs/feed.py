"""The tables of a GTFS feed, read as text from a zip or a folder.

A feed may hold a whole country's buses, so each table is read in chunks and only the wanted rows
and columns are kept. Real feeds stray from the standard, so other encodings, delimiters and a
subfolder are accepted.
"""

import csv
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

import pandas as pd

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import FILE_BYTES, check_size, check_so_far, open_zip, read_limited
from scenarios.tables.text import decode

_CHUNK_ROWS = 200_000  # a city's buses are dropped chunk by chunk, and never held at once
_REQUIRED = ("routes.txt", "trips.txt", "stop_times.txt", "stops.txt")
_LONGEST_HEADER = 100_000
# What zipfile and its unpackers raise at a damaged archive.
_DAMAGE = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
)

Wanted = tuple[str, Collection[str]]


@dataclass(frozen=True)
class Feed:
    """`members` maps each table's standard name to its path within `source`."""

    source: Path
    members: Mapping[str, str]

    def where(self, name: str, row: int | None = None) -> str:
        place = f"{self.source}/{self.members.get(name, name)}"
        return place if row is None else f"{place}, row {row}"

    def table(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        only: Wanted | None = None,
    ) -> pd.DataFrame:
        """Trimmed text, indexed by row in the file. An absent table is empty.

        `only` names a column and the values for which rows are kept.
        """
        columns = [*required, *optional]
        if name not in self.members:
            return pd.DataFrame(columns=columns, dtype=str)
        try:
            with self._open(name) as raw:
                stream = io.TextIOWrapper(raw, encoding="utf-8-sig", newline="")
                try:
                    return self._parse(name, stream, required, columns, only)
                except UnicodeError:
                    pass  # not the UTF-8 that the standard asks for, so it is decoded whole
            text = decode(self._whole(name), self.where(name))
            return self._parse(name, io.StringIO(text, newline=""), required, columns, only)
        except InputError:
            raise
        except (pd.errors.ParserError, csv.Error) as error:
            what = f"this is not a table ({str(error).strip()})"
            raise InputError(Problem(self.where(name), what, "Check its quotes")) from None
        except _DAMAGE as error:
            what = f"it cannot be read ({error})"
            raise InputError(Problem(self.where(name), what, "Fetch the feed again")) from None

    def _whole(self, name: str) -> bytes:
        if self.source.is_dir():
            return read_limited(self.source / self.members[name], self.where(name))
        with open_zip(self.source, str(self.source)) as archive:
            size = archive.getinfo(self.members[name]).file_size
            check_size(size, FILE_BYTES, "bytes", self.where(name), "Save it as UTF-8")
            return archive.read(self.members[name])

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[bytes]]:
        if self.source.is_dir():
            with (self.source / self.members[name]).open("rb") as stream:
                yield stream
        else:
            with (
                open_zip(self.source, str(self.source)) as archive,
                archive.open(self.members[name]) as entry,
            ):
                yield entry

    def _parse(
        self,
        name: str,
        stream: IO[str],
        required: Sequence[str],
        columns: list[str],
        only: Wanted | None,
    ) -> pd.DataFrame:
        lines = enumerate(iter(lambda: stream.readline(_LONGEST_HEADER), ""), 1)
        header_row, header = next(((row, line) for row, line in lines if line.strip()), (0, ""))
        if "\0" in header:
            raise UnicodeError
        if not header:
            return pd.DataFrame(columns=columns, dtype=str)
        separator = max(",;\t", key=header.count)
        cells = next(csv.reader([header], delimiter=separator, skipinitialspace=True))
        names = [cell.strip().lower() for cell in cells]
        if missing := [column for column in required if column not in names]:
            raise InputError(
                Problem(self.where(name, header_row), f"there is no column {column}", "Add it")
                for column in missing
            )
        found = {names.index(column): column for column in columns if column in names}
        if not found:
            return pd.DataFrame(columns=columns, dtype=str)
        stream.seek(0)
        chunks = pd.read_csv(
            stream,
            sep=separator,
            skiprows=header_row - 1,
            usecols=list(found),
            index_col=False,
            dtype=str,
            na_filter=False,
            skipinitialspace=True,
            skip_blank_lines=False,
            chunksize=_CHUNK_ROWS,
        )
        kept = []
        for chunk in chunks:
            chunk.columns = [found[place] for place in sorted(found)]
            if only:
                # As objects: with Arrow text, pandas converts every wanted value for each chunk.
                chunk = chunk[chunk[only[0]].str.strip().astype(object).isin(only[1])]
            kept.append(chunk)
            check_so_far("rows", rows := sum(map(len, kept)), self.where(name))
            if name == "stop_times.txt" and only:  # each row kept is a call of a chosen trip
                check_so_far("calls", rows, self.where(name))
        table = pd.concat(kept).reindex(columns=columns, fill_value="").fillna("")
        for column in columns:
            table[column] = table[column].astype(str).str.strip()
        table.index += header_row + 1
        return table[(table != "").any(axis=1)]


def _is_zip(source: Path) -> bool:
    try:
        return source.is_file() and zipfile.is_zipfile(source)
    except _DAMAGE:
        return True  # a damaged one, which is refused as it is opened


def find_feed(source: Path) -> Feed | None:
    """The feed in a zip or folder, at its top or in a subfolder; None if it holds no GTFS."""
    if source.is_dir():
        paths = [
            path.relative_to(source).as_posix()
            for pattern in ("*", "*/*")
            for path in source.glob(pattern)
            if os.path.isfile(path)  # a pipe would never end
        ]
    elif _is_zip(source):
        with open_zip(source, str(source)) as archive:
            paths = archive.namelist()
    else:
        return None
    folders: dict[PurePosixPath, dict[str, str]] = {}
    for member in sorted(paths):
        path = PurePosixPath(member.replace("\\", "/"))
        folders.setdefault(path.parent, {})[path.name.lower()] = member
    held = {folder: len(names.keys() & set(_REQUIRED)) for folder, names in folders.items()}
    if not any(held.values()):
        return None
    fullest = [folder for folder, count in held.items() if count == max(held.values())]
    if len(fullest) > 1 and PurePosixPath() not in fullest:
        what = f"it holds several feeds ({', '.join(map(str, fullest))})"
        raise InputError(Problem(str(source), what, "Import one of these folders"))
    feed = Feed(source, folders[min(fullest, key=lambda folder: len(folder.parts))])
    missing = [name for name in _REQUIRED if name not in feed.members]
    if not feed.members.keys() & {"calendar.txt", "calendar_dates.txt"}:
        missing.append("calendar.txt")
    if missing:
        raise InputError(
            Problem(feed.where(name), "the feed lacks this file", "Add it") for name in missing
        )
    return feed
