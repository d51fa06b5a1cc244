"""The finest net elements of railML 3, each as one edge, and the relations between their ends."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import dist
from typing import Any
from xml.etree.ElementTree import Element

from scenarios.formats.gtfs.shapes import distance
from scenarios.formats.railml.document import Document, called, is_set
from scenarios.formats.railml.rails import End, Mark, Rails, Way
from scenarios.formats.railml.version3.locations import Locations, Spot, mileages, name_of
from scenarios.schema.assumptions import DOUBTFUL
from scenarios.schema.track import NodeKind

_SLIPS: dict[str, NodeKind] = {
    "singleSwitchCrossing": "single_slip",
    "doubleSwitchCrossing": "double_slip",
}
_NAVIGABLE = {"both": "AB", "ab": "AB", "ba": "BA", "none": ""}
_BARE = "Ends of the track with no buffer stop or open border are taken as buffer stops: {}."
_STUB_M = 50.0  # a buffer stop further than this from a free end does not name it


def switches_of(document: Document) -> list[Element]:
    """A slip counts once, although it may be listed with its two halves."""
    switches = document.defined("switchIS")
    return [own for own in switches.values() if own.get("belongsToParent") not in switches]


def located_rails(document: Document) -> Locations:
    rails = Rails(document)
    locations = Locations(rails)
    leaves = _leaves(document)
    tracks = _tracks(document)
    drawn = []
    for leaf in leaves:
        length = document.figure(leaf, "length")
        if (
            length is None
            and (length := _length(document, leaf, tracks[leaf.attrib["id"]])) is None
        ):
            length = _drawn_length(document, leaf)
            drawn.append(leaf)
        if length < 0:
            document.refuse(leaf, f"the length of {called(leaf)} is below 0", "Correct it")
        rails.lay(leaf, leaf.attrib["id"], (0.0, length), **_use(tracks[leaf.attrib["id"]]))
    if drawn:
        document.notes.append(
            f"{DOUBTFUL}{len(drawn):,} net elements have no length, so that of their drawing is"
            " taken as metres."
        )
    document.refuse_any(_relate(rails))
    _mark(locations)
    rails.join(_BARE)
    return locations


def _leaves(document: Document) -> list[Element]:
    elements = document.defined("netElement")
    levels: dict[bool, set[str | None]] = defaultdict(set)
    for level in document.all("level"):
        refs = {own.get("ref") for own in level.iterfind("networkResource")}
        levels[level.get("descriptionLevel", "").lower() == "micro"] |= refs
    leaves = [
        element
        for id_, element in elements.items()
        if element.find(".//elementPart") is None
        and (id_ in levels[True] or id_ not in levels[False] or not levels[True])
    ]
    if not leaves:
        what = "this railML 3 has no net elements, and only its infrastructure is read"
        document.refuse(document.files[0][1], what, "Export the infrastructure, or use railML 2")
    return leaves


def _tracks(document: Document) -> dict[str, list[tuple[Element, Element]]]:
    """By net element, the tracks that run over it, each with its reference to the element."""
    found = defaultdict(list)
    for track in document.defined("track").values():
        for ref in track.iterfind("linearLocation/associatedNetElement"):
            found[ref.get("netElementRef", "")].append((track, ref))
    return found


def _use(tracks: Sequence[tuple[Element, Element]]) -> dict[str, Any]:
    ways = {
        (word == "normal") == is_set(ref, "keepsOrientation", True)
        for track, ref in tracks
        if (word := track.get("mainDirection")) in ("normal", "reverse")
    }
    return {
        "name": next((name_of(track) for track, _ in tracks), None),
        "siding": {track.get("type") for track, _ in tracks} == {"sidingTrack"} or None,
        "preferred": ("down" if ways.pop() else "up") if len(ways) == 1 else None,
    }


def _length(
    document: Document, leaf: Element, tracks: Sequence[tuple[Element, Element]]
) -> float | None:
    """That of a track which is just this element, or else the difference in mileage."""
    for track, _ in tracks:
        alone = len(track.findall("linearLocation/associatedNetElement")) == len(tracks) == 1
        if alone and (length := document.figure(track.find("length"), "value")):
            return length
    systems = document.defined("linearPositioningSystem")
    for ref, pairs in mileages(document, leaf).items():
        if (length := pairs[-1][0] - pairs[0][0]) and (share := abs(pairs[-1][1] - pairs[0][1])):
            in_km = systems.get(ref, leaf).get("units", "").lower().startswith("k")
            return length / share * (1000 if in_km else 1)
    return None


def _drawn_length(document: Document, leaf: Element) -> float:
    shares = leaf.findall("associatedPositioningSystem/intrinsicCoordinate[geometricCoordinate]")
    given = [share.findall("geometricCoordinate")[0] for share in shares]
    points = [(document.number(own, "x"), document.number(own, "y")) for own in given]
    if len(points) < 2:
        document.refuse(leaf, f"{called(leaf)} has no length, mileage or drawing", "Add its length")
    system = document.defined("geometricPositioningSystem").get(
        given[0].get("positioningSystemRef", ""), leaf
    )
    if system.get("crsDefinition", "").endswith("4326"):
        return round(sum(distance(*pair) for pair in pairwise(points)), 3)
    return round(sum(dist(*pair) for pair in pairwise(points)), 3)


def ends_of(rails: Rails, relation: Element) -> list[End]:
    """The two that it joins, or none if it is between coarser elements."""
    document, ends = rails.document, []
    for side in "AB":
        if (ref := relation.find(f"element{side}")) is None:
            document.refuse(relation, f"{called(relation)} has no element{side}", "Add it")
        if (id_ := ref.get("ref", "")) not in document.defined("netElement"):
            what = f"{called(relation)} refers to netElement {id_!r}, which is not defined"
            document.refuse(ref, what, "Correct the id")
        if (position := document.number(relation, f"positionOn{side}")) not in (0, 1):
            what = f"the positionOn{side} of {called(relation)} is {position:g}"
            document.refuse(relation, what, "Make it 0 or 1")
        ends += [rails.strands[id_].ends[int(position)]] if id_ in rails.strands else []
    return ends if len(ends) == 2 else []


def _relate(rails: Rails) -> Iterator[tuple[Element, str, str]]:
    document = rails.document
    turning: set[str] = set()
    speeds: dict[str, float] = {}
    for switch in document.all("switchIS"):
        for branch in (own for own in switch if own.get("netRelationRef")):
            ref = document.referred(branch, "netRelationRef", "netRelation").attrib["id"]
            side = branch.tag.removesuffix("Branch")
            plain = switch.get("type") != "switchCrossingPart"
            if side == "turning" or (plain and side == switch.get("branchCourse")):
                turning.add(ref)
            given = (document.figure(branch, name) for name in ("branchingSpeed", "joiningSpeed"))
            if speed := min(filter(None, (*given, speeds.get(ref))), default=None):
                speeds[ref] = speed
    found: dict[tuple[End, End], Way] = {}
    for relation in document.all("netRelation"):
        if not (ends := ends_of(rails, relation)) or ends[0] == ends[1]:
            continue
        id_, word = relation.get("id", ""), document.text(relation, "navigability").lower()
        if word not in _NAVIGABLE:
            what = f"the navigability of {called(relation)} is {word!r}"
            yield relation, what, "Make it Both, None, AB or BA"
        elif word != "none":
            one, other = reversed(ends) if word == "ba" else ends
            way = Way(one, other, id_ not in turning, speeds.get(id_), word != "both")
            if back := found.get((other, one)):
                found[other, one] = back._replace(one_way=False)
            else:
                found.setdefault((one, other), way)
    rails.ways += found.values()
    # The two tracks of a crossing share a node only by their relations that no train can take.
    joined = {end for way in rails.ways for end in way[:2]}
    for relation in document.all("netRelation"):
        if (ends := ends_of(rails, relation)) and joined.issuperset(ends):
            rails.meetings.append((ends[0], ends[1]))


def _mark(locations: Locations) -> None:
    rails, document = locations.rails, locations.document
    joined = {end for way in rails.ways for end in way[:2]}
    kinds: list[tuple[Element, NodeKind]] = [(e, "buffer_stop") for e in document.all("bufferStop")]
    kinds += [(e, "open_end") for e in document.all("border") if is_set(e, "isOpenEnd")]
    for thing, kind in kinds:
        for strand, at, _ in locations.spots(thing)[:1] or _free_end(locations, thing, joined):
            gaps = dict(zip(strand.ends, (at, strand.length - at), strict=True))
            free = [end for end in gaps if end not in joined]
            end = min(free, key=gaps.__getitem__, default=None)
            if end and gaps[end] <= max(_STUB_M, strand.length / 2):
                id_ = document.text(thing, "id")
                rails.marks[end].append(Mark(thing, id_, kind, name_of(thing), gaps[end]))
    for thing in (*switches_of(document), *document.all("crossing")):
        refs = [own.get("netRelationRef", "") for own in thing if own.get("netRelationRef")]
        relations = [document.defined("netRelation").get(ref) for ref in refs]
        ends = [end for own in relations if own is not None for end in ends_of(rails, own)]
        ends = ends or [s.strand.ends[s.at > s.strand.length / 2] for s in locations.spots(thing)]
        own_kind = "crossing" if thing.tag == "crossing" else _SLIPS.get(thing.get("type", ""))
        ends = [end for end in ends if end in joined]
        rails.meetings += pairwise(ends)
        for end in ends[:1]:
            id_ = document.text(thing, "id")
            rails.marks[end].append(Mark(thing, id_, own_kind, name_of(thing), 1e9))


def _free_end(locations: Locations, thing: Element, joined: set[End]) -> Iterator[Spot]:
    """For an end of the track that names its element, but no place on it."""
    for given in thing.iterfind("spotLocation"):
        for strand in locations.leaves(given.get("netElementRef", ""))[:1]:
            first = strand.ends[0] not in joined and (
                strand.ends[1] in joined or given.get("applicationDirection") == "reverse"
            )
            yield Spot(strand, 0.0 if first else strand.length, [])
