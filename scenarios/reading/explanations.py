"""Pydantic's validation errors, reworded for someone who writes a scenario file."""

from collections.abc import Mapping

from pydantic_core import ErrorDetails

from scenarios.schema.shapes import Shape, shapes

_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_TYPES = {
    "float": ("a number", "Write digits with a decimal point, and no unit"),
    "finite": ("a finite number", "Write digits with a decimal point, and no unit"),
    "int": ("a whole number", "Write digits only"),
    "bool": ("yes or no", "Write yes or no"),
    "string": ("a name or a piece of text", "Write it in quotes"),
}


def shown(value: object) -> str:
    if isinstance(value, Mapping):
        return "{...}"
    if isinstance(value, list | tuple):
        return "[...]"
    text = "a blank" if value is None else repr(value)
    return text if len(text) < 60 else f"{text[:57]}..."


def explain(name: str, error: ErrorDetails, shape: Shape | None) -> tuple[str, str]:
    """One of pydantic's errors as what is wrong and how to mend it."""
    kind, context = error["type"], error.get("ctx", {})
    subject = f"{name} {shown(error['input'])}"
    if kind == "missing":
        return f"{name} is missing", "Give it a value"
    if kind == "value_error":
        what, _, mend = str(context["error"]).rpartition(". ")
        return f"{name}: {what or mend}", mend if what else "Correct it"
    if kind == "literal_error" and shape:
        mend = f"Write {' or '.join(shape.words)}"
        if shape.record:
            mend += f", or give its keys: {', '.join(shapes(shape.record))}"
        return f"{subject} is not one of the choices", mend
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{subject} is out of range", f"Make it {words} {context[bound]:,.15g}"
    if shape and shape.clock:
        return f"{subject} is not a time", "Write it as H:MM or H:MM:SS"
    if (expected := _TYPES.get(kind.partition("_")[0])) is not None:
        return f"{subject} is not {expected[0]}", expected[1]
    return f"{subject} is not valid", error["msg"]
