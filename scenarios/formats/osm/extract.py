"""The railway things of a map, read without holding the rest of it in memory."""

from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from infrastructure.base.errors import InputError, Problem
from scenarios.formats.layout_completion.ground import LonLat
from scenarios.formats.layout_completion.railways import RAILWAYS
from scenarios.formats.xml_file import scan_xml
from scenarios.limits import FILE_BYTES, MAP_POINTS, check_size, read_pieces

Tags = dict[str, str]

_KEYS = ("railway", "public_transport")
_AREAS = ("platform", "platform_edge", "station", "halt")


class Way(NamedTuple):
    id: int
    nodes: list[int]
    tags: Tags


@dataclass
class Extract:
    """A map that is cut from a larger one names nodes that are not among its `places`."""

    tracks: dict[int, Way] = field(default_factory=dict)
    areas: dict[int, Way] = field(default_factory=dict)  # platforms and stations
    places: dict[int, LonLat] = field(default_factory=dict)
    tags: dict[int, Tags] = field(default_factory=dict)  # of the nodes that concern railways

    def add_way(self, way: Way) -> bool:
        """Whether it is kept."""
        if way.tags.get("railway") in RAILWAYS:
            self.tracks[way.id] = way
        elif any(way.tags.get(key) in _AREAS for key in _KEYS):
            self.areas[way.id] = way
        else:
            return False
        return True

    def add_place(self, node: int, lon: float, lat: float, where: Path) -> None:
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise ValueError(f"{lon:g}, {lat:g} is no longitude and latitude")
        self.places[node] = lon, lat
        if len(self.places) > MAP_POINTS:
            mend = "Cut out a smaller area"
            check_size(len(self.places), MAP_POINTS, "points on railways", str(where), mend)


def is_pbf(opening: bytes) -> bool:
    return b"OSMHeader" in opening[:32]


def read_pbf(path: Path, extract: Extract) -> None:
    import osmium  # only this format needs it

    next(read_pieces(path, str(path), FILE_BYTES))
    # An absolute path, since osmium takes some names for addresses or for standard input.
    file = osmium.io.File(str(path.resolve()), "pbf")
    things = osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    try:
        for thing in things.with_filter(osmium.filter.KeyFilter(*_KEYS)):
            if isinstance(thing, osmium.osm.Node) and thing.location.valid():
                extract.tags[thing.id] = dict(thing.tags)
                extract.add_place(thing.id, thing.lon, thing.lat, path)
            elif isinstance(thing, osmium.osm.Way):
                way = Way(thing.id, [node.ref for node in thing.nodes], dict(thing.tags))
                for node in thing.nodes if extract.add_way(way) else ():
                    if node.location.valid():
                        extract.add_place(node.ref, node.lon, node.lat, path)
    except (RuntimeError, UnicodeError) as error:
        what = f"this PBF file cannot be read ({error})"
        raise InputError(Problem(str(path), what, "Fetch it or save it again")) from None


def read_osm(path: Path, extract: Extract) -> None:
    """It takes two passes, since only the ways say which nodes are wanted."""
    _Ways(path, extract).scan()
    ways = (*extract.tracks.values(), *extract.areas.values())
    _read_places(path, extract, {node for way in ways for node in way.nodes} | extract.tags.keys())


class _Ways:
    def __init__(self, path: Path, extract: Extract) -> None:
        self.path, self.extract = path, extract
        self.thing: Way | None = None  # the node or way that is being read
        self.inline: list[tuple[int, float, float]] = []  # places, as Overpass may write them

    def scan(self) -> None:
        scan_xml(self.path, self.start, self.end)

    def start(self, tag: str, given: dict[str, str]) -> None:
        if tag in ("node", "way"):
            gone = given.get("action") == "delete" or given.get("visible") == "false"
            self.thing, self.inline = None if gone else Way(int(given["id"]), [], {}), []
        elif self.thing and tag == "tag":
            self.thing.tags[given["k"]] = given["v"]
        elif self.thing and tag == "nd":
            self.thing.nodes.append(int(given["ref"]))
            if "lon" in given:
                self.inline.append((int(given["ref"]), float(given["lon"]), float(given["lat"])))

    def end(self, tag: str) -> None:
        if self.thing and tag in ("node", "way"):
            thing, self.thing = self.thing, None
            if tag == "node" and any(key in thing.tags for key in _KEYS):
                self.extract.tags[thing.id] = thing.tags
            elif tag == "way" and self.extract.add_way(thing):
                for node, lon, lat in self.inline:
                    if abs(lon) <= 180 and abs(lat) <= 90:
                        self.extract.add_place(node, lon, lat, self.path)


def _read_places(path: Path, extract: Extract, wanted: Collection[int]) -> None:
    def start(tag: str, given: dict[str, str]) -> None:
        if tag == "node" and (node := int(given["id"])) in wanted:
            extract.add_place(node, float(given["lon"]), float(given["lat"]), path)

    scan_xml(path, start, lambda tag: None)
