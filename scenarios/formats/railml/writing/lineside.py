"""What lies along each track, in the order that the railML schema wants."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import inf
from typing import Any
from xml.etree.ElementTree import Element

from infrastructure.base.units import KMH, PERMILLE
from infrastructure.network.lines import DIRECTION_NAMES, DOWN, UP
from infrastructure.track.graph import Edge, Limit
from scenarios.formats.gtfs.shapes import distance
from scenarios.formats.railml.version2.platforms import NODE_SECTION
from scenarios.formats.railml.writing.tracks import RAILML_WAYS, Tracks
from scenarios.formats.railml.writing.tree import add, put, put_figure, put_place, within
from scenarios.schema import Scenario
from scenarios.schema.track import TrackPlatform

_TOP_KMH = 400.0  # shown for track with no limit, if no vehicle has a top speed


class Lineside:
    def __init__(self, tracks: Tracks, scenario: Scenario) -> None:
        self.tracks, self.ids, self.layout = tracks, tracks.ids, tracks.layout
        speeds = [stock.max_speed_kmh or 0.0 for stock in scenario.rolling_stock]
        self.top_kmh = max(speeds, default=0.0) or _TOP_KMH
        called = {call.station for call in scenario.timetable} - tracks.graph.stations.keys()
        self.nodes = [node for node in tracks.graph.nodes.values() if node.id in called]
        self.profiles: dict[str, str] = {}

    def write(self, infrastructure: Element) -> dict[str, str]:
        """Returns the id of the speed profile for each category of train."""
        on: dict[tuple[str, str], list[Any]] = defaultdict(list)
        for name in ("platforms", "signals", "detectors"):
            for each in getattr(self.layout, name):
                on[name, each.edge].append(each)
        ranks = {platform: n for n, platform in enumerate(self.layout.platforms)}
        for node in self.nodes:
            heading = node.arriving[0]
            at = float(heading.edge.length) if heading.direction == DOWN else 0.0
            self._section(heading.edge.id, node.id, pos=at, type=NODE_SECTION)
        for edge in self.tracks.graph.edges.values():
            track = self.tracks.elements[edge.id]
            sites = [(p, self._site(p, ranks[p])) for p in on["platforms", edge.id]]
            self._limits(track, edge)
            self._profile(track, edge)
            self._geometry(track, edge)
            for platform, section in sites:
                self._platform_edge(track, edge, platform, section)
            self._signalling(track, on["signals", edge.id], on["detectors", edge.id])
            for platform, section in sites:
                self._stop_posts(track, edge, platform, section)
        for name, id_ in self.profiles.items():
            profiles = within(infrastructure, "speedProfiles")
            add(profiles, "speedProfile", id=id_, name=name, influence="increasing")
        return self.profiles

    def _change(self, track: Element, tag: str, **keys: Any) -> Element:
        id_ = self.ids.new(f"{track.get('id')}_{tag}")
        return add(within(track, "trackElements", f"{tag}s"), tag, id=id_, **keys)

    def _section(self, edge: str, station: str, **keys: Any) -> Element:
        sections = within(self.tracks.elements[edge][0], "crossSections")
        id_, ocp = self.ids.new(f"{station}_section"), self.ids.of("ocp", station)
        return add(sections, "crossSection", id=id_, ocpRef=ocp, **keys)

    def _site(self, p: TrackPlatform, rank: int) -> Element:
        face = None if p.face and p.length_m else p.face
        keys = {"name": p.id, "pos": float(p.offset_m), "dir": RAILML_WAYS[p.direction]}
        return self._section(p.edge, p.station, **keys, rm_key=p.id, rm_rank=rank, rm_face=face)

    def _platform_edge(
        self, track: Element, edge: Edge, p: TrackPlatform, section: Element
    ) -> None:
        if p.length_m:
            keys = {"name": p.id, "ocpRef": section.get("ocpRef"), "rm_section": section.get("id")}
            element = self._change(track, "platformEdge", **keys)
            low, high = p.offset_m - p.length_m / 2, p.offset_m + p.length_m / 2
            put_figure(element, "pos", max(low, 0.0), low)
            put_figure(element, "length", min(high, edge.length) - max(low, 0.0), p.length_m)

    def _stop_posts(self, track: Element, edge: Edge, p: TrackPlatform, section: Element) -> None:
        for way, at in (("down", p.stop_down_m), ("up", p.stop_up_m)):
            if at is not None:
                post = add(within(track, "ocsElements", "stopPosts"), "stopPost")
                put(post, id=self.ids.new(f"{p.station}_stop"), dir=RAILML_WAYS[way])
                put(post, ocpRef=section.get("ocpRef"), rm_section=section.get("id"))
                put_figure(post, "pos", min(max(at, 0.0), edge.length), at)

    def _signalling(self, track: Element, signals: Sequence[Any], detectors: Sequence[Any]) -> None:
        for s in signals:
            signal = add(within(track, "ocsElements", "signals"), "signal")
            put(signal, **self.ids.keyed("signal", s.id), name=s.name, pos=float(s.offset_m))
            put(signal, dir=RAILML_WAYS[s.direction], type=s.kind, sight=s.sighting_m)
        for d in detectors:
            own = within(track, "ocsElements", "trainDetectionElements")
            add(own, "trainDetector", **self.ids.keyed("detector", d.id), pos=float(d.offset_m))

    def _limits(self, track: Element, edge: Edge) -> None:
        """Each direction, and each category, has a change wherever its lowest limit does."""
        limits = [limit for limit in edge.limits if not limit.routes]
        for category in dict.fromkeys((None, *(limit.category for limit in limits))):
            if category and category not in self.profiles:
                self.profiles[category] = self.ids.new(f"profile_{category}")
            for direction in (DOWN, UP) if edge.length else ():
                for at, speed in _changes(limits, edge.length, direction, category):
                    change = self._change(track, "speedChange", pos=float(at))
                    put(change, dir=RAILML_WAYS[DIRECTION_NAMES[direction]])
                    put(change, vMax=round(speed / KMH, 9) if speed < inf else self.top_kmh)
                    put(change, profileRef=self.profiles.get(category or ""))
                    put(change, rm_unlimited=speed == inf or None)

    def _profile(self, track: Element, edge: Edge) -> None:
        for steps, tag, name in (
            (edge.gradients, "gradientChange", "slope"),
            (edge.curvatures, "radiusChange", "radius"),
        ):
            for at, value in steps.travelled(0.0, edge.length) if edge.length else ():
                if at < edge.length:
                    figure = round(value / PERMILLE if name == "slope" else value and 1 / value, 9)
                    self._change(track, tag, pos=float(max(at, 0.0)), **{name: float(figure)})

    def _geometry(self, track: Element, edge: Edge) -> None:
        along = list(accumulate((distance(*pair) for pair in pairwise(edge.geometry)), initial=0.0))
        for point, metres in zip(edge.geometry, along, strict=False):
            at = round(edge.length * metres / (along[-1] or 1.0), 3)
            put_place(self._change(track, "geoMapping", pos=float(min(at, edge.length))), point)


def _changes(
    limits: Sequence[Limit], length: float, direction: int, category: str | None
) -> Iterator[tuple[float, float]]:
    """(offset, speed), in the order in which a train meets them."""
    own = [limit for limit in limits if limit.direction in (0, direction)]
    replaced = {limit.id for limit in own if category and limit.category == category} - {None}
    own = [e for e in own if (e.category == category if e.category else e.id not in replaced)]
    cuts = sorted({0.0, length, *(min(at, length) for limit in own for at in limit[:2])})
    before = None
    for near, far in pairwise(cuts[::direction]):
        speed = min((e.speed for e in own if e.low < (near + far) / 2 < e.high), default=inf)
        if speed != before:
            yield near, speed
        before = speed
