"""OuDia in the table of readers."""

from collections.abc import Sequence
from pathlib import Path

from scenarios.formats.oudia.document import is_oudia
from scenarios.formats.oudia.draft import read_oudia
from scenarios.formats.parts import Draft, Options, Parts


def recognises(path: Path, opening: bytes) -> bool:
    return is_oudia(path)


def read(paths: Sequence[Path], options: Options) -> Parts:
    table = None if options.distances is None else Path(options.distances)
    draft = Draft(*read_oudia(paths[0], options.timetable, table), whole=True)
    return Parts(timetable=lambda layout, vehicles: draft)
