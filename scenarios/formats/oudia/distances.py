"""The distances that OuDia lacks: from the user's table, or else from the running times.

An estimate assumes a train that starts and brakes at a constant rate and cruises at `SPEED_KMH`. It
is made from the quicker trains over each link, because slower ones may be waiting on the way.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from math import isfinite
from pathlib import Path
from statistics import fmean

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import KMH
from scenarios.formats.oudia.stations import Row
from scenarios.formats.oudia.trains import Train, Visit
from scenarios.spelling import nearest
from scenarios.tables.numbers import decimal_marks, narrow, plain_number
from scenarios.tables.table import read_table

Link = frozenset[str]

SPEED_KMH = 70.0
_RATE = 0.8  # m/s², in starting and in braking
_RESERVE = 1.12
_DWELL_S = 20.0  # within a time that is given for the departure only
_ROUNDING_S = 60.0
_LEAST_M, _MOST_M = 300.0, 100_000.0  # of an estimate
_CLOSEST_M, _FARTHEST_M = 20.0, 1_000_000.0  # beyond these, a table has the wrong unit
_NAMES = ("station", "駅名", "駅")
_UNITS = {"position_m": 1.0, "position_km": 1e3, "km": 1e3, "営業キロ": 1e3, "キロ程": 1e3}


@dataclass(frozen=True)
class _Post:
    row: int  # of the table
    metres: float
    where: str


def written(rows: Sequence[Row]) -> dict[Link, float]:
    """The distances that our own export wrote into the file."""
    return {
        frozenset((a.station, b.station)): min(metres, _FARTHEST_M)
        for a, b in pairwise(rows)
        if (metres := a.block.number("RailmicroMetresToNext"))
    }


def estimated(trains: Sequence[Train]) -> dict[Link, float]:
    """Each link's length in metres, from the times of the runs over it.

    Runs over fewer links are used first. A longer run shares what is left of its length equally
    among the links that are still unknown.
    """
    runs: dict[tuple[Link, ...], list[tuple[float, int]]] = defaultdict(list)
    for train in trains:
        timed = [n for n, visit in enumerate(train.visits) if visit.timed]
        for start, end in pairwise(timed):
            visits = train.visits[start : end + 1]
            links = tuple(frozenset((a.station, b.station)) for a, b in pairwise(visits))
            runs[links[::-1] if links[::-1] in runs else links].append(_run(visits))
    metres: dict[Link, float] = {}
    for links in sorted(runs, key=len):
        if unknown := [link for link in links if link not in metres]:
            rest = _length(runs[links]) - sum(metres.get(link, 0.0) for link in links)
            share = min(max(rest / len(unknown), _LEAST_M), _MOST_M)
            metres.update(dict.fromkeys(unknown, round(share, -1)))
    return metres


def _run(visits: Sequence[Visit]) -> tuple[float, int]:
    """The seconds in motion, and the number of starts and stops."""
    first, last = visits[0], visits[-1]
    between = sum(visit.stop for visit in visits[1:-1])
    dwells = between + (last.stop and last.arrival is None)
    return last.start - first.end - _DWELL_S * dwells, first.stop + last.stop + 2 * between


def _length(runs: Sequence[tuple[float, int]]) -> float:
    """The metres covered by runs over the same links, each given as (seconds, starts and stops).

    At a constant rate a (m/s²), each start or stop loses v / 2a seconds against cruising at v
    (m/s). So a run of t seconds with n of them covers v · (t - n · v / 2a) metres. A run too short
    to reach the cruising speed peaks at v = a · t / n. Runs much slower than the quick ones include
    a wait, and are ignored.
    """
    changes = max(count for _, count in runs)  # stopping trains are the likeliest to keep the speed
    times = sorted(time for time, count in runs if count == changes)
    longest = times[len(times) // 10] + _ROUNDING_S
    seconds = fmean(time for time in times if time <= longest) / _RESERVE
    speed = SPEED_KMH * KMH
    if changes:
        speed = min(speed, max(seconds, 0.0) * _RATE / changes)
    return speed * (seconds - changes * speed / (2 * _RATE))


def surveyed(
    path: Path, rows: Sequence[Row], lines: Sequence[Sequence[str]], guesses: Mapping[Link, float]
) -> dict[Link, float]:
    """A station that the table lacks is placed between two that it has, by `guesses`."""
    posts: dict[str, list[_Post]] = defaultdict(list)
    for station, post in _posts(path, rows):
        posts[station].append(post)
    hops = (hop for line in lines for hop in pairwise(s for s in line if s in posts))
    steps = (posts[b][0].row - posts[a][0].row for a, b in hops)
    way = 1 if sum(step for step in steps if abs(step) == 1) >= 0 else -1
    metres: dict[Link, float] = {}
    for line in lines:
        for start, end in pairwise(n for n, station in enumerate(line) if station in posts):
            links = [frozenset(hop) for hop in pairwise(line[start : end + 1])]
            length = _between(line[start], line[end], posts, way)
            scale = length / sum(guesses[link] for link in links)
            metres.update({link: max(guesses[link] * scale, 2.0) for link in links})
    if not metres:
        what = "the table does not have two stations of any one line"
        raise InputError(Problem(str(path), what, "Give a row for each station"))
    return metres


def _between(one: str, other: str, posts: Mapping[str, Sequence[_Post]], way: int) -> float:
    """A junction may have a position for each line, and the nearest in the table counts.

    `way` is 1 if the table lists the stations in the file's order, and otherwise -1.
    """
    pairs = product(posts[one], posts[other])
    a, b = min(pairs, key=lambda pair: abs(pair[1].row - pair[0].row - way / 2))
    length = abs(b.metres - a.metres)
    if not _CLOSEST_M <= length <= _FARTHEST_M:
        what = f"{one!r} and {other!r} are {length:,.10g} m apart"
        mend = "Correct the position, and head the column position_m or position_km to suit"
        raise InputError(Problem(b.where, what, mend))
    return length


def _posts(path: Path, rows: Sequence[Row]) -> Iterator[tuple[str, _Post]]:
    table = read_table(path, (*_NAMES, *_UNITS))
    names = [n for n, column in enumerate(table.header) if column in _NAMES]
    units = [n for n, column in enumerate(table.header) if column in _UNITS]
    if len(names) != 1 or len(units) != 1:
        what = "the table needs one column of stations and one of positions"
        raise InputError(Problem(str(path), what, "Head them station and position_km"))
    if table.problems:
        raise InputError(table.problems)
    known = {narrow(row.name): row.station for row in rows}
    known.update({narrow(row.station): row.station for row in rows})
    marks = decimal_marks((cells[units[0]] for cells in table.rows), table.delimiter)
    for number, cells in zip(table.numbers, table.rows, strict=True):
        name, cell, where = narrow(cells[names[0]]), cells[units[0]], table.where(number)
        if name not in known:
            near = nearest(name, known)
            mend = f"The nearest is {near!r}" if near else "Use the names in the OuDia file"
            raise InputError(Problem(where, f"unknown station {name!r}", mend))
        if cell:
            unit = _UNITS[table.header[units[0]]]
            position = _number(cell, marks, not table.delimiter, where)
            yield known[name], _Post(number, position * unit, where)


def _number(cell: str, marks: str, typed: bool, where: str) -> float:
    try:
        plain = plain_number(cell, marks, typed)
    except ValueError as doubt:
        what, _, mend = str(doubt).partition(". ")
        raise InputError(Problem(where, what, mend)) from None
    try:
        if isfinite(number := float(plain)) and number >= 0:
            return number
    except ValueError:
        pass
    raise InputError(Problem(where, f"{cell!r} is not a position", "Write a number, 0 or more"))
