"""The scenario file's JSON Schema, for editors.

It describes the file as it is typed, which pydantic's own schema would not: a table may stand for
a list, and an editor's YAML reader takes `010` for a number and `NO` for false.
"""

import inspect
import json
import typing
from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo

from scenarios.schema import Scenario
from scenarios.schema.demand import DemandMatrix
from scenarios.schema.fields import Range, Record
from scenarios.schema.shapes import Shape, shapes
from scenarios.schema.tables import SUFFIXES, TableFile

Json = dict[str, Any]

_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_DIGIT = "[0-9０-９]"
_NAME = {"type": ["string", "number", "boolean"]}
_BLANK = {"enum": [None, ""]}
_TRUTHS = ("yes", "no", "true", "false", "on", "off", "y", "n", "t", "f", "1", "0")


def schema_text() -> str:
    return json.dumps(json_schema(), indent=1) + "\n"


def json_schema() -> Json:
    definitions = _scalars()
    root = _record(Scenario, definitions)
    root["properties"]["extends"] = _any(_to("name"), _BLANK) | {
        "description": "The scenario to start from. The keys given here replace its own."
    }
    root["properties"]["changes"] = _any(
        {"type": "object"}, {"type": "array", "items": {"type": "object"}}, _BLANK
    ) | {"description": "Values to set, each by its path, such as rolling_stock.emu.mass_t."}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "railmicro scenario",
        **root,
        "description": "A railway and its operation.",
        "if": {"not": {"required": ["extends"]}},
        "then": {"anyOf": [{"required": ["lines"]}, {"required": ["track"]}]},
        "required": [],
        "definitions": dict(sorted(definitions.items())),
    }


def _scalars() -> Json:
    sixty = f"[:：][0-5０-５]{_DIGIT}"
    clock = f"{_DIGIT}{{1,3}}{sixty}({sixty}([.,]{_DIGIT}+)?)?( ?[aApP]\\.?[mM]\\.?)?"
    clock += f"|{_DIGIT}{{1,2}}(h{_DIGIT}{{2}}|時{_DIGIT}{{1,2}}分({_DIGIT}{{1,2}}秒)?)"
    number = f"[-+－−]?({_DIGIT}|[.．])({_DIGIT}|[._．])*([eE][-+]?[0-9]+)?"
    return {
        "blank": _BLANK,
        "name": _NAME,
        "digits": _matching(number),
        # A reader of YAML 1.1 takes an unquoted 8:00 for the number 480.
        "clock": _any(_matching(clock), {"type": "number", "minimum": 0})
        | {"description": "H:MM or H:MM:SS, past 24:00 too."},
        "truth": _any({"type": "boolean"}, {"enum": [0, 1]}, _matching(_any_case(*_TRUTHS))),
        "table": _matching(f".*\\.({_any_case(*(suffix[1:] for suffix in SUFFIXES))})")
        | {"description": "A CSV, TSV or XLSX file beside the scenario."},
    }


def _record(model: type[Record], definitions: Json) -> Json:
    hints = typing.get_type_hints(model, include_extras=True)
    properties = {}
    for key, shape in shapes(model).items():
        forms = list(_forms(shape, hints[shape.attribute], definitions))
        properties[key] = _any(*forms, *([] if shape.required else [_to("blank")]))
        default = model.model_fields[shape.attribute].default
        if isinstance(default, str | int | float):
            properties[key]["default"] = default
    about = (
        {"description": inspect.cleandoc(model.__doc__).split("\n\n")[0]} if model.__doc__ else {}
    )
    return about | {
        "type": "object",
        "properties": properties,
        "required": [key for key, shape in shapes(model).items() if shape.required],
        "additionalProperties": False,
    }


def _forms(shape: Shape, hint: object, definitions: Json) -> Iterator[Json]:
    """Each way in which a key's value may be written."""
    values = list(_values(shape, hint))
    if typing.get_origin(hint) is dict:
        yield {"type": "object", "additionalProperties": _any(*values)}
        return
    yield from values
    if shape.record is None:
        if shape.many:
            yield {"type": "array", "items": _any(*values)}
        return
    record = _defined(shape.record, definitions)
    if not shape.many or shape.record is DemandMatrix:
        yield record
    if shape.many:
        yield {"type": "array", "items": _any(record, {"type": "null"})}
        yield _to("table")
        yield _defined(TableFile, definitions)


def _defined(model: type[Record], definitions: Json) -> Json:
    if model.__name__ not in definitions:
        definitions[model.__name__] = _record(model, definitions)
    return _to(model.__name__)


def _values(shape: Shape, hint: object) -> Iterator[Json]:
    if shape.words:
        yield {"enum": list(shape.words)}
        yield _matching(_any_case(*shape.words))
    if shape.attribute == "decimal":
        yield {"enum": [".", ","]}  # the marks themselves serve for their names
    if shape.clock:
        yield _to("clock")
    elif shape.numeric:
        yield {"type": "number" if float in shape.scalars else "integer", **dict(_bounds(hint))}
        yield _to("digits")
    if bool in shape.scalars:
        yield _to("truth")
    if str in shape.scalars:
        yield _to("name")


def _bounds(hint: object) -> Iterator[tuple[str, float]]:
    for part in typing.get_args(hint):
        for rule in part.metadata if isinstance(part, FieldInfo) else ():
            yield from ((word, getattr(rule, b)) for b, word in _BOUNDS.items() if hasattr(rule, b))
        if isinstance(given := getattr(part, "func", None), Range):
            yield from (("minimum", given.least), ("maximum", given.most))
        yield from _bounds(part)


def _to(name: str) -> Json:
    return {"$ref": f"#/definitions/{name}"}


def _any(*forms: Json) -> Json:
    return {"anyOf": list(forms)}


def _matching(pattern: str) -> Json:
    return {"type": "string", "pattern": f"^\\s*({pattern})\\s*$"}


def _any_case(*words: str) -> str:
    """JSON Schema's patterns have no flag for it."""
    spelt = ("".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in word) for word in words)
    return "|".join(spelt)
