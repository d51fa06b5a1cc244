"""The track graph: sections, points and signals, generated from lines and stations.

A section holds one train at a time. Running lines and platform tracks are cut into sections at
every signal. Points are not drawn one by one. Instead a throat has one switch section on each
running line, and a train takes the switch section of every line that it joins or crosses. Two moves
through a throat then conflict exactly when they share a section.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise

from infrastructure.network.lines import (
    DOWN,
    RUNNING_LINES,
    UP,
    Line,
    Platform,
    RunningLine,
    Signal,
)
from infrastructure.network.links import Network, Place
from infrastructure.signalling.system import Signalling
from infrastructure.track.generated.signals import place_signals
from infrastructure.track.generated.throats import Extent, Switch, Usage, extents


@dataclass(frozen=True)
class Section:
    number: int
    name: str
    low: float
    high: float
    switch: bool = False


@dataclass(frozen=True)
class Track:
    """Sections and the signals beside them, in order of position."""

    sections: list[Section] = field(default_factory=list)
    signals: list[Signal] = field(default_factory=list)


@dataclass(frozen=True)
class Layout:
    network: Network
    extents: dict[Place, Extent]
    sections: list[Section] = field(default_factory=list)
    signals: dict[str, list[Signal]] = field(default_factory=dict)  # by line
    running: dict[tuple[str, RunningLine], Track] = field(default_factory=dict)
    platforms: dict[Platform, Track] = field(default_factory=dict)  # at stations with points
    switches: dict[Switch, Section] = field(default_factory=dict)


def compile_layout(
    network: Network, usage: Usage, block_lengths: dict[str, float], signalling: Signalling
) -> Layout:
    """Lay out the sections and signals of every line.

    `block_lengths` gives, by line, the spacing in metres of generated signals. A line's own
    block lengths override it.
    """
    layout = Layout(network, extents(network, usage))
    for line in network.lines.values():
        reaches = [layout.extents[line.id, number] for number in range(len(line.stations))]
        signals = _signals(line, reaches, block_lengths[line.id], signalling)
        layout.signals[line.id] = sorted(signals, key=lambda signal: signal.position)
        for number, extent in enumerate(reaches):
            if extent.throats:
                _lay_station(layout, line, number)
        for low, high, tracks in open_line(line, reaches):
            signals = _between(layout.signals[line.id], low, high)
            for running_line in RUNNING_LINES[tracks]:
                track = layout.running.setdefault((line.id, running_line), Track())
                beside = [s for s in signals if s.stands_on(running_line, tracks)]
                _lay(layout, track, f"{line.id} {running_line.value}", low, high, beside)
    return layout


def _signals(
    line: Line, reaches: list[Extent], block_length: float, signalling: Signalling
) -> Iterable[Signal]:
    """A line's signals, each with its zone. Moving block has its steps in place of them."""
    zones, systems = signalling.zones(line.id), signalling.systems
    resolutions = dict.fromkeys(system.resolution for system in signalling.systems_on(line.id))
    for resolution in resolutions:
        signalled, suffix = line, ""
        if resolution:
            signalled = replace(line, signals=(), block_length=resolution, block_lengths=())
            suffix = f" (in steps of {resolution:g} m)" if len(resolutions) > 1 else ""
        for signal in place_signals(signalled, reaches, block_length):
            zone = int(zones.at(signal.position))
            if systems[zone].resolution == resolution:
                named = zone or suffix
                yield replace(signal, id=signal.id + suffix, zone=zone) if named else signal


def open_line(line: Line, reaches: list[Extent]) -> Iterable[tuple[float, float, int]]:
    """(from, to, tracks) for each stretch between throats or the line's ends."""
    first, last = line.stations[0], line.stations[-1]
    low = first.position - reaches[0].half
    low = low if line.start is None else min(line.start, first.position - reaches[0].train)
    for number, (station, extent) in enumerate(zip(line.stations, reaches, strict=True)):
        if extent.throats:
            if number:
                yield low, station.position - extent.edge(UP), line.tracks[number - 1]
            low = station.position + extent.edge(DOWN)
    if not reaches[-1].throats:
        high = last.position + reaches[-1].half
        high = high if line.end is None else max(line.end, last.position + reaches[-1].train)
        yield low, high, line.tracks[-1]


def _lay_station(layout: Layout, line: Line, number: int) -> None:
    station, extent = line.stations[number], layout.extents[line.id, number]
    low, high = station.position - extent.half, station.position + extent.half
    signals = _between(layout.signals[line.id], low, high)
    for platform in station.platforms:
        track = layout.platforms[platform] = Track()
        beside = [s for s in signals if s.fast in (None, platform.fast)]
        _lay(layout, track, f"{line.id} {station.id} track {platform.id}", low, high, beside)
    for side, inner in ((UP, low), (DOWN, high)):
        ends = sorted((inner, station.position + side * extent.edge(side)))
        for running_line in RUNNING_LINES[line.tracks_beside(number, side)]:
            name = f"{line.id} {station.id} {running_line.value} points"
            layout.switches[(line.id, number), side, running_line] = _section(
                layout, name, *ends, switch=True
            )


def _between(signals: list[Signal], low: float, high: float) -> list[Signal]:
    """Of signals in order of position, those from `low` to `high`."""
    first = bisect_left(signals, low - 1e-6, key=lambda signal: signal.position)
    return signals[first : bisect_right(signals, high + 1e-6, key=lambda signal: signal.position)]


def _lay(
    layout: Layout, track: Track, name: str, low: float, high: float, signals: list[Signal]
) -> None:
    cuts = sorted({s.position for s in signals if low + 1e-6 < s.position < high - 1e-6})
    track.signals.extend(signals)
    track.sections.extend(_section(layout, name, a, b) for a, b in pairwise([low, *cuts, high]))


def _section(
    layout: Layout, name: str, low: float, high: float, *, switch: bool = False
) -> Section:
    ends = (f"{end:.3f}".rstrip("0").rstrip(".") for end in (low, high))
    section = Section(len(layout.sections), f"{name} {'..'.join(ends)} m", low, high, switch)
    layout.sections.append(section)
    return section
