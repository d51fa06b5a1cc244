"""The track plan of a layout that is generated from `lines`.

Each line is a band with its down tracks on top. A branch lies under the line that it leaves, with
the junction stations one above the other. A throat shows the moves from each platform to its own
running lines, and any others that the day's trains make.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from infrastructure.base.kernels import Floats
from infrastructure.network.lines import DOWN, RUNNING_LINES, UP, Line, Platform, RunningLine
from infrastructure.network.links import hop_along
from infrastructure.track.generated.layout import Layout, Track, open_line
from infrastructure.track.paths import PathSection, Role
from scenarios.plan.trains import Move
from scenarios.railway import Railway
from scenarios.railway.movements import Movement, along_platform
from scenarios.railway.schematic.on_map import line_on_map
from scenarios.railway.schematic.shapes import Polyline, Shape, way_over, width_of

_PLATFORM, _HALT, _THROAT = 3.0, 1.6, 1.2  # widths
_BETWEEN_BANDS = 3.0  # rows, which leave room for the stations' names


@dataclass
class _Band:
    """A line's place on the plan: the x of some positions, and the rows of its platforms."""

    positions: Floats
    x: Floats
    rows: dict[Platform, float]
    sign: int = 1  # -1 if down is to the left
    centre: float = 0.0

    @property
    def reach(self) -> float:
        return max(map(abs, self.rows.values()))

    def x_at(self, position: float) -> float:
        return float(np.interp(position, self.positions, self.x))


class GeneratedSchematic:
    def __init__(self, railway: Railway) -> None:
        self._railway, self._layout = railway, railway.layout
        lines = self._layout.network.lines
        self._bands = {id_: _band_of(self._layout, line) for id_, line in lines.items()}
        self._stack()
        given = railway.plan.scenario.lines
        self._maps = {each.id: line_on_map(each, lines[each.id]) for each in given}
        self.shapes: list[Shape] = []
        self._under: dict[int, Shape] = {}  # each section's track, measured by position
        self._joins: set[tuple[float, ...]] = set()
        for line in lines.values():
            self._draw_open_line(line)
            for number in range(len(line.stations)):
                self._draw_station(line, number)
        self._ways = {m.blocks.path: m for m in railway.movements}
        self._drawn = {path: self._way(movement) for path, movement in self._ways.items()}
        self.shapes += self._routes()

    def way(self, movement: Movement) -> Shape:
        """A movement's path, measured as its blocks are."""
        return self._drawn[movement.blocks.path]

    def _track(self, line: Line, row: float) -> Shape:
        band = self._bands[line.id]
        plan = Polyline.of(band.positions, band.x, band.centre + band.sign * row)
        return Shape("track", plan, self._maps[line.id])

    def _draw(self, shape: Shape, track: Track, low: float, high: float) -> None:
        """The part of a track between two positions, with its signals."""
        self.shapes.append(shape.between(low, high))
        self._under |= {
            s.number: shape for s in track.sections if low < (s.low + s.high) / 2 < high
        }
        systems = self._railway.signalling.systems
        self.shapes += (
            shape.signal(signal.position, signal.direction, signal.id)
            for signal in track.signals
            if low - 1e-6 <= signal.position <= high + 1e-6 and not systems[signal.zone].resolution
        )

    def _draw_open_line(self, line: Line) -> None:
        extents = [self._layout.extents[line.id, n] for n in range(len(line.stations))]
        for low, high, tracks in open_line(line, extents):
            for running_line in RUNNING_LINES[tracks]:
                shape = self._track(line, _row(running_line, tracks))
                self._draw(shape, self._layout.running[line.id, running_line], low, high)

    def _draw_station(self, line: Line, number: int) -> None:
        station, extent = line.stations[number], self._layout.extents[line.id, number]
        band, at = self._bands[line.id], station.position
        for platform in station.platforms:
            row = band.rows[platform]
            shape = self._track(line, row)
            if platform.has_face:
                side = band.sign * int(np.sign(row) or -platform.side)
                half = extent.half * (0.7 if extent.throats else 1.0)
                self.shapes.append(
                    shape.platform(at - half, at + half, side, platform.id, station.id)
                )
            if not extent.throats:
                continue
            self._draw(shape, self._layout.platforms[platform], at - extent.half, at + extent.half)
            for side in (side for side in (UP, DOWN) if line.continues(number, side)):
                tracks = line.tracks_beside(number, side)
                outside = self._track(line, _row(platform.running_line(tracks), tracks))
                ends = at + side * extent.half, at + side * extent.edge(side)
                self._join(shape.plan.at(ends[0]), outside.plan.at(ends[1]))
                if on_map := shape.between(*ends).map:
                    self.shapes[-1] = self.shapes[-1]._replace(map=on_map)

    def _join(self, one: tuple[float, float], other: tuple[float, float]) -> None:
        """Draw a move through a throat, unless it is there."""
        key = tuple(round(value, 3) for end in sorted((one, other)) for value in end)
        if key not in self._joins:
            self._joins.add(key)
            self.shapes.append(
                Shape("track", Polyline.of([0.0, 1.0], *zip(one, other, strict=True)))
            )

    def _way(self, movement: Movement) -> Shape:
        parts = []
        plain = (part for part in movement.blocks.path.path_sections if not part.section.switch)
        for _, together in groupby(plain, lambda part: id(self._under[part.section.number])):
            run = list(together)
            first, last = run[0].section, run[-1].section
            down = _direction(movement, run[0]) == DOWN
            ends = (first.low, last.high) if down else (first.high, last.low)
            parts.append(self._under[first.number].between(*ends, run[0].start))
        for one, other in pairwise(parts):
            (_, x0, y0), (_, x1, y1) = one.plan.points[:, -1], other.plan.points[:, 0]
            self._join((x0, y0), (x1, y1))
        return way_over(parts)

    def _routes(self) -> Iterator[Shape]:
        """Those that the day's trains take."""
        known = set()
        for movement in self._ways.values():
            blocks, way = movement.blocks, self.way(movement)
            for k, (first, last) in enumerate(pairwise(blocks.first_path_section)):
                parts = blocks.path_sections[first:last]
                key = blocks.signal_ids[k], *(part.section.number for part in parts)
                if k and parts and not blocks.systems[k].resolution and key not in known:
                    known.add(key)
                    route = way.plan.between(blocks.signals[k], parts[-1].end)
                    yield Shape("route", route, name=blocks.signal_ids[k])

    def _stack(self) -> None:
        """Place the bands: each after one that it meets, and drawn the way that trains go on."""
        network, bands = self._layout.network, self._bands
        onwards = {
            frozenset((came.line.id, goes.line.id)): came.direction * goes.direction
            for movement in self._railway.movements
            for visit in movement.visits[1:-1]
            if (came := visit.arriving) and (goes := visit.leaving) and came.line is not goes.line
        }
        placed: list[str] = []
        for root in sorted(bands, key=lambda id_: -len(network.lines[id_].stations)):
            waiting = [] if root in placed else [root]
            if waiting:
                self._put(root, 0.0, placed)
            for id_ in waiting:
                for station in network.lines[id_].stations:
                    for other, number in network.places[station.id].items():
                        if other in placed:
                            continue
                        band, here = bands[other], bands[id_]
                        band.sign = here.sign * onwards.get(frozenset((id_, other)), 1)
                        own = band.x_at(network.lines[other].stations[number].position)
                        band.x = here.x_at(station.position) + band.sign * (band.x - own)
                        self._put(other, here.centre, placed)
                        waiting.append(other)

    def _put(self, id_: str, highest: float, placed: list[str]) -> None:
        """Lower a band until it is clear of those already placed."""
        band = self._bands[id_]
        low, high = band.x.min() - _PLATFORM, band.x.max() + _PLATFORM
        others = (self._bands[each] for each in placed)
        band.centre = highest
        for other in sorted(others, key=lambda other: other.centre):
            room = band.reach + other.reach + _BETWEEN_BANDS
            beside = other.x.min() < high and other.x.max() > low
            if beside and abs(band.centre - other.centre) < room:
                band.centre = other.centre + room
        placed.append(id_)


def _row(running_line: RunningLine, tracks: int) -> float:
    return RUNNING_LINES[tracks].index(running_line) - (tracks - 1) / 2


def _band_of(layout: Layout, line: Line) -> _Band:
    positions, widths, rows = list[float](), list[float](), dict[Platform, float]()
    for number, station in enumerate(line.stations):
        extent, at = layout.extents[line.id, number], station.position
        marks = [(at - extent.half, 0.0), (at + extent.half, _HALT)]
        if extent.throats:
            marks = [(at - extent.edge(UP), 0.0), (at - extent.half, _THROAT)]
            marks += [(at + extent.half, _PLATFORM), (at + extent.edge(DOWN), _THROAT)]
        for position, width in marks:
            gap = position - positions[-1] if positions else 1.0
            positions.append(position if gap > 0 else positions[-1] + 0.01)
            widths.append(width or width_of(gap))
        tracks = max(line.tracks_beside(number, side) for side in (DOWN, UP))
        for platform in sorted(station.platforms, key=lambda platform: platform.loop):
            row = _row(platform.running_line(tracks), tracks)
            taken = [rows[each] for each in station.platforms if each in rows]
            while extent.throats and row in taken:
                row -= platform.side
            rows[platform] = row
    before = max(positions[0] - line.start, 1.0) if line.start is not None else 1.0
    beyond = max(line.end - positions[-1], 1.0) if line.end is not None else 1.0
    positions = [positions[0] - before, *positions, positions[-1] + beyond]
    widths = [0.0, width_of(before), *widths[1:], width_of(beyond)]
    return _Band(np.array(positions), np.cumsum(widths), rows)


def _direction(movement: Movement, part: PathSection) -> int:
    """The way in which a movement runs over a section, along that section's own line."""
    visits = movement.visits
    visit = visits[part.station]
    if part.role is Role.LINE:
        assert visit.leaving
        return visit.leaving.direction
    if visit is visits[0] or visit is visits[-1]:
        return along_platform(Move(visit, visit is visits[0])).direction
    return hop_along(visit.platform, visit.arriving, visit.leaving).direction
