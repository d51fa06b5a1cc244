"""A network as OuDia's one list of stations, along which every train runs down or up.

Each line is a stretch of rows. A train that cannot be read along them, as one that turns back,
gets a further stretch that repeats the stations it needs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from infrastructure.network.lines import DOWN, UP

Path = tuple[str, ...]


@dataclass(frozen=True)
class Placing:
    """For each hop of a path, the row from which it starts. It ends at the next in `direction`."""

    direction: int
    starts: tuple[int, ...]


@dataclass
class Layout:
    rows: list[str] = field(default_factory=list)
    ends: set[int] = field(default_factory=set)  # the last row of each stretch
    _hops: dict[tuple[str, str, int], list[int]] = field(default_factory=dict)

    def add(self, stations: Sequence[str]) -> None:
        for row, (a, b) in enumerate(pairwise(stations), len(self.rows)):
            self._hops.setdefault((a, b, DOWN), []).append(row)
            self._hops.setdefault((b, a, UP), []).insert(0, row + 1)
        self.rows += stations
        self.ends.add(len(self.rows) - 1)

    def place(self, path: Path) -> Placing:
        placing = max((self._follow(path, way) for way in (DOWN, UP)), key=lambda p: len(p.starts))
        if len(placing.starts) < len(path) - 1:
            self.add(path[len(self._follow(path, DOWN).starts) :])
            return self._follow(path, DOWN)
        return placing

    def _follow(self, path: Path, direction: int) -> Placing:
        """As many of the path's hops as can be read in that direction."""
        starts: list[int] = []
        for a, b in pairwise(path):
            rows = self._hops.get((a, b, direction), ())
            row = next((r for r in rows if not starts or (r - starts[-1]) * direction > 0), None)
            if row is None:
                break
            starts.append(row)
        return Placing(direction, tuple(starts))


def lay_out(lines: Sequence[Path], paths: Sequence[Path]) -> tuple[Layout, dict[Path, Placing]]:
    """Each further line is turned, and put before or after the rest, as suits most paths."""
    order = [lines[0]]
    for line in lines[1:]:
        hops = {*pairwise(line), *pairwise(line[::-1])}
        using = [path for path in paths if not hops.isdisjoint(pairwise(path))]
        options = [[*order, line], [*order, line[::-1]], [line, *order], [line[::-1], *order]]
        order = max(options, key=lambda option: _readable(option, using))
    layout = _laid(order)
    return layout, {path: layout.place(path) for path in paths}


def _laid(lines: Sequence[Path]) -> Layout:
    layout = Layout()
    for line in lines:
        layout.add(line)
    return layout


def _readable(lines: Sequence[Path], paths: Sequence[Path]) -> int:
    layout = _laid(lines)
    return sum(max(len(layout._follow(p, way).starts) for way in (DOWN, UP)) for p in paths)
