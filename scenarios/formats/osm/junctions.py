"""Which way a train can go at each node of a map, worked out from the angles of its legs.

The number of legs counts for more than the tags, since many forks have no tag, and a tagged set of
points may have lost a leg at the map's edge. A leg that leads nowhere becomes an end of the track.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

from scenarios.formats.osm import tags
from scenarios.formats.osm.chains import Chain, turn
from scenarios.formats.osm.extract import Extract, Tags
from scenarios.schema.track import Node, NodeKind, Passage

_NEAR_M = 3.0  # a leg's bearing is taken to its first node that is at least this far off
# Angles in degrees.
_SHARPEST = 40.0  # that a train can turn at a node
_SHARPEST_TRAM = 65.0
_FLATTEST_CROSSING = 10.0  # tracks that cross more flatly, with no tag, are taken to have slips
_SLIPS = ("double_slip", "single_slip")


class Leg(NamedTuple):
    chain: Chain
    at_start: bool
    bearing: float

    @property
    def name(self) -> str:
        ring = self.chain.nodes[0] == self.chain.nodes[-1]
        return self.chain.id + (":from" if self.at_start else ":to") * ring


@dataclass
class Junctions:
    nodes: list[Node] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    node_at: dict[tuple[Chain, bool], str] = field(default_factory=dict)  # at its start or not
    guesses: Counter[str] = field(default_factory=Counter)  # sentences, with {} for the count


def junctions_of(extract: Extract, chains: Sequence[Chain]) -> Junctions:
    legs: dict[int, list[Leg]] = defaultdict(list)
    for chain in chains:
        for at_start in (True, False):
            leg = Leg(chain, at_start, chain.bearing(at_start, _NEAR_M))
            legs[chain.nodes[0 if at_start else -1]].append(leg)
    found = Junctions()
    for node, own in legs.items():
        given = extract.tags.get(node, {})
        own.sort(key=lambda leg: leg.bearing)
        pairs = _pairs(own, given)
        joined = [leg for leg in own if any(leg in pair for pair in pairs)]
        lon, lat = extract.places[node]
        made = [_joining(str(node), joined, pairs, given, found)] if joined else []
        found.node_at |= {(leg.chain, leg.at_start): str(node) for leg in joined}
        for leg in (leg for leg in own if leg not in joined):
            id_ = f"{node}-{len(made) + 1}" if made else str(node)
            stop = given.get("railway") == "buffer_stop"
            made.append(Node(id=id_, kind="buffer_stop" if stop else "open_end"))
            found.node_at[leg.chain, leg.at_start] = id_
        found.nodes += (each.model_copy(update={"lon": lon, "lat": lat}) for each in made)
    return found


def _pairs(legs: Sequence[Leg], given: Tags) -> list[tuple[Leg, Leg]]:
    """The legs between which the angle would let a train pass, the straightest first."""
    if given.get("railway") == "buffer_stop" and len(legs) <= 2:
        return []
    street = any(leg.chain.railway in ("tram", "light_rail") for leg in legs)
    most = _SHARPEST_TRAM if street else _SHARPEST
    pairs = [pair for pair in combinations(legs, 2) if _turn(*pair) <= most]
    # The main line is the straight way, even where it curves more than a siding that leaves it.
    pairs.sort(key=lambda pair: (pair[0].chain.is_siding + pair[1].chain.is_siding, _turn(*pair)))
    if given.get("railway") == "railway_crossing" and len(legs) == 3 and pairs:
        return [min(pairs, key=lambda pair: _turn(*pair))]
    return pairs


def _turn(one: Leg, other: Leg) -> float:
    return turn(one.bearing, other.bearing)


def _joining(
    id_: str, legs: Sequence[Leg], pairs: Sequence[tuple[Leg, Leg]], given: Tags, found: Junctions
) -> Node:
    """`legs` are in order round the node."""
    speed = tags.speed_kmh(given.get("railway:maxspeed:diverging"))
    toe = next((leg for leg in legs if all(leg in pair for pair in pairs)), None)
    kind: NodeKind
    if toe:
        kind = "points" if len(legs) > 2 else "joint"
        a, b = [toe], [leg for pair in pairs for leg in pair if leg is not toe]
    elif len(legs) == 4 and all((legs[n], legs[n + 2]) in pairs for n in (0, 1)):
        # Tracks that cross lie opposite each other in the order round the node.
        near = max((1, 3), key=lambda n: _turn(legs[0], legs[n]))
        a, b = [legs[0], legs[near]], [legs[2], legs[4 - near]]
        kind = _crossing_kind(a, len(pairs) > 2, given, found)
    else:
        for one, other in pairs:
            passage = {"node": id_, "from": one.name, "to": other.name}
            found.passages.append(Passage.model_validate(passage))
        return Node(id=id_)
    if kind == "points" and given.get("railway") != "switch":
        found.guesses["A fork with no tag is taken for a set of points ({})."] += 1
    names = (tuple(leg.name for leg in side) for side in (a, b))
    return Node(id=id_, kind=kind, a=next(names), b=next(names), speed_kmh=speed)


def _crossing_kind(side: Sequence[Leg], can_slip: bool, given: Tags, found: Junctions) -> NodeKind:
    if not can_slip or given.get("railway") == "railway_crossing":
        return "crossing"
    if given.get("railway:switch") == "single_slip":
        words = "A map does not say which way a single slip leads, so it is made a double one ({})."
        found.guesses[words] += 1
    if given.get("railway") == "switch" or given.get("railway:switch") in _SLIPS:
        return "double_slip"
    one, other = (leg.chain for leg in side)
    flat = 180 - _turn(*side) < _FLATTEST_CROSSING
    if flat and one.railway == other.railway and not (one.is_siding and other.is_siding):
        found.guesses["Tracks that cross flatly with no tag are given a double slip ({})."] += 1
        return "double_slip"
    return "crossing"
