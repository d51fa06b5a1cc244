"""The operational points of railML 3, with their platforms and stopping places.

A platform belongs to the point that owns it, or else to one that lies beside it. One that belongs
to none is a station of its own. A point with no platform is a place to stop on each of its tracks.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from scenarios.formats.completion.notes import named
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.railml.document import Document
from scenarios.formats.railml.rails import Strand, tidy
from scenarios.formats.railml.version3.locations import Locations, name_of
from scenarios.schema.track import TrackPlatform, TrackStation

_BESIDE_M = 400.0


@dataclass
class _Site:
    element: Element
    strand: Strand
    middle: float
    length: float | None = None
    stops: dict[str, float] = field(default_factory=dict)

    def is_beside(self, strand: Strand, at: float) -> bool:
        return strand is self.strand and abs(at - self.middle) <= _BESIDE_M


def add_stations(locations: Locations) -> None:
    rails, document = locations.rails, locations.document
    points = list(document.defined("operationalPoint").values())
    spots = {point: locations.spots(point) for point in points}
    owners = _owners(document, points)
    sites: dict[Element, list[_Site]] = defaultdict(list)
    for site in _platforms(locations):
        near = (p for p in points if any(site.is_beside(*spot[:2]) for spot in spots[p]))
        owner = owners.get(site.element.get("id", ""))
        own = sites[next(near, site.element) if owner is None else owner]
        if not any(other.is_beside(site.strand, site.middle) for other in own):
            own.append(site)  # a track with a platform on each side has one place to stop
    bare = [point for point in points if point not in sites and spots[point]]
    for point in bare:
        running = [s for s in spots[point] if s.strand.length > 0]
        sites[point] = [_Site(point, spot.strand, spot.at) for spot in running or spots[point]]
    locations.lost += [point.attrib["id"] for point in points if point not in sites]
    _add_stopping_places(locations, [site for own in sites.values() for site in own])
    for point, own in sites.items():
        station, taken = document.text(point, "id"), set[str]()
        rails.add("stations", TrackStation, point, id=station, name=name_of(point))
        for n, site in enumerate(own, start=1):
            id_ = unused((site.element is not point and name_of(site.element)) or str(n), taken)
            keys = {"length_m": site.length, **site.strand.place(site.middle), **site.stops}
            rails.add("platforms", TrackPlatform, site.element, station=station, id=id_, **keys)
            rails.sources[station, id_] = site.element
    if bare:
        names = named(name_of(point) or point.attrib["id"] for point in bare)
        document.notes.append(f"With no platform, trains of any length stop at {names}.")


def _owners(document: Document, points: Sequence[Element]) -> dict[str, Element]:
    """The point that each platform and platform edge belongs to, by id."""
    owners = {own.get("ref", ""): p for p in points for own in p.iterfind("opEquipment/*")}
    for platform in document.all("platform", "platformEdge"):
        id_ = platform.get("id", "")
        parent = platform.get("belongsToPlatform") or platform.get("belongsToParent")
        if parent in owners:
            owners.setdefault(id_, owners[parent])
        for edge in platform.iterfind("ownsPlatformEdge") if id_ in owners else ():
            owners.setdefault(edge.get("ref", ""), owners[id_])
    return owners


def _platforms(locations: Locations) -> Iterator[_Site]:
    document = locations.document
    having = {edge.get("belongsToPlatform") for edge in document.all("platformEdge")}
    for platform in document.all("platformEdge", "platform"):
        if platform.find("ownsPlatformEdge") is not None or platform.get("id", "") in having:
            continue
        length = document.figure(platform.find("length"), "value")
        if spans := list(locations.spans(platform)):
            longest = max(spans, key=lambda span: abs(span.end - span.start))
            if longest.measured:
                length = tidy(sum(abs(span.end - span.start) for span in spans))
            strand, middle = longest.strand, sum(longest.limits) / 2
        elif spot := locations.spot(platform):
            strand, middle = spot[:2]
        else:
            continue
        yield _Site(platform, strand, middle, length if length and length >= 1 else None)


def _add_stopping_places(locations: Locations, sites: Sequence[_Site]) -> None:
    """Of several for one direction, the farthest suits every train."""
    for place in locations.document.all("stoppingPlace"):
        for strand, at, ways in locations.spots(place):
            beside = (site for site in sites if site.is_beside(strand, at))
            site = min(beside, key=lambda site: abs(site.middle - at), default=None)
            if site and len(ways) == 1:
                key, farthest = f"stop_{ways[0]}_m", max if ways[0] == "down" else min
                site.stops[key] = farthest(at, site.stops.get(key, at))
