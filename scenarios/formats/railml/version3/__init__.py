"""The infrastructure of railML 3.1 and 3.2.

The track is a graph of net elements at several levels of detail, of which `topology` takes the
finest. Everything else names its place on those, which `locations` resolves. `equipment` reads the
signals, limits and platforms, and `routes` those that the interlocking lists.
"""

from scenarios.formats.parts import Layout
from scenarios.formats.railml.document import Document
from scenarios.formats.railml.finishing import finished
from scenarios.formats.railml.version3.equipment import equip
from scenarios.formats.railml.version3.routes import add_routes
from scenarios.formats.railml.version3.stations import add_stations
from scenarios.formats.railml.version3.topology import located_rails, switches_of

_UNIQUE = (
    "netElement", "netRelation", "bufferStop", "border", "switchIS", "crossing", "signalIS",
    "trainDetectionElement", "operationalPoint", "platform", "platformEdge", "speedSection",
    "stoppingPlace", "track", "signalIL", "route",
)  # fmt: skip
_IGNORED = {
    "levelCrossingIS": "level crossings",
    "derailerIS": "derailers",
    "electrificationSection": "electrified sections",
    "tvdSection": "detection sections, which follow from the detectors",
    "overlap": "overlaps",
    "timetable": "timetables",
    "rollingstock": "sets of rolling stock",
}


def read(document: Document) -> Layout:
    document.refuse_repeated_ids(_UNIQUE)
    locations = located_rails(document)
    equip(locations)
    add_stations(locations)
    add_routes(locations.rails)
    if locations.lost:
        document.notes.append(locations.note())
    found = [
        f"{name} ({len(own):,})" for tag, name in _IGNORED.items() if (own := document.all(tag))
    ]
    if found:
        document.notes.append(f"These are in the file but are not read: {'; '.join(found)}.")
    counts = {"routes": len(document.defined("route"))}
    if switches := switches_of(document):
        counts["switches"] = len(switches)
    return finished(locations.rails, document.files[0][0].stem, counts)
