"""Where a printed timetable has its trains, its stations and its marks.

A `Page` is one grid, with a column of station names. It holds one or more `Block`s, each a row of
train names with the stations' rows below it. (This is a block of print, not of track.) *Marks* are
labels such as "arr" and "dep", which say which event a row's times are for.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from infrastructure.base.errors import InputError, Problem
from scenarios.schema.tables import TableFile
from scenarios.tables.grids import Grid
from scenarios.tables.numbers import narrow
from scenarios.tables.printed import words
from scenarios.tables.surrounds import is_note, squash

_TIME = re.compile(r"\d+[:.,h時]\d\d.*|\d{3,6}")
_CLOCK = re.compile(r"\d+:\d\d")


@dataclass
class Stop:
    """A station's rows: one, or one for arrivals and one for departures."""

    station: str
    rows: list[int] = field(default_factory=list)
    platforms: list[int] = field(default_factory=list)


@dataclass
class Block:
    """One row of trains and what belongs to it. Rows and columns are places in `grid`."""

    name: str
    grid: Grid  # with rows of one width
    side: int  # the column of the stations
    trains: dict[int, str]
    marks: dict[int, dict[int, str]]  # by column, then by row
    details: dict[str, int] = field(default_factory=dict)
    stops: list[Stop] = field(default_factory=list)

    def where(self, row: int, column: int) -> str:
        return f"{self.name} row {row + 1} column {self.trains.get(column, column + 1)!r}"


class Page:
    """A grid that may be a printed timetable. It is one if it has `heads`, its rows of trains."""

    def __init__(self, grid: Grid, name: str, settings: TableFile) -> None:
        width = max((n + 1 for row in grid for n, cell in enumerate(row) if cell), default=1)
        self.grid = [(row + [""] * width)[:width] if any(row) else [] for row in grid]
        self.name = name
        self._own = {squash(label): key for key, label in settings.columns.items()}
        self._own |= {squash(label): "remark" for label in settings.ignore}
        self._own.pop("", None)
        self._filled = [number for number, row in enumerate(self.grid) if row]
        timed = {cell for cell in set().union(*grid) if _TIME.search(narrow(cell))}
        self._timed = [n for n in self._filled if not timed.isdisjoint(self.grid[n])]
        self.side = self._side()
        self.heads = self._heads() if len(self._timed) > 1 else []

    def blocks(self) -> Iterator[Block]:
        # Rows such as the service may stand above the trains, and then do so in every block.
        above = {self._role(row) for row in self._filled if row < self.heads[0]}
        starts = []
        for head in self.heads:
            start, left = head, above & {*words.OF_A_TRAIN, "heading", "remark"}
            while start and self.grid[start - 1] and (role := self._role(start - 1)) in left:
                start, left = start - 1, left - ({role} - {"remark"})
            starts.append(start)
        for row in self._filled:
            if row < starts[0] and self._role(row) in words.OF_A_TRAIN:
                raise self._refusal(
                    row, "this row is apart from the trains", "Move it next to them"
                )
            if row < starts[0] and self.grid[row][self.side] and self._has_clock(row):
                raise self._refusal(row, "there are times above the trains", "Move them below")
        for head, start, end in zip(self.heads, starts, [*starts[1:], len(self.grid)], strict=True):
            yield self._block(head, [n for n in range(start, end) if self.grid[n] and n != head])

    def _meaning(self, label: str) -> str:
        own = self._own.get(squash(label), "")
        return "heading" if own == "station" else own or words.meaning(label)

    def _has_clock(self, row: int) -> bool:
        return any(_CLOCK.fullmatch(narrow(cell)[:5].rstrip(":")) for cell in self.grid[row])

    def _role(self, row: int) -> str:
        """What a row holds, if not times. Its label may be left of the stations, or by a mark."""
        cells = self.grid[row]
        label = cells[self.side] or next(filter(None, cells[: self.side + 2]), "")
        role = self._meaning(label)
        beside = self._meaning(cells[self.side + 1]) if self.side + 1 < len(cells) else ""
        if beside.startswith("platform") or (role == "heading" and beside == "train"):
            return beside
        if role in (*words.EVENTS, "ditto", "distance"):
            return ""
        # A station may be called Line or Service.
        return "" if role and squash(label) not in self._own and self._has_clock(row) else role

    def _side(self) -> int:
        """The column with most words beside the times, or for numbered stations the first."""
        rows = [self.grid[row] for row in self._timed[:200]]
        top = self.grid[self._filled[0] : self._timed[0] + 1] if rows else []
        skipped = {n for row in top for n, c in enumerate(row) if squash(c) in self._own}
        skipped -= {
            n for row in top for n, c in enumerate(row) if self._meaning(c) != "remark" and c
        }
        worded = {cell for cell in set().union(*rows) if words.is_word(cell)}
        counts = Counter(n for row in rows for n, cell in enumerate(row) if cell in worded)
        side = min(counts.keys() - skipped, key=lambda n: (-counts[n], n), default=0)
        if 3 * counts[side] >= len(rows):
            return side
        return min((n for row in rows for n, cell in enumerate(row) if cell), default=0)

    def _heads(self) -> list[int]:
        if named := [row for row in self._filled if self._role(row) == "train"]:
            return named
        # With no label, the trains stand over the times, beside a blank or the word for station.
        heads: list[int] = []
        widest = max(sum(map(bool, self.grid[row])) for row in self._timed)
        for row in self._filled:
            cells = self.grid[row]
            bare = not cells[self.side] and not self._role(row)
            marked = any(words.meaning(cell) in words.EVENTS for cell in cells if len(cell) > 1)
            apart = not heads or not any(self.grid[row - 1][self.side + 1 :])
            others = sum(map(bool, cells)) - bool(cells[self.side])
            wide = others >= (1 if heads or not bare else max(1, (widest - 2) / 2))
            headed = self._role(row) == "heading" or (bare and apart)
            if headed and wide and not marked and not self._has_clock(row):
                heads.append(row)
        return heads if heads and heads[0] < self._timed[-1] else []

    def _block(self, head: int, rows: list[int]) -> Block:
        grid, side = self.grid, self.side
        roles = {row: self._role(row) for row in rows}
        timed = [row for row in rows if not roles[row] and not is_note(grid[row])]
        headings = [head, *(row for row in rows if roles[row] == "heading")]
        skipped = {side} | {
            column
            for row in headings
            for column, cell in enumerate(grid[row])
            if cell and self._meaning(cell) in ("distance", "remark", "train", "heading")
        }
        others = [column for column in range(len(grid[head])) if column not in skipped]
        marks = {n: found for n in range(len(grid[head])) if (found := self._marks(n, timed))}
        trains = {n: grid[head][n] for n in others if grid[head][n] and n not in marks}
        block = Block(self.name, grid, side, trains, marks)
        for column in others:
            if column not in trains and column not in marks:
                for row in timed:
                    if words.entry(grid[row][column])[0] and sum(map(bool, grid[row])) > 1:
                        what = f"{grid[row][column]!r} is in a column that has no train"
                        mend = "Name the train, or head the column and list that under 'ignore'"
                        raise InputError(Problem(block.where(row, column), what, mend))
        for row in rows:
            if roles[row] in words.OF_A_TRAIN and block.details.setdefault(roles[row], row) != row:
                raise self._refusal(row, f"{roles[row]} is given twice", "Keep one row")
        self._add_stops(block, [n for n in rows if n in timed or "platform" in roles[n]], roles)
        return block

    def _marks(self, column: int, rows: list[int]) -> dict[int, str]:
        """The arrival and departure marks of a column that holds them."""
        marks, last = {}, ""
        for row in rows:
            cell = self.grid[row][column]
            if column == self.side:
                mark = words.station_and_event(cell)[1]
            elif (mark := self._meaning(cell) if cell else "") == "ditto":
                mark = last
            elif cell and mark not in words.EVENTS:
                return {}
            if mark:
                marks[row] = last = mark
        return marks

    def _add_stops(self, block: Block, rows: list[int], roles: dict[int, str]) -> None:
        stops, waiting = block.stops, list[int]()
        for row in rows:
            label = self.grid[row][self.side]
            if roles[row]:
                if label and not self._meaning(label):  # the row names its station
                    ahead = not stops or stops[-1].station != label
                else:
                    arrived = stops and any(
                        marks.get(stops[-1].rows[-1]) == "arrival" for marks in block.marks.values()
                    )
                    ahead = not stops or (roles[row] == "platform ahead" and not arrived)
                (waiting if ahead else stops[-1].platforms).append(row)
                continue
            station = "" if words.meaning(label) == "ditto" else words.station_and_event(label)[0]
            used = any(self.grid[row][column] for column in block.trains)
            marked = any(row in marks for marks in block.marks.values())
            if not (station or marked or (used and any(map(_TIME.search, self.grid[row])))):
                continue  # a title, or marks alone
            if station and not (stops and stops[-1].station == station):
                stops.append(Stop(station, platforms=waiting))
                waiting = []
            if not stops or len(stops[-1].rows) == 2:
                if not used:
                    continue
                what = "this row has no station, or is a station's third"
                raise self._refusal(row, what, "Label it, or remove it")
            stops[-1].rows.append(row)
        if waiting:
            raise self._refusal(waiting[0], "these platforms have no station", "Move the row")

    def _refusal(self, row: int, what: str, mend: str) -> InputError:
        return InputError(Problem(f"{self.name} row {row + 1}", what, mend))
