"""The tracks of railML 2, and the ways from one to another.

A track is cut into edges at its switches and crossings. Each of those is a *device* with terminals,
and has paths between them. Along a track, and at each pair of connections, one terminal is linked
to another. A way over a node is then found by following links and paths from the end of an edge
until another edge begins, so it does not matter how many devices stand in one place.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple
from xml.etree.ElementTree import Element

from scenarios.formats.completion.notes import named
from scenarios.formats.gtfs.groups import groups
from scenarios.formats.railml.document import Document, called, is_set
from scenarios.formats.railml.extension import key_of
from scenarios.formats.railml.rails import End, Mark, Rails, Way
from scenarios.formats.railml.version2.places import DIRECTIONS, lonlat_of
from scenarios.schema.track import NodeKind

Terminal = Hashable  # an edge's `End`, a connection, or a device and one of its sides

SLIPS: dict[str, NodeKind] = {
    "simpleSwitchCrossing": "single_slip",
    "doubleSwitchCrossing": "double_slip",
}
_END_KINDS: dict[str, NodeKind] = {
    "bufferStop": "buffer_stop",
    "openEnd": "open_end",
    "macroscopicNode": "open_end",
}
_EQUIPMENT = ("signal", "trainDetector", "trackCircuitBorder", "crossSection", "platformEdge")
_BARE = "Ends of the track with nothing on them are taken as buffer stops: {}."
# Nodes are named by these, in this order. Our own files number their nodes instead.
_END_RANK, _DEVICE_RANK, _JOINT_RANK = 1e9, 2e9, 3e9


class _Path(NamedTuple):
    to: Terminal
    straight: bool = True
    speed_kmh: float | None = None


def rails_of(document: Document, tracks: Sequence[Element]) -> Rails:
    wiring = _Wiring(document, tracks)
    for track in tracks:
        wiring.lay(track)
    wiring.finish()
    return wiring.rails


def devices_of(track: Element) -> list[Element]:
    return [e for e in track.iterfind("trackTopology/connections/*") if e.tag in _DEVICES]


_DEVICES = ("switch", "crossing")


class _Wiring:
    def __init__(self, document: Document, tracks: Sequence[Element]) -> None:
        self.document, self.rails = document, Rails(document)
        self.links: dict[Terminal, Terminal] = {}
        self.paths: dict[Terminal, list[_Path]] = defaultdict(list)
        self.together: list[tuple[Terminal, Terminal]] = []  # the terminals of one device
        self.marks: list[tuple[Terminal, Mark]] = []
        self.shared: dict[str, list[Terminal]] = defaultdict(list)  # by macroscopic node
        self.guessed: list[str] = []
        self.owners = {
            connection: owner
            for track in tracks
            for owner in (*self._ends(track), *devices_of(track))
            for connection in owner.iterfind("connection")
        }
        self.by_id = {document.text(each, "id"): each for each in self.owners}
        document.refuse_any(self._unpaired())
        self.links |= {each: self.by_id[each.attrib["ref"]] for each in self.owners}

    def _ends(self, track: Element) -> list[Element]:
        ends = [track.find(f"trackTopology/{tag}") for tag in ("trackBegin", "trackEnd")]
        if None in ends:
            self.document.refuse(track, f"{called(track)} lacks a trackBegin or trackEnd", "Add it")
        return [end for end in ends if end is not None]

    def _unpaired(self) -> Iterator[tuple[Element, str, str]]:
        for each, owner in self.owners.items():
            other = self.by_id.get(each.get("ref", ""))
            subject = f"{called(each)} of {called(owner)} refers to"
            mend = "Make each of a pair refer to the other"
            if other is None:
                yield each, f"{subject} {each.get('ref', '')!r}, which is no connection", mend
            elif other is each:
                yield each, f"{subject} itself", mend
            elif other.get("ref") != each.get("id"):
                back = other.get("ref", "")
                yield (
                    each,
                    f"{subject} {self.document.cited(other)}, which refers to {back!r}",
                    mend,
                )

    def lay(self, track: Element) -> None:
        document = self.document
        begin, end = self._ends(track)
        low, high = document.number(begin, "pos"), document.number(end, "pos")
        if high < low:
            what = f"{called(track)} ends at {high:.10g} m, before it begins at {low:.10g} m"
            document.refuse(end, what, "Let pos rise from trackBegin to trackEnd")
        placed = [(min(max(document.number(e, "pos"), low), high), e) for e in devices_of(track)]
        opens = [each.find("connection") is None for each in (begin, end)]
        # Points at an end that leads nowhere have an edge of no length as their third leg.
        inner = {at for at, _ in placed if (at > low or opens[0]) and (at < high or opens[1])}
        cuts = [low, *sorted(inner), high]
        chain: list[tuple[tuple[float, float], Terminal, Terminal]] = []
        document.text(track, "id")
        if high > low or any(opens) or track.get("key") or _is_equipped(track):
            keys = {
                "name": track.get("name") or None,
                "preferred": DIRECTIONS.get(track.get("mainDir", "")),
                "one_way": is_set(track, "oneWay") or None,
                "siding": track.get("type") == "sidingTrack" or None,
            }
            strand = self.rails.lay(track, key_of(track), cuts, **keys)
            for _, device in placed:
                self.rails.on(strand, device, document.number(device, "pos"))
            for n, edge in enumerate(strand.edges):
                chain.append(((n, 0.0), End(edge, "from"), End(edge, "to")))
        for at, device in placed:
            faces = self._device(device)
            leads = at == low and (high > low or not faces)  # it comes before the first edge
            after = cuts.index(at, 1) - 1 if at in inner else -1 if leads else len(cuts)
            # In one place, trains can pass from a trailing branch to a facing one.
            chain.append(((after, 1.0 + faces), (device, 0), (device, 1)))
        chain.sort(key=lambda each: each[0])
        sides = [(begin, 1), *(side for _, *own in chain for side in own), (end, 0)]
        for one, other in zip(sides[::2], sides[1::2], strict=True):
            self.links[one], self.links[other] = other, one
        self._end(begin, (begin, 1))
        self._end(end, (end, 0))

    def _path(self, one: Terminal, other: Terminal, *connections: Element) -> None:
        """Both ways. It is a branch if it leaves the track by one of these connections."""
        speeds = [self.document.figure(each, "maxSpeed") for each in connections]
        speed = min(filter(None, speeds), default=None)
        self.paths[one].append(_Path(other, not connections, speed))
        self.paths[other].append(_Path(one, not connections, speed))

    def _end(self, end: Element, inside: Terminal) -> None:
        mark = Mark(end, end.get("id") or end.tag, rank=_JOINT_RANK, lonlat=lonlat_of(end))
        if (connection := end.find("connection")) is not None:
            speed = self.document.figure(connection, "straightSpeed")
            self.paths[inside].append(_Path(connection, True, speed))
            self.paths[connection].append(_Path(inside, True, speed))
            self.together.append((inside, connection))
        elif (own := next((e for e in end if e.tag in _END_KINDS), None)) is not None:
            id_, name = key_of(own) or own.get("ocpRef") or mark.id, own.get("name") or None
            mark = Mark(own, id_, _END_KINDS[own.tag], name, _END_RANK, mark.lonlat)
            if own.tag == "macroscopicNode":
                self.shared[self.document.text(own, "ocpRef")].append(inside)
        if node := end.get("node"):
            rank = self.document.figure(end, "rank") or 0.0
            mark = mark._replace(id=node, rank=rank, name=end.get("name") or mark.name)
        self.marks.append((inside, mark))

    def _device(self, device: Element) -> bool:
        """Add its paths. True if it faces trains that run towards the track's end."""
        before, after = (device, 0), (device, 1)
        connections = device.findall("connection")
        kind = SLIPS.get(device.get("type", ""), "crossing") if device.tag == "crossing" else None
        name = device.get("name") or device.get("code") or None
        id_ = self.document.text(device, "id")
        self.marks.append((before, Mark(device, id_, kind, name, _DEVICE_RANK, lonlat_of(device))))
        self.together += [(before, terminal) for terminal in (after, *connections)]
        self._path(before, after)
        if not kind and not connections:
            self.document.refuse(device, f"{called(device)} has no connection", "Add its branch")
        outgoing = {each: self._is_outgoing(each, device) for each in connections}
        turning = connections
        if kind:
            if len(connections) == 2:
                if len(set(outgoing.values())) == 1:
                    outgoing = dict(zip(connections, (False, True), strict=True))
                self._path(*connections)
            turning = [c for c in connections if kind != "crossing" and is_set(c, "passable", True)]
            if kind == "single_slip" and len(turning) > 1:
                turning = [c for c in turning if c.get("passable")][:1] or turning[:1]
                self.guessed += [] if turning[0].get("passable") else [id_]
        for each in turning:
            self._path(before if outgoing[each] else after, each, each)
        return any(outgoing.values())

    def _is_outgoing(self, connection: Element, device: Element) -> bool:
        if (word := connection.get("orientation")) in ("outgoing", "incoming"):
            return word == "outgoing"
        if device.tag == "switch":
            self.guessed.append(device.attrib["id"])
        return self.owners[self.by_id[connection.attrib["ref"]]].tag == "trackBegin"

    def finish(self) -> None:
        rails = self.rails
        for own in self.shared.values():
            for one, other in combinations(own, 2):
                self.links |= {(one, other): (other, one), (other, one): (one, other)}
                self._path(one, (one, other))
                self._path(other, (other, one))
                self.together += [(one, (one, other)), (other, (other, one))]
        ends = [terminal for terminal in self.links if isinstance(terminal, End)]
        found = {way[:2]: way for end in ends for way in reversed(list(self._ways(end)))}
        order = {end: n for n, end in enumerate(ends)}
        for (one, other), way in sorted(
            found.items(), key=lambda w: sorted(order[end] for end in w[0])
        ):
            if (other, one) not in found or order[one] < order[other]:
                rails.ways.append(way._replace(one_way=(other, one) not in found))
        numbered = defaultdict(list)
        for terminal, mark in self.marks:
            numbered[mark.id if mark.rank < _END_RANK else terminal].append(terminal)
        joins = [*self.links.items(), *self.together]
        joins += [pair for own in numbered.values() for pair in pairwise(own)]
        at: dict[Terminal, End] = {}
        for group in groups(self.links, joins):
            if own_ends := [terminal for terminal in group if isinstance(terminal, End)]:
                rails.meetings += pairwise(own_ends)
                at |= dict.fromkeys(group, own_ends[0])
        for terminal, mark in self.marks:
            if terminal in at:
                rails.marks[at[terminal]].append(mark)
        rails.join(_BARE)
        if self.guessed:
            note = f"The file does not say which way these points face: {named(self.guessed)}."
            self.document.notes.append(note)

    def _ways(self, start: End) -> Iterator[Way]:
        """Those from the end of an edge, the straightest first."""
        queue: list[_Path] = [_Path(start)]
        seen: set[Terminal] = set()
        for leaving, straight, speed in queue:
            arrived = self.links[leaving]
            if isinstance(arrived, End):
                yield from [Way(start, arrived, straight, speed)] if arrived != start else []
            elif arrived not in seen and not (
                isinstance(arrived, Element) and is_set(arrived, "noEntry")
            ):
                seen.add(arrived)
                for path in self.paths[arrived]:
                    least = min(filter(None, (speed, path.speed_kmh)), default=None)
                    queue.append(_Path(path.to, straight and path.straight, least))


def _is_equipped(track: Element) -> bool:
    return any(element.tag in _EQUIPMENT for element in track.iter())
