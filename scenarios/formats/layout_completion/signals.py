"""Supplying main signals to a layout that has none, or to the parts of a map that lack them.

They are placed in three rounds, each of which heeds the signals that stand already:

1. A starting signal goes at each end of each platform, and on metros and tramways another
   goes just before it.
2. A signal guards each set of points that has room for a train to wait before it.
3. Block signals divide the rest evenly, in the usual direction of travel if there is one.
"""

from collections import defaultdict
from math import inf

from infrastructure.base.units import KMH
from infrastructure.network.lines import DOWN, UP
from infrastructure.track.graph import Edge, Heading, Spot, TrackGraph
from infrastructure.track.routes import main_signals
from scenarios.formats.completion.modes import METRO, RAIL, TRAM, Mode
from scenarios.formats.layout_completion.railways import MAIN_LINE, RAILWAYS
from scenarios.formats.layout_completion.ways import graph_from, straight_on
from scenarios.formats.parts import Layout
from scenarios.limits import check_count
from scenarios.schema import Scenario
from scenarios.schema.track import TrackLayout, TrackSignal

# Lengths in metres.
_BLOCK_M = {RAIL: 1000.0, METRO: 200.0, TRAM: 150.0}  # unless trains need more to brake
_CLEAR_M = {RAIL: 50.0, METRO: 20.0, TRAM: 10.0}  # from a signal to the points that it guards
_SPARE_M = 10.0  # from a standing train's head to its starting signal
_REAL_BLOCKS = 6  # a gap between a map's own signals is believed, up to so many of our blocks


def with_signals(layout: Layout, scenario: Scenario, said: list[str]) -> TrackLayout:
    track = layout.track
    real = sum(signal.kind == "main" for signal in track.signals)
    if real and not layout.patchy:
        return track
    graph = graph_from(layout)
    siting = _Siting(layout, graph, scenario)
    for station in graph.stations.values():
        for platform in (platform for platform in station.platforms if platform.has_face):
            for direction in (DOWN, UP):
                stop = platform.stop_down if direction == DOWN else platform.stop_up
                ahead = None if stop is None else (stop - platform.offset) * direction
                siting.starter(platform.spot(direction), ahead, platform.length)
                if siting.mode(platform.edge) is not RAIL:
                    siting.home(platform.spot(direction))
    headings = [h for edge in graph.edges.values() for h in (edge.down, edge.up) if h.allowed]
    for heading in headings:
        siting.guard(heading)
    for heading in headings:
        if not heading.edge.siding and heading.edge.preferred != -heading.direction:
            siting.blocks(heading)
    taken = {signal.id for signal in track.signals}
    ids = (
        id_ for n in range(1, len(taken) + siting.count + 1) if (id_ := f"added {n}") not in taken
    )
    added = [
        TrackSignal(
            id=next(ids),
            edge=heading.edge.id,
            offset_m=min(max(round(heading.along(along), 1), 0.0), heading.edge.length),
            direction="down" if heading.direction == DOWN else "up",
        )
        for heading in headings
        for along in sorted(siting.added[heading])
    ]
    if added:
        where = (
            f"Besides the file's {real:,} main signals," if real else "The file has no signals, so"
        )
        said.append(
            f"{where} {len(added):,} are supplied, named 'added 1' and so on: at platform ends,"
            " before points, and along the line at no less than braking distance. Headways that"
            " depend on them are not the railway's own."
        )
    return track.model_copy(update={"signals": (*track.signals, *added)})


class _Siting:
    def __init__(self, layout: Layout, graph: TrackGraph, scenario: Scenario) -> None:
        self.layout, self.count = layout, len(graph.edges)
        self.added: dict[Heading, list[float]] = defaultdict(list)
        self.platforms: dict[Heading, list[float]] = defaultdict(list)  # their middles
        lengths = {stock.id: stock.length_m or 0.0 for stock in scenario.rolling_stock}
        self.longest: dict[Mode, float] = {}
        for station, stock in {(call.station, call.rolling_stock) for call in scenario.timetable}:
            for platform in (
                graph.stations[station].platforms[:1] if station in graph.stations else ()
            ):
                mode = self.mode(platform.edge)
                self.longest[mode] = max(self.longest.get(mode, 0.0), lengths.get(stock or "", 0.0))

    def mode(self, edge: Edge) -> Mode:
        return RAILWAYS[self.layout.railways.get(edge.id, MAIN_LINE)]

    def train(self, edge: Edge) -> float:
        """The length of the longest train."""
        return self.longest.get(self.mode(edge)) or self.mode(edge).length_m

    def block(self, edge: Edge) -> float:
        top, mode = max((limit.speed for limit in edge.limits), default=0.0), self.mode(edge)
        return max(_BLOCK_M[mode], top**2 / (2 * mode.braking_kmh_per_s * KMH))

    def add(self, heading: Heading, along: float) -> None:
        self.added[heading].append(along)
        self.count += 1
        check_count("blocks", self.count, self.layout.source)

    def nearest(self, spot: Spot, most: float, ahead: bool, real: bool = False) -> float:
        """How far straight ahead or behind a main signal faces the same way, or infinity."""
        for walked, begins in straight_on(spot if ahead else spot.reverse, most):
            heading = walked if ahead else walked.reverse
            places = [signal.spot.along for signal in main_signals(heading)]
            places += () if real else self.added[heading]
            gaps = [begins + (at if ahead else heading.edge.length - at) for at in places]
            if near := [gap for gap in gaps if 0 <= gap <= most]:
                return min(near)
        return inf

    def starter(self, middle: Spot, stop: float | None, length: float | None) -> None:
        """`stop` is how far beyond the middle a train's head stops, if the platform says."""
        edge = middle.heading.edge
        least = self.train(edge) / 2 if stop is None else stop
        wanted = max(least, (length or 0.0) / 2) + _SPARE_M
        self.platforms[middle.heading].append(middle.along)
        block = _BLOCK_M[self.mode(edge)]
        if self.nearest(middle, wanted + block / 2, True) < inf:
            return
        for heading, begins in straight_on(middle, wanted):
            room = heading.edge.length - _CLEAR_M[self.mode(edge)] / 2 * heading.node.is_switch
            if begins + room >= wanted or (heading.node.is_switch and begins + room > least):
                if heading.allowed and (heading.onward or begins + room > wanted + block):
                    self.add(heading, max(min(wanted - begins, room), 0.0))
                return

    def home(self, middle: Spot) -> None:
        """A signal just behind a standing train, up to which the next can close."""
        heading, along = middle
        behind = self.train(heading.edge) / 2 + _SPARE_M
        usual = heading.allowed and heading.edge.preferred != -heading.direction
        if usual and along > behind + _SPARE_M and self.nearest(middle, 2 * behind, False) == inf:
            self.add(heading, along - behind)

    def guard(self, heading: Heading) -> None:
        edge, clear = heading.edge, _CLEAR_M[self.mode(heading.edge)]
        if not heading.node.is_switch or edge.length < 2 * clear:
            return
        end = Spot(heading, edge.length)
        plain = 0.0  # the track behind that has no points
        for behind, begins in straight_on(end.reverse, self.train(edge) + 2 * clear):
            plain = begins + behind.edge.length
            if behind.node.is_switch:
                break
        block = self.block(edge)
        if (
            plain >= self.train(edge) + 2 * clear
            and self.nearest(end, self.train(edge) + 2 * clear, False) == inf
            and self.nearest(end, min(plain, block / 2), False) == inf
            and self.nearest(end, 2 * block, False, real=True) == inf
        ):
            self.add(heading, edge.length - clear)

    def blocks(self, heading: Heading) -> None:
        edge = heading.edge
        block, clear = self.block(edge), _CLEAR_M[self.mode(edge)]
        own = sorted(
            [*(signal.spot.along for signal in main_signals(heading)), *self.added[heading]]
        )
        for start, end in zip([0.0, *own], [*own, edge.length], strict=True):
            middle, far = Spot(heading, (start + end) / 2), _REAL_BLOCKS * block
            if sum(self.nearest(middle, far, way, real=True) for way in (True, False)) <= far:
                continue
            behind, ahead = (self._open(middle, far, way) for way in (False, True))
            count = max(int((behind + ahead) // block), 1)
            step = (behind + ahead) / count
            for n in range(1, count):
                along = middle.along - behind + n * step
                moved = self._off_platforms(heading, min(max(along, clear), edge.length - clear))
                if (
                    start + clear <= moved <= end - clear
                    and abs(moved - along) < step / 3
                    and self.nearest(Spot(heading, moved), step / 2, False) == inf
                ):
                    self.add(heading, moved)

    def _open(self, spot: Spot, most: float, ahead: bool) -> float:
        """The distance to the next signal, or else to the end of the track or of the search."""
        *_, (last, begins) = straight_on(spot if ahead else spot.reverse, most)
        return min(self.nearest(spot, most, ahead), begins + last.edge.length)

    def _off_platforms(self, heading: Heading, along: float) -> float:
        """A place beside a platform is moved back to before it."""
        half = self.train(heading.edge) / 2 + _SPARE_M
        return next((at - half for at in self.platforms[heading] if abs(at - along) < half), along)
