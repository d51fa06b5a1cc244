"""Writing a scenario as a YAML file to edit by hand, with its long lists as CSV files beside it.

Only the keys that were set are written, so defaults do not clutter the file. A long list goes to
CSV only if it would read back unchanged, and otherwise stays in the YAML.
"""

import functools
import json
import re
from pathlib import Path
from typing import Any

from scenarios.clock import format_clock
from scenarios.files import staged
from scenarios.reading.load import FILE_NAME
from scenarios.schema import Scenario
from scenarios.schema.fields import Record
from scenarios.schema.gates import GateRecord, GateRecords
from scenarios.schema.shapes import Shape, shapes
from scenarios.tables.names import plain_names
from scenarios.tables.surrounds import is_note, is_total
from scenarios.tables.table import write_csv

_WIDTH = 100
_LONGEST_INLINE = 20
_GATE_FILE = "gate-records.csv"
_PLAIN = re.compile(r"[^\W\d_][\w.()/&'-]*(?: [\w.()/&'-]+)*")
# Other YAML readers would type these words, so they are quoted.
_TYPED_WORDS = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


def save_scenario(scenario: Scenario, folder: str | Path, *, overwrite: bool = False) -> Path:
    """Write `folder`/scenario.yaml and its tables, all or nothing, and return the YAML's path."""
    with staged(folder, overwrite=overwrite) as stage:
        writer, lines = _Writer(stage), list[str]()
        for name, value in ({"format": scenario.format} | _written(scenario)).items():
            entry = writer.entry(name, value, shapes(Scenario)[name], "", 0)
            if lines and (len(entry) > 1 or lines[-1].startswith(" ")):
                lines.append("")
            lines += entry
        (stage / FILE_NAME).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return Path(folder) / FILE_NAME


def record_lines(record: Record) -> list[str]:
    """A record as the lines of one item in a YAML list, with no part moved out to a CSV file."""
    first, *rest = _Writer(None).block(record, "", 2)
    return [f"- {first}", *(f"  {line}" for line in rest)]


def _written(record: Record) -> dict[str, Any]:
    """The keys that were set, under the file's names. None is the same as not given."""
    values, given = record.__dict__, record.model_fields_set
    return {
        name: values[shape.attribute]
        for name, shape in shapes(type(record)).items()
        if shape.attribute in given and values[shape.attribute] is not None
    }


class _Writer:
    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.taken: set[str] = set()

    def entry(self, name: str, value: Any, shape: Shape, owner: str, indent: int) -> list[str]:
        """The lines of one key. `owner` goes into the name of a table that it needs."""
        if isinstance(value, GateRecords) and self.folder:
            if not value:
                return [f"{name}: []"]
            write_csv(self.folder / _GATE_FILE, list(GateRecord.model_fields), value.written())
            return [f"{name}: {_GATE_FILE}"]
        if file := self.table(name, value, shape, owner):
            return [f"{name}: {file}"]
        flow = _flow(value, shape, _WIDTH - indent - len(name) - 2)
        if flow is not None:
            return [f"{name}: {flow}"]
        if isinstance(value, Record):
            return [f"{name}:", *(f"  {line}" for line in self.block(value, owner, indent + 2))]
        lines = [f"{name}:"]
        for item in value:
            flow = _flow(item, shape, _WIDTH - indent - 4)
            first, *rest = [flow] if flow is not None else self.block(item, owner, indent + 4)
            lines += [f"  - {first}", *(f"    {line}" for line in rest)]
        return lines

    def block(self, record: Record, owner: str, indent: int) -> list[str]:
        known, owner = shapes(type(record)), getattr(record, "id", owner)
        return [
            line
            for name, value in _written(record).items()
            for line in self.entry(name, value, known[name], owner, indent)
        ] or ["{}"]

    def table(self, name: str, value: Any, shape: Shape, owner: str) -> str | None:
        """Write a long list of flat records as CSV, and return the file's name."""
        if self.folder is None:
            return None
        if not (shape.record and isinstance(value, tuple) and len(value) > _LONGEST_INLINE):
            return None
        known, rows = shapes(shape.record), [_written(record) for record in value]
        for row in rows:
            for column, cell in list(row.items()):
                if (
                    cell in ("", ())
                    and cell == shape.record.model_fields[known[column].attribute].default
                ):
                    del row[column]
                elif not _fits_a_cell(cell):
                    return None
        used = {column for row in rows for column in row}
        header = [column for column in known if column in used]
        rows = [{k: ";".join(v) if isinstance(v, tuple) else v for k, v in r.items()} for r in rows]
        cells = [[_cell(row.get(column), known[column]) for column in header] for row in rows]
        if header in cells or not all(rows):  # these would read as a header and as a blank row
            return None
        stem = "-".join(re.findall("[a-z0-9]+", f"{name} {owner[:40]}".lower()))
        file, number = f"{stem}.csv", 1
        while file in self.taken:
            number += 1
            file = f"{stem}-{number}.csv"
        self.taken.add(file)
        write_csv(self.folder / file, header, cells)
        return file


def _fits_a_cell(value: object) -> bool:
    if isinstance(value, str):
        return _reads_back(value)
    if isinstance(value, tuple):  # a cell holds a list of names, with ; between them
        names = [item for item in value if isinstance(item, str) and ";" not in item]
        return len(names) == len(value) and all(map(_reads_back, (*names, ";".join(names))))
    return not isinstance(value, Record)


@functools.lru_cache(maxsize=4096)
def _reads_back(text: str) -> bool:
    """Whether a table would give the text back as it is."""
    if text != text.strip() or not text or re.search("[\x00-\x1f\ud800-\udfff]", text):
        return False
    return plain_names([text])[text] == text and not (is_total(text) or is_note([text]))


def _cell(value: object, shape: Shape) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        if shape.clock:
            return format_clock(value)
        return int(value) if value == int(value) and abs(value) < 1e15 else float(value)
    return value


def _flow(value: object, shape: Shape, room: int) -> str | None:
    """The value on one line, or None for several records or what needs more than `room`."""
    if isinstance(value, Record):
        known, written = shapes(type(value)), _written(value)
        parts = [_flow(item, known[name], room) for name, item in written.items()]
        text = ", ".join(f"{name}: {part}" for name, part in zip(written, parts, strict=True))
        text = f"{{{text}}}"
    elif isinstance(value, tuple):
        if len(value) > (1 if shape.record else _LONGEST_INLINE):
            return None
        parts = [_flow(item, shape, room) for item in value]
        text = f"[{', '.join(map(str, parts))}]"
    else:
        cell = _cell(value, shape)
        return _quoted(cell) if isinstance(cell, str) and not isinstance(value, bool) else str(cell)
    return text if not parts or (None not in parts and len(text) <= room) else None


def _quoted(text: str) -> str:
    if _PLAIN.fullmatch(text) and text.lower() not in _TYPED_WORDS:
        return text
    return "".join(
        letter if letter.isprintable() or letter == "\u3000" else f"\\U{ord(letter):08x}"
        for letter in json.dumps(text, ensure_ascii=False)
    )
