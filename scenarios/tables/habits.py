"""What spreadsheets and data frames do to a table: remarks, row numbers and merged cells.

Such a table is read as the plain one would be, and the user is told. Only what cannot be mistaken
is passed over. Any other unknown column may be a misspelt key, so it is still refused.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from scenarios.tables.grids import Grid
from scenarios.tables.surrounds import is_note, is_total, squash
from scenarios.tables.workbook import Merged

_REMARKS = re.compile(
    r"(?:\w{0,20}?(?:remarks?|comments?|notes?)|memo|description|info|source|checked(?:by)?"
    r"|(?:be|an)merkung(?:en)?|kommentare?|notiz(?:en)?|hinweise?|remarques?|commentaires?"
    r"|observaciones|comentarios?|notas?|opmerking(?:en)?|uwagi|poznámk[ay]|примечани[ея]"
    r"|備考欄?|記事|摘要|注記|メモ|コメント|备注|備註|비고)\d*"
)
_NAMELESS = re.compile(r"Unnamed: \d+(?:\.\d+)?")  # pandas's name for a blank heading
_INDEX = ("", "index", "idx", "level0", "row", "no", "nr")
# For each column that may lead a group of rows, the others that belong to the whole group.
_GROUPS = {"train": ("service", "rolling_stock"), "origin": (), "station": ()}


def is_remarks(heading: str) -> bool:
    return bool(_REMARKS.fullmatch(squash(heading)))


def is_nameless(heading: str) -> bool:
    return not heading or bool(_NAMELESS.fullmatch(heading))


def index_columns(headings: Sequence[str], body: Grid) -> Iterator[int]:
    """The columns at the left that only number the rows."""
    for column, heading in enumerate(headings):
        if not (is_nameless(heading) or squash(heading) in _INDEX):
            return
        rows = [row for row in body if column < len(row) and row[column]]
        others = (row for row in rows if not row[column].isdigit() and row != headings)
        if rows and all(is_note(row) or is_total(row[column]) for row in others):
            yield column


def unmerge(body: Grid, keys: Sequence[str]) -> list[str]:
    """Give each row the values of the workbook's cells that are merged down over it.

    Returns the keys filled. A count of passengers is not repeated, which would multiply it.
    """
    filled = {}
    for row in filter(any, body):
        for column, (key, cell) in enumerate(zip(keys, row, strict=False)):
            if isinstance(cell, Merged) and key not in ("", "passengers"):
                row[column], filled[key] = cell.value, True
    return list(filled)


def fill_down(header: Sequence[str], rows: Grid, required: Collection[str]) -> list[str]:
    """Fill a name, such as the train's, that stands only on the first row of its group.

    That is how merged cells are saved as CSV. Returns the keys filled. If any name is repeated on
    the next row, the table is not written in this way, and its blanks are slips.
    """
    lead = next((key for key in header if key in _GROUPS and key in required), None)
    if lead is None or "entry" in header:  # each gate record stands alone
        return []
    at = header.index(lead)
    names = [row[at] for row in rows]
    fewest = 1 if "departure" in header else 2  # a train has several calls; other groups need not
    if names.count("") < fewest or not names[0] or any(a and a == b for a, b in pairwise(names)):
        return []
    columns = [header.index(key) for key in (lead, *_GROUPS[lead]) if key in header]
    # A column that some later row of a group fills is not merged, and its blanks are meant.
    columns = [n for n in columns if not any(row[n] for row in rows if not row[at])]
    for above, row in pairwise(rows):
        if not row[at]:
            for column in columns:
                row[column] = above[column]
    return [header[column] for column in columns if any(row[column] for row in rows)]
