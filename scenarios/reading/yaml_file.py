"""YAML read as text, lists and mappings that remember their line numbers.

An ordinary YAML loader guesses types: it takes train `010` for a number, station `NO` for false and
`8:00` for 480. Here every value stays text, and the schema decides what it means. The line numbers
let an error message say where a fault is.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from infrastructure.base.errors import InputError, Problem
from scenarios.limits import DOCUMENT_BYTES, NESTING, REPEATED_VALUES, read_limited
from scenarios.tables.text import decode

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null")


class Keyed(dict[str, Any]):
    """A mapping, with the file and line of each key."""

    def __init__(self) -> None:
        self.places: dict[str, str] = {}


class Listed(list[Any]):
    """A list, with the file and line of each item."""

    def __init__(self) -> None:
        self.places: list[str] = []


def read_yaml(path: Path, name: str, problems: list[Problem]) -> object:
    """The file's content. Faults that leave it readable are added to `problems`."""
    return parse_yaml(read_document(path), name, problems)


def read_document(path: Path) -> str:
    """The text of a YAML or JSON file."""
    return decode(read_limited(path, str(path), DOCUMENT_BYTES), path)


def parse_yaml(text: str, name: str, problems: list[Problem]) -> object:
    try:
        return _Builder(yaml.parse(text, _LOADER), name, problems).document()
    except yaml.MarkedYAMLError as error:
        mark, opened = error.problem_mark, error.context_mark
        line = mark.line if mark else 0
        what = f"this is not valid YAML: {error.problem}"
        if opened and opened.line != line:
            what += f" {error.context} that starts on line {opened.line + 1}"
        mend = "Check the indents and brackets, and put quotes round text that holds ': ' or ' #'"
        if "nesting depth" in what:  # some builds of the parser stop before the builder does
            what, mend = f"this is nested over {NESTING} deep", "Check the brackets"
        elif "\t" in "".join(text.split("\n")[line : line + 1]):
            mend = "Use spaces in place of tabs"
        raise InputError(Problem(f"{name} line {line + 1}", what, mend)) from None
    except yaml.YAMLError:
        what = "the file holds control characters"
        raise InputError(Problem(name, what, "Save it as plain UTF-8 text")) from None


class _Builder:
    def __init__(self, events: Iterator[Any], name: str, problems: list[Problem]) -> None:
        self.events, self.name, self.problems = events, name, problems
        self.anchors: dict[str, tuple[object, int]] = {}
        self.values = self.repeated = 0

    def document(self) -> object:
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if value is not None and content is not None:
                    raise self.refusal(event, "a second document starts here", "Remove the '---'")
                content = content if value is None else value
        return content

    def place(self, event: Any) -> str:
        return f"{self.name} line {event.start_mark.line + 1}"

    def refusal(self, event: Any, what: str, mend: str) -> InputError:
        return InputError(Problem(self.place(event), what, mend))

    def value(self, event: Any, depth: int) -> object:
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event)
        if depth > NESTING:
            raise self.refusal(event, f"this is nested over {NESTING} deep", "Check the brackets")
        before = self.values
        self.values += 1
        value: object
        if isinstance(event, yaml.ScalarEvent):
            value = None if event.implicit[0] and event.value in _NULLS else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(depth + 1)
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def alias(self, event: Any) -> object:
        if event.anchor not in self.anchors:
            what = f"no anchor &{event.anchor} is complete before this alias"
            raise self.refusal(event, what, "Put quotes round text that starts with '*'")
        value, size = self.anchors[event.anchor]
        self.values += size
        self.repeated += size
        if self.repeated > REPEATED_VALUES:
            what = f"aliases repeat more than {REPEATED_VALUES:,} values"
            raise self.refusal(event, what, "Put long lists in tables")
        return value

    def sequence(self, depth: int) -> Listed:
        items = Listed()
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self.value(event, depth))
            items.places.append(self.place(event))
        return items

    def mapping(self, depth: int) -> Keyed:
        keyed = Keyed()
        merged: list[Any] = []
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refusal(event, "a key must be a word", "Check the brackets")
            key, value = event.value, self.value(next(self.events), depth)
            if key == "<<":
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(base, Keyed) for base in merged):
                    raise self.refusal(event, "'<<' merges only mappings", "Write '<<: *anchor'")
            elif key in keyed:
                what = f"the key {key!r} is given twice, first at {keyed.places[key]}"
                self.problems.append(Problem(self.place(event), what, "Keep one of them"))
            else:
                keyed[key], keyed.places[key] = value, self.place(event)
        for base in merged:
            for key in base:
                if key not in keyed:
                    keyed[key], keyed.places[key] = base[key], base.places[key]
        return keyed
