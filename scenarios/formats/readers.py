"""The table of the formats that `import` reads, each known by its content.

To add a format, write a module with two functions, and give it a row in `READERS`:

- `recognises(path, opening)` says whether a file or folder is in the format. `opening` is the
  file's first bytes, which are none for a folder.
- `read(paths, options)` is given all the files that are, and returns their `Parts`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.gtfs import reader as gtfs
from scenarios.formats.osm import reader as osm
from scenarios.formats.oudia import reader as oudia
from scenarios.formats.parts import Options, Parts
from scenarios.formats.railjson import reader as railjson
from scenarios.formats.railml import reader as railml
from scenarios.formats.single_run import reader as railtoolkit
from scenarios.limits import read_opening


@dataclass(frozen=True)
class Reader:
    title: str  # as in "--date does not apply to an OuDia file"
    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Sequence[Path], Options], Parts]
    options: tuple[str, ...] = ()  # those of `Options` that apply
    several: bool = False  # whether one import may have several files of it


READERS = (
    Reader("an OuDia file", oudia.recognises, oudia.read, ("timetable", "distances")),
    Reader("a railtoolkit train", railtoolkit.recognises, railtoolkit.read, several=True),
    Reader("RailJSON", railjson.recognises, railjson.read, several=True),
    Reader("railML", railml.recognises, railml.read, ("date",), several=True),
    Reader("a GTFS feed", gtfs.recognises, gtfs.read, ("date", "routes", "exclude_trips")),
    Reader("an OpenStreetMap file", osm.recognises, osm.read, ("railways", "side"), several=True),
)


def reader_of(path: Path) -> Reader:
    if not path.exists():
        raise InputError(Problem(str(path), "there is no such file or folder", "Check its name"))
    opening = b"" if path.is_dir() else read_opening(path, str(path))
    for reader in READERS:
        if reader.recognises(path, opening):
            return reader
    *others, last = (reader.title for reader in READERS)
    what = "this is not a timetable in a known format, nor a layout or a vehicle"
    mend = f"Give {', '.join(others)} or {last}. A feed is a zip or folder with stop_times.txt"
    raise InputError(Problem(str(path), what, mend))
