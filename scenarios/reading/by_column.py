"""The quick way to make the records of a long table that has no fault.

A timetable has tens of thousands of rows, but few different stations, platforms and services. So
each distinct cell of a column is validated once, by its key's own rules, and the records are put
together from the answers. They share all that they can, which saves most of their memory.
A table with any fault is left to `records.Reader`, which goes row by row and says what is wrong.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import compress, repeat
from operator import ne
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from scenarios.schema.fields import GIVEN, Record
from scenarios.schema.shapes import shapes

R = TypeVar("R", bound=Record)

LONG = 1000  # rows; with fewer, making a validator for each column takes longer than it saves


def records_by_column(
    model: type[R], columns: Mapping[str, Sequence[object]]
) -> tuple[R, ...] | None:
    """The records, or None if they must be read row by row. A blank cell is ""."""
    if not _checks_each_key_alone(model):
        return None
    known, defaults = shapes(model), _defaults(model)
    if any(shape.required and "" in columns.get(name, [""]) for name, shape in known.items()):
        return None
    keys, values = [known[name].attribute for name in columns], []
    for key, column in zip(keys, columns.values(), strict=True):
        cells = list({*column} - {""})
        try:
            valid = _validator(model, key).validate_python(cells, context=GIVEN)
        except ValidationError:
            return None
        meaning = dict(zip(["", *cells], [defaults[key], *valid], strict=True))
        values.append(map(meaning.__getitem__, column))

    given = cache(lambda filled: set(compress(keys, filled)))
    filled = zip(*(map(ne, column, repeat("")) for column in columns.values()), strict=True)
    records = []
    for row, given_keys in zip(zip(*values, strict=True), map(given, filled), strict=True):
        record, own = object.__new__(model), defaults.copy()
        own.update(zip(keys, row, strict=False))
        _set_values(record, own)
        _set_given(record, given_keys)
        _set_extra(record, None)
        _set_private(record, None)
        records.append(record)
    return tuple(records)


# What `model_construct` sets. It is not used, as it takes longer than validating.
_set_values, _set_given, _set_extra, _set_private = (
    vars(BaseModel)[slot].__set__
    for slot in (
        "__dict__",
        "__pydantic_fields_set__",
        "__pydantic_extra__",
        "__pydantic_private__",
    )
)


def _defaults(model: type[Record]) -> dict[str, Any]:
    """Each key's default, in an instance's `__dict__`, whose copies all share one table of keys.

    They are smaller than plain dicts, and every later pass over the records is quicker.
    """
    blank: object = type("Blank", (), {})()
    for key, field in model.model_fields.items():
        setattr(blank, key, field.default)
    return blank.__dict__


def _checks_each_key_alone(model: type[Record]) -> bool:
    """Whether the keys' annotations and plain defaults are all that there is to the record."""
    checks = model.__pydantic_decorators__
    return not (
        checks.model_validators
        or checks.field_validators
        or model.__pydantic_post_init__
        or any(field.default_factory for field in model.model_fields.values())
    )


@cache
def _validator(model: type[Record], key: str) -> TypeAdapter[list[Any]]:
    field = model.model_fields[key]
    cell: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(list[cell], config=model.model_config)
