"""Tables as the sheets of an XLSX workbook.

The XML is written here, a column at a time, since a cell at a time is too slow for a table with a
row a passenger. Text is always a string cell, so nothing that a user typed can become a formula.
"""

import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd

from infrastructure.base.units import DAY

SHEET_ROWS = 1_048_576  # with the header
_CELL_LENGTH = 32_767
_CHUNK_ROWS = 20_000
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_ESCAPE_LIKE = re.compile(r"_(?=x[0-9a-fA-F]{4}_)")  # a spreadsheet reads _x0041_ as A
_HEADER, _CLOCK, _LITERAL = 1, 2, 3  # among the cellXfs below
_BLANK = "<c/>"

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="4"><xf xfId="0"/><xf xfId="0" fontId="1" applyFont="1"/>'
    '<xf xfId="0" numFmtId="46" applyNumberFormat="1"/><xf xfId="0" quotePrefix="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>"
)


@dataclass(frozen=True)
class Sheet:
    """The `clocks` columns hold seconds, and are shown as [h]:mm:ss."""

    name: str
    table: pd.DataFrame
    clocks: Collection[str] = ()


def write_xlsx(sheets: Sequence[Sheet], path: Path) -> None:
    files = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    parts = [*(("worksheet", file) for file in files), ("styles", "styles.xml")]
    listed = "".join(
        f'<sheet name={quoteattr(sheet.name)} sheetId="{number}" r:id="rId{number}"/>'
        for number, sheet in enumerate(sheets, 1)
    )
    workbook = f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>'
    fixed = {
        "[Content_Types].xml": _content_types([("sheet.main", "workbook.xml"), *parts]),
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": workbook,
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _STYLES,
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, text in fixed.items():
            archive.writestr(name, _XML + text)
        for file, sheet in zip(files, sheets, strict=True):
            with archive.open(f"xl/{file}", "w") as entry:
                for piece in _worksheet(sheet):
                    entry.write(piece.encode())


def _content_types(parts: Sequence[tuple[str, str]]) -> str:
    kinds = "application/vnd.openxmlformats"
    overrides = "".join(
        f'<Override PartName="/xl/{file}"'
        f' ContentType="{kinds}-officedocument.spreadsheetml.{kind}+xml"/>'
        for kind, file in parts
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{kinds}-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>'
    )


def _relationships(parts: Sequence[tuple[str, str]]) -> str:
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{file}"/>'
        for number, (kind, file) in enumerate(parts, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _worksheet(sheet: Sheet) -> Iterator[str]:
    table = sheet.table
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{_width(name, column)}" customWidth="1"/>'
        for number, (name, column) in enumerate(table.items(), 1)
    )
    pane = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    yield f'{_XML}<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">{pane}</sheetView>'
    yield f"</sheetViews>{f'<cols>{widths}</cols>' if widths else ''}<sheetData>"
    yield f'<row r="1">{"".join(_text(str(name), _HEADER) for name in table.columns)}</row>'
    for start in range(0, len(table), _CHUNK_ROWS):
        chunk = table.iloc[start : start + _CHUNK_ROWS]
        columns = [_cells(column, name in sheet.clocks) for name, column in chunk.items()]
        rows = enumerate(zip(*columns, strict=True), start + 2)
        yield "".join(f'<row r="{number}">{"".join(cells)}</row>' for number, cells in rows)
    yield "</sheetData></worksheet>"


def _width(name: object, column: pd.Series) -> int:
    texts = [str(name), *(value for value in column.head(200) if isinstance(value, str))]
    widest = max(len(text) + sum(letter > "\u2e7f" for letter in text) for text in texts)
    return min(max(widest + 2, 11), 80)


def _cells(column: pd.Series, clock: bool) -> list[str]:
    if clock:
        days = (column.to_numpy(dtype=float, na_value=np.nan) / DAY).tolist()
        return [
            f'<c s="{_CLOCK}"><v>{day}</v></c>' if isfinite(day) else _cell(day) for day in days
        ]
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string":
        return [_cell(value) for value in column]  # among mixed values, True would be taken for 1
    codes, values = pd.factorize(column)
    cells = [*map(_cell, values.tolist()), _BLANK]  # a missing value has the code -1
    return [cells[code] for code in codes.tolist()]


def _cell(value: object) -> str:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return f'<c t="b"><v>{value:d}</v></c>'
    if isinstance(value, int) or (isinstance(value, float) and isfinite(value)):
        return f"<c><v>{value}</v></c>"
    if value is None or value is pd.NA or value != value:
        return _BLANK
    text = str(value)
    # The style keeps it text even when the user edits the cell.
    return _text(text, _LITERAL if text.lstrip().startswith(("=", "+", "-", "@", "'")) else 0)


def _text(text: str, style: int) -> str:
    spelt = _UNWRITABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
    fitted = spelt.encode("utf-16-le")[: 2 * _CELL_LENGTH].decode("utf-16-le", "ignore")
    safe = escape(_ESCAPE_LIKE.sub("_x005F_", fitted))
    space = ' xml:space="preserve"' if safe != safe.strip() else ""
    styled = f' s="{style}"' if style else ""
    return f'<c t="inlineStr"{styled}><is><t{space}>{safe}</t></is></c>'
