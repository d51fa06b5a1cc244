"""The path by which a variant names a value deep in its base.

A path is a row of keys with dots between them. After the key of a list comes a choice of its
records: an id, `*` for all of them, or conditions in brackets.

    rolling_stock.emu.max_power_kw
    lines.*.block_length_m
    lines.main.speed_limits[from_m=2400].speed_kmh
"""

import re
from collections.abc import Mapping
from contextlib import suppress

from infrastructure.base.errors import InputError, Problem
from scenarios.convert.naming import Naming
from scenarios.convert.references import NOUNS
from scenarios.reading.cells import tidy
from scenarios.schema.fields import Record
from scenarios.schema.shapes import Shape, shapes
from scenarios.spelling import suggest

EVERY, NEW = "*", "+"
_STEP = re.compile(r"\.?(?:\[([^\]]+)\]|([^.\[\]]+))")
_TRUTHS = {"yes": True, "true": True, "no": False, "false": False}
_TELLING = ("id", "from_m", "train", "station", "service", "position_m")  # to suggest a choice by


def steps_of(path: str, where: str) -> list[str]:
    """The keys and choices of a path, without its dots and brackets."""
    found = list(_STEP.finditer(path))
    if not found or "".join(step[0] for step in found) != path:
        mend = "Write keys with dots between, such as lines.main.speed_limits[from_m=0].speed_kmh"
        raise InputError(Problem(where, f"{path!r} is not a path to a value", mend))
    return [(step[1] or step[2]).strip() for step in found]


def chosen(
    records: tuple[Record, ...],
    model: type[Record],
    choice: str,
    namings: Mapping[str, Naming],
    *,
    title: str,
    where: str,
) -> list[int]:
    """The indexes of the records that `choice` picks from the list `title`: at least one."""
    known = shapes(model)
    if choice == EVERY:
        conditions = {}
    elif "=" in choice:
        parts = (part.partition("=") for part in re.split(r",(?=[^,]*=)", choice))
        conditions = {key.strip(): text.strip() for key, _, text in parts}
    elif "id" in known:
        conditions = {"id": choice}
    else:
        what = f"the records of {title} have no id, so {choice!r} picks none"
        raise InputError(Problem(where, what, _hint(records, model, title)))
    picked = list(range(len(records)))
    for key, text in conditions.items():
        if key not in known:
            what = f"the records of {title} have no key {key!r}"
            raise InputError(Problem(where, what, suggest("key", key, known)))
        wanted = _wanted(text, known[key])
        if naming := namings.get("station" if title == "stations" and key == "id" else _noun(key)):
            wanted = naming.id_of(str(wanted)) if wanted else wanted
        values = {n: getattr(records[n], known[key].attribute) for n in picked}
        picked = [n for n, value in values.items() if _agrees(value, wanted)]
        if not picked and (others := {_text(v): None for v in values.values() if v is not None}):
            what = f"no record of {title} has {key} {text!r}"
            what += " and the rest" * (len(conditions) > 1)
            raise InputError(Problem(where, what, _among(key, text, known[key], list(others))))
    if not picked:
        what = f"{title} has no record to change" + f" with {choice}" * bool(records)
        raise InputError(Problem(where, what, f"To add one, end the path with {title}.{NEW}"))
    return picked


def _noun(key: str) -> str:
    return NOUNS.get(key, "")


def _wanted(text: str, shape: Shape) -> object:
    """The value that a condition's text stands for. Blank text asks for a blank value."""
    value = tidy(text.strip("'\""), shape)
    if isinstance(value, str) and bool in shape.scalars:
        return _TRUTHS.get(value.lower(), value)
    if isinstance(value, str) and shape.numeric:
        with suppress(ValueError):
            return float(value)
    return value


def _agrees(value: object, wanted: object) -> bool:
    if isinstance(value, tuple):
        return wanted in value
    return value == wanted or (value is None and wanted in ("", "both"))


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _among(key: str, text: str, shape: Shape, others: list[str]) -> str:
    if not shape.numeric:
        return suggest(key, text, others)
    return f"Use one of {', '.join(others[:16])}" + ", ..." * (len(others) > 16)


def _hint(records: tuple[Record, ...], model: type[Record], title: str) -> str:
    for key in (*_TELLING, *shapes(model)):
        if records and (value := getattr(records[0], key, None)) is not None:
            return f"Pick by a value, as in {title}[{key}={_text(value)}], or all with {title}.*"
    return f"To add a record, end the path with {title}.{NEW}"
