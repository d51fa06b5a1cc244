"""Timetables and results as other programs' files: GTFS, OuDia, railML or an Excel workbook.

`export` chooses the format and the times: as planned, simulated or predicted. `times` converts
between a result and a timetable, `sheets` writes workbooks, and `scenarios.formats` the rest.
"""

import datetime
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from scenarios.files import repair, staged
from scenarios.formats.gtfs.days import parse_day
from scenarios.formats.gtfs.publisher import Publisher, publisher_of
from scenarios.reading.load import FILE_NAME
from scenarios.reading.source import Source
from scenarios.schema import Scenario
from scenarios.spelling import refuse_unknown
from simulator.output.exporting.sheets import write_result
from simulator.output.exporting.times import as_operated, as_planned
from simulator.output.saving import SUMMARY, load_result
from simulator.results import Result
from simulator.timetabling import load_timetabled

_FILES = {
    "gtfs": "gtfs.zip",
    "oudia": "timetable.oud",
    "railml": "scenario.railml",
    "xlsx": "results.xlsx",
}
_FORMATS = {Path(file).suffix: name for name, file in _FILES.items()}
_FORMATS |= {".oud2": "oudia", ".xml": "railml"}
_TIMES = ("planned", "simulated", "predicted")


def export(
    source: Source | Result,
    path: str | Path,
    *,
    format: str | None = None,
    times: str | None = None,
    seed: int = 0,
    overwrite: bool = False,
    start: str | datetime.date | None = None,
    end: str | datetime.date | None = None,
    timezone: str | None = None,
    url: str | None = None,
    mode: str | None = None,
) -> Result:
    """Write a scenario's timetable, or a result, as one GTFS, OuDia, railML or XLSX file.

    `format` is by default that of the suffix of `path`. A scenario's `times` are planned, or else
    simulated or predicted with `seed`. `start`, `end`, `timezone`, `url` and `mode` are for GTFS.
    The summary has the `file`, and `notes` on what was invented or left out.
    """
    format, file = _target(Path(os.path.expanduser(path)), format)
    refuse_unknown("times", times or "planned", _TIMES)
    feed = {"start": start, "end": end, "timezone": timezone, "url": url, "mode": mode}
    if format != "gtfs" and (given := [name for name in feed if feed[name] is not None]):
        raise InputError(
            Problem(argument(n), "this is for GTFS only", "Leave it out") for n in given
        )
    publisher = publisher_of(
        parse_day(start, argument("start")), parse_day(end, argument("end")), timezone, url, mode
    )
    if os.path.lexists(file) and not overwrite:  # now, rather than after a long run
        mend = f"Choose another name, or give {mention('overwrite', True)} to replace it"
        raise InputError(Problem(str(file), "this file exists already", mend))
    content = _content(source, format, times, seed)
    write = _writer(content, format, publisher)
    with staged(file.parent, overwrite=overwrite) as new:
        notes = write(new / file.name)
    return Result("export", {"file": str(file), "file_format": format, "notes": notes}, {})


def _target(path: Path, format: str | None) -> tuple[str, Path]:
    """The format, and the file to write. In a folder, the file takes the format's default name."""
    folder = os.path.isdir(path) or not path.suffix
    implied = None if folder else _FORMATS.get(path.suffix.lower())
    if (format := format or implied) is None:
        mend = f"End it with .zip, .oud, .railml or .xlsx, or give {mention('format', *_FILES)}"
        raise InputError(Problem(str(path), "this name does not show the format", mend))
    refuse_unknown("format", format, _FILES)
    if not folder and implied != format:
        mend = f"End it with {Path(_FILES[format]).suffix}"
        raise InputError(Problem(str(path), f"this is not a name for the format {format}", mend))
    return format, path / _FILES[format] if folder else path


def _content(
    source: Source | Result, format: str, times: str | None, seed: int
) -> Scenario | Result:
    if isinstance(source, str | Path):
        folder = Path(os.path.expanduser(source))
        repair(folder)
        if os.path.isfile(folder / SUMMARY):
            if not os.path.isfile(folder / FILE_NAME):
                source = load_result(folder)
            elif format == "xlsx" and not times and (saved := load_result(folder)).tables:
                source = saved
    if isinstance(source, Result):
        if times:
            what = "a result has its own times"
            raise InputError(
                Problem(argument("times"), what, "Leave it out, or export the scenario")
            )
        return source
    if times == "simulated":
        from simulator.studies.run import run

        return run(source, seed=seed)
    if times == "predicted":
        from simulator.studies.predict import predict

        return predict(source, seed=seed)
    return load_timetabled(source)


def _writer(
    content: Scenario | Result, format: str, publisher: Publisher
) -> Callable[[Path], list[str]]:
    if format == "xlsx":
        return partial(
            write_result, content if isinstance(content, Result) else as_planned(content)
        )
    scenario = as_operated(content) if isinstance(content, Result) else content
    if format == "oudia":
        from scenarios.formats.oudia import write_oudia

        return partial(write_oudia, scenario)
    if format == "railml":
        from simulator.output.exporting.railml import write_as_railml

        return partial(write_as_railml, scenario)
    from scenarios.formats.gtfs.writer import write_gtfs

    return partial(write_gtfs, scenario, publisher=publisher)
