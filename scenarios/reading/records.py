"""From the text of a scenario and its tables to records, noting every fault on the way.

One reader serves every kind of record. It learns from the schema's annotations what each key holds
(see `schema.shapes`), so a new key needs no code here. Where a list of records is given as a file's
name, it reads that table. A DataFrame is given a name, and is then read as a file is.

A fault does not stop the reading, because a user should see all the faults at once. A bad optional
value is left out of its record, and a record that lacks a required value is left out of its list.
`Findings` keeps the faults and what was left out.
"""

import os
from collections.abc import Collection, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import ValidationError

from infrastructure.base.errors import InputError, Problem
from scenarios.checks.findings import Findings
from scenarios.clock import ending
from scenarios.reading.by_column import LONG, records_by_column
from scenarios.reading.cells import table_times, tidy, tidy_columns, with_defaults
from scenarios.reading.demand_files import gate_records, with_trips
from scenarios.reading.explanations import explain, shown
from scenarios.reading.file_names import file_name, missing_file
from scenarios.reading.rows import columns_of, read_rows
from scenarios.reading.yaml_file import Keyed, Listed
from scenarios.schema import Key
from scenarios.schema.demand import DemandMatrix
from scenarios.schema.fields import GIVEN, Record
from scenarios.schema.gates import GateRecord, GateRecords
from scenarios.schema.shapes import Shape, shapes
from scenarios.schema.tables import SUFFIXES, TableFile
from scenarios.spelling import nearest, suggest
from scenarios.tables.frames import Frame, is_frame
from scenarios.tables.table import Table
from scenarios.tables.times import Times

R = TypeVar("R", bound=Record)


class Reader:
    """Reads one scenario.

    `folders` gives, for each top-level key, the folder in which its tables are looked for. With
    `extends`, the keys may come from files in different folders.
    """

    def __init__(self, found: Findings, home: Path, folders: Mapping[str, Path]) -> None:
        self.found, self.home, self.folders = found, home, folders
        self.frames: dict[str, Frame] = {}

    def values(
        self, model: type[Record], raw: Mapping[Any, Any], key: Key, folder: Path
    ) -> tuple[dict[str, Any], set[str]]:
        """Read the values of one record, nested records included. Also return the keys at fault."""
        known = shapes(model)
        spelt = {shape.attribute: name for name, shape in known.items()}
        given = {spelt.get(name, str(name)): name for name in raw}
        values, faulty = {}, set()
        for name, typed in given.items():
            if isinstance(raw, Keyed):
                self.found.places[(*key, name)] = raw.places[typed]
            if name not in known:
                self.found.damaged.add(key)
                name = self._unknown(self.found.where((*key, name)), "key", name, known, given, key)
                if not name:
                    continue
                faulty.add(name)
            if _blank(raw[typed], known[name]):
                continue
            beside = folder if key else self.folders.get(typed, folder)
            value = self._value(known[name], raw[typed], (*key, name), beside)
            if value is None:
                self.found.damaged.add(key)
                faulty.add(name)
            else:
                values[name] = value
        return values, faulty

    def build(
        self, model: type[R], values: dict[str, Any], key: Key, faulty: Collection[str] = ()
    ) -> R | None:
        """Make the record without its bad values, or return None if it cannot do without them.

        Faults in the `faulty` keys have been reported already, and are not reported again.
        """
        if "end" in values:
            values = values | {"end": _ending(values.get("start"), values["end"])}
        try:
            return model.model_validate(values, context=GIVEN)
        except ValidationError as refusal:
            errors = refusal.errors(include_url=False)
        self.found.damaged.add(key)
        # Pydantic reports a union once for each of its members. Keep the first error of each key.
        first = {str(error["loc"][0]) if error["loc"] else "": error for error in errors[::-1]}
        for name, error in reversed(first.items()):
            if name not in faulty:
                what, mend = explain(name, error, shapes(model).get(name))
                self.found.add((*key, name), what, mend, f"{model.__name__} {name}")
        rest = {name: value for name, value in values.items() if name not in first}
        if len(rest) < len(values):
            return self.build(model, rest, key, {*faulty, *first})
        label = values.get("id", values.get("train"))
        if isinstance(label, str):
            self.found.dropped.add((model, label))
        else:
            self.found.unread.add(model)
        self.found.unread.update(shape.record for shape in shapes(model).values() if shape.record)
        return None

    def _unknown(
        self,
        where: str,
        noun: str,
        name: str,
        known: Mapping[str, Shape],
        given: Collection[str],
        key: Key,
    ) -> str:
        """Report an unknown key or column.

        If it looks like a misspelling of a required key, or of one that holds records, return that
        key. It is then read as such, and not also reported as missing. Otherwise return "".
        """
        choices = [*known] if key else [*known, "extends", "changes"]
        mend = suggest(noun, name, choices)
        if noun == "key" and name[:1].isdigit():
            mend = "If it is part of the number before it, write that number with no comma"
        elif ":" in name:
            mend = "Put a space after the colon"
        elif noun == "column":
            mend += ". To leave it out, list it under the file's setting 'ignore'"
        self.found.note(Problem(where, f"unknown {noun} {name!r}", mend), f"unknown {noun}")
        near = nearest(name, choices) or ""
        if near == "extends":
            self.found.unread.add(Record)
        needed = near in known and (known[near].required or known[near].record)
        return near if needed and near not in given else ""

    def _value(self, shape: Shape, raw: Any, key: Key, folder: Path) -> object:
        """What a key holds, ready for the schema. None after a fault that has been noted."""
        if is_frame(raw):
            return self._frame(shape, raw, key, folder)
        if shape.record is GateRecord and isinstance(raw, GateRecords):
            return raw
        if shape.record is DemandMatrix and isinstance(raw, Mapping | DemandMatrix):
            raw = [raw]  # most scenarios have only one
        if shape.record is TableFile:
            return self._settings(raw, key, folder)
        listed = isinstance(raw, Iterable) and not isinstance(raw, str | bytes | Mapping | Record)
        if shape.record is None:
            if shape.many:
                return tuple(tidy(item, shape) for item in (raw if listed else [raw]))
            return tidy(raw, shape)
        if shape.many and listed:
            return self._list(shape.record, raw, key, folder)
        scalar = not listed and not isinstance(raw, Mapping | Record)
        if scalar and (shape.scalars or shape.words) and not str(raw).lower().endswith(SUFFIXES):
            return tidy(raw, shape)
        if not shape.many:
            return self._record(shape.record, raw, key, folder)
        if isinstance(raw, str | Path | TableFile) or (isinstance(raw, Mapping) and "file" in raw):
            return self._file(shape.record, raw, key, folder)
        mend = "Start each record with '- ', or name a CSV, TSV or XLSX file"
        self.found.add(key, f"{key[-1]} is not a list", mend)
        self.found.unread.add(shape.record)
        return None

    def _frame(self, shape: Shape, frame: Any, key: Key, folder: Path) -> object:
        name = f"DataFrame {'.'.join(str(part) for part in key if part != 'file')}"
        self.frames[name] = Frame(frame)
        if shape.attribute == "file":
            return name
        if shape.record is TableFile:
            return self._settings(name, key, folder)
        if shape.record and shape.many:
            return self._file(shape.record, name, key, folder)
        self.found.add(key, f"{key[-1]} is not a table", "Give its value, not a DataFrame")
        return None

    def _record(self, model: type[R], raw: object, key: Key, folder: Path) -> R | None:
        if isinstance(raw, model):
            raw = given_values(raw)
        if isinstance(raw, Mapping):
            values, faulty = self.values(model, raw, key, folder)
            return self._filled(self.build(model, values, key, faulty), key, folder)
        what = f"{shown(raw)} stands where keys and values belong"
        self.found.add(key, what, f"Write {{key: value, ...}} with: {', '.join(shapes(model))}")
        self.found.unread.add(model)
        return None

    def _filled(self, record: R | None, key: Key, folder: Path) -> R | None:
        """The record, with its file read if it is a matrix."""
        if not isinstance(record, DemandMatrix):
            return record
        if key in self.found.damaged:
            return None
        try:
            return cast(R, with_trips(record, key, self.found, partial(self._locate, folder)))
        except InputError as error:
            for problem in error.problems:
                self.found.note(problem)
            return None

    def _locate(self, folder: Path, given: str | Path, key: Key) -> tuple[Path | Frame, str]:
        if given in self.frames:
            return self.frames[str(given)], str(given)
        path = folder / str(given).replace("\\", "/")
        name = file_name(path, self.home)
        if not os.path.isfile(path):
            raise InputError(missing_file(path, name, self.found.where(key)))
        return path, name

    def _list(self, model: type[R], raw: Iterable[Any], key: Key, folder: Path) -> tuple[R, ...]:
        kept: list[R] = []
        for index, item in enumerate(raw):
            at, places = (*key, len(kept)), len(self.found.places)
            if isinstance(raw, Listed):
                self.found.places[at] = raw.places[index]
            elif index > len(kept):  # after a record left out, the index alone would mislead
                self.found.places[at] = ".".join(map(str, (*key, index)))
            if item is not None:
                self._keep(self._record(model, item, at, folder), kept, key, places)
        return tuple(kept)

    def _keep(self, record: R | None, kept: list[R], key: Key, places: int) -> None:
        """Add a record to its list. If it is None, forget the places noted for it.

        `places` is how many places had been noted before the record was read.
        """
        if record is not None:
            kept.append(record)
            return
        self.found.damaged.discard((*key, len(kept)))  # its index passes to the next record
        self.found.damaged.add(key)
        while len(self.found.places) > places:
            self.found.places.popitem()

    def _settings(self, raw: object, key: Key, folder: Path) -> TableFile | None:
        """A table's file, from its bare name or from its name and settings."""
        if isinstance(raw, str | Path):
            return TableFile.model_construct(file=str(raw))
        settings = self._record(TableFile, raw, key, folder)
        return None if key in self.found.damaged else settings

    def _file(self, model: type[R], given: object, key: Key, folder: Path) -> object:
        records: object
        if (settings := self._settings(given, key, folder)) is None:
            self.found.unread.add(model)
            return None
        try:
            path, name = self._locate(folder, settings.file, key)
            where = self.found.where(key)
            table = read_rows(model, path, name, settings, title=str(key[-1]), where=where)
            self.found.warnings += table.notes
            if not table.rows and isinstance(path, Path):
                self.found.warnings.append(
                    f"{name} has a header but no rows, so {key[-1]} is empty"
                )
            table = with_defaults(table, settings.defaults)
            times = table_times(columns_of(model), table, settings)
            rest = table
            if model is GateRecord:
                gates, rest = gate_records(table, times, bool(settings.date))
            beside = path.parent if isinstance(path, Path) else folder
            records = self._table(model, rest, key, beside, times, settings.decimal_mark)
            problems, records = table.problems, gates if model is GateRecord else records
        except InputError as error:
            problems, records = list(error.problems), ()
        for problem in problems:
            self.found.note(problem)
            self.found.unread.add(model)
            self.found.damaged.add(key)
        return records

    def _table(
        self, model: type[R], table: Table, key: Key, folder: Path, times: Times, mark: str
    ) -> tuple[R, ...]:
        known, found = columns_of(model), self.found
        cells, faulty = self._cells(known, table, key)
        tidied, doubts = tidy_columns(known, cells, times, mark)
        nested = any("." in name or known[name].record for name in cells)
        columns = list(enumerate(cells))
        damaged = table.header != list(cells)
        if len(table.rows) >= LONG and not (nested or damaged or doubts or faulty):
            by_name = dict(zip(cells, tidied, strict=True))
            if "start" in by_name and "end" in by_name:
                by_name["end"] = list(map(_ending, by_name["start"], by_name["end"]))
            if records := records_by_column(model, by_name):
                found.places.update(((*key, n), at) for n, at in enumerate(table.row_places()))
                return records
        kept: list[R] = []
        for place, row in zip(table.row_places(), zip(*tidied, strict=True), strict=False):
            at, places = (*key, len(kept)), len(found.places)
            found.places[at] = place
            values = {name: row[n] for n, name in columns if row[n] != ""}
            known_faults = faulty
            if damaged:
                found.damaged.add(at)
            if doubts:
                for name in [name for name in values if (name, values[name]) in doubts]:
                    what, mend = doubts[name, values.pop(name)]
                    found.add(at, f"{name} {what}", mend)
                    found.damaged.add(at)
                    known_faults = {*known_faults, name}
            if nested:
                values, more = self.values(model, _nest(values), at, folder)
                known_faults = known_faults | more
            record = self.build(model, values, at, known_faults)
            if model is DemandMatrix:  # tested here, as isinstance is slow on pydantic's classes
                record = self._filled(record, at, folder)
            self._keep(record, kept, key, places)
        return tuple(kept)

    def _cells(
        self, known: Mapping[str, Shape], table: Table, key: Key
    ) -> tuple[dict[str, tuple[str, ...]], set[str]]:
        """The cells of each known column, and the columns at fault."""
        where = table.where(table.header_number)
        columns = list(zip(*table.rows, strict=True)) or [()] * len(table.header)
        cells, faulty = {}, set()
        for name, column in zip(table.header, columns, strict=True):
            if name not in known:
                name = self._unknown(where, "column", name, known, table.header, key)
                faulty.add(name)
            if name:
                cells[name] = column
        for name, shape in known.items():
            if shape.required and name not in cells and "." not in name:
                self.found.note(Problem(where, f"the column {name!r} is missing", "Add it"))
                faulty.add(name)
        return cells, faulty


def given_values(record: Record) -> dict[str, Any]:
    given = record.model_fields_set
    return {name: value for name, value in record.__dict__.items() if name in given}


def _ending(start: object, end: object) -> object:
    return ending(start, end) if type(start) is float and type(end) is float else end


def _nest(values: Mapping[str, object]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for column, value in values.items():
        outer, _, name = column.rpartition(".")
        (nested.setdefault(outer, {}) if outer else nested)[name] = value
    return nested


def _blank(raw: object, shape: Shape) -> bool:
    return raw is None or (isinstance(raw, str) and not raw and not shape.may_be_blank)
