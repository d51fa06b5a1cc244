"""Finding a scenario, following its `extends`, and returning it only if it has no fault.

`load_scenario` is the one way in, for files and for scenarios made in Python alike. It merges the
top-level keys of the files that extend each other, has `records` build the records, makes any
`changes` to them, fills in vehicles from the library, and runs `scenarios.checks` on the outcome.
All the faults are raised together, in one `InputError`.
"""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from infrastructure.base.errors import InputError, Problem
from infrastructure.base.memory import no_collection
from scenarios import examples
from scenarios.checks import check_meaning
from scenarios.checks.findings import Findings
from scenarios.convert.references import with_ids
from scenarios.convert.stock_library import with_library
from scenarios.files import repair
from scenarios.limits import EXTENDS, check_size
from scenarios.reading.changes import CHANGES, Change, changed, changes_in
from scenarios.reading.file_names import file_name, missing_file
from scenarios.reading.records import Reader, given_values
from scenarios.reading.yaml_file import Keyed, read_yaml
from scenarios.schema import Scenario
from scenarios.schema.fields import Record
from scenarios.schema.infrastructure import Line
from scenarios.spelling import nearest

FILE_NAME = "scenario.yaml"
FORMAT = 1


def load_scenario(source: str | Path | Scenario | Mapping[str, Any]) -> Scenario:
    """Read and check a YAML file, a folder, a bundled example, a mapping or a Scenario.

    Raises InputError with every fault found. What was ignored, converted or empty in a table is
    told in a UserWarning.
    """
    if isinstance(source, Scenario) and source._checked:
        return source
    found = Findings()
    home = Path()
    raw: Mapping[str, Any]
    if isinstance(source, Scenario):
        raw = given_values(source)  # read afresh, since model_copy validates nothing
        found.places.update(source._places)
    elif isinstance(source, Mapping):
        raw = source
    else:
        path = find_scenario(source)
        home = path.parent
        found.places[()] = path.name
        raw = _read(path, home, found)
    with no_collection():
        raw, folders, changes = _extend(raw, home, home, found, ())
        scenario = _build(raw, changes, reader := Reader(found, home, folders))
    if isinstance(source, Scenario) and not reader.frames and source == scenario:
        scenario = source
    scenario._places, scenario._checked = found.places, True
    found.warn()
    return scenario


def find_scenario(source: str | Path) -> Path:
    """The YAML file that a file's, a folder's or a bundled example's name stands for."""
    path = Path(os.path.expanduser(source))
    repair(path if os.path.isdir(path) else path.parent)
    for file in (path / FILE_NAME, path):
        if os.path.exists(file) and not os.path.isdir(file):
            return file
    if str(source) in examples.names():
        return examples.folder(str(source)) / FILE_NAME
    if os.path.isdir(path):
        what, mend = f"this folder has no {FILE_NAME}", "Name the scenario's YAML file"
    else:
        what = "there is no such file, folder or bundled example"
        near = nearest(str(source), examples.names())
        mend = f"Check the name, or try the example {near!r}" if near else "Check the name"
    raise InputError(Problem(str(source), what, mend))


def _read(path: Path, home: Path, found: Findings) -> Keyed:
    name, problems = file_name(path, home), list[Problem]()
    content = read_yaml(path, name, problems)
    if not isinstance(content, Keyed):
        what = "the file is empty" if content is None else "this is not a scenario"
        mend = "Name a YAML file with keys such as 'lines' and 'timetable'"
        raise InputError(Problem(name, what, mend))
    for problem in problems:
        found.note(problem)
    return content


def _extend(
    raw: Mapping[str, Any], folder: Path, home: Path, found: Findings, chain: tuple[Path, ...]
) -> tuple[Mapping[str, Any], dict[str, Path], list[Change]]:
    """The top-level keys with those inherited, the folder of each one's file, and the changes."""
    places = raw.places if isinstance(raw, Keyed) else {key: str(key) for key in raw}
    if raw.get("format") not in (None, "") and str(raw["format"]) not in (f"{FORMAT}", "1.0"):
        what = f"format {raw['format']!r} is not one that this version reads"
        mend = f"Write 'format: {FORMAT}', or upgrade railmicro if a later version wrote the file"
        raise InputError(Problem(places["format"], what, mend))
    if "extends" not in raw and CHANGES not in raw:
        return raw, dict.fromkeys(raw, folder), []
    inherited: Mapping[str, Any] = {}
    merged, folders, changes = Keyed(), dict[str, Path](), list[Change]()
    if isinstance(base := raw.get("extends"), Scenario):
        inherited = given_values(base)
        found.places.update({at: p for at, p in base._places.items() if not at or at[0] not in raw})
    elif base:
        path = _base(base, folder, home, places["extends"], chain)
        base = _read(path, home, found)
        inherited, folders, changes = _extend(base, path.parent, home, found, (*chain, path))
    for key, value in inherited.items():
        place = inherited.places[key] if isinstance(inherited, Keyed) else found.where((key,))
        merged[key], merged.places[key] = value, place
    for key, value in raw.items():
        if key not in ("extends", CHANGES) and (value is not None or key not in merged):
            merged[key], merged.places[key], folders[key] = value, places[key], folder
            changes = [change for change in changes if change.steps[0] != key]
    if CHANGES in raw:
        changes += changes_in(raw[CHANGES], places[CHANGES], folder)
    return merged, folders, changes


def _base(name: object, folder: Path, home: Path, where: str, chain: tuple[Path, ...]) -> Path:
    if not isinstance(name, str | Path):
        raise InputError(Problem(where, "extends is not a file's name", "Name one scenario"))
    path = folder / str(name).replace("\\", "/")
    try:
        path = find_scenario(name if name in examples.names() and not path.exists() else path)
    except InputError:
        raise InputError(missing_file(path, str(name), where)) from None
    check_size(len(chain) + 1, EXTENDS, "files that extend each other", where, "Merge some")
    for start, earlier in enumerate(chain):
        if earlier.samefile(path):
            cycle = " > ".join(file_name(file, home) for file in (*chain[start:], path))
            what = f"the files extend each other in a cycle: {cycle}"
            raise InputError(Problem(where, what, "Remove one 'extends'"))
    return path


def _build(raw: Mapping[str, Any], changes: Sequence[Change], reader: Reader) -> Scenario:
    found, home = reader.found, reader.home
    values, faulty = reader.values(Scenario, raw, (), home)
    if Record in found.unread:  # a misspelt `extends`: anything might have been inherited
        found.raise_any()
    if not values.get("lines") and not values.get("track"):
        if faulty.isdisjoint(("lines", "track")) and ("lines",) not in found.damaged:
            mend = "List at least one under 'lines', or draw a 'track'"
            found.add(("lines",), "the scenario has no lines", mend)
        found.unread.add(Line)
    scenario = reader.build(Scenario, values, (), faulty)
    if scenario is not None:
        if changes:
            found.raise_any()  # a record that was left out would make a sound path look wrong
            scenario = changed(with_ids(scenario), changes, reader)
        scenario = with_library(with_ids(scenario))
        check_meaning(scenario, found)
    found.raise_any()
    assert scenario is not None
    return scenario
