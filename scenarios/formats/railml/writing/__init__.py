"""A scenario as one file of railML 2.4.

`tracks` and `lineside` write the infrastructure, `stock` the vehicles and `timetable` the trains,
each in the standard's own elements. The rest of the scenario goes in our extension.
"""

import json
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from scenarios.formats.railml import extension
from scenarios.formats.railml.writing.lineside import Lineside
from scenarios.formats.railml.writing.stock import add_stock
from scenarios.formats.railml.writing.timetable import add_ocps, add_timetable
from scenarios.formats.railml.writing.tracks import Tracks
from scenarios.formats.railml.writing.tree import Ids, add, keys_of
from scenarios.schema import Scenario

_NAMESPACES = {
    "xmlns": "https://www.railml.org/schemas/2018",
    "xmlns:dc": "http://purl.org/dc/elements/1.1/",
    "xmlns:rm": extension.NAMESPACE,
}


def write_railml(scenario: Scenario, path: Path, as_lines: Scenario | None = None) -> list[str]:
    """Returns notes on what other tools will not find. Only a `track` is written as tracks.

    `as_lines` is the scenario from which this one was laid out, if it is to be kept as well.
    """
    ids = Ids()
    root = ElementTree.Element("railml", {**_NAMESPACES, "version": "2.4"})
    metadata = add(root, "metadata")
    for tag, text in (("format", "2.4"), ("source", "railmicro"), ("title", scenario.name)):
        add(metadata, f"dc:{tag}", text=text)
    infrastructure = add(root, "infrastructure", id=ids.new("infrastructure"))
    keys = _other_keys(scenario)
    ours = add(infrastructure, "rm:scenario", writer="railmicro")
    tracks = Tracks(infrastructure, scenario, ids) if scenario.track else None
    add_ocps(infrastructure, scenario, tracks, ids)
    profiles = Lineside(tracks, scenario).write(infrastructure) if tracks else {}
    add_stock(root, scenario, ids)
    add_timetable(root, scenario, tracks, profiles, ids)
    kept: dict[str, Any] = {}
    if as_lines:
        changed = {k for k, v in as_lines if v != getattr(scenario, k)} - {"track"}
        own = as_lines.model_dump(mode="json", by_alias=True, include=changed, exclude_unset=True)
        kept = {"as_lines": dict.fromkeys(sorted(changed)) | own, "digest": extension.digest(root)}
    ours.text = json.dumps(keys | kept)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)
    names = [*keys.keys() - {"assumptions", "track"}, *keys.get("track", ())]
    notes = []
    if names:
        notes.append(f"Only railmicro reads these, from its extension: {', '.join(sorted(names))}.")
    if lost := [key for key in extension.NOT_CARRIED if _is_given(scenario, key)]:
        notes.append(f"These are left out: {', '.join(lost)}.")
    return notes


def _is_given(scenario: Scenario, key: str) -> bool:
    return bool(getattr(scenario, key) != Scenario.model_fields[key].default)


def _other_keys(scenario: Scenario) -> dict[str, Any]:
    barred = (*extension.IN_THE_STANDARD, *extension.NOT_CARRIED)
    own = {key for key in Scenario.model_fields if key not in barred and _is_given(scenario, key)}
    keys = scenario.model_dump(mode="json", by_alias=True, include=own, exclude_unset=True)
    if track := scenario.track:
        lists = {
            "routes": [keys_of(route) for route in track.routes],
            "speed_limits": [keys_of(limit) for limit in track.speed_limits if limit.routes],
        }
        keys |= {"track": held} if (held := {k: v for k, v in lists.items() if v}) else {}
    return keys
