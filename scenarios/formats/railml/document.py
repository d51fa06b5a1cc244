"""The railML files of one import, as one document whose faults are told with their lines."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from math import isfinite
from pathlib import Path
from typing import Any, NoReturn, TypeVar
from xml.etree.ElementTree import Element

from pydantic import ValidationError

from infrastructure.base.errors import InputError, Problem
from scenarios.schema.fields import GIVEN, Record

R = TypeVar("R", bound=Record)

_MOST_FAULTS = 20
_LARGEST = 1e12
_FIGURE = r"(?:(\d{1,9}(?:\.\d*)?)%s)?"
_DURATION = re.compile(
    "P(?:0+Y)?(?:0+M)?" + _FIGURE % "D" + "(?:T" + "".join(_FIGURE % u for u in "HMS") + ")?"
)


class Document:
    def __init__(self, files: Sequence[tuple[Path, Element]]) -> None:
        self.files = files
        self.notes: list[str] = []
        self._by_tag: dict[str, list[Element]] = defaultdict(list)
        self._by_id: dict[str, dict[str, Element]] = {}
        for _, root in files:
            for element in root.iter():
                self._by_tag[element.tag].append(element)

    def all(self, *tags: str) -> list[Element]:
        return [element for tag in tags for element in self._by_tag.get(tag, ())]

    def defined(self, tag: str) -> dict[str, Element]:
        """The elements of one kind by id. Of two files that define one, the first counts."""
        if tag not in self._by_id:
            found = self._by_id[tag] = {}
            for element in self.all(tag):
                if id_ := element.get("id"):
                    found.setdefault(id_, element)
        return self._by_id[tag]

    def file_of(self, element: Element) -> Path:
        holding = (path for path, root in self.files[1:] if element in root.iter(element.tag))
        return next(holding, self.files[0][0])

    def where(self, element: Element) -> str:
        return f"{self.file_of(element)} line {getattr(element, 'line', 0)}"

    def cited(self, element: Element) -> str:
        """An element other than the one that a message is about."""
        file = f"{self.file_of(element).name} " if len(self.files) > 1 else ""
        return f"{called(element)} ({file}line {getattr(element, 'line', 0)})"

    def refuse(self, element: Element, what: str, mend: str) -> NoReturn:
        raise InputError(Problem(self.where(element), what, mend))

    def refuse_any(self, faults: Iterable[tuple[Element, str, str]]) -> None:
        if found := [Problem(self.where(e), *rest) for e, *rest in islice(faults, _MOST_FAULTS)]:
            raise InputError(found)

    def refuse_repeated_ids(self, tags: Iterable[str], shared: Iterable[str] = ()) -> None:
        """Among elements with these tags. Each file may have its own copy of the `shared`."""
        checked, copied = {*tags, *shared}, set(shared)
        first: dict[tuple[Path | None, str], Element] = {}
        repeats = []
        for path, root in self.files:
            for element in (e for e in root.iter() if e.tag in checked and e.get("id")):
                key = path if element.tag in copied else None, element.attrib["id"]
                if first.setdefault(key, element) is not element:
                    repeats.append((element, first[key]))
        self.refuse_any(
            (again, f"{called(again)} repeats the id of {self.cited(one)}", "Rename one")
            for again, one in repeats
        )

    def text(self, element: Element, name: str) -> str:
        if not (text := element.get(name, "").strip()):
            self.refuse(element, f"{called(element)} has no {name}", "Add it")
        return text

    def referred(self, element: Element, name: str, tag: str) -> Element:
        """The element that an attribute refers to."""
        if (found := self.defined(tag).get(self.text(element, name))) is None:
            what = f"{called(element)} refers to {tag} {element.get(name)!r}, which is not defined"
            self.refuse(element, what, "Correct the id, or name the file that has it too")
        return found

    def figure(self, element: Element | None, name: str) -> float | None:
        """A number that may be absent, as may its element."""
        if element is None or not element.get(name, "").strip():
            return None
        text = _exact(element, name)
        try:
            if isfinite(value := float(text)) and abs(value) < _LARGEST:
                return value
        except ValueError:
            pass
        what = f"the {name} of {called(element)} is {text[:40]!r}, which is not a usable number"
        self.refuse(element, what, "Write it in figures, with a point for decimals")

    def number(self, element: Element, name: str) -> float:
        self.text(element, name)
        return self.figure(element, name) or 0.0

    def seconds(self, element: Element | None, name: str) -> float | None:
        if element is None or not (text := element.get(name, "").strip()):
            return None
        if not (found := _DURATION.fullmatch(text)):
            what = f"the {name} of {called(element)} is {text[:40]!r}, which is not a duration"
            self.refuse(element, what, "Write it like PT1M30S")
        units = zip(found.groups("0"), (86400, 3600, 60, 1), strict=True)
        return sum(float(count) * unit for count, unit in units)

    def in_order(self, elements: Iterable[Element], name: str) -> list[Element]:
        """By a counter such as `sequence`, if they all have it."""
        own = list(elements)
        counted = all(element.get(name) for element in own)
        return sorted(own, key=lambda element: self.number(element, name)) if counted else own

    def record(self, kind: type[R], element: Element, /, **keys: Any) -> R:
        """A record of the scenario. A value that it refuses is told as a fault of the element."""
        given = {key: value for key, value in keys.items() if value is not None}
        try:
            return kind.model_validate(given, context=GIVEN)
        except ValidationError as error:
            first = error.errors()[0]
            key, why = ".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")
            self.refuse(element, f"{called(element)} gives an unusable {key} ({why})", "Correct it")


def called(element: Element) -> str:
    id_ = element.get("id")
    return f"{element.tag} {id_!r}" if id_ else f"this {element.tag}"


def exact_name(name: str) -> str:
    """The attribute of our extension that holds a figure unrounded."""
    return f"exact{name[0].upper()}{name[1:]}"


def _exact(element: Element, name: str) -> str:
    """An attribute at full precision, unless it has been changed since we wrote it."""
    written, _, whole = element.get(exact_name(name), "").partition(" ")
    return whole if whole and written == element.attrib[name] else element.attrib[name]


def is_set(element: Element, name: str, default: bool = False) -> bool:
    return element.get(name, str(default)).strip().lower() in ("true", "1")
