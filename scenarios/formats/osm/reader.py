"""OpenStreetMap in the table of readers. Several files are read as one map."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from infrastructure.base.arguments import argument, mention
from infrastructure.base.errors import InputError, Problem
from scenarios.formats.completion.modes import TRAM
from scenarios.formats.layout_completion.railways import RAILWAYS
from scenarios.formats.osm.chains import chains_of
from scenarios.formats.osm.extract import Extract, is_pbf, read_osm, read_pbf
from scenarios.formats.osm.layout import layout_of
from scenarios.formats.parts import Options, Parts
from scenarios.formats.xml_file import root_name
from scenarios.limits import read_opening


def recognises(path: Path, opening: bytes) -> bool:
    return is_pbf(opening) or root_name(opening) == "osm"


def read(paths: Sequence[Path], options: Options) -> Parts:
    if options.side not in (None, "left", "right"):
        what = f"{options.side!r} is not a side"
        raise InputError(Problem(argument("side"), what, "Write left or right"))
    for kind in (kind for kind in options.railways if kind not in RAILWAYS):
        what, mend = f"{kind!r} is not a kind of railway", f"Choose from {', '.join(RAILWAYS)}"
        raise InputError(Problem(argument("railways"), what, mend))
    extract, notes = Extract(), list[str]()
    for path in paths:
        (read_pbf if is_pbf(read_opening(path, str(path))) else read_osm)(path, extract)
    mapped = {way.tags["railway"] for way in extract.tracks.values()}
    kinds = options.railways or _usual_kinds(mapped, options, notes)
    ways = [way for way in extract.tracks.values() if way.tags["railway"] in kinds]
    if not (chains := chains_of(extract, ways)):
        what = f"the map has no track tagged railway={' or '.join(kinds or RAILWAYS)}"
        what = "the map lacks the nodes of its railways" if ways else what
        raise InputError(Problem(str(paths[0]), what, "Export the railways with their nodes"))
    layout = layout_of(extract, chains, str(paths[0]), options.side, notes)
    return Parts(replace(layout, name=paths[0].name.partition(".")[0]), notes=notes)


def _usual_kinds(mapped: set[str], options: Options, notes: list[str]) -> Collection[str]:
    """Tramways are read only if there is nothing else, or the timetable has trams."""
    if "tram" not in mapped or len(mapped) == 1 or TRAM in options.modes:
        return mapped
    notes.append(f"Tramways are left out. To read them, use {mention('railways', 'tram')}.")
    return mapped - {"tram"}
