"""What each key of a record holds, worked out from its type annotation.

A `Shape` says whether a key is required, whether it is a list, and whether it holds records, times,
numbers or one of a few words. The loader, the saver and the JSON Schema read shapes, and so need no
code of their own for each key.
"""

import functools
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Literal

from scenarios.schema.fields import Clock, Record
from scenarios.schema.gates import GateRecord, GateRecords


@dataclass(frozen=True)
class Shape:
    attribute: str
    required: bool
    many: bool  # a list
    record: type[Record] | None  # of what, if it holds records
    scalars: frozenset[object]  # among str, int, float and bool
    clock: bool
    words: tuple[str, ...]  # the choices, if it has some
    may_be_blank: bool  # free text, where "" is a value

    @property
    def numeric(self) -> bool:
        return bool(self.scalars & {int, float})


@functools.cache
def shapes(model: type[Record]) -> dict[str, Shape]:
    """The shape of each key, under the name that the file gives it."""
    hints = typing.get_type_hints(model, include_extras=True)
    found = {}
    for attribute, field in model.model_fields.items():
        hint = hints[attribute]
        parts = list(_parts(hint))
        records = [part for part in parts if isinstance(part, type) and issubclass(part, Record)]
        found[field.alias or attribute] = Shape(
            attribute,
            required=field.is_required(),
            many=tuple in parts,
            record=records[0] if records else None,
            scalars=frozenset(part for part in parts if part in (str, int, float, bool)),
            clock=Clock in parts,
            words=tuple(part for part in parts if isinstance(part, str)),
            may_be_blank=hint in (str, str | None),
        )
    return found


def _parts(hint: object) -> Iterator[object]:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is GateRecords:
        yield from (tuple, GateRecord)
    elif origin is None or hint == Clock:
        yield hint
    elif origin is Literal:
        yield from arguments
    elif origin is Annotated:
        yield from _parts(arguments[0])
    else:
        if origin not in (typing.Union, UnionType):
            yield origin
        for argument in arguments:
            yield from _parts(argument)
