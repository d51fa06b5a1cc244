"""The two kinds of demand whose files are not read record by record: matrices and gate records."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import nan
from operator import itemgetter
from pathlib import Path
from typing import Any

from infrastructure.errors import InputError, Problem
from scenarios.checks.findings import Findings
from scenarios.clock import parse_clock
from scenarios.formats.tables import Table
from scenarios.schema import Key
from scenarios.schema.demand import DemandMatrix, Trips
from scenarios.schema.gates import GateRecords

_HOW_TO_READ = ("file", "rows", "decimal_mark", "codes", "code_column", "station_column")
_MARKS = {"point": ".", "comma": ",", None: ""}

Locator = Callable[[str, Key], tuple[Path, str]]
"""From a file as the scenario names it at a key, to its path and its name in messages."""


def with_trips(matrix: DemandMatrix, key: Key, found: Findings, locate: Locator) -> DemandMatrix:
    """The matrix with its file read into `trips`, each of which remembers its cell."""
    if fault := _misstated(matrix):
        raise InputError(Problem(found.where(key), *fault))
    if not matrix.file:
        return matrix
    from scenarios.formats.matrix import read_codes, read_matrix  # only now, as it needs NumPy

    codes: Mapping[str, str] = {}
    if matrix.codes:
        file = locate(matrix.codes, (*key, "codes"))
        codes = read_codes(*file, matrix.code_column, matrix.station_column)
    trips: list[Trips] = []
    for cell in read_matrix(*locate(matrix.file, (*key, "file")), _MARKS[matrix.decimal_mark]):
        ends = codes.get(cell.row, cell.row), codes.get(cell.column, cell.column)
        origin, destination = ends if matrix.rows == "origins" else ends[::-1]
        found.places[(*key, "trips", len(trips))] = cell.where
        trips.append(Trips(origin=origin, destination=destination, passengers=cell.count))
    kept: dict[str, Any] = {name: getattr(matrix, name) for name in matrix.model_fields_set}
    kept = {name: value for name, value in kept.items() if name not in _HOW_TO_READ}
    return DemandMatrix(**kept | {"trips": tuple(trips)})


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
    elif (matrix.code_column or matrix.station_column) and not (
        matrix.codes and matrix.code_column and matrix.station_column
    ):
        what = "codes, code_column and station_column are not all given"
        return what, "Give all three, or codes alone if its first two columns are those"
    return None


def gate_records(table: Table) -> tuple[GateRecords, Table]:
    """The sound rows, and a table of the others for the usual reader to explain."""
    if not {"origin", "destination", "entry"} <= set(table.header):
        return GateRecords.of(()), replace(table, rows=[], numbers=[])
    cells = {name: list(map(itemgetter(n), table.rows)) for n, name in enumerate(table.header)}
    origins, destinations, entries = cells["origin"], cells["destination"], cells["entry"]
    exits = cells.get("exit") or [""] * len(entries)
    times, unread = {"": nan}, set[str]()
    for text in {*entries, *exits} - {""}:
        try:
            times[text] = parse_clock(text)
        except ValueError:
            unread.add(text)
    if unread or not (all(origins) and all(destinations) and all(entries)):
        rows = zip(origins, destinations, entries, exits, strict=True)
        sound = [all(row[:3]) and unread.isdisjoint(row[2:]) for row in rows]
        return gate_records(_part(table, sound, True))[0], _part(table, sound, False)
    entry, exit = map(times.__getitem__, entries), map(times.__getitem__, exits)
    records = GateRecords.of_columns(origins, destinations, entry, exit, table.name, table.numbers)
    return records, replace(table, rows=[], numbers=[])


def _part(table: Table, sound: list[bool], wanted: bool) -> Table:
    kept = [n for n, each in enumerate(sound) if each == wanted]
    rows, numbers = [table.rows[n] for n in kept], [table.numbers[n] for n in kept]
    return replace(table, rows=rows, numbers=numbers)
