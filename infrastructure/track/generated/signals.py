"""Where the signals stand on a generated layout.

Each direction of a line is treated separately. If the scenario lists signals for it they are kept,
and any starter or home signal that a station with points lacks is added. If it lists none, each
station gets a starter, each station with points a home signal, and the track between is divided
into equal blocks. No signal is left inside a throat.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from infrastructure.network.lines import DIRECTION_NAMES, DOWN, UP, Line, Signal
from infrastructure.track.generated.throats import Extent


def place_signals(line: Line, extents: Sequence[Extent], block_length: float) -> list[Signal]:
    """Every signal of a line. A direction that has none listed has them generated."""
    signals: list[Signal] = []
    for direction in (DOWN, UP):
        listed = [
            _clear_of_points(s, line, extents) for s in line.signals if s.direction == direction
        ]
        if listed:
            signals += [*listed, *_around_points(line, extents, direction, listed)]
        else:
            signals += _generated(line, extents, direction, block_length)
    return signals


def _clear_of_points(signal: Signal, line: Line, extents: Sequence[Extent]) -> Signal:
    """A signal that falls in a throat moves to the throat's outer end."""
    after = bisect_left(line.stations, signal.position, key=lambda station: station.position)
    near = slice(max(after - 1, 0), after + 1)
    for station, extent in zip(line.stations[near], extents[near], strict=True):
        offset = signal.position - station.position
        side = DOWN if offset > 0 else UP
        if extent.half + 1e-6 < abs(offset) < extent.edge(side):
            return replace(signal, position=station.position + side * extent.edge(side))
    return signal


def _starter(line: Line, number: int, extent: Extent, direction: int) -> Signal:
    station = line.stations[number]
    name = f"{station.id} {DIRECTION_NAMES[direction]} starter"
    return Signal(name, station.position + direction * extent.half, direction)


def _home(line: Line, number: int, extent: Extent, direction: int) -> Signal:
    station = line.stations[number]
    name = f"{station.id} {DIRECTION_NAMES[direction]} home"
    return Signal(name, station.position - direction * extent.edge(-direction), direction)


def _around_points(
    line: Line, extents: Sequence[Extent], direction: int, listed: Sequence[Signal]
) -> Iterator[Signal]:
    """The starting and home signals that a station with points lacks."""

    def has_signal(start: float, end: float) -> bool:
        low, high = sorted((start, end))
        within = {s.fast for s in listed if low - 1e-6 <= s.position <= high + 1e-6}
        return None in within or len(within) == 2

    for number, (station, extent) in enumerate(zip(line.stations, extents, strict=True)):
        if not extent.throats:
            continue
        starter = _starter(line, number, extent, direction)
        head = station.position + direction * min(extent.train, extent.half)
        if not has_signal(head, starter.position):
            yield starter
        if line.continues(number, -direction):
            before = extents[number - direction]
            clear = max(before.edge(direction), before.train)
            home = _home(line, number, extent, direction)
            behind = line.stations[number - direction].position + direction * clear
            if not has_signal(behind, home.position):
                yield home


def _generated(
    line: Line, extents: Sequence[Extent], direction: int, block_length: float
) -> Iterator[Signal]:
    """A starter at each station, a home before points, and equal blocks between them."""
    numbers = range(len(line.stations))[::direction]
    yield _starter(line, numbers[0], extents[numbers[0]], direction)
    for before, number in pairwise(numbers):
        start = _starter(line, before, extents[before], direction).position
        starter = _starter(line, number, extents[number], direction)
        last = (
            _home(line, number, extents[number], direction) if extents[number].throats else starter
        )
        spacing = line.block_length_after(min(before, number)) or block_length
        count = int((last.position - start) * direction // spacing)
        for k in range(1, count):
            name = f"{line.stations[before].id}-{line.stations[number].id} {k}"
            spaced = Signal(name, start + (last.position - start) * k / count, direction)
            yield _clear_of_points(spaced, line, extents)
        if last is not starter:
            yield last
        yield _clear_of_points(starter, line, extents)
