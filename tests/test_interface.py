"""A program written against a release keeps working: names, flags and keys only ever grow.

`stored/interface.json` is what has been released. Add to it with `python -m tests.test_interface`.
"""

import inspect
import json
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import simulator
from scenarios.schema.edits import KEYS
from simulator.cli import _application

STORED = Path(__file__).parent / "stored" / "interface.json"


def functions():
    for name in simulator.__all__:
        thing = getattr(simulator, name)
        if inspect.ismodule(thing):
            yield from ((f"{name}.{inner}", getattr(thing, inner)) for inner in thing.__all__)
        elif name in ("Predictor", "Simulation"):
            methods = inspect.getmembers(thing, inspect.isfunction)
            yield from ((f"{name}.{m}", f) for m, f in methods if m == "__init__" or m[0] != "_")
        elif inspect.isfunction(thing):
            yield name, thing


def commands(command, name="railmicro"):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def records(kind, path):
    """Each kind of record in a scenario file, by its path of keys."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field for name, field in kind.model_fields.items()}
        yield path, fields
        for key, field in fields.items():
            yield from records(field.annotation, f"{path}.{key}")
    for inner in get_args(kind):
        yield from records(inner, path)


def interface():
    """What each function, command, record and edit takes: by position, by name, and always."""
    found = {name: {"position": [], "name": [], "needed": []} for name in simulator.__all__}
    for name, function in functions():
        given = inspect.signature(function).parameters.values()
        found[name] = {
            "position": [p.name for p in given if p.kind is p.POSITIONAL_OR_KEYWORD],
            "name": [p.name for p in given],
            "needed": [p.name for p in given if p.default is p.empty],
        }
    for name, command in commands(typer.main.get_command(_application(""))):
        given = command.params
        found[name] = {
            "position": [p.name for p in given if p.param_type_name == "argument"],
            "name": [f for p in given for f in (*p.opts, *p.secondary_opts) if f[0] == "-"],
            "needed": [p.name for p in given if p.required],
        }
    for path, fields in records(simulator.Scenario, "scenario"):
        needed = [key for key, field in fields.items() if field.is_required()]
        found[path] = {"position": [], "name": list(fields), "needed": needed}
    for kind, (needed, optional) in KEYS.items():
        found[f"edit {kind}"] = {"position": [], "name": [*needed, *optional], "needed": [*needed]}
    return found


def test_all_that_was_released_is_still_accepted():
    today = interface()
    for name, released in json.loads(STORED.read_text(encoding="utf-8")).items():
        now = today[name]
        assert now["position"][: len(released["position"])] == released["position"], name
        assert set(released["name"]) <= set(now["name"]), name
        assert set(now["needed"]) <= set(released["needed"]), name


if __name__ == "__main__":
    test_all_that_was_released_is_still_accepted()
    lines = (f"  {json.dumps(name)}: {json.dumps(takes)}" for name, takes in interface().items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
