"""Reading a dispatcher's edits from a file or from Python, and writing them.

An edit is one change to the plan, such as a delay, a new order or a cancellation. Only its form is
checked here. Whether its trains and stations exist depends on the edits before it, so that is
checked when it is applied.
"""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from infrastructure.base.errors import InputError, Problem
from scenarios.checks.findings import Findings
from scenarios.files import staged
from scenarios.reading.records import R, Reader, given_values
from scenarios.reading.yaml_file import Keyed, Listed, read_yaml
from scenarios.schema import Key
from scenarios.schema.edits import KEYS, Edit
from scenarios.schema.fields import GIVEN, Name, Record
from scenarios.schema.operation import Call
from scenarios.schema.shapes import Shape, shapes
from scenarios.schema.tables import SUFFIXES
from scenarios.spelling import nearest
from scenarios.tables.frames import is_frame

Edits = str | Path | Iterable[Mapping[str, Any] | Edit]
_NEEDED = {kind: frozenset(needed) for kind, (needed, _) in KEYS.items()}
_ALLOWED = {kind: frozenset(("edit", *needed, *more)) for kind, (needed, more) in KEYS.items()}


class _WrittenCall(Call):
    """A call of an extra train, which need not repeat the train's name."""

    train: Name | None = None  # type: ignore[assignment]


class _WrittenEdit(Edit):
    calls: tuple[_WrittenCall, ...] = ()


def read_edits(source: Edits | None) -> list[tuple[Edit, str]]:
    """Each edit with its file and row, from a YAML, CSV, TSV or XLSX file, a DataFrame or mappings.

    Raises InputError with every fault found.
    """
    if is_frame(source):
        return _read(source, Path(), Findings())
    if source is None or source == "":
        return []
    if isinstance(source, str | Path):
        return _read_file(Path(os.path.expanduser(source)))
    single = isinstance(source, Mapping | Record) or not isinstance(source, Iterable)
    items = [source] if single else list(source)
    placed = []
    for number, item in enumerate(items, 1):
        if (edit := _plain(item)) is None:
            return _read_list(items)
        placed.append((edit, f"edit {number}"))
    return placed


def write_edits(edits: Iterable[Mapping[str, Any] | Edit], path: str | Path) -> None:
    """Write a YAML file that `read_edits` reads back, replacing any of that name."""
    from scenarios.reading.save import record_lines  # a run reads edits, but writes none

    lines = [line for edit, _ in read_edits(edits) for line in record_lines(edit)] or ["[]"]
    path = Path(path)
    with staged(path.parent) as stage:
        (stage / path.name).write_text("\n".join(lines) + "\n", encoding="utf-8")


def _plain(item: object) -> Edit | None:
    """The edit if it is valid with no tidying, or else None.

    This is the quick way for edits made one at a time from Python, which skip the full reader.
    """
    values = given_values(item) if isinstance(item, Edit) else item
    try:
        edit = Edit.model_validate(values, context=GIVEN)
    except ValidationError:
        return None
    kind = edit.edit
    if not isinstance(values, dict) or kind == "extra_train" or None in values.values():
        return None
    return edit if _NEEDED[kind] <= values.keys() <= _ALLOWED[kind] else None


def _read_list(items: list[Any]) -> list[tuple[Edit, str]]:
    listed = Listed()
    listed += items
    listed.places = [f"edit {number}" for number in range(1, len(items) + 1)]
    return _read(listed, Path(), Findings())


def _read_file(path: Path) -> list[tuple[Edit, str]]:
    found = Findings()
    if not os.path.isfile(path):
        mend = "Name a YAML, CSV, TSV or XLSX file of edits"
        raise InputError(Problem(str(path), "there is no such file", mend))
    found.places["edits",] = path.name
    if path.name.lower().endswith(SUFFIXES):
        return _read(path.name, path.parent, found)
    problems: list[Problem] = []
    content = read_yaml(path, path.name, problems)
    if isinstance(content, Keyed) and "edits" in content:
        mend = "Keep only 'edits' at the top of this file"
        others = [key for key in content if key != "edits"]
        problems += [Problem(content.places[key], f"unknown key {key!r}", mend) for key in others]
        content = content["edits"]
    elif not isinstance(content, list):
        what = "the file is empty" if content is None else "this is not a list of edits"
        mend = "Start each edit with '- edit: KIND', alone or under the key 'edits'"
        raise InputError(Problem(path.name, what, mend))
    for problem in problems:
        found.note(problem)
    return _read(content or [], path.parent, found)


def _read(raw: object, folder: Path, found: Findings) -> list[tuple[Edit, str]]:
    written = _EditReader(found, folder, {}).edits(raw)
    found.raise_any()
    found.warn()
    return [(_completed(edit), found.where(("edits", at))) for at, edit in enumerate(written)]


def _completed(written: _WrittenEdit) -> Edit:
    values = given_values(written)
    if values.pop("calls", None):
        named = {"train": written.train}
        values["calls"] = tuple(
            Call.model_validate(given_values(call) | named) for call in written.calls
        )
    return Edit(**values)


class _EditReader(Reader):
    """A reader that also checks which keys go with which kind of edit.

    The schema cannot do that, because one record type serves every kind.
    """

    _building = False

    def edits(self, raw: object) -> tuple[_WrittenEdit, ...]:
        shape = Shape("edits", True, True, _WrittenEdit, frozenset(), False, (), False)
        read = self._value(shape, raw, ("edits",), self.home)
        return read if isinstance(read, tuple) else ()

    def build(
        self, model: type[R], values: dict[str, Any], key: Key, faulty: Collection[str] = ()
    ) -> R | None:
        # A record with a bad value is built again without it, and its keys are checked once.
        if model is _WrittenEdit and not self._building:
            for name, what, mend in _key_faults(values, faulty):
                self.found.add((*key, name), what, mend)
        outer, self._building = self._building, True
        record = super().build(model, values, key, faulty)
        self._building = outer
        return record

    def _record(self, model: type[R], raw: object, key: Key, folder: Path) -> R | None:
        if isinstance(raw, Edit | Call):
            raw = given_values(raw)
        return super()._record(model, raw, key, folder)

    def _unknown(
        self,
        where: str,
        noun: str,
        name: str,
        known: Mapping[str, Shape],
        given: Collection[str],
        key: Key,
    ) -> str:
        """A misspelt key is read as the one meant, so that it is not also reported missing."""
        super()._unknown(where, noun, name, known, given, key)
        near = nearest(name, known) or ""
        return "" if near in given else near


def _key_faults(
    values: Mapping[str, Any], faulty: Collection[str]
) -> Iterator[tuple[str, str, str]]:
    """(key, what is wrong, mend) for the keys that an edit lacks or has no use for."""
    kind = values.get("edit")
    if not isinstance(kind, str) or kind not in KEYS:
        return
    needed, optional = KEYS[kind]
    for name in needed:
        if name not in values and name not in faulty:
            yield name, f"{name} is missing", f"The edit {kind!r} needs {', '.join(needed)}"
    for name, value in values.items():
        default = Edit.model_fields[shapes(Edit)[name].attribute].default
        if name not in _ALLOWED[kind] and name not in faulty and str(value) != str(default):
            mend = f"Remove it. The keys of this edit are {', '.join((*needed, *optional))}"
            yield name, f"the edit {kind!r} has no use for {name}", mend
    if kind == "extra_train" and not {"calls", "like"} & {*faulty}:
        calls, train = values.get("calls", ()), values.get("train")
        if bool(calls) == ("like" in values):
            what = f"an extra train has {'both calls and' if calls else 'neither calls nor'} like"
            yield "calls", what, "List its calls, or name the train that it runs like"
        for other in sorted({call.train for call in calls} - {train, None}) if train else ():
            what = f"a call of the extra train {train!r} names the train {other!r}"
            yield "calls", what, "Leave train out of the calls"


def as_written(edit: Edit) -> dict[str, object]:
    """The keys and values that an edits file would have for it."""
    return edit.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)
