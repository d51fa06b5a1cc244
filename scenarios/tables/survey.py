"""A quick look through a workbook's sheets, before their cells are read.

openpyxl is slow on a full sheet, and as a stream it does not report merged cells. A search of the
sheets' XML finds their size, merged cells and formulas in a small part of the time.
"""

import re
import zipfile
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import PurePosixPath
from typing import IO
from xml.etree import ElementTree

_CHUNK = 1 << 22
_FORMULA = re.compile(rb"f(?<=[<:]f)[ >/]")
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})""")


@dataclass
class Survey:
    rows: int = 0  # that hold two values or more, as a title or a note does not
    has_formulas: bool = False
    merged: list[str] = field(default_factory=list)  # such as A2:A5


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The archive's member for each sheet, by title."""
    book = _targets(archive, PurePosixPath("_rels/.rels"), "officeDocument").popitem()[1]
    links = PurePosixPath(book).parent / "_rels" / f"{PurePosixPath(book).name}.rels"
    parts = _targets(archive, links, "worksheet")
    return {
        sheet.attrib["name"]: parts[value]
        for sheet in ElementTree.fromstring(archive.read(book)).iterfind(".//{*}sheet")
        for attribute, value in sheet.attrib.items()
        if attribute.endswith("}id") and value in parts and parts[value] in archive.namelist()
    }


def survey(sheet: IO[bytes]) -> Survey:
    found, rest = Survey(), b""
    while chunk := sheet.read(_CHUNK):
        text = rest + chunk
        if b"f" in text:  # one byte is found much faster than a pattern
            found.has_formulas |= bool(_FORMULA.search(text))
            found.merged += [cells.decode() for cells in _MERGE.findall(text)]
        # A value ends in </v>, or in </is> if its text is inline.
        *rows, rest = text.replace(b"/is>", b"/v>").split(b"/row>")
        values = list(map(bytes.count, rows, repeat(b"/v>")))
        found.rows += len(values) - values.count(0) - values.count(1)
        rest = rest[-10_000:]
    found.merged = list(dict.fromkeys(found.merged))  # the end of a chunk is searched twice
    return found


def _targets(archive: zipfile.ZipFile, links: PurePosixPath, kind: str) -> dict[str, str]:
    return {
        link.attrib["Id"]: str(links.parent.parent / link.attrib["Target"]).lstrip("/")
        for link in ElementTree.fromstring(archive.read(str(links)))
        if link.attrib["Type"].endswith(f"/{kind}")
    }
