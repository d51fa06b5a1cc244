"""The two kinds of demand whose files are not read record by record.

An origin-destination matrix is a grid, whose cells become `Trips`. Ticket-gate records are an
ordinary table, but may have a million rows, so they are read a column at a time.
"""

from collections.abc import Callable, Mapping
from math import nan
from operator import eq, itemgetter, lt
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.units import DAY
from scenarios.checks.findings import Findings
from scenarios.clock import ending
from scenarios.limits import LONGEST_S
from scenarios.schema import Key
from scenarios.schema.demand import DemandMatrix, Trips
from scenarios.schema.gates import GateRecords
from scenarios.schema.tables import FileSettings, TableFile
from scenarios.tables.frames import Frame
from scenarios.tables.names import plain_names
from scenarios.tables.table import Table
from scenarios.tables.times import DAY_STARTS_S, NO_TIME, Times

_HOW_TO_READ = ("file", "rows", "codes", *FileSettings.model_fields)

Locator = Callable[[str, Key], tuple[Path | Frame, str]]
"""From a file as the scenario names it at a key, to its path and its name in messages."""


def with_trips(matrix: DemandMatrix, key: Key, found: Findings, locate: Locator) -> DemandMatrix:
    """The matrix with its file read into `trips`, each of which remembers its cell."""
    if fault := _misstated(matrix):
        raise InputError(Problem(found.where(key), *fault))
    if not matrix.file:
        return matrix
    from scenarios.tables.matrix import read_codes, read_matrix  # only now, as it needs NumPy

    codes: Mapping[str, str] = {}
    if matrix.codes:
        table = TableFile(file=matrix.codes) if isinstance(matrix.codes, str) else matrix.codes
        codes = read_codes(*locate(table.file, (*key, "codes")), table)
    path, file = locate(matrix.file, (*key, "file"))
    if not (cells := read_matrix(path, file, matrix)):
        found.warnings.append(f"{file} has no trips, so the matrix is empty")
    labels = {label for cell in cells for label in (cell.row, cell.column)}
    plain, stations = plain_names(codes), plain_names(codes.values())
    codes = {plain[code]: stations[station] for code, station in codes.items()}
    station = {label: codes.get(name, name) for label, name in plain_names(labels).items()}
    trips: list[Trips] = []
    for cell in cells:
        ends = station[cell.row], station[cell.column]
        origin, destination = ends if matrix.rows == "origins" else ends[::-1]
        found.places[(*key, "trips", len(trips))] = cell.where
        try:
            trips.append(Trips(origin=origin, destination=destination, passengers=cell.count))
        except ValidationError:
            what = f"the count {cell.count:g} is out of range"
            raise InputError(Problem(cell.where, what, "Correct it")) from None
    kept: dict[str, Any] = {name: getattr(matrix, name) for name in matrix.model_fields_set}
    kept = {name: value for name, value in kept.items() if name not in _HOW_TO_READ}
    kept["trips"] = tuple(trips)
    return DemandMatrix(**kept)


def _misstated(matrix: DemandMatrix) -> tuple[str, str] | None:
    if not matrix.file:
        if "trips" not in matrix.model_fields_set:
            return "the matrix has no file", "Name it under file, or list its cells under trips"
        if idle := [name for name in _HOW_TO_READ if getattr(matrix, name)]:
            return f"{idle[0]} is given, but no file", "Remove it, or name the matrix under file"
    elif matrix.trips:
        return "the matrix has both a file and trips", "Keep one"
    elif not matrix.rows:
        return "rows is missing", "Say whether the matrix's rows are origins or destinations"
    return None


def gate_records(table: Table, times: Times, one_date: bool) -> tuple[GateRecords, Table]:
    """The valid rows as gate records, and a table of the other rows.

    The caller passes that table to the usual reader, which reports each fault. With `one_date`,
    people who entered on other service days are left out.
    """
    if not {"origin", "destination", "entry"} <= set(table.header):
        return GateRecords.of(()), table.only([])
    if one_date:
        table = _of_the_day(table, times)
    cells = {name: list(map(itemgetter(n), table.rows)) for n, name in enumerate(table.header)}
    origins, destinations, entries = cells["origin"], cells["destination"], cells["entry"]
    exits = cells.get("exit") or [""] * len(entries)
    seconds = {cell: time for cell, time in times.seconds.items() if 0 <= time <= LONGEST_S}
    seconds |= dict.fromkeys(("", *NO_TIME), nan)
    unread = {*entries, *exits} - seconds.keys()
    if unread or not (all(origins) and all(destinations) and {"", *NO_TIME}.isdisjoint(entries)):
        rows = zip(origins, destinations, entries, exits, strict=True)
        sound = [all(r[:3]) and r[2] not in NO_TIME and unread.isdisjoint(r[2:]) for r in rows]
        others = table.only([not each for each in sound])
        return gate_records(table.only(sound), times, False)[0], others
    entry, exit = (list(map(seconds.__getitem__, column)) for column in (entries, exits))
    if any(map(lt, exit, entry)):
        exit = list(map(ending, entry, exit))
    ends = _plain(origins), _plain(destinations)
    return GateRecords.of_columns(*ends, entry, exit, table.name, table.numbers), table.only([])


def _plain(column: list[str]) -> list[str]:
    names = plain_names(column)
    return column if all(map(eq, names, names.values())) else [names[cell] for cell in column]


def _of_the_day(table: Table, times: Times) -> Table:
    other = {cell for cell in times.dated if not 0 <= times.seconds[cell] - DAY_STARTS_S < DAY}
    entry = table.header.index("entry")
    kept = table.only([row[entry] not in other for row in table.rows])
    if table.rows and not kept.rows:
        what = "no record is of the date given"
        raise InputError(Problem(table.name, what, "Correct the setting 'date'"))
    return kept
