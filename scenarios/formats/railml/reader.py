"""railML in the table of readers. The files of one import may be of both versions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.parts import Options, Parts
from scenarios.formats.railml.document import Document
from scenarios.formats.xml_file import read_xml, root_name

_ROOTS = ("railml", "infrastructure", "timetable", "rollingstock")


def recognises(path: Path, opening: bytes) -> bool:
    return root_name(opening).lower() in _ROOTS


def read(paths: Sequence[Path], options: Options) -> Parts:
    from scenarios.formats.railml import version2, version3  # no other import needs them

    files = [(path, read_xml(path)) for path in paths]
    newer = Document([file for file in files if _is_version3(file[1])])
    older = Document([file for file in files if not _is_version3(file[1])])
    names = {path.name for path in paths}
    older.refuse_any(
        (each, f"this includes {each.get('href')!r}, which is never fetched", "Name that file too")
        for each in older.all("include")
        if each.get("href") and Path(each.attrib["href"]).name not in names
    )
    parts = version2.read(older, options) if older.files else Parts()
    if newer.files:
        if parts.layout:
            what = f"this has a layout, and so has {parts.layout.source}"
            raise InputError(Problem(str(newer.files[0][0]), what, "Import one layout at a time"))
        parts = replace(parts, layout=version3.read(newer))
    return replace(parts, notes=[*older.notes, *newer.notes])


def _is_version3(root: Element) -> bool:
    return root.get("version", "").startswith("3") or root.find(".//netElement") is not None
