"""Stations on the tracks of railML 2.

A `crossSection` marks where a station lies on a track, a `platformEdge` gives the platform there,
and a `stopPost` the place to stop. Any of them may be missing. Those that lie close together on one
track are one platform.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from scenarios.formats.completion.notes import named
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.railml.document import is_set
from scenarios.formats.railml.rails import Rails, Strand, tidy
from scenarios.formats.railml.version2.places import DIRECTIONS, station_of, ways_of
from scenarios.schema.track import TrackPlatform

NODE_SECTION = "other:trackNode"  # the type of a cross section that marks an end or a junction
_BESIDE_M = 400.0  # from a cross section to the middle of its platform, or to a stop post


@dataclass
class _Site:
    """One station's place on one track."""

    ocp: str
    strand: Strand
    element: Element
    middle: float
    section: Element | None = None
    edges: list[Element] = field(default_factory=list)
    extent: tuple[float, float] | None = None
    posts: list[tuple[float, Element]] = field(default_factory=list)


@dataclass
class Stations:
    """How a timetable's references find the layout's timing points and platforms."""

    points: dict[str, str] = field(default_factory=dict)  # by ocp
    platforms: dict[tuple[str, str], str] = field(default_factory=dict)  # by ocp and any name


def add_stations(rails: Rails) -> Stations:
    document, found = rails.document, Stations()
    owners = {
        ref.get("ref", ""): id_
        for id_, ocp in document.defined("ocp").items()
        for ref in ocp.iterfind("propEquipment/trackRef")
    }
    sites = [s for own in rails.strands.values() for s in _sites(rails, own, owners, found)]
    placed = {site.ocp for site in sites} | found.points.keys()
    for id_, strand in rails.strands.items():
        if owners.get(id_, "") not in {"", *placed}:
            middle = strand.cuts[0] + strand.length / 2
            sites.append(_Site(owners[id_], strand, strand.element, middle))
    by_ocp: dict[str, list[_Site]] = defaultdict(list)
    for site in sorted(sites, key=lambda site: document.figure(site.section, "rank") or 0.0):
        by_ocp[site.ocp].append(site)
    for ocp, own in by_ocp.items():
        station = station_of(document, ocp, own[0].element.get("name"))
        rails.rows["stations"].append(station)
        found.points[ocp] = station.id
        for site, id_ in zip(own, _ids(own), strict=True):
            _add_platform(rails, site, station.id, id_, any(each.extent for each in own))
            track = site.strand.element
            for each in (*site.edges, site.element, track):
                for name in filter(None, (id_, each.get("id"), each.get("name"), each.get("code"))):
                    found.platforms.setdefault((ocp, name), id_)
    if undefined := [ocp for ocp in by_ocp if ocp not in document.defined("ocp")]:
        document.notes.append(f"Stations that are placed but not defined: {named(undefined)}.")
    unmeasured = [ocp for ocp, own in by_ocp.items() if not any(site.extent for site in own)]
    if unmeasured:
        document.notes.append(
            "With no platform edge, trains of any length stop on each track at"
            f" {named(found.points[ocp] for ocp in unmeasured)}."
        )
    return found


def _sites(rails: Rails, strand: Strand, owners: dict[str, str], found: Stations) -> list[_Site]:
    document, track = rails.document, strand.element
    sites = list(_at_ends(rails, strand, found))
    for section in track.iterfind("trackTopology/crossSections/crossSection"):
        at = rails.on(strand, section, document.number(section, "pos"))
        if not (ocp := section.get("ocpRef") or section.get("ocpIDRef")):
            continue
        if section.get("type") == NODE_SECTION:
            found.points[ocp] = rails.nodes[strand.ends[at > strand.cuts[0]]]
        else:
            sites.append(_Site(ocp, strand, section, at, section))
    for edge in track.iterfind("trackElements/platformEdges/platformEdge"):
        low = document.number(edge, "pos")
        high = low + abs(document.figure(edge, "length") or 0.0)
        middle = rails.on(strand, edge, max(low, min((low + high) / 2, strand.cuts[-1])))
        ocp = edge.get("ocpRef")
        site = _nearest([s for s in sites if ocp in (None, s.ocp)], middle, edge, high - low)
        if site is None:
            ocp = ocp or owners.get(track.attrib["id"]) or edge.get("name") or edge.get("id", "")
            sites.append(site := _Site(ocp, strand, edge, middle))
        site.edges.append(edge)
        if high > low:
            before = site.extent or (low, high)
            site.extent = min(low, before[0]), max(high, before[1])
    for post in track.iterfind("ocsElements/stopPosts/stopPost"):
        at, ocp = document.number(post, "pos"), post.get("ocpRef")
        site = _nearest([s for s in sites if ocp in (None, s.ocp)], at, post, 0.0)
        if site is None and ocp:
            sites.append(site := _Site(ocp, strand, post, rails.on(strand, post, at)))
        if site:
            site.posts.append((at, post))
    return sites


def _at_ends(rails: Rails, strand: Strand, found: Stations) -> Iterator[_Site]:
    """An end that stands for a station is its timing point, unless other tracks go on from it."""
    ends = zip(("trackBegin", "trackEnd"), strand.ends, (0, -1), strict=True)
    for tag, end, side in ends:
        for mark in strand.element.iterfind(f"trackTopology/{tag}/*[@ocpRef]"):
            if any(end in way[:2] for way in rails.ways):
                inward = min(strand.length / 2, _BESIDE_M / 2) * (1 if side == 0 else -1)
                if not any(end == way.other for way in rails.ways):
                    yield _Site(mark.attrib["ocpRef"], strand, mark, strand.cuts[side] + inward)
            else:
                found.points[mark.attrib["ocpRef"]] = rails.nodes[end]


def _nearest(sites: Sequence[_Site], at: float, element: Element, length: float) -> _Site | None:
    """The site that an element belongs to. Our own files name its cross section."""
    for site in sites:
        if element.get("section") and element.get("section") == site.element.get("id"):
            return site
    near = (site for site in sites if abs(site.middle - at) <= _BESIDE_M + length / 2)
    return min(near, key=lambda site: abs(site.middle - at), default=None)


def _ids(sites: Sequence[_Site]) -> list[str]:
    """The names of a station's platforms, from the first source that tells them all apart."""
    for elements in (
        [site.edges[0] if site.edges else site.element for site in sites],
        [site.strand.element for site in sites],
    ):
        names = [each.get("key") or each.get("name") or each.get("code") or "" for each in elements]
        of_station = len(sites) == 1 and not sites[0].edges and not elements[0].get("key")
        if all(names) and max(Counter(names).values()) == 1 and not of_station:
            return names
    taken: set[str] = set()
    return [unused(str(n), taken) for n in range(1, len(sites) + 1)]


def _add_platform(rails: Rails, site: _Site, station: str, id_: str, has_edges: bool) -> None:
    low, high = site.extent or (site.middle, site.middle)
    middle = min(max((low + high) / 2, site.strand.cuts[0]), site.strand.cuts[-1])
    keys: dict[str, Any] = site.strand.place(middle)
    for way, sign in (("down", 1), ("up", -1)):
        # Of posts for several lengths of train, the farthest suits them all.
        if posts := [sign * at for at, post in site.posts if way in ways_of(post)]:
            keys[f"stop_{way}_m"] = tidy(sign * max(posts) - middle + keys["offset_m"])
    if site.section is not None:
        keys["direction"] = DIRECTIONS.get(site.section.get("dir", ""))
        if not is_set(site.section, "face", bool(site.edges or site.posts or not has_edges)):
            keys["face"] = False
    length = tidy(high - low) if high - low >= 1 else None
    rails.add(
        "platforms", TrackPlatform, site.element, station=station, id=id_, length_m=length, **keys
    )
    rails.sources[station, id_] = site.edges[0] if site.edges else site.element
