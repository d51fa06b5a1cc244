"""How RailJSON's tracks meet: a node for each switch, and for each end that no switch takes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from infrastructure.base.errors import Problem
from scenarios.checks.findings import Findings
from scenarios.formats.gtfs.groups import unused
from scenarios.formats.railjson import records
from scenarios.schema.track import Node, NodeKind, Passage

End = tuple[str, str]  # a track, and "BEGIN" or "END"
Groups = Mapping[str, Sequence[tuple[str, str]]]  # the ports that each setting of a switch joins


class _Type(NamedTuple):
    groups: Groups
    kind: NodeKind | None = None  # if it is one of ours, with these ports on its two sides
    a: tuple[str, ...] = ()
    b: tuple[str, ...] = ()


def _each(*pairs: str) -> dict[str, list[tuple[str, str]]]:
    return {pair: [(pair.partition("_")[0], pair.partition("_")[2])] for pair in pairs}


_ACROSS = {"STATIC": [("A1", "B1"), ("A2", "B2")]}
_FOUR_PORTS = ("A1", "A2"), ("B1", "B2")
_BUILT_IN = {
    "link": _Type({"STATIC": [("A", "B")]}, "joint", ("A",), ("B",)),
    "point_switch": _Type(_each("A_B1", "A_B2"), "points", ("A",), ("B1", "B2")),
    "crossing": _Type(_ACROSS, "crossing", *_FOUR_PORTS),
    "single_slip_switch": _Type(_ACROSS | _each("A1_B2"), "single_slip", *_FOUR_PORTS),
    "double_slip_switch": _Type(
        _each("A1_B1", "A2_B2", "A1_B2", "A2_B1"), "double_slip", *_FOUR_PORTS
    ),
}


@dataclass
class Joins:
    nodes: list[Node] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    node_at: dict[End, str] = field(default_factory=dict)
    # From an end, by the setting of its switch, to the end that it is then joined to.
    beyond: dict[End, dict[str, End]] = field(default_factory=dict)
    switch_at: dict[End, str] = field(default_factory=dict)


def joins_of(infra: records.Infrastructure, where: str, found: Findings) -> Joins:
    """Faults go to `found`, and the answer is then of no use."""
    joins, lengths = Joins(), {track.id: track.length for track in infra.track_sections}
    types = _BUILT_IN | {
        given.id: _Type({name: [(c.src, c.dst) for c in own] for name, own in given.groups.items()})
        for given in (*infra.switch_types, *infra.extended_switch_types)
    }
    taken = {stop.id for stop in infra.buffer_stops}
    for switch in _switches(infra):
        ends = {port: (end.track, end.endpoint) for port, end in switch.ports.items()}
        if fault := _fault(switch, types, lengths, joins):
            found.note(Problem(where, f"switch {switch.id!r} {fault[0]}", fault[1]))
        else:
            _join(joins, unused(switch.id, taken), switch, types[switch.switch_type], ends)
    for stop in sorted(infra.buffer_stops, key=lambda stop: _inset(stop, lengths)):
        end = stop.track, "BEGIN" if 2 * stop.position < lengths.get(stop.track, 0) else "END"
        if stop.track in lengths and end not in joins.node_at:
            joins.node_at[end] = stop.id
            joins.nodes.append(Node(id=stop.id, kind="buffer_stop"))
    for end in ((track, side) for track in lengths for side in ("BEGIN", "END")):
        if end not in joins.node_at:
            joins.node_at[end] = unused(".".join(end), taken)
            joins.nodes.append(Node(id=joins.node_at[end], kind="open_end"))
    return joins


def _inset(stop: records.Located, lengths: Mapping[str, float]) -> float:
    return min(stop.position, lengths.get(stop.track, 0.0) - stop.position)


def _switches(infra: records.Infrastructure) -> Iterator[records.Switch]:
    yield from infra.switches
    for link in infra.track_section_links:
        yield records.Switch(id=link.id, switch_type="link", ports={"A": link.src, "B": link.dst})


def _fault(
    switch: records.Switch, types: Mapping[str, _Type], tracks: Mapping[str, float], joins: Joins
) -> tuple[str, str] | None:
    if switch.switch_type not in types:
        mend = f"Use {', '.join(_BUILT_IN)}, or list it under extended_switch_types"
        return f"has the unknown type {switch.switch_type!r}", mend
    groups = types[switch.switch_type].groups
    ports = sorted({port for pairs in groups.values() for pair in pairs for port in pair})
    if sorted(switch.ports) != ports:
        return f"has the ports {', '.join(switch.ports)}", f"Give it just {', '.join(ports)}"
    own: set[End] = set()
    for given in switch.ports.values():
        end = given.track, given.endpoint
        if given.track not in tracks:
            return f"joins the unknown track {given.track!r}", "Correct the track's id"
        if other := switch.id if end in own else joins.switch_at.get(end):
            what = f"takes the {end[1]} of track {end[0]!r}, which switch {other!r} has already"
            return what, "Join each end of a track to one port"
        own.add(end)
    return None


def _join(
    joins: Joins, id_: str, switch: records.Switch, type_: _Type, ends: Mapping[str, End]
) -> None:
    tracks = [track for track, _ in ends.values()]
    names = {
        port: f"{track}:{'from' if side == 'BEGIN' else 'to'}" if tracks.count(track) > 1 else track
        for port, (track, side) in ends.items()
    }
    label = switch.extensions.sncf.label
    a, b = (tuple(names[port] for port in side) for side in (type_.a, type_.b))
    name = label if label not in ("", id_) else None
    joins.nodes.append(Node(id=id_, kind=type_.kind, a=a, b=b, name=name))
    for end in ends.values():
        joins.node_at[end], joins.switch_at[end], joins.beyond[end] = id_, switch.id, {}
    for group, pairs in type_.groups.items():
        for one, other in pairs:
            joins.beyond[ends[one]][group], joins.beyond[ends[other]][group] = (
                ends[other],
                ends[one],
            )
            if not type_.kind:
                passage = {"node": id_, "from": names[one], "to": names[other]}
                joins.passages.append(Passage.model_validate(passage))
