"""Our own additions to railML 2, for what the standard has no element for.

They are in a namespace of their own, at the places that the schema leaves open, so that other tools
pass over them. Namespaces are dropped in reading, so none has the name of a standard attribute.

- `key` is a record's id, where that cannot be an XML id or is taken.
- `exactPos` and the like hold a figure that the schema would round, or that lies off its track.
- `more` holds other keys of a record, in JSON.
- The element `scenario` holds whole keys of the scenario, such as `signalling`, in JSON.

Where the tracks that are written for `lines` would give other times, `scenario` also has the keys
as they were, under `as_lines`. They are used only while the rest of the file is unchanged.
"""

import hashlib
import json
from typing import Any
from xml.etree.ElementTree import Element

from scenarios.formats.railml.document import Document

NAMESPACE = "urn:railmicro:railml:1"
PREFIX = "rm:"
NOT_CARRIED = ("gate_records",)  # they may be millions, and are about people
IN_THE_STANDARD = ("format", "name", "rolling_stock", "track", "timetable", "services")


def key_of(element: Element) -> str:
    return element.get("key") or element.get("id", "")


def digest(root: Element) -> str:
    """Of all the file's elements and attributes, however they are laid out and prefixed."""
    found = hashlib.sha256()
    for element in root.iter():
        pairs = ((key.rpartition(":")[2], v) for key, v in element.items() if key[:5] != "xmlns")
        found.update(json.dumps([element.tag.rpartition(":")[2], sorted(pairs)]).encode())
    return found.hexdigest()


def more(document: Document, element: Element) -> dict[str, Any]:
    return _parsed(document, element, element.get("more"))


def scenario_keys(document: Document) -> dict[str, Any] | None:
    """None if the files were not written by us."""
    ours = (e for e in document.all("scenario") if e.get("writer") == "railmicro")
    return next((_parsed(document, element, element.text) for element in ours), None)


def _parsed(document: Document, element: Element, text: str | None) -> dict[str, Any]:
    try:
        if isinstance(keys := json.loads(text or "{}"), dict):
            return keys
    except (ValueError, RecursionError):
        pass
    what = f"the railmicro extension of this {element.tag} is damaged"
    document.refuse(element, what, "Delete it, or export the file again")
