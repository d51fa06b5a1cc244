"""railML 2.0 to 2.5: infrastructure, rolling stock and a timetable, in one file or several.

`topology` joins the tracks, and `equipment` and `platforms` put things on them. `stock` reads the
formations. `days` and `trains` find one day's trains, which `timetable` puts on the track, or on
`lines` if the files have no track to run on.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element

from infrastructure.base.arguments import argument
from scenarios.formats.completion.modes import RAIL
from scenarios.formats.gtfs.days import parse_day
from scenarios.formats.parts import Draft, Layout, Options, Parts
from scenarios.formats.railml import extension
from scenarios.formats.railml.document import Document
from scenarios.formats.railml.finishing import finished
from scenarios.formats.railml.rails import Rails
from scenarios.formats.railml.version2.equipment import equip
from scenarios.formats.railml.version2.platforms import Stations, add_stations
from scenarios.formats.railml.version2.stock import vehicles_of
from scenarios.formats.railml.version2.timetable import Timetable
from scenarios.formats.railml.version2.topology import SLIPS, devices_of, rails_of
from scenarios.formats.railml.version2.trains import Train, trains_of
from scenarios.schema import Scenario
from scenarios.schema.stock import RollingStock
from scenarios.schema.track import TrackLayout

_UNIQUE = (
    "track", "trackBegin", "trackEnd", "connection", "openEnd", "bufferStop", "switch",
    "crossing", "crossSection", "signal", "trainDetector", "trackCircuitBorder", "platformEdge",
    "stopPost", "speedChange", "trainPart", "train",
)  # fmt: skip
_TEXTS = {"name", "assumptions"}
_IN_EACH_FILE = ("ocp", "vehicle", "formation", "operatingPeriod", "speedProfile")
_IGNORED = {
    "tunnel": "tunnels",
    "levelCrossing": "level crossings",
    "derailer": "derailers",
    "balise": "balises",
    "electrificationChange": "changes of electrification",
    "route": "routes",
    "state": "states of availability",
}


def read(document: Document, options: Options) -> Parts:
    document.refuse_repeated_ids(_UNIQUE, _IN_EACH_FILE)
    ours = extension.scenario_keys(document)
    base = _base(document, ours)
    if ours and isinstance(lines := ours.get("as_lines"), dict):
        if len(document.files) == 1 and ours.get("digest") == extension.digest(
            document.files[0][1]
        ):
            draft = Draft(_base(document, ours, lines), complete=True)
            return Parts(None, list(vehicles_of(document)), lambda layout, vehicles: draft)
        document.notes.append("The file is not as it was exported, so its tracks are used.")
    day = parse_day(options.date, argument("date"))
    trains = trains_of(document, day) if document.defined("trainPart") else []
    tracks = [track for own in document.all("tracks") for track in own.iterfind("track")]
    if trains and ours is None and tracks and not _can_carry(tracks, trains):
        document.notes.append("The tracks have no points or signals, so they give only distances.")
        tracks = []
    own = _infrastructure(document, tracks, ours) if tracks else None
    document.notes += _ignored(document)
    said = len(document.notes)

    def timetable(layout: Layout | None, vehicles: Sequence[RollingStock]) -> Draft:
        if not trains:
            return Draft(base.model_copy(update={"track": own and own[0].track}), complete=True)
        all_ours = ours is not None and all(train.parts[0].get("key") for train in trains)
        table = Timetable(document, trains, base)
        if own:
            draft = table.on_own_layout(*own, whole=all_ours)
        elif layout:
            draft = table.on_other_layout()
        else:
            draft = table.on_our_lines() if base.lines and all_ours else table.on_lines()
        assumptions = (*base.assumptions, *document.notes[said:])
        scenario = draft.scenario.model_copy(update={"assumptions": assumptions})
        return replace(draft, scenario=scenario)

    # Our own files are whole scenarios, unless they are to take another file's timetable.
    has_timetable = trains or (ours is not None and (base.lines or base.model_fields_set - _TEXTS))
    vehicles = list(vehicles_of(document))
    layout = own[0] if own else None
    if layout and not has_timetable:
        layout = replace(layout, name=base.name)
    return Parts(
        layout, vehicles, timetable if has_timetable else None, modes=[RAIL] * bool(trains)
    )


def _base(
    document: Document, ours: Mapping[str, Any] | None, lines: Mapping[str, Any] | None = None
) -> Scenario:
    """The scenario's name, and the keys that our own extension has."""
    titles = [title.text for title in document.all("title")]
    titles += [each.get("name") for each in document.all("timetable")]
    name = next((t.strip() for t in titles if t and t.strip()), document.files[0][0].stem)
    barred = (*extension.IN_THE_STANDARD, *extension.NOT_CARRIED, "as_lines", "digest")
    keys = {key: value for key, value in (ours or {}).items() if key not in barred}
    keys |= {k: v for k, v in (lines or {}).items() if k == "timetable" or k not in barred}
    if not keys:
        return Scenario(name=name)
    base = document.record(Scenario, element := document.all("scenario")[0], name=name, **keys)
    if any(matrix.file or matrix.codes for matrix in base.demand_matrices):
        document.refuse(element, "this names another file, and none is read", "Delete it")
    return base


def _can_carry(tracks: Sequence[Element], trains: Sequence[Train]) -> bool:
    """Whether the tracks are real ones, rather than each standing for a whole line.

    With no points or signals they are, if each train has one to run along, and each direction too.
    """
    if any(devices_of(t) or t.find("ocsElements/signals/signal") is not None for t in tracks):
        return True
    sections = [{each.get("ocpRef") for each in track.iter("crossSection")} for track in tracks]
    runs = {tuple(visit.ocp for visit in train.visits) for train in trains}
    hops = {hop for run in runs for hop in pairwise(run)}
    opposed = any(hop[::-1] in hops for hop in hops)
    return all(sum(own.issuperset(run) for own in sections) > opposed for run in runs)


def _infrastructure(
    document: Document, tracks: Sequence[Element], ours: Mapping[str, Any] | None
) -> tuple[Layout, Rails, Stations]:
    rails = rails_of(document, tracks)
    if not rails.strands:
        document.refuse(tracks[0], "no track has any length", "Give each trackEnd its pos")
    said = len(document.notes)
    equip(rails)
    stations = add_stations(rails)
    if ours is not None:
        del document.notes[said:]
        if isinstance(more := ours.get("track"), dict):
            keys = {key: more.get(key) for key in ("routes", "speed_limits")}
            extra = document.record(TrackLayout, document.all("scenario")[0], edges=(), **keys)
            rails.rows["routes"] += extra.routes
            rails.rows["speed_limits"] += extra.speed_limits
    devices = [device for track in tracks for device in devices_of(track)]
    switches = sum(each.tag == "switch" or each.get("type") in SLIPS for each in devices)
    counts = {"switches": switches} if ours is None else {}
    return finished(rails, "", counts, whole=ours is not None), rails, stations


def _ignored(document: Document) -> list[str]:
    found = [
        f"{name} ({len(own):,})" for tag, name in _IGNORED.items() if (own := document.all(tag))
    ]
    return [f"These are in the file but are not read: {', '.join(found)}."] if found else []
