"""The railways of a map as a track layout.

A node has its id in the map, and an edge has that of its longest way, after a `w`.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import shapely

from infrastructure.network.lines import DOWN, UP
from scenarios.formats.gtfs.groups import groups, unused
from scenarios.formats.layout_completion.ground import Ground
from scenarios.formats.layout_completion.ways import graph_from
from scenarios.formats.osm import tags
from scenarios.formats.osm.chains import Chain, Step
from scenarios.formats.osm.extract import Extract
from scenarios.formats.osm.junctions import Junctions, junctions_of
from scenarios.formats.osm.sides import usual_directions
from scenarios.formats.osm.stations import stations_of
from scenarios.formats.parts import Layout
from scenarios.limits import check_count
from scenarios.schema import track
from scenarios.schema.fields import Direction

_WORDS: dict[int, Direction] = {DOWN: "down", UP: "up"}
_DRAWN_DEGREES = 3e-6  # about 0.3 m: the geometry keeps no finer detail


def layout_of(
    extract: Extract, chains: Sequence[Chain], source: str, side: str | None, notes: list[str]
) -> Layout:
    check_count("blocks", len(chains), source)
    junctions = junctions_of(extract, chains)
    tagged = {c.id: way for c in chains if (way := c.mostly(_usual_direction)) is not None}
    drawn = track.TrackLayout(
        edges=tuple(_edge(chain, junctions) for chain in chains),
        nodes=tuple(junctions.nodes),
        passages=tuple(junctions.passages),
        signals=tuple(_signals(extract, chains, tagged)),
        speed_limits=tuple(limit for chain in chains for limit in _limits(chain)),
        gradients=tuple(
            track.EdgeGradient(edge=chain.id, from_m=low, to_m=high, permille=slope)
            for chain in chains
            for low, high, slope in chain.ranges(lambda s: tags.permille(s.way.tags) * s.direction)
            if slope
        ),
        geometry=tuple(point for chain in chains for point in _geometry(chain)),
    )
    railways = {chain.id: chain.railway for chain in chains}
    nodes = {node for chain in chains for node in chain.nodes}
    signals = sum(tags.signal_kind(extract.tags.get(node, {})) == "main" for node in nodes)
    layout = Layout(source, drawn, railways=railways, patchy=True, counts={"signals": signals})
    notes += _notes(chains, junctions, drawn)
    graph = graph_from(layout)
    ground = Ground(graph)
    usual = usual_directions(graph, ground, railways, tagged, side, notes)
    stations, platforms = stations_of(extract, chains, layout, graph, ground, notes)
    whole: dict[str, Any] = dict(drawn) | {
        "edges": tuple(
            edge.model_copy(update={"preferred": _WORDS[usual[edge.id]]})
            if usual.get(edge.id)
            else edge
            for edge in drawn.edges
        ),
        "signals": tuple(_signals(extract, chains, usual)),
        "stations": tuple(stations),
        "platforms": tuple(platforms),
    }
    return replace(layout, track=track.TrackLayout(**{k: v for k, v in whole.items() if v}))


def _usual_direction(step: Step) -> int | None:
    direction = tags.usual_direction(step.way.tags)
    return direction and direction * step.direction


def _edge(chain: Chain, junctions: Junctions) -> track.Edge:
    start, end = (junctions.node_at[chain, at_start] for at_start in (True, False))
    edge = {"id": chain.id, "from": start, "to": end, "length_m": chain.offsets[-1]}
    return track.Edge.model_validate(edge | ({"siding": True} if chain.is_siding else {}))


def _limits(chain: Chain) -> Iterator[track.EdgeLimit]:
    def both_ways(step: Step) -> tuple[float | None, ...]:
        return tuple(tags.limit_kmh(step.way.tags, way * step.direction) for way in (DOWN, UP))

    for low, high, (down, up) in chain.ranges(both_ways):
        limit = partial(track.EdgeLimit, edge=chain.id, from_m=low, to_m=high)
        if down and up and down != up:
            yield limit(direction="down", speed_kmh=down)
            yield limit(direction="up", speed_kmh=up)
        elif speed := down or up:
            yield limit(speed_kmh=speed)


def _signals(
    extract: Extract, chains: Sequence[Chain], usual: Mapping[str, int]
) -> Iterator[track.TrackSignal]:
    """A signal's direction is given along its way. If that is in doubt, it faces the usual one."""
    ids: set[str] = set()
    meeting = Counter(node for chain in chains for node in (chain.nodes[0], chain.nodes[-1]))
    for chain in chains:
        for n, node in enumerate(chain.nodes):
            given = extract.tags.get(node, {})
            if not (kind := tags.signal_kind(given)):
                continue
            along = {step.direction for step in chain.steps[max(n - 1, 0) : n + 1]}
            facing = {sign * way for sign in tags.signal_directions(given) for way in along}
            if (not facing or len(along) > 1) and usual.get(chain.id):
                facing = {usual[chain.id]}
            # One that stands on a node between chains belongs to the chain that leads up to it.
            away = DOWN if n == 0 else UP if n == len(chain.steps) else 0
            for direction in sorted((facing or {DOWN, UP}) - {away * (meeting[node] > 1)}):
                yield track.TrackSignal(
                    id=unused(f"s{node}", ids),
                    edge=chain.id,
                    offset_m=chain.offsets[n],
                    direction=_WORDS[direction],
                    kind="main" if kind == "main" else "distant",
                    name=given.get("ref", "").strip() or None,
                )


def _geometry(chain: Chain) -> Iterator[track.EdgePoint]:
    line = shapely.LineString(chain.places).simplify(_DRAWN_DEGREES)
    return (track.EdgePoint(edge=chain.id, lon=lon, lat=lat) for lon, lat in line.coords)


def _notes(
    chains: Sequence[Chain], junctions: Junctions, drawn: track.TrackLayout
) -> Iterator[str]:
    metres = Counter[str]()
    for chain in chains:
        metres[chain.railway] += round(chain.offsets[-1])
    kinds = ", ".join(f"{length / 1000:,.1f} km of {kind}" for kind, length in metres.most_common())
    joins = [(chain.nodes[0], chain.nodes[-1]) for chain in chains]
    pieces = len(groups((node for ends in joins for node in ends), joins))
    yield (
        "The track is from OpenStreetMap, © its contributors, under the Open Database License. It"
        f" has {kinds}" + (f", in {pieces:,} separate pieces." if pieces > 1 else ".")
    )
    level = "Track with no incline is level" if drawn.gradients else "The track is level"
    yield (
        f"{level}, and curves do not resist. Which way trains can go at a junction follows from"
        " the angles. Detection sections end at signals and points."
    )
    yield from (words.format(f"{count:,}") for words, count in junctions.guesses.items())
