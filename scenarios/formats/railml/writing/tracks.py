"""The edges of a layout as railML tracks, and its nodes as connections, switches and crossings.

Each edge is one track. Where it leads to several others, a switch stands at its end. A switch's
branch must join the end of a track, so a track of no length lies between two that face each other.
"""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from infrastructure.base.units import KMH
from infrastructure.network.lines import DOWN
from infrastructure.track.graph import Heading, Node, TrackGraph
from scenarios.convert.track import graph_of
from scenarios.formats.railml.writing.tree import Ids, add, put, put_place, within
from scenarios.schema import Scenario

RAILML_WAYS = {"down": "up", "up": "down", None: None}
_CROSSINGS = ("simpleCrossing", "simpleSwitchCrossing", "doubleSwitchCrossing")


class _Way(NamedTuple):
    """Between two edges, each as its heading into the node."""

    one: Heading
    other: Heading
    straight: bool
    speed_kmh: float | None
    one_way: bool


class Tracks:
    def __init__(self, infrastructure: Element, scenario: Scenario, ids: Ids) -> None:
        assert scenario.track
        self.layout, self.ids = scenario.track, ids
        # The ways over a node are there whether or not its edges are for one direction only.
        edges = tuple(edge.model_copy(update={"one_way": False}) for edge in self.layout.edges)
        two_way = self.layout.model_copy(update={"edges": edges})
        self.graph: TrackGraph = graph_of(scenario.model_copy(update={"track": two_way}))
        self.parent = add(infrastructure, "tracks")
        for node in (node for node in self.graph.nodes.values() if node.is_end):
            ids.of("end", node.id)
        for station in self.graph.stations:
            ids.of("ocp", station)
        self.elements: dict[str, Element] = {}
        for edge in self.layout.edges:
            keys = ids.keyed("track", edge.id) | ({} if edge.length_m else {"rm_key": edge.id})
            self.elements[edge.id] = track = self._track(keys["id"], edge.length_m)
            put(track, **keys, name=edge.name, type="sidingTrack" if edge.siding else "mainTrack")
            way = RAILML_WAYS[edge.preferred or ("down" if edge.one_way else None)]
            put(track, mainDir=way, rm_oneWay=edge.one_way or None)
        for rank, node in enumerate(self.graph.nodes.values()):
            self._node(node, rank)

    def _track(self, id_: str, length: float) -> Element:
        track = add(self.parent, "track", id=id_)
        topology = add(track, "trackTopology")
        add(topology, "trackBegin", id=self.ids.new(f"{id_}_begin"), pos=0.0)
        add(topology, "trackEnd", id=self.ids.new(f"{id_}_end"), pos=float(length))
        return track

    def _end(self, heading: Heading) -> Element:
        return self.elements[heading.edge.id][0][heading.direction == DOWN]

    def _node(self, node: Node, rank: int) -> None:
        for heading in node.arriving:
            end = self._end(heading)
            put(
                end, name=node.name if node.name != node.id else None, rm_node=node.id, rm_rank=rank
            )
            put_place(end, node.lonlat)
            if node.is_end:
                first = heading is node.arriving[0]
                id_ = self.ids.of("end", node.id) if first else self.ids.new(node.id)
                add(end, "openEnd" if node.kind == "open_end" else "bufferStop", id=id_)
        ways = _ways(node)
        if not self._crossing(node, ways):
            for way in ways:
                self._join(way, *(self._socket(node, end) for end in way[:2]))

    def _socket(self, node: Node, heading: Heading) -> Element:
        """A new connection out of an edge: the end of its track, or else a branch of a switch."""
        if (end := self._end(heading)).find("connection") is None:
            return self._connection(end)
        switch = self._device(node, heading, "switch")
        return self._connection(switch, outgoing=heading.direction == DOWN)

    def _device(self, node: Node, heading: Heading, tag: str) -> Element:
        connections = within(self.elements[heading.edge.id][0], "connections")
        at = float(heading.edge.length) if heading.direction == DOWN else 0.0
        return add(connections, tag, id=self.ids.new(node.id), name=node.name, pos=at)

    def _connection(self, owner: Element, outgoing: bool | None = None) -> Element:
        way = None if outgoing is None else "outgoing" if outgoing else "incoming"
        return add(owner, "connection", id=self.ids.new(f"{owner.get('id')}_c"), orientation=way)

    def _join(self, way: _Way, one: Element, other: Element) -> None:
        branches = [each for each in (one, other) if each.get("orientation")]
        if branches:
            put(branches[0], maxSpeed=way.speed_kmh)
        else:
            put(one, rm_straightSpeed=way.speed_kmh)
        put(one, rm_noEntry=way.one_way or None)
        if len(branches) == 2:
            link = self._track(self.ids.new("link"), 0.0)
            put(link, type="connectingTrack")
            _pair(one, self._connection(link[0][0]))
            one = self._connection(link[0][1])
        _pair(one, other)

    def _crossing(self, node: Node, ways: list[_Way]) -> bool:
        """Write the node as a crossing or a slip, if it is one."""
        straights, turns = ways[:2], ways[2:]
        ends = {end for way in straights for end in way[:2]}
        if len(ends) != 4 or len(node.arriving) != 4 or len(turns) > 2:
            return False
        host, beyond = straights[0][:2]
        beside, across = straights[1][:2]
        if turns and {*turns[0][:2]} in ({host, beside}, {beyond, across}):
            beside, across = across, beside
        turning = {across: {host, across}, beside: {beyond, beside}}
        odd = any({*way[:2]} not in turning.values() for way in turns)
        if (
            odd
            or not host.edge.length
            or straights[1].speed_kmh
            or any(way.one_way for way in ways)
        ):
            return False
        self._join(straights[0], *(self._connection(self._end(end)) for end in (host, beyond)))
        crossing = self._device(node, host, "crossing")
        put(crossing, type=_CROSSINGS[len(turns)])
        for end, pair in turning.items():
            way = next((way for way in turns if {*way[:2]} == pair), None)
            own = self._connection(crossing, (end is across) == (host.direction == DOWN))
            put(own, maxSpeed=way and way.speed_kmh, passable=bool(way) if turns else None)
            _pair(own, self._connection(self._end(end)))
        return True


def _pair(one: Element, other: Element) -> None:
    put(one, ref=other.get("id"))
    put(other, ref=one.get("id"))


def _ways(node: Node) -> list[_Way]:
    """Each once, the straight ones first."""
    found: dict[tuple[Heading, Heading], _Way] = {}
    for heading in node.arriving:
        for passage in heading.onward:
            other = passage.to.reverse
            speed = round(passage.speed / KMH, 9) if passage.speed < float("inf") else None
            if back := found.get((other, heading)):
                found[other, heading] = back._replace(one_way=False)
            else:
                found[heading, other] = _Way(heading, other, passage.straight, speed, True)
    return sorted(found.values(), key=lambda way: not way.straight)
