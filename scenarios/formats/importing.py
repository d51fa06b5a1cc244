"""Import files that were made elsewhere: any mix of a timetable, a layout and vehicles.

`readers` knows each file by its content, and gives its parts. With a layout, the timetable is put
on that track. Without one, the timetable's own lines are used. Either way `completion` supplies
what is still missing.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from infrastructure.base.arguments import mention
from infrastructure.base.errors import InputError, Problem
from infrastructure.track.routes import counts_of
from scenarios.convert.track import graph_of
from scenarios.formats.completion import complete
from scenarios.formats.completion.mending import TrialRun
from scenarios.formats.completion.vehicles import with_usual_figures
from scenarios.formats.layout_completion import complete_layout
from scenarios.formats.parts import Draft, Layout, Options, Parts
from scenarios.formats.readers import READERS, Reader, reader_of
from scenarios.reading.load import load_scenario
from scenarios.schema import Scenario


@dataclass(frozen=True)
class Imported:
    """`figures` are those of the files, apart from what was supplied."""

    scenario: Scenario
    figures: Mapping[str, object]


def import_files(
    paths: Sequence[Path], options: Options, trial_run: TrialRun | None = None
) -> Imported:
    """The work of `railmicro.import_files`.

    `trial_run` runs a plan, so that the delays caused by what is supplied can be mended.
    """
    try:
        return _imported(_read(paths, options), trial_run)
    except ValidationError as error:  # a figure that its reader let pass, but no record can hold
        fault = error.errors()[0]
        key = " ".join(map(str, fault["loc"]))
        what = f"a figure makes the {key} of a {error.title} {str(fault['input'])[:40]}"
        mend = f"Check the units. {fault['msg'].replace('Input', 'It', 1)}"
        raise InputError(Problem(", ".join(map(str, paths)), what, mend)) from None


def _imported(parts: Parts, trial_run: TrialRun | None) -> Imported:
    layout, notes = parts.layout, list(parts.notes)
    supplied: list[str] = []
    vehicles = tuple(with_usual_figures(stock, supplied) for stock in parts.vehicles)
    figures: dict[str, object] = {}
    if layout:
        figures |= {**counts_of(graph_of(_checked(layout))), **layout.counts}
    draft = parts.timetable(layout, vehicles) if parts.timetable else Draft(Scenario())
    own = draft.scenario
    notes += [] if draft.complete else supplied
    stock = {each.id: each for each in (*vehicles, *own.rolling_stock)}
    update = {"rolling_stock": tuple(stock.values()), "assumptions": (*notes, *own.assumptions)}
    own = own.model_copy(update={key: value for key, value in update.items() if value})
    if draft.complete:
        scenario = own.model_copy(update={"rolling_stock": tuple(parts.vehicles)})
    elif layout:
        scenario = complete_layout(layout, replace(draft, scenario=own), trial_run)
    else:
        scenario = complete(own, draft.modes, whole=draft.whole, trial_run=trial_run)
    return Imported(load_scenario(scenario), {**figures, **draft.figures})


def import_timetable(source: str | Path, **options: Any) -> Scenario:
    """The scenario from one file, with no trial run. `options` are the fields of `Options`."""
    return import_files([Path(source)], Options(**options)).scenario


def _read(paths: Sequence[Path], options: Options) -> Parts:
    """The parts of all the files, among which there is at most one layout and one timetable."""
    if not paths:
        raise InputError(Problem("import", "no file is named", "Name a timetable or a layout"))
    files: dict[Reader, list[Path]] = {}
    for path in dict.fromkeys(paths):
        files.setdefault(reader_of(path), []).append(path)
    _refuse_other_options(files, options)
    for reader, own in files.items():
        if len(own) > 1 and not reader.several:
            what = f"this is {reader.title}, and so is {own[0]}"
            raise InputError(Problem(str(own[1]), what, "Import one at a time"))
    read: list[tuple[Path, Parts]] = []
    for reader in sorted(files, key=READERS.index):
        modes = [mode for _, parts in read for mode in parts.modes]
        read.append((files[reader][0], reader.read(files[reader], replace(options, modes=modes))))
    for part in ("layout", "timetable"):
        if len(having := [path for path, parts in read if getattr(parts, part)]) > 1:
            what = f"this has a {part}, and so has {having[0]}"
            raise InputError(Problem(str(having[1]), what, f"Import one {part} at a time"))
    whole = Parts(
        next((parts.layout for _, parts in read if parts.layout), None),
        [stock for _, parts in read for stock in parts.vehicles],
        next((parts.timetable for _, parts in read if parts.timetable), None),
        [note for _, parts in read for note in parts.notes],
    )
    if not whole.layout and not whole.timetable:
        what = "there is no timetable or layout" + (", only vehicles" if whole.vehicles else "")
        raise InputError(Problem(str(paths[0]), what, "Name one too, in the same command"))
    return whole


def _refuse_other_options(files: Mapping[Reader, Sequence[Path]], options: Options) -> None:
    taken = {name for reader in files for name in reader.options}
    for name in (field.name for field in fields(options)):
        if getattr(options, name) not in (None, (), []) and name not in taken:
            what = f"{mention(name)} does not apply to {' or '.join(r.title for r in files)}"
            raise InputError(Problem(str(next(iter(files.values()))[0]), what, "Leave it out"))


def _checked(layout: Layout) -> Scenario:
    """The layout alone as a scenario. Its faults are told under the name of its file."""
    try:
        return load_scenario(Scenario(track=layout.track.model_copy(update={"geometry": ()})))
    except InputError as error:
        problems = (replace(problem, where=layout.source) for problem in error.problems)
        raise InputError(problems) from None
