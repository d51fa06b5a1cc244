"""A timetable as it is printed, stations down and trains across, read as a table of calls.

`words` knows the labels and marks that such timetables use, and `layout` finds the trains and the
stations on the page. This module then reads each train's column, down the page or up it, and gives
one row for each call. From there it is read like any other timetable.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import DAY
from scenarios.clock import format_clock
from scenarios.limits import check_so_far
from scenarios.schema.tables import TableFile
from scenarios.tables.grids import Content, all_grids
from scenarios.tables.numbers import narrow
from scenarios.tables.printed import words
from scenarios.tables.printed.layout import Block, Page, Stop
from scenarios.tables.table import Table
from scenarios.tables.times import Times, read_times
from scenarios.tables.workbook import refuse_unvalued

_DETAILS = ("service", "rolling_stock", "next_train", "line", "track")
_HEADER = ("train", "station", "arrival", "departure", "stop", "platform", *_DETAILS)
_LONGEST_UPWARDS_S = 6 * 3600  # between two times; more is a slip, such as 1:05 for 13:05
_MOST_FAULTS = 10


@dataclass(frozen=True)
class _Visit:
    """What one train's column holds at one station."""

    stop: Stop
    times: dict[int, float]  # by row
    passes: bool


def read_printed(content: Content, name: str, settings: TableFile) -> Table | None:
    """The calls, or None if the file is not laid out in this way."""
    grids = all_grids(content, name)
    if isinstance(content, str):  # `|` is also the mark of a pass, so it is the last resort
        grids = sorted(grids, key=lambda each: -sum(len(row) > 1 for row in each[2]))
    pages = {
        title or delimiter: Page(grid, f"{name} sheet {title!r}" if title else name, settings)
        for delimiter, title, grid in grids
    }
    found = [title for title, page in pages.items() if page.heads]
    if not found:
        return None
    if isinstance(content, str):
        found = found[:1]
    elif settings.sheet and (others := [title for title in pages if title not in found]):
        what = f"the sheet {others[0]!r} is not a printed timetable, as {found[0]!r} is"
        raise InputError(Problem(name, what, "Label its row of trains 'Train'"))
    elif len(found) > 1 and not settings.sheet:
        what = f"the sheets {' and '.join(map(repr, found))} could each be the timetable"
        mend = "Give the file the setting 'sheet', with one of them or a list"
        raise InputError(Problem(name, what, mend))
    blocks = [block for title in found for block in pages[title].blocks()]
    _count(blocks, name)
    table = _table(blocks, _times(blocks, settings), name)
    return table if table.rows else None


def _count(blocks: Sequence[Block], name: str) -> None:
    """Refuse too many calls before any is made. Each has a time in one of its station's rows."""
    calls = 0
    for block in blocks:
        for stop in block.stops:
            rows = [block.grid[row] for row in stop.rows]
            timed = {cell for cell in set().union(*rows) if any(map(str.isdigit, cell))}
            calls += len({n for row in rows for n in block.trains if row[n] in timed})
            check_so_far("calls", calls, name)


def _cells(block: Block) -> Iterator[tuple[int, int, str]]:
    for stop in block.stops:
        for row in stop.rows:
            yield from ((row, column, block.grid[row][column]) for column in block.trains)


def _times(blocks: Sequence[Block], settings: TableFile) -> Times:
    """The time of each cell that has one, by the whole cell, with any mark."""
    for block in blocks:
        refuse_unvalued([block.trains.values(), (cell for _, _, cell in _cells(block))])
    cells = {cell for block in blocks for _, _, cell in _cells(block)}
    texts = {cell: text for cell in cells if (text := words.entry(cell)[0])}
    read = read_times(texts.values(), settings.times, settings.date, printed=True)
    if unread := {cell for cell, text in texts.items() if read.seconds.get(text, -1) < 0}:
        mend = "Write a time, a mark such as | or -, or list the row or column under 'ignore'"
        problems = [
            Problem(
                block.where(row, column),
                *read.doubts.get(texts[cell], (f"{cell!r} is neither a time nor a mark", mend)),
            )
            for block in blocks
            for row, column, cell in _cells(block)
            if cell in unread
        ]
        raise InputError(problems[:_MOST_FAULTS])
    return Times({cell: read.seconds[text] for cell, text in texts.items()})


def _table(blocks: Sequence[Block], times: Times, name: str) -> Table:
    table = Table(name, list(_HEADER), 1, [], [], [])
    seen: set[str] = set()
    for block in blocks:
        passing = {cell for cell in {cell for _, _, cell in _cells(block)} if words.entry(cell)[1]}
        runs = {column: _visits(block, column, times, passing) for column in block.trains}
        upwards = {column for column, visits in runs.items() if _falls(visits)}
        for column, visits in runs.items():
            if not visits:
                continue
            train, where = block.trains[column], block.where(visits[0].stop.rows[0], column)
            if train in seen:
                what = f"the train {train!r} has two columns"
                raise InputError(Problem(where, what, "Join them, or rename one"))
            seen.add(train)
            if upwards == {column} and not _surely_upwards(block, column, visits):
                what = f"the train {train!r} either runs up the page or has a wrong time"
                mend = "Correct it, or add a row 'Direction' that says 'up' for this train"
                raise InputError(Problem(where, what, mend))
            for row, call in _calls(block, column, visits, column in upwards):
                table.rows.append([call.get(key, "") for key in _HEADER])
                table.numbers.append(row + 1)
                table.places.append(block.where(row, column))
    return table


def _visits(block: Block, column: int, times: Times, passing: set[str]) -> list[_Visit]:
    """Down the page, from the first station with a time to the last."""
    visits = []
    for stop in block.stops:
        cells = {row: block.grid[row][column] for row in stop.rows}
        timed = {row: times.seconds[cell] for row, cell in cells.items() if cell in times.seconds}
        passes = not passing.isdisjoint(cells.values())
        if timed or passes:
            visits.append(_Visit(stop, timed, passes))
        for row in stop.platforms if not (timed or passes) else ():
            if words.entry(block.grid[row][column])[0]:
                what = f"there is a platform but no time at {stop.station!r}"
                mend = "Put each row of platforms under its station"
                raise InputError(Problem(block.where(row, column), what, mend))
    ends = [number for number, visit in enumerate(visits) if visit.times]
    return visits[ends[0] : ends[-1] + 1] if ends else []


def _falls(visits: list[_Visit]) -> bool:
    """Whether the times run up the page. One station's two may stand in either order."""
    stations = [list(visit.times.values()) for visit in visits if visit.times]
    steps = [(above[-1] - below[0]) % DAY for above, below in pairwise(stations)]
    return any(steps) and all(step < _LONGEST_UPWARDS_S for step in steps)


def _surely_upwards(block: Block, column: int, visits: list[_Visit]) -> bool:
    """Whether the only train in a block whose times fall really runs up the page.

    With just two times it could be a typing slip, so some other sign is needed.
    """
    said = block.grid[block.details["direction"]][column] if "direction" in block.details else ""
    arrow = any(block.grid[row][column] == "↑" for visit in visits for row in visit.stop.rows)
    centred = min(block.trains) < block.side < column
    timed = sum(bool(visit.times) for visit in visits)
    return timed > 2 or arrow or centred or narrow(said).casefold() in words.UP


def _marks(block: Block, column: int, upwards: bool) -> dict[int, str]:
    """By row, the arrival and departure marks in the column of marks nearest to a train.

    It is empty if those marks are laid out for trains in the other direction.
    """
    nearest = min(block.marks, key=lambda other: abs(other - column), default=None)
    if nearest is None:
        return {}
    marks = block.marks[nearest]
    pairs = [[marks.get(row) for row in stop.rows] for stop in block.stops if len(stop.rows) == 2]
    ends = marks.get(block.stops[0].rows[0]), marks.get(block.stops[-1].rows[-1])
    for_upwards = pairs[0] == ["departure", "arrival"] if pairs else ends == words.EVENTS
    return marks if for_upwards == upwards else {}


def _calls(
    block: Block, column: int, visits: list[_Visit], upwards: bool
) -> Iterator[tuple[int, dict[str, str]]]:
    # A train that runs up the page may still have each arrival above its departure.
    pairs = [list(visit.times.values()) for visit in visits if len(visit.times) == 2]
    turned = upwards and not any(0 < (lower - upper) % DAY < DAY / 2 for upper, lower in pairs)
    marks = _marks(block, column, turned)
    details = {key: _given(block, [row], column) for key, row in block.details.items()}
    for number, visit in enumerate(visits[::-1] if upwards else visits):
        rows = visit.stop.rows[::-1] if turned else visit.stop.rows
        events = [marks.get(row, "") for row in rows]
        if len(rows) == 2 and sorted(events) != list(words.EVENTS):
            events = list(words.EVENTS)
        timed = {
            event or "departure": visit.times[row]
            for row, event in zip(rows, events, strict=True)
            if row in visit.times
        }
        last = number == len(visits) - 1
        if len(timed) == 1 and (last or not number):  # whatever the row's mark for other trains
            timed = {"arrival" if last else "departure": next(iter(timed.values()))}
        call = {event: format_clock(time) for event, time in timed.items()}
        call |= {"train": block.trains[column], "station": visit.stop.station}
        call |= {"platform": _given(block, visit.stop.platforms, column)}
        call |= {"stop": "no" if visit.passes else ""}
        if last:  # these two say how a train leaves
            details = details | {"line": "", "track": ""}
        yield next((row for row in rows if row in visit.times), rows[0]), details | call


def _given(block: Block, rows: list[int], column: int) -> str:
    """The one value that these rows give a train, or a blank."""
    cells = (block.grid[row][column] for row in rows)
    given = list(dict.fromkeys(cell for cell in cells if words.entry(cell)[0]))
    refuse_unvalued([given])
    if len(given) > 1:
        what = f"the train has both the platforms {given[0]!r} and {given[1]!r}"
        raise InputError(Problem(block.where(rows[-1], column), what, "Keep one"))
    return given[0].strip("()（）") if given else ""
