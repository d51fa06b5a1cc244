"""The usual direction of travel on each track of a map.

Where the map does not say, a track with one other beside it is half of a double line, and trains
keep to one side of that. Which side is learnt from the tracks that are tagged or signalled. The
direction is then carried straight on into stations and along wider lines.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from infrastructure.network.lines import DOWN, UP
from infrastructure.track.graph import Edge, Heading, TrackGraph
from infrastructure.track.routes import main_signals
from scenarios.formats.layout_completion.ground import Ground

_APART_M = 20.0  # the most between the two tracks of a line
_APART_IN_TUNNELS_M = 45.0
_SAMPLE_M = 200.0
_MOST_SAMPLES = 7
_SIDES = {1: "right", -1: "left"}


def usual_directions(
    graph: TrackGraph,
    ground: Ground,
    railways: Mapping[str, str],
    tagged: Mapping[str, int],
    side: str | None,
    notes: list[str],
) -> dict[str, int]:
    """By edge, as `tagged` is. `side` is the user's choice, if any."""
    running = [edge for edge in ground.edges if not edge.siding]
    beside = {edge: _neighbours(edge, ground, railways) for edge in running}
    # The direction that each edge of a double line would have if trains kept to the right.
    rightwards = {edge: DOWN if own[0] < 0 else UP for edge, own in beside.items() if len(own) == 1}
    votes: dict[str, float] = defaultdict(float)
    for edge, direction in rightwards.items():
        signalled = bool(main_signals(edge.down)) - bool(main_signals(edge.up))
        votes[railways[edge.id]] += tagged.get(edge.id, signalled) * direction * edge.length
    hands = {
        kind: -1 if side == "left" or (not side and (vote or sum(votes.values())) < 0) else 1
        for kind, vote in votes.items()
    }
    guessed = {
        edge.id: direction * hands[railways[edge.id]]
        for edge, direction in rightwards.items()
        if edge.id not in tagged
    }
    found = dict(tagged)
    _carry_on([edge for edge in running if tagged.get(edge.id)], found, beside)
    # The longest go first, since two tracks in a station may both be for one direction.
    for edge in sorted(rightwards, key=lambda edge: -edge.length):
        if edge.id not in found:
            found[edge.id] = guessed[edge.id]
            _carry_on([edge], found, beside)
    for kind in sorted({railways[id_] for id_ in guessed}):
        why = (
            "as asked"
            if side
            else "as they do elsewhere on it"
            if any(votes.values())
            else "by default"
        )
        notes.append(
            f"Where the map does not say, trains on double {kind} track keep to the"
            f" {_SIDES[hands[kind]]}, {why}."
        )
    return found


def _carry_on(
    edges: Iterable[Edge], found: dict[str, int], beside: Mapping[Edge, tuple[int, ...]]
) -> None:
    """Give the directions of these edges to those straight on from them, up to single track."""
    queue = [heading for edge in edges for heading in (edge.down, edge.up)]
    for heading in queue:
        onward = _straight(heading)
        if not onward or onward.edge.id in found or not beside.get(onward.edge):
            continue
        if _straight(onward.reverse) is heading.reverse:
            found[onward.edge.id] = found[heading.edge.id] * heading.direction * onward.direction
            queue.append(onward)


def _straight(heading: Heading) -> Heading | None:
    return next((passage.to for passage in heading.onward if passage.straight), None)


def _neighbours(edge: Edge, ground: Ground, railways: Mapping[str, str]) -> tuple[int, ...]:
    """The running tracks that lie beside most of an edge: -1 for each on its left, or else 1."""
    kind, count = railways[edge.id], min(int(edge.length // _SAMPLE_M) | 1, _MOST_SAMPLES)
    within = _APART_IN_TUNNELS_M if kind == "subway" else _APART_M
    samples = Counter(
        tuple(
            sorted(
                1 if right > 0 else -1
                for right, near in ground.abreast(edge, edge.length * (n + 0.5) / count, within)
                if not near.edge.siding and railways[near.edge.id] == kind
            )
        )
        for n in range(count)
    )
    return samples.most_common(1)[0][0]
