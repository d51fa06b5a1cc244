"""What differs between two scenarios, each value under the path that a variant would give it."""

from collections.abc import Iterator, Sequence, Sized

import pandas as pd

from scenarios.clock import format_clock
from scenarios.schema import Scenario
from scenarios.schema.fields import Record
from scenarios.schema.shapes import shapes

Difference = tuple[str, str, str]

_MOST_ROWS = 12  # of one list; if more differ, they are only counted
_TELLING = (("id",), ("from_m",), ("train", "station"), ("service",), ("station",))
_WORDING = ("name", "assumptions", "format")  # these change nothing in a run


def differences(a: Scenario, b: Scenario) -> pd.DataFrame:
    rows = [row for row in _of_records(a, b, "") if row[0] not in _WORDING]
    return pd.DataFrame(rows, columns=["path", "a", "b"], dtype=object)


def _of_records(a: Record, b: Record, within: str) -> Iterator[Difference]:
    for name, shape in shapes(type(a)).items():
        old, new, path = getattr(a, shape.attribute), getattr(b, shape.attribute), within + name
        if old == new:
            continue
        if isinstance(old, Record) and type(old) is type(new):
            yield from _of_records(old, new, f"{path}.")
        elif shape.record and isinstance(old, tuple) and isinstance(new, tuple):
            yield from _of_lists(old, new, path)
        else:
            yield path, _text(old, shape.clock), _text(new, shape.clock)


def _of_lists(a: Sequence[Record], b: Sequence[Record], path: str) -> Iterator[Difference]:
    for keys in _TELLING:
        old, new = ({_choice(record, keys): record for record in side} for side in (a, b))
        if "" not in old | new and (len(old), len(new)) == (len(a), len(b)):
            break
    else:
        if len(a) == len(b) == 1:
            yield from _of_records(a[0], b[0], f"{path}.*.")
        else:
            yield path, _rows(a), f"{_rows(b)}, not all the same"
        return
    changed = [choice for choice in old | new if old.get(choice) != new.get(choice)]
    if not changed:
        yield path, _rows(a), "the same, in another order"
    elif len(changed) > _MOST_ROWS:
        yield path, _rows(a), f"{_rows(b)}; {len(changed):,} changed, added or removed"
    else:
        for choice in changed:
            if choice in old and choice in new:
                yield from _of_records(old[choice], new[choice], f"{path}{choice}.")
            else:
                yield path + choice, _text(old.get(choice)), _text(new.get(choice))


def _choice(record: Record, keys: Sequence[str]) -> str:
    """How a path picks the record by these keys, or "" if it lacks one of them."""
    values = [getattr(record, key, None) for key in keys]
    if None in values:
        return ""
    if keys == ("id",):
        return f"[{values[0]}]" if "." in str(values[0]) else f".{values[0]}"
    return f"[{', '.join(f'{k}={_text(v)}' for k, v in zip(keys, values, strict=True))}]"


def _rows(records: Sized) -> str:
    return f"{len(records):,} row{'s' * (len(records) != 1)}"


def _text(value: object, clock: bool = False) -> str:
    if value is None:
        return "not given"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return format_clock(value) if clock else f"{value:.10g}"
    if isinstance(value, Record):
        given = [
            (n, s) for n, s in shapes(type(value)).items() if s.attribute in value.model_fields_set
        ]
        parts = [f"{n}: {_text(getattr(value, s.attribute), s.clock)}" for n, s in given]
        return ", ".join(parts[:4]) + ", ..." * (len(parts) > 4)
    if isinstance(value, tuple):
        return (
            _rows(value) if value and isinstance(value[0], Record) else ", ".join(map(_text, value))
        )
    return str(value)
