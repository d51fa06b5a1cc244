"""A variant's `changes`: single values set deep in a scenario, without copying any list.

Each change is a path (see `paths`) and a value. They are made in order, to the records as they have
been read, so it does not matter whether the base holds a list in its YAML or in a table. The new
value goes through the same reader as any other, and the whole scenario is checked afterwards. The
places of the records are kept in step, so that a fault is reported at the line that caused it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from infrastructure.base.errors import InputError, Problem
from scenarios.convert.naming import station_naming, train_naming
from scenarios.reading.paths import NEW, chosen, steps_of
from scenarios.reading.records import Reader, given_values
from scenarios.reading.yaml_file import Keyed
from scenarios.schema import Key, Scenario
from scenarios.schema.fields import Record
from scenarios.schema.shapes import Shape, shapes
from scenarios.schema.stock import RollingStock
from scenarios.schema.typical_stock import typical
from scenarios.spelling import suggest

CHANGES = "changes"
_ORDERED_BY = ("from_m", "position_m", "speed_kmh", "from_kmh")  # a new record takes its place


@dataclass(frozen=True)
class Change:
    steps: Sequence[str]
    value: object  # None removes what the path names
    where: str
    folder: Path  # in which a table that the value names is looked for


def changes_in(raw: object, where: str, folder: Path) -> list[Change]:
    """The changes that one file gives: a mapping from path to value, or a list of such mappings."""
    changes = []
    for group in raw if isinstance(raw, list | tuple) else [raw or {}]:
        if not isinstance(group, Mapping):
            mend = "Write a path and a value on each line, as in rolling_stock.emu.mass_t: 210"
            raise InputError(Problem(where, "changes is not a list of paths and values", mend))
        for path, value in group.items():
            place = group.places[path] if isinstance(group, Keyed) else f"changes {path}"
            changes.append(Change(steps_of(str(path), place), value, place, folder))
    return changes


def changed(scenario: Scenario, changes: Sequence[Change], reader: Reader) -> Scenario:
    """The scenario with the changes made. Any that cannot be made are noted as faults."""
    for change in changes:
        try:
            scenario = _Changer(scenario, change, reader).made()
        except InputError as error:
            for problem in error.problems:
                reader.found.note(problem)
    return scenario


class _Changer:
    """Makes one change, by rebuilding each record on its path."""

    def __init__(self, scenario: Scenario, change: Change, reader: Reader) -> None:
        self.scenario, self.change, self.found = scenario, change, reader.found
        self.reader = Reader(reader.found, reader.home, {})
        self.namings = {"train": train_naming(scenario), "station": station_naming(scenario)}

    def made(self) -> Scenario:
        new = self._record(Scenario, given_values(self.scenario), self.change.steps, ())
        return new if isinstance(new, Scenario) else self.scenario

    def _refusal(self, what: str, mend: str) -> InputError:
        return InputError(Problem(self.change.where, what, mend))

    def _record(
        self, model: type[Record], given: dict[str, Any], steps: Sequence[str], key: Key
    ) -> Record | None:
        """The record of the `given` values, changed. None after a fault that has been noted."""
        known, (name, *rest) = shapes(model), steps
        if name not in known:
            raise self._refusal(f"unknown key {name!r}", suggest("key", name, known))
        shape, at = known[name], (*key, name)
        old = given.pop(shape.attribute, None)
        if not rest:
            self._now_given_here(at)
            new = self._read(model, name, self.change.value, key)
            if new is None and self.change.value not in (None, ""):
                return None
        elif shape.record is None or not isinstance(old, tuple | Record | None):
            what = f"{name} is set as a whole, and has no {rest[0]!r} to change"
            raise self._refusal(what, f"End the path at {name}")
        elif shape.many:
            new = self._list(model, shape, old if isinstance(old, tuple) else (), rest, at)
        elif (new := self._record(shape.record, _given(old), rest, at)) is None:
            return None
        values = {n: given[s.attribute] for n, s in known.items() if s.attribute in given}
        return self.reader.build(model, values if new is None else values | {name: new}, key)

    def _list(
        self,
        owner: type[Record],
        shape: Shape,
        records: tuple[Record, ...],
        steps: Sequence[str],
        key: Key,
    ) -> tuple[Record, ...]:
        model, (choice, *rest), title = shape.record, steps, str(key[-1])
        assert model
        if choice == NEW:
            if rest or self.change.value is None:
                mend = f"End the path at {title}.{NEW}, and give the whole record as its value"
                raise self._refusal(f"{NEW} adds a record", mend)
            return self._added(owner, records, key)
        if model is RollingStock and typical(choice) and rest:
            listed = any(isinstance(each, RollingStock) and each.id == choice for each in records)
            records = records if listed else (*records, RollingStock(id=choice))
        picked = chosen(records, model, choice, self.namings, title=title, where=self.change.where)
        if not rest and self.change.value is None:
            kept = sorted(set(range(len(records))) - set(picked))
            self._renumber(key, kept)
            return tuple(records[n] for n in kept)
        if not rest and not isinstance(self.change.value, Mapping):
            mend = f"Add one of its keys to the path: {', '.join(shapes(model))}"
            raise self._refusal(f"the path ends at a whole record of {title}", mend)
        new = list(records)
        for n in picked:
            new[n] = self._one(model, records[n], rest, (*key, n)) or records[n]
        return tuple(new)

    def _one(
        self, model: type[Record], record: Record, steps: Sequence[str], key: Key
    ) -> Record | None:
        """One record of a list, changed. Where the path ends at it, it takes several keys."""
        if steps:
            return self._record(model, given_values(record), steps, key)
        assert isinstance(self.change.value, Mapping)
        known, given = shapes(model), given_values(record)
        values = {n: given[s.attribute] for n, s in known.items() if s.attribute in given}
        for name in self.change.value:
            self._now_given_here((*key, name))
            values.pop(name, None)
        new, faulty = self.reader.values(model, self.change.value, key, self.change.folder)
        return self.reader.build(model, values | new, key, faulty)

    def _added(
        self, owner: type[Record], records: tuple[Record, ...], key: Key
    ) -> tuple[Record, ...]:
        """The list with the new record or records, which are read as a list of their own."""
        value, places = self.change.value, self.found.places
        earlier = {at: place for at, place in places.items() if at[: len(key)] == key}
        self._now_given_here(key)
        single = isinstance(value, Record) or (isinstance(value, Mapping) and "file" not in value)
        new = self._read(owner, str(key[-1]), [value] if single else value, key[:-1])
        new = new if isinstance(new, tuple) else ()
        places |= {(*key, n): self.found.where((*key, n)) for n in range(len(new))}
        self._renumber(key, range(-len(records), len(new)))
        places |= earlier
        merged = (*records, *new)
        order = list(range(len(merged)))
        for name in _ORDERED_BY:
            figures: list[Any] = [getattr(record, name, None) for record in merged]
            if None not in figures:
                if figures[: len(records)] == sorted(figures[: len(records)]):
                    order.sort(key=figures.__getitem__)
                break
        self._renumber(key, order)
        return tuple(merged[n] for n in order)

    def _read(self, model: type[Record], name: str, raw: object, key: Key) -> object:
        return self.reader.values(model, {name: raw}, key, self.change.folder)[0].get(name)

    def _now_given_here(self, key: Key) -> None:
        places = self.found.places
        if isinstance(self.change.value, Mapping | list | tuple) or (*key, 0) in places:
            for inner in [at for at in places if at[: len(key)] == key]:
                del places[inner]
        places[key] = self.change.where
        if len(key) > 1:  # the checks of a whole record name the record's place
            own = self.found.where(key[:-1]).partition(", changed at ")[0]
            places[key[:-1]] = f"{own}, changed at {self.change.where}"

    def _renumber(self, key: Key, order: Sequence[int]) -> None:
        """Move the places of a list's records. `order` has the old index of each, in turn."""
        places, depth = self.found.places, len(key)
        index_of: dict[object, int] = {old: new for new, old in enumerate(order)}
        inner = [at for at in places if len(at) > depth and at[:depth] == key]
        moved = {at: places.pop(at) for at in inner}
        for at, place in moved.items():
            if at[depth] in index_of:
                places[*key, index_of[at[depth]], *at[depth + 1 :]] = place


def _given(record: object) -> dict[str, Any]:
    return given_values(record) if isinstance(record, Record) else {}
