"""The two files of a running-curve calculation, a path and a train, each known by its content."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from infrastructure.base.errors import InputError, Problem
from rollingstock.vehicle import Vehicle
from scenarios.formats.single_run import railtoolkit, ttobench
from scenarios.formats.single_run.foreign import RunningPath
from scenarios.formats.single_run.ranges import check_path, check_train
from scenarios.limits import NESTING
from scenarios.reading.yaml_file import parse_yaml, read_document

Read = TypeVar("Read")
Readers = Sequence[tuple[frozenset[str], Callable[[object, Path], Read]]]

_PATHS: Readers[RunningPath] = (
    (railtoolkit.PATH_KEYS, railtoolkit.path_of),
    (ttobench.TRACK_KEYS, ttobench.path_of),
)
_TRAINS: Readers[Vehicle] = (
    (railtoolkit.TRAIN_KEYS, railtoolkit.train_of),
    (ttobench.TRAIN_KEYS, ttobench.train_of),
)


def read_path(file: str | Path) -> RunningPath:
    path = _read(Path(file), "path", _PATHS)
    check_path(path, file)
    return path


def read_train(file: str | Path) -> Vehicle:
    train = _read(Path(file), "train", _TRAINS)
    check_train(train, file)
    return train


def _read(file: Path, kind: str, readers: Readers[Read]) -> Read:
    document = _parse(file)
    given = set(document) if isinstance(document, dict) else set()
    for keys, reader in readers:
        if keys & given:
            return reader(document, file)
    if any(keys & given for keys, _ in (*_PATHS, *_TRAINS)):
        other = "train" if kind == "path" else "path"
        what, mend = f"this is a {other} file, not a {kind} file", "Give the path, then the train"
    else:
        wanted = " or ".join(repr(min(keys)) for keys, _ in readers)
        what = f"this is not a railtoolkit or TTOBench {kind} file"
        mend = f"Give one, which has a key such as {wanted}"
    raise InputError(Problem(str(file), what, mend))


def _parse(file: Path) -> Any:
    text, where = read_document(file), str(file)
    if not text.lstrip().startswith("{"):
        problems: list[Problem] = []
        document = parse_yaml(text, where, problems)
        if problems:
            raise InputError(problems)
        return document
    return parse_json(text, file)


def parse_json(text: str, file: Path) -> Any:
    where = str(file)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        where, what = f"{file} line {error.lineno}", f"this is not valid JSON ({error.msg})"
    except RecursionError:
        what = f"this is nested over {NESTING} deep"
    except ValueError:
        what = "a number here has too many digits"
    mend = "Check the brackets, commas and indentation, and that the file is whole"
    raise InputError(Problem(where, what, mend))
